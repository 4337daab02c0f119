// What is chosen, in words: an indel, a branch, or an unsure region with its alternatives.

function indelTitle(indel) {
  const type = { insertion: "Insertion", deletion: "Deletion", unknown: "Indel" }[indel.type];
  return `${type} of ${counted(indel.size, "residue")}, probability ${indel.probability.toFixed(2)}`;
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

function offerRoot(panel, branch) {
  panel.append("button").attr("id", "reroot").text("Root on this branch").on("click", () => {
    update({ root: { side: branch.side, share: 0.5 } });
    reveal();
  });
}

function offerAlternatives(panel, view, span) {
  const region = view.locus.regions.find((unsure) => overlap(unsure, span));
  if (!region) return;
  panel.append("button").attr("id", "alternatives").text("Other alignments here")
    .on("click", () => choose({ region }));
}

function tellDisputes(panel, view, span) {
  const places = view.locus.disagreements.filter((place) => overlap(place, span));
  if (!places.length) return;
  const more = places.length > 1 ? `, and at ${counted(places.length - 1, "more place")} here` : "";
  panel.append("p").style("color", "#c4122f").text(`${disputeText(places[0])}${more}.`);
}

function doubtText({ sequence, start, end, earliest, latest, size_lower, size_upper, parts }) {
  const range = placeText({ sequence, start: earliest, end: latest });
  return (earliest < start || latest > end ? ` It lies within ${range}.` : "")
    + (size_lower < size_upper ? ` Its size is from ${size_lower} to ${size_upper}.` : "")
    + (parts >= 1.2 ? ` On average the draws divide it into ${parts.toFixed(1)} events.` : "");
}

function tellIndel(panel, view, indel) {
  const having = indel.changed === indel.holders ? "have the residues" : "lack the residues";
  panel.append("h3").attr("class", indel.type).text(indelTitle(indel));
  panel.append("p").text(`On the branch to ${rowsText(view, indel.rows, 8)}.`
    + (indel.node && !DATA.taxa.includes(indel.node) ? ` Exports name it ${indel.node}.` : "")
    + (indel.branch ? "" : " The consensus lacks this branch.")
    + (indel.type === "unknown" ? ` They ${having}; this root cannot tell a gain from a loss.` : ""));
  panel.append("p").text(`Residues ${placeText(indel)}, in the alignment at ${columnsText(indel)}: `)
    .append("code").text(indel.residues);
  panel.append("p").attr("class", "note")
    .text(`Exactly this place and size have probability ${indel.exact.toFixed(2)}.${doubtText(indel)}`);
  tellDisputes(panel, view, indel);
  if (indel.branch) offerRoot(panel, indel.branch);
  offerAlternatives(panel, view, indel);
}

function tellBranch(panel, view, branch) {
  panel.append("h3").text(`The branch to ${rowsText(view, chosenRows(view), 8)}`);
  panel.append("p").text(`${supportText(branch)}. Given the branch, its mean `
    + `length is ${branch.length.toPrecision(2)} substitutions per site, with ${branch.indels.toFixed(1)} indels`
    + `${DATA.loci.length > 1 ? " over all loci" : ""}, counting those too unsure to list.`);
  offerRoot(panel, branch);
  panel.append("button").text("All branches").on("click", () => choose({}));
}

/** For each column, whether the first alignment lacks it. */
function differences(rows, firstRows) {
  const company = (texts) => {
    const counts = texts.map(() => 0);
    const columns = d3.range(texts[0].length).map((column) =>
      texts.map((text, row) => ("-?".includes(text[column]) ? -1 : counts[row]++)));
    return columns.map((column) => column.join());
  };
  const known = new Set(company(firstRows));
  return company(rows).map((column) => !known.has(column));
}

const RANKS = ["Likeliest", "Second", "Third"];

function alternativeTitle({ probability, in_summary }, rank) {
  const name = RANKS[rank] ? RANKS[rank] + (in_summary ? ", as drawn" : "") : "As drawn";
  return `${name}\n${probability ? `probability ${d3.format(".2~r")(probability)}` : "in no draw"}`;
}

function tellColumn(panel, view, span) {
  const codon = view.locus.codons.find((selected) => overlap(selected, span));
  panel.append("h3").text(`Column ${columnsText(span)}`);
  tellDisputes(panel, view, span);
  offerAlternatives(panel, view, span);
  if (!codon) return;
  panel.append("p").text(codonText(codon));
  const row = `codon${DATA.loci.indexOf(view.locus) + 1}-${codon.to}`;
  panel.append("a").attr("href", `#${row}`).text("See it in the table of codons");
}

function tellRegion(panel, view, region) {
  const { alternatives } = region;
  const rest = Math.max(1 - d3.sum(alternatives, (choice) => choice.probability), 0);
  panel.append("h3").text(`The most probable alignments of columns ${columnsText(region)}`);
  const rows = view.order.map((taxon) => view.locus.rowOf.get(taxon))
    .filter((row) => row !== undefined && /[^-?]/.test(alternatives[0].rows[row]));
  const groups = d3.groups(rows, (row) =>
    alternatives.map((choice) => choice.rows[row].replace(/[^-?]/g, "x")).join()).map(([, rows]) => rows);
  const marked = alternatives.map((choice) => differences(choice.rows, alternatives[0].rows));
  const table = panel.append("table").attr("class", "block");
  table.append("tr").selectAll("th").data(alternatives).join("th").text(alternativeTitle);
  table.select("tr").insert("td", "th");
  for (const [row, ...others] of groups) {
    const line = table.append("tr");
    alternatives.forEach((choice, k) => {
      line.append("td").attr("class", "letters").selectAll("*").data([...choice.rows[row]])
        .join((enter) => enter.append((_, column) =>
          document.createElement(marked[k][column] ? "mark" : "span")))
        .text((letter) => letter);
    });
    const name = (member) => DATA.taxa[view.locus.taxa[member]];
    line.insert("td", "td").attr("title", others.map(name).join("\n"))
      .text(name(row) + (others.length ? ` and ${others.length} more` : ""));
  }
  panel.append("p").attr("class", "note").text(`All others together have ${rest.toFixed(2)}. `
    + (alternatives[0].in_summary ? "" : "The alignment drawn above is the best for each pair of "
      + "residues, which is not the likeliest as a whole. ")
    + "Columns that the likeliest lacks are marked. Sequences with the same gaps share a row."
    + (alternatives[0].probability < 0.05 ? " No one alignment of all these sequences is probable; "
      + "bayescat alternatives --taxa compares a few." : ""));
  tellDisputes(panel, view, region);
}

function drawDetails(view) {
  const panel = d3.select("#details");
  panel.selectChildren().remove();
  d3.select("#panels").classed("comparing", Boolean(state.region));
  if (state.indel) return tellIndel(panel, view, state.indel);
  if (state.region) return tellRegion(panel, view, state.region);
  if (state.column) return tellColumn(panel, view, state.column);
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
