// The part of the alignment that is in view, on a canvas, under a ruler and its tracks.

const canvas = document.getElementById("alignment");
const scroller = document.getElementById("scroller");
const TRACKS = { disputed: 17, unsure: 24, selected: 34 }; // their tops, in pixels
const INK = "#1c2128", FAINT = "#8c959f", UNREAD = "#e4e7eb";

/** Where a span of columns lies on the canvas, as its left and its width. */
function across(view, { from, to }) {
  const [left, right] = [view.edges[from], view.edges[to]];
  return [left * view.cell - scroller.scrollLeft, Math.max((right - left) * view.cell, 2)];
}
const down = (view, row) => HEAD + row * view.row - scroller.scrollTop;

/** Ascending numbers, as the first and the count of each unbroken run. */
const runsOf = (numbers) => d3.groups(numbers, (number, k) => number - k)
  .map(([, run]) => [run[0], run.length]);

function fillOf(locus, row, column) {
  const letter = locus.rows[row][column];
  if (letter === "?") return UNREAD;
  if (letter === "-") return null;
  if (state.colour === "accuracy") return DATA.colours.accuracy[locus.shades[row][column]];
  return locus.colours[letter];
}

function paintRow(pen, view, row, slots) {
  const { locus, cell } = view;
  const [sequence, y] = [locus.rowOf.get(view.order[row]), down(view, row)];
  const write = (text, x, colour) => {
    pen.fillStyle = colour;
    if (!state.small) pen.fillText(text, x, y + view.row / 2 + 1);
  };
  if (sequence === undefined) return write("no sequence", 50, FAINT);
  for (const slot of slots) {
    const [column, x] = [view.slots[slot], slot * cell - scroller.scrollLeft];
    if (typeof column !== "number") continue;
    const [letter, fill] = [locus.rows[sequence][column], fillOf(locus, sequence, column)];
    if (fill) {
      pen.fillStyle = fill;
      pen.fillRect(x, y, cell, view.row);
    }
    if (letter !== "?") write(letter, x + cell / 2, letter === "-" ? "#afb8c1" : INK);
  }
  for (const fold of new Set(slots.map((slot) => view.slots[slot]).filter((s) => s.to))) {
    const [x, width] = across(view, fold);
    const count = residueColumns(locus, view.order[row], fold).length;
    pen.fillStyle = count ? "#57606a" : "#f6f8fa";
    pen.fillRect(x + 1, y, width - 2, view.row - 1);
    if (count) write(count < 1000 ? count : `${Math.round(count / 1000)}k`, x + width / 2, "#fff");
  }
}

function paintIndel(pen, view, indel) {
  const [x, width] = across(view, indel);
  const chosen = indel === state.indel;
  pen.strokeStyle = pen.fillStyle = DATA.colours.indels[indel.type];
  pen.lineWidth = chosen ? 3.5 : state.small ? 1 : 1.5;
  for (const [first, count] of runsOf(indel.rows)) {
    const box = [x + 0.5, down(view, first) + 0.5, width - 1, count * view.row - 1];
    pen.globalAlpha = chosen ? 0.22 : 0.06;
    pen.fillRect(...box);
    pen.globalAlpha = chosen ? 1 : 0.25 + 0.75 * indel.probability;
    pen.strokeRect(...box);
  }
  pen.globalAlpha = 1;
}

/** A fold shows the hottest of its columns. */
const chanceOfHot = (locus, { from, to }) => d3.max(locus.hot.slice(from, to));
const spanOf = (slot) => (typeof slot === "number" ? { from: slot, to: slot + 1 } : slot);

function paintHotSpots(pen, view, slots, width) {
  pen.fillStyle = "#f6f8fa";
  pen.fillRect(0, HEAD - HOT_HEIGHT, width, HOT_HEIGHT - 2);
  pen.fillStyle = DATA.colours.hot;
  for (const span of slots.map((slot) => spanOf(view.slots[slot]))) {
    const [[x, length], chance] = [across(view, span), chanceOfHot(view.locus, span)];
    pen.fillRect(x, HEAD - 2, length, -chance * (HOT_HEIGHT - 2));
  }
}

function paintHead(pen, view, slots, width) {
  pen.fillStyle = "#fff";
  pen.fillRect(0, 0, width, HEAD);
  pen.font = "10px system-ui, sans-serif";
  pen.fillStyle = "#57606a";
  let free = 0; // a fold can bring numbers close together
  for (const column of slots.map((slot) => view.slots[slot])) {
    if (typeof column !== "number" || (column + 1) % (state.small ? 20 : 10)) continue;
    const x = across(view, { from: column, to: column + 1 })[0] + view.cell / 2;
    if (x < free) continue;
    pen.fillText(column + 1, x, 7);
    pen.fillRect(x - 0.5, 12, 1, 4);
    free = x + 36;
  }
  const bar = (span, top, height, colour) => {
    const [x, length] = across(view, span);
    pen.fillStyle = colour;
    pen.fillRect(x, top, length - 1, height);
  };
  for (const place of view.locus.disagreements) bar(place, TRACKS.disputed, 5, "#c4122f");
  for (const codon of view.locus.codons) bar(codon, TRACKS.selected, 7, DATA.colours.selected);
  for (const region of view.locus.regions) {
    bar(region, TRACKS.unsure, 8, region === state.region ? INK : "#e6b13a");
  }
  if (view.locus.hot) paintHotSpots(pen, view, slots, width);
}

