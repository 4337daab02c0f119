// The controls, and keeping the parts of the view in step.

const LEAST_ROOM = 540; // pixels; with less below the verdict, the viewer takes a screen of its own
const viewer = document.getElementById("viewer");
let view;
// Where the reader last went. It outlives a zoom at which there is nothing to scroll.
const middle = { column: 0, row: 0, left: 0, top: 0 };

function paint() {
  const [width, height] = [scroller.clientWidth, scroller.clientHeight];
  d3.select("#stage").style("width", `${width}px`).style("height", `${height}px`);
  d3.select("#tree").attr("height", height);
  d3.select("#rows").attr("transform", `translate(0, ${down(view, 0)})`);
  paintAlignment(view);
  moveWindow(view);
}

const halves = () => [roomAcross(), scroller.clientHeight - HEAD].map((pixels) => pixels / 2);

const slotScale = () => d3.scaleLinear(d3.range(view.edges.length), view.edges).clamp(true);

function noteScrolling() {
  const [sideways, downwards] = halves();
  if (scroller.scrollLeft !== middle.left) {
    middle.column = slotScale().invert((scroller.scrollLeft + sideways) / view.cell);
  }
  if (scroller.scrollTop !== middle.top) middle.row = (scroller.scrollTop + downwards) / view.row;
  Object.assign(middle, { left: scroller.scrollLeft, top: scroller.scrollTop });
}

function returnToMiddle() {
  centreOn(view, slotScale()(middle.column));
  scroller.scrollTop = middle.row * view.row - halves()[1];
  Object.assign(middle, { left: scroller.scrollLeft, top: scroller.scrollTop });
}

function fitToWindow() {
  const below = window.innerHeight - (viewer.getBoundingClientRect().top + window.scrollY);
  viewer.style.height = isNarrow() ? "" : `${(below < LEAST_ROOM ? window.innerHeight : below) - 8}px`;
}

function showControls() {
  control("locus").value = DATA.loci.indexOf(state.locus);
  control("root").value = rootName(state.root) ?? "chosen";
  d3.selectAll("section.locus").classed("elsewhere", (_, number) => DATA.loci[number] !== state.locus);
  d3.select("#matches").text(state.search.trim() ? `${view.found.length} found` : "");
  d3.select("#accuracies").property("hidden", state.colour !== "accuracy");
  d3.select("#foreground").property("hidden", !DATA.branches.some((branch) => branch.foreground));
  d3.select("#hot").property("hidden", !view.locus.hot);
  d3.select("#selected").property("hidden", !view.locus.codons.length);
  d3.select("#unread").property("hidden", !view.locus.rows.some((row) => row.includes("?")));
}

/** Redraws everything. If the scale changes, the same place stays in the middle. */
function update(changes = {}, place = null) {
  const before = view;
  if (before) noteScrolling();
  Object.assign(state, changes);
  Object.assign(middle, place);
  view = derive();
  fitSide();
  const height = HEAD + view.order.length * view.row;
  d3.select("#extent").style("height", `${height}px`)
    .style("width", `${side.width + view.slots.length * view.cell}px`);
  scroller.style.height = `${height + 18}px`;
  showControls();
  for (const draw of [drawTree, drawOverview, drawTable, drawDetails]) draw(view);
  if (place || view.cell !== before.cell || view.slots.length !== before.slots.length) returnToMiddle();
  paint();
  if (before) writeAddress();
}

function revealRows(rows) {
  if (!rows.length) return;
  const [top, bottom] = [down(view, rows[0]), down(view, rows.at(-1) + 1)];
  if (top >= HEAD && bottom <= scroller.clientHeight) return;
  // Of more rows than fit, the first are shown, since those in the middle may not be among them.
  scroller.scrollTop += Math.min((top + bottom - HEAD - scroller.clientHeight) / 2, top - HEAD);
}

const roomAcross = () => scroller.clientWidth - side.width;

/** Wholly, or in part if it is wider than the view. */
function isInView(span) {
  const [[x, width], room] = [across(view, span), roomAcross()];
  return width > room ? x + width > 0 && x < room : x >= 0 && x + width <= room;
}

/** Scrolls a column to so many pixels from the left. */
function placeColumn(column, x) {
  scroller.scrollLeft = view.edges[column] * view.cell - x;
}

/** Brings what is chosen into the viewer, unless it is there already. */
function reveal() {
  const span = chosenSpan();
  if (span && !isInView(span)) {
    placeColumn(span.from, Math.max((roomAcross() - across(view, span)[1]) / 2, roomAcross() / 20));
  }
  revealRows(chosenRows(view));
  revealInTable();
  paint();
}

const bringIntoWindow = () => (isNarrow() ? scroller : viewer).scrollIntoView({ block: "nearest" });

function choose(choice) {
  update({ ...NOTHING, ...choice });
  reveal();
  if (Object.keys(choice).length) bringIntoWindow();
}

/** All of it if it fits, and otherwise from a column on. */
function showOpened(span, column) {
  const spare = roomAcross() - across(view, span)[1];
  if (spare < 0) placeColumn(column, roomAcross() / 20);
  else if (!isInView(span)) placeColumn(span.from, spare / 2);
}

