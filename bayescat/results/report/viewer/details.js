// What is chosen, in words: an indel, a branch or some columns.

function indelTitle(indel) {
  const type = { insertion: "Insertion", deletion: "Deletion", unknown: "Indel" }[indel.type];
  return `${type} of ${counted(indel.size, state.locus.unit)}, probability ${indel.probability.toFixed(2)}`;
}

const placeText = ({ sequence, start, end }) =>
  `${sequence} ${columnsText({ from: start - 1, to: end })}`;

const disputeText = (place) => `Runs differ by ${place.difference.toFixed(2)} on `
  + `${place.kind === "indel" ? "an indel" : "the alignment"} at ${placeText(place)}`;

const codonText = ({ sequence, position, codon, amino_acid, probability, omega }) =>
  `Codon ${position} of ${sequence} (${codon}, ${amino_acid}) is under positive selection with `
  + `probability ${probability.toFixed(2)}. Its mean ω is ${omega.toFixed(1)}.`;

/** The rows below the chosen indel or branch. */
function chosenRows(view) {
  if (state.indel) return state.indel.rows;
  if (!state.branch) return [];
  const sides = [state.branch.side, EVERYONE ^ state.branch.side];
  const below = sides.filter((side) => descends(side, state.root)).map(view.rowsOf);
  return d3.least(below, (rows) => rows.length);
}

/** The button may be gone once it has acted, so the panel takes the focus. */
function offer(panel, id, text, act) {
  panel.append("button").attr("id", id).text(text).on("click", () => {
    act();
    (document.getElementById(id) ?? panel.node()).focus({ preventScroll: true });
  });
}

function offerRoot(panel, branch) {
  offer(panel, "reroot", "Root on this branch", () => {
    update({ root: { side: branch.side, share: 0.5 } });
    reveal();
  });
}

function offerAlternatives(panel, view, span) {
  const region = view.locus.regions.find((unsure) => overlap(unsure, span));
  if (region) offer(panel, "alternatives", "Other alignments here", () => choose({ region }));
}

function tellDisputes(panel, view, span) {
  const places = view.locus.disagreements.filter((place) => overlap(place, span));
  if (!places.length) return;
  const more = places.length > 1 ? `, and at ${counted(places.length - 1, "more place")} here` : "";
  panel.append("p").attr("class", "disputed").text(`${disputeText(places[0])}${more}.`);
}

function doubtText({ sequence, start, end, earliest, latest, size_lower, size_upper, parts }) {
  const range = placeText({ sequence, start: earliest, end: latest });
  return (earliest < start || latest > end ? ` It lies within ${range}.` : "")
    + (size_lower < size_upper ? ` Its size is from ${size_lower} to ${size_upper}.` : "")
    + (parts >= 1.2 ? ` On average the draws divide it into ${parts.toFixed(1)} events.` : "");
}

/** An event is shown in one sequence, from its first residue to its last. */
function stretchText({ sequence, start, end, size }, unit) {
  const length = end - start + 1;
  if (length === size) return "";
  const why = length > size
    ? "the others lie between the event's own residues but are no part of it, as when they were inserted on another branch"
    : `${sequence} has lost the others`;
  return ` That is ${counted(length, unit)} and not ${size}, because ${why}.`;
}

function tellIndel(panel, view, indel) {
  const having = indel.changed === indel.holders ? "have the residues" : "lack the residues";
  panel.append("h3").attr("class", indel.type).text(indelTitle(indel));
  tellDisputes(panel, view, indel);
  if (indel.branch) offerRoot(panel, indel.branch);
  offerAlternatives(panel, view, indel);
  panel.append("p").text(`On the branch to ${rowsText(view, indel.rows, 8)}.`
    + (indel.node && !DATA.taxa.includes(indel.node) ? ` Exports name it ${indel.node}.` : "")
    + (indel.branch ? "" : " The consensus lacks this branch.")
    + (indel.type === "unknown" ? ` They ${having}; this root cannot tell a gain from a loss.` : ""));
  panel.append("p").attr("class", "note")
    .text(`Exactly this place and size have probability ${indel.exact.toFixed(2)}.${doubtText(indel)}`);
  panel.append("p")
    .text(`Its place is ${columnsText(indel)} in the alignment, and ${placeText(indel)}.`
      + `${stretchText(indel, view.locus.unit)} Its letters there: `)
    .append("code").text(indel.residues);
}

function tellBranch(panel, view, branch) {
  const node = DATA.nodes.find(({ taxa }) => BRANCHES.get(taxa) === branch);
  panel.append("h3").text(`The branch to ${rowsText(view, chosenRows(view), 3)}`);
  offerRoot(panel, branch);
  offer(panel, "everywhere", "All branches", () => choose({}));
  if (branch.hot) panel.append("p").text(`This clade ${DATA.hot_note}`);
  panel.append("p").text(`${supportText(branch)}. Given the branch, its mean length is `
    + `${branch.length.toPrecision(2)} substitutions per ${DATA.site}, with ${branch.indels.toFixed(1)} indels`
    + `${DATA.loci.length > 1 ? " over all loci" : ""}, counting those too unsure to list.`
    + (branch.foreground ? " It is in the foreground." : "")
    + (node ? ` Exports and the table of rates name it ${node.name}.` : ""));
}

function tellColumns(panel, view, span) {
  const isOne = span.to - span.from === 1;
  const codon = view.locus.codons.find((selected) => overlap(selected, span));
  panel.append("h3").text(`Column${isOne ? "" : "s"} ${columnsText(span)}`);
  tellDisputes(panel, view, span);
  offerAlternatives(panel, view, span);
  if (!isOne) {
    panel.append("p").text("No one of the listed indels accounts for much of this stretch. "
      + "It may be the work of several, or of one that the filters above leave out.");
  }
  if (!codon) return;
  panel.append("p").text(codonText(codon));
  const row = `codon${DATA.loci.indexOf(view.locus) + 1}-${codon.to}`;
  panel.append("a").attr("href", `#${row}`).text("See it in the table of codons");
}

let lastTold = null;

function drawDetails(view) {
  const panel = d3.select("#details");
  const told = chosenSpan() ?? state.branch;
  if (told !== lastTold) panel.property("scrollTop", 0);
  lastTold = told;
  panel.selectChildren().remove();
  d3.select("#panels").classed("comparing", Boolean(state.region));
  if (state.indel) return tellIndel(panel, view, state.indel);
  if (state.region) return tellRegion(panel, view, state.region);
  if (state.column) return tellColumns(panel, view, state.column);
  if (state.branch) return tellBranch(panel, view, state.branch);
  panel.append("h3").text("Choose an indel, on the tree, in the alignment or in the table");
  panel.append("p").text("The tree is the majority-rule consensus. Click a branch to list its "
    + "indels or to root there. Drag the strip above the alignment to move along it.");
  panel.append("p").text("The model's trees have no root. Whether an indel is an insertion or a "
    + "deletion follows from the root that is chosen here"
    + (DATA.roots.outgroup ? "." : "; the midpoint is only a guess, so give --outgroup if you can."));
  if (view.closed.length) {
    panel.append("p").text("A dark number counts the residues in a folded insertion; click to open it.");
  }
}
