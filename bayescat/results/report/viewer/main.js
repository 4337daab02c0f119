// The controls, and keeping the parts of the view in step.

let view;

function paint() {
  const [width, height] = [scroller.clientWidth, scroller.clientHeight];
  d3.select("#stage").style("width", `${width}px`).style("height", `${height}px`);
  d3.select("#tree").attr("height", height);
  d3.select("#rows").attr("transform", `translate(0, ${down(view, 0)})`);
  paintAlignment(view);
  moveWindow(view);
}

/** Redraws everything, keeping the same column in the middle. */
function update(changes = {}) {
  const half = (scroller.clientWidth - SIDE_WIDTH) / 2;
  const kept = view && scroller.scrollLeft && !changes.locus
    && d3.bisectLeft(view.edges, (scroller.scrollLeft + half) / view.cell);
  const before = view;
  Object.assign(state, changes);
  view = derive();
  if (!view.indels.includes(state.indel)) state.indel = null;
  const height = HEAD + view.order.length * view.row;
  d3.select("#extent").style("height", `${height}px`)
    .style("width", `${SIDE_WIDTH + view.slots.length * view.cell}px`);
  if (view.row !== before?.row) {
    scroller.style.height = `${Math.min(height + 18, Math.max(0.6 * window.innerHeight, 300))}px`;
  }
  if (kept && (view.cell !== before.cell || view.slots.length !== before.slots.length)) {
    centreOn(view, view.edges[Math.min(kept, view.locus.width)]);
  }
  d3.select("#matches").text(state.search.trim() ? `${view.found.length} found` : "");
  d3.select("#accuracies").property("hidden", state.colour !== "accuracy");
  d3.select("#unread").property("hidden", !view.locus.rows.some((row) => row.includes("?")));
  for (const draw of [drawTree, drawOverview, drawTable, drawDetails]) draw(view);
  paint();
}

function revealRows(rows) {
  if (!rows.length) return;
  const [top, bottom] = [down(view, rows[0]), down(view, rows.at(-1) + 1)];
  if (top >= HEAD && bottom <= scroller.clientHeight) return;
  scroller.scrollTop += (top + bottom - HEAD - scroller.clientHeight) / 2;
}

/** Brings what is chosen into view, unless it is there already. */
function reveal() {
  const span = state.indel ?? state.region;
  if (span) {
    const [x, width] = across(view, span);
    const room = scroller.clientWidth - SIDE_WIDTH;
    const unseen = width > room ? x + width < 0 || x > room : x < 0 || x + width > room;
    if (unseen) scroller.scrollLeft += x - Math.max((room - width) / 2, 40);
  }
  revealRows(chosenRows(view));
  revealInTable();
  paint();
}

function choose(choice) {
  const span = choice.indel ?? choice.region;
  for (const fold of view.closed) {
    if (span && fold.from <= span.from && span.to <= fold.to) state.opened.add(fold);
  }
  update({ indel: null, branch: null, region: null, ...choice });
  reveal();
}

function showLocus(number) {
  d3.select("#locus").property("value", number);
  d3.selectAll("section.locus").classed("elsewhere", (_, own) => own !== number);
  scroller.scrollLeft = 0;
  update({ locus: DATA.loci[number], indel: null, region: null });
}

function clickAlignment(event) {
  const { fold, region, indels = [] } = pointedAt(view, event);
  const left = scroller.scrollLeft;
  if (fold) state.opened.add(fold);
  // Where indels overlap, each click takes the next.
  const indel = indels[(indels.indexOf(state.indel) + 1) % indels.length];
  update({ indel: indel ?? null, region: region ?? null, branch: null });
  scroller.scrollLeft = left;
  revealInTable();
  paint();
}

const READINGS = {
  least: (input) => +input.value,
  smallest: (input) => +input.value,
  largest: (input) => (input.value === "" ? Infinity : +input.value),
  search: (input) => input.value,
  lengths: (input) => input.value,
  colour: (input) => input.value,
  fold: (input) => input.checked,
  small: (input) => input.checked,
  root: (input) => DATA.roots[input.value] ?? Object.values(DATA.roots)[0],
};

function start() {
  for (const [name, read] of Object.entries(READINGS)) {
    const input = document.getElementById(name);
    state[name] = read(input);
    input.addEventListener(input.tagName === "SELECT" ? "change" : "input", () => {
      if (name === "fold") state.opened.clear();
      update({ [name]: read(input) });
      if (name === "search") revealRows(view.found.slice(0, 1));
    });
  }
  d3.select("#search").on("keydown", (event) => { // Enter goes through the matches
    if (event.key !== "Enter" || !view.found.length) return;
    const row = view.found[(view.found.indexOf(chosenRows(view)[0]) + 1) % view.found.length];
    choose({ branch: view.tree.leaves()[row].data.branch });
  });
  d3.select("#locus").on("change", (event) => showLocus(+event.target.value))
    .selectAll("option").data(DATA.loci).join("option")
    .attr("value", (_, number) => number).text((locus) => locus.name);
  d3.selectAll(".to-locus").datum((_, number) => number).on("click", (_, n) => showLocus(n));
  d3.select("#overview").call(d3.drag().container(document.getElementById("overview"))
    .on("start drag", (event) => centreOn(view, stripScale(view).invert(event.x))));
  d3.select(canvas).on("click", clickAlignment).on("mousemove", (event) => {
    const pointed = pointedAt(view, event);
    canvas.title = pointerText(view, pointed);
    canvas.style.cursor = pointed.fold || pointed.region || pointed.indels?.length ? "pointer" : "";
  });
  d3.select("#viewer").on("keydown", (event) => event.key === "Escape" && choose({}));
  scroller.addEventListener("scroll", paint);
  showLocus(0);
  new ResizeObserver(() => requestAnimationFrame(() => {
    drawOverview(view);
    paint();
  })).observe(scroller);
}

// Hidden before it is read, the plain form costs no layout.
document.documentElement.classList.add("scripted");
document.addEventListener("DOMContentLoaded", start);