/** Folds may open on either side of the pointer, so what was clicked is put back under it. */
function clickAlignment(event) {
  const { fold, columns, region, codon, indels = [] } = pointedAt(view, event);
  const x = d3.pointer(event, canvas)[0];
  const slot = Math.min(Math.floor((x + scroller.scrollLeft) / view.cell), view.slots.length - 1);
  const clicked = columns?.[0] ?? spanOf(view.slots[slot]).from;
  const left = across(view, fold ?? { from: clicked, to: clicked + 1 })[0];
  // Where indels overlap, each click takes the next.
  const indel = indels[(indels.indexOf(state.indel) + 1) % indels.length] ?? null;
  const span = fold ? { from: columns[0], to: columns.at(-1) + 1 } : codon;
  update({ ...NOTHING, indel, region: region ?? null, column: indel ? null : span ?? null });
  placeColumn(clicked, left);
  if (fold) showOpened(chosenSpan(), clicked);
  revealInTable();
  paint();
  if (chosenSpan()) bringIntoWindow();
}

/** Shows the view in the address. Unless `arriving`, the browser puts the page back where it was. */
function followAddress(arriving) {
  const hash = location.hash.slice(1);
  if (view && hash && !hash.includes("=")) return; // a section's name, typed by hand
  const given = new URLSearchParams(hash);
  const number = (key) => Math.max(Number(given.get(key)), 0) || 0;
  update(readView(given), { column: number("x"), row: number("y") });
  if (!given.has("x")) reveal();
  if (!given.has("y") && !chosenSpan()) revealRows(state.branch ? chosenRows(view) : view.found);
  revealInTable();
  const target = arriving && given.has("at") && document.getElementById(given.get("at"));
  d3.selectAll(".arrived").classed("arrived", false);
  if (!target) return;
  target.classList.add("arrived");
  target.scrollIntoView({ block: target.tagName === "TR" ? "center" : "start" });
  target.tabIndex = -1;
  target.focus({ preventScroll: true });
}

function followLink(event) {
  const hash = event.target.closest("a[href^='#']")?.hash;
  if (!hash || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  history.pushState(null, "", `#${withLink(hash.slice(1))}`);
  followAddress(true);
}

function listenToControls() {
  for (const name of CONTROLS) {
    control(name).addEventListener(control(name).tagName === "SELECT" ? "change" : "input", () => {
      const watched = chosenSpan() && isInView(chosenSpan());
      if (name === "fold") state.opened.clear();
      update(readControls());
      if (watched && ["small", "fold", "branches"].includes(name)) reveal();
      if (name !== "search" || !view.found.length) return;
      revealRows(view.found.slice(0, 1));
      bringIntoWindow();
    });
  }
  d3.select("#search").on("keydown", (event) => { // Enter goes through the matches
    if (event.key !== "Enter" || !view.found.length) return;
    if (soughtNode()) return choose({ branch: BRANCHES.get(soughtNode().taxa) ?? null });
    const row = view.found[(view.found.indexOf(chosenRows(view)[0]) + 1) % view.found.length];
    choose({ branch: view.tree.leaves()[row].data.branch });
  });
  d3.select("#root").on("change", (event) => update({ root: DATA.roots[event.target.value] }));
  d3.select("#locus")
    .on("change", (event) => update(
      { ...NOTHING, branch: state.branch, locus: DATA.loci[event.target.value] }, { column: 0 }))
    .selectAll("option").data(DATA.loci).join("option")
    .attr("value", (_, number) => number).text((locus) => locus.name);
}

function listenToPicture() {
  d3.select("#overview").call(d3.drag().container(document.getElementById("overview"))
    .on("start drag", (event) => centreOn(view, stripScale(view).invert(event.x))));
  d3.select(canvas).on("click", clickAlignment).on("mousemove", (event) => {
    const pointed = pointedAt(view, event);
    const { fold, region, codon, indels } = pointed;
    canvas.title = pointerText(view, pointed);
    canvas.style.cursor = fold || region || codon || indels?.length ? "pointer" : "";
  });
  let pause;
  scroller.addEventListener("scroll", () => {
    noteScrolling();
    paint();
    clearTimeout(pause);
    pause = setTimeout(writeAddress, 150);
  });
  new ResizeObserver(() => requestAnimationFrame(() => {
    drawOverview(view);
    paint();
  })).observe(scroller);
}

function start() {
  // Without scripts, these links lead to the plain form.
  for (const link of document.querySelectorAll("a[data-view]")) link.href = `#${link.dataset.view}`;
  listenToControls();
  fitToWindow();
  followAddress(performance.getEntriesByType("navigation")[0]?.type === "navigate");
  listenToPicture();
  document.addEventListener("keydown", (event) => event.key === "Escape" && choose({}));
  document.addEventListener("click", followLink);
  window.addEventListener("popstate", () => followAddress(false));
  window.addEventListener("resize", () => {
    if (!viewer.clientWidth) return; // being printed
    fitToWindow();
    update();
  });
}

// Hidden before it is read, the plain form costs no layout.
document.documentElement.classList.add("scripted");
document.addEventListener("DOMContentLoaded", start);