function paintAlignment(view) {
  const [width, height] = [scroller.clientWidth - side.width, scroller.clientHeight];
  const ratio = window.devicePixelRatio;
  d3.select(canvas).attr("width", Math.max(width, 1) * ratio).attr("height", height * ratio)
    .style("width", `${width}px`).style("height", `${height}px`);
  const pen = canvas.getContext("2d");
  pen.scale(ratio, ratio);
  Object.assign(pen, { textAlign: "center", textBaseline: "middle" });
  pen.font = '12px ui-monospace, "DejaVu Sans Mono", monospace';
  const inView = (offset, room, size, count) =>
    d3.range(Math.floor(offset / size), Math.min(Math.ceil((offset + room) / size), count));
  const slots = inView(Math.max(scroller.scrollLeft, 0), width, view.cell, view.slots.length);
  const rows = inView(Math.max(scroller.scrollTop, 0), height - HEAD, view.row, view.order.length);
  for (const row of rows) paintRow(pen, view, row, slots);
  for (const indel of d3.sort(view.indels, (drawn) => drawn === state.indel)) {
    paintIndel(pen, view, indel);
  }
  pen.strokeStyle = DATA.colours.selected;
  pen.lineWidth = state.small ? 1 : 1.5;
  for (const codon of view.locus.codons) {
    const [x, length] = across(view, codon);
    pen.strokeRect(x + 0.5, HEAD - 2, length - 1, down(view, view.order.length) - HEAD + 2);
  }
  const chosen = chosenSpan();
  if (chosen) { // guides down its edges, to the rows that did not change
    const [x, length] = across(view, chosen);
    pen.fillStyle = INK;
    for (const edge of [x - 1, x + length]) pen.fillRect(edge, HEAD, 1, height);
  }
  paintHead(pen, view, slots, width);
}

/** What lies under the pointer: a `fold` or a `column`, with its `indels`; or tracks. */
function pointedAt(view, event) {
  const [x, y] = d3.pointer(event, canvas);
  const column = view.slots[Math.floor((x + scroller.scrollLeft) / view.cell)];
  if (column === undefined) return {};
  const span = spanOf(column);
  const here = (feature) => overlap(feature, span);
  const codon = view.locus.codons.find(here);
  if (y < HEAD) {
    const disputes = view.locus.disagreements.filter(here);
    if (y >= HEAD - HOT_HEIGHT) return { hot: view.locus.hot && span };
    if (codon && y >= TRACKS.selected) return { codon };
    return { region: view.locus.regions.find(here), disputes };
  }
  const row = Math.floor((y - HEAD + scroller.scrollTop) / view.row);
  if (row >= view.order.length) return {};
  if (span === column) {
    const { indel, columns } = readFold(view, span, view.order[row]);
    return { fold: span, columns, indels: indel ? [indel] : [] };
  }
  const indels = view.indels.filter((indel) => here(indel) && indel.rows.includes(row));
  const smallestFirst = d3.sort(indels, (indel) => indel.rows.length * (indel.to - indel.from));
  return { column, codon, taxon: view.order[row], indels: smallestFirst };
}

function pointerText(view, { fold, column, taxon, indels = [], region, codon, hot, disputes = [] }) {
  const lines = [...indels.map(indelTitle), ...disputes.map(disputeText)];
  const sequence = view.locus.rowOf.get(taxon);
  if (codon) lines.push(codonText(codon));
  if (hot) lines.push(`Probability of a hot spot for indels: ${chanceOfHot(view.locus, hot).toFixed(2)}`);
  if (fold) lines.unshift(`Columns ${columnsText(fold)} are folded; click to open them`);
  if (region) lines.unshift(`Columns ${columnsText(region)} are unsure; click for alternatives`);
  if (sequence !== undefined) {
    const [letters, shade] = [view.locus.rows[sequence], view.locus.shades[sequence][column]];
    const number = letters.slice(0, column + 1).replace(/[-?]/g, "").length;
    const what = { "?": "not read", "-": "gap" }[letters[column]] ?? `${letters[column]} ${number}`;
    const accuracy = shade === "?" ? "" : `, accuracy ${shade / 10} to ${(+shade + 1) / 10}`;
    lines.unshift(`${DATA.taxa[taxon]}, column ${column + 1}: ${what}${accuracy}`);
  }
  return lines.join("\n");
}
