// The table of indels.

const HEADINGS = [
  { title: "column", hint: "Of the alignment", key: (indel) => indel.from, text: (indel) => indel.from + 1 },
  {
    title: "probability", hint: "Of this event, wherever exactly it lies",
    key: (indel) => -indel.probability, text: (indel) => indel.probability.toFixed(2),
  },
  {
    title: "exact", hint: "The probability of this indel at exactly this place and of this size",
    key: (indel) => -indel.exact, text: (indel) => indel.exact.toFixed(2),
  },
  { title: "type", key: (indel) => indel.type, kind: (indel) => `text ${indel.type}` },
  { title: "size", hint: "In residues, or in codons", key: (indel) => -indel.size, text: (indel) => indel.size },
  {
    title: "residues", key: (indel) => indel.residues, kind: () => "text letters",
    text: ({ residues }) => (residues.length > 10 ? `${residues.slice(0, 9)}…` : residues),
  },
  {
    title: "branch to", key: (indel) => indel.rows[0] - indel.rows.length / 1e4, kind: () => "text",
    text: (indel, view) => (indel.branch ? "" : "* ") + rowsText(view, indel.rows),
  },
];
let sortedBy = HEADINGS[0];
let lastListed = [];

function drawTable(view) {
  const listed = view.indels.filter((indel) => !state.branch || indel.branch === state.branch);
  const total = view.locus.indels.length;
  d3.select("#count").text(view.locus.fixed ? "This alignment was fixed, so it has no indels."
    : `${listed.length} of ${counted(total, "indel")}${state.branch ? ", on the chosen branch" : ""}.`
      + (listed.every((indel) => indel.branch) ? "" : " * On a branch that the consensus lacks."));
  d3.select("#indels thead tr").selectAll("th").data(HEADINGS).join("th")
    .classed("text", (heading) => heading.kind).attr("title", (heading) => heading.hint)
    .attr("aria-sort", (heading) => (heading === sortedBy ? "other" : null))
    .selectAll("button").data((heading) => [heading]).join("button")
    .text((heading) => heading.title + (heading === sortedBy ? " ▾" : ""))
    .on("click", (_, heading) => {
      sortedBy = heading;
      update();
    });
  const sorted = d3.sort(listed, sortedBy.key);
  if (sorted.length !== lastListed.length || sorted.some((indel, k) => indel !== lastListed[k])) {
    document.getElementById("listing").scrollTop = 0;
  }
  lastListed = sorted;
  const stop = sorted.includes(state.indel) ? state.indel : sorted[0]; // the table's one Tab stop
  d3.select("#indels tbody").selectAll("tr").data(sorted).join("tr")
    .attr("tabindex", (indel) => (indel === stop ? 0 : -1))
    .classed("chosen", (indel) => indel === state.indel)
    .on("click", (_, indel) => choose({ indel, branch: state.branch }))
    .on("keydown", (event, indel) => stepThrough(event, sorted, sorted.indexOf(indel)))
    .selectAll("td").data((indel) => HEADINGS.map((heading) => ({ indel, ...heading }))).join("td")
    .attr("class", ({ indel, kind }) => kind?.(indel))
    .text(({ indel, key, text }) => (text ?? key)(indel, view));
}

function stepThrough(event, indels, at) {
  const steps = { Enter: at, " ": at, ArrowUp: at - 1, ArrowDown: at + 1, Home: 0, End: indels.length - 1 };
  const indel = indels[steps[event.key]];
  if (event.key in steps) event.preventDefault();
  if (!indel) return;
  choose({ indel, branch: state.branch });
  document.querySelector("#indels .chosen").focus({ preventScroll: true });
}

/** Scrolls the table alone; the page stays where it is. */
function revealInTable() {
  const [listing, row] = ["#listing", "#indels .chosen"].map((query) => document.querySelector(query));
  if (!row) return;
  const offset = row.offsetTop - listing.scrollTop;
  if (offset < row.offsetHeight || offset > listing.clientHeight - row.offsetHeight) {
    listing.scrollTop = row.offsetTop - listing.clientHeight / 2;
  }
}
