// The likeliest alignments of an unsure region, in the panel of details.

const RANKS = ["likeliest", "second", "third"];
const RARE = Math.max(0.01, 1.5 / DATA.draws); // seen so seldom that its rank is chance
const HEADING_LETTERS = 27, LONGEST_LABEL = 24;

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

function alternativeTitle({ probability, in_summary }, alternatives) {
  if (!probability) return "As drawn above\nin no draw";
  const shown = d3.format(".2~r");
  if (probability < RARE) {
    return `${in_summary ? "As drawn above" : "An example"}\nprobability under ${shown(RARE)}`;
  }
  const rank = RANKS[d3.sum(alternatives, (other) => other.probability > probability)];
  const isTied = d3.sum(alternatives, (other) => other.probability === probability) > 1;
  const words = [rank && (isTied ? `joint ${rank}` : rank), in_summary && "as drawn"];
  const name = words.filter(Boolean).join(", ");
  return `${name[0].toUpperCase()}${name.slice(1)}\nprobability ${shown(probability)}`;
}

/** Tables of pieces, each some columns of one alternative. They go side by side as far as they fit. */
function piecesOf(alternatives, room) {
  const tables = [];
  let left = 0;
  for (const choice of alternatives) {
    const width = choice.rows[0].length;
    for (const from of d3.range(0, width, room)) {
      const needed = Math.max(Math.min(width - from, room), HEADING_LETTERS) + 2;
      if (needed > left || width > room) {
        tables.push([]);
        left = room + 2;
      }
      tables.at(-1).push({ choice, from, to: from + room });
      left = width > room ? 0 : left - needed;
    }
  }
  return tables;
}

/** Sequences with the same gaps in every alternative share a row. */
function rowGroups(view, alternatives) {
  const rows = view.order.map((taxon) => view.locus.rowOf.get(taxon))
    .filter((row) => row !== undefined && /[^-?]/.test(alternatives[0].rows[row]));
  const gaps = (row) => alternatives.map((choice) => choice.rows[row].replace(/[^-?]/g, "x")).join();
  return d3.groups(rows, gaps).map(([, members]) => {
    const names = members.map((member) => DATA.taxa[view.locus.taxa[member]]);
    const name = labelOf(names[0], (text) => text.length > LONGEST_LABEL / (isNarrow() ? 2 : 1));
    const label = name + (names.length > 1 ? ` and ${names.length - 1} more` : "");
    return { row: members[0], label, names };
  });
}

function drawPieces(panel, pieces, groups, alternatives) {
  const table = panel.append("table").attr("class", "block");
  table.append("tr").selectAll("th").data(pieces).join("th")
    .text(({ choice, from }) => (from ? "continued" : alternativeTitle(choice, alternatives)));
  table.select("tr").insert("td", "th");
  const marked = pieces.map(({ choice }) => differences(choice.rows, alternatives[0].rows));
  for (const { row, label, names } of groups) {
    const line = table.append("tr");
    line.append("td").attr("class", "letters").attr("title", names.join("\n")).text(label);
    pieces.forEach(({ choice, from, to }, k) => {
      line.append("td").attr("class", "letters").selectAll("*").data([...choice.rows[row].slice(from, to)])
        .join((enter) => enter.append((_, column) =>
          document.createElement(marked[k][from + column] ? "mark" : "span")))
        .text((letter) => letter);
    });
  }
}

/** How many letters fit across the panel, with room for a scroll bar. */
function lettersAcross(panel) {
  const probe = panel.append("code").attr("class", "block").text("ACGT".repeat(5));
  const letter = probe.node().getBoundingClientRect().width / 20;
  probe.remove();
  return Math.floor((panel.node().offsetWidth - 60) / letter);
}

function tellRegion(panel, view, region) {
  const { alternatives } = region;
  const hasLeader = alternatives[0].probability >= RARE;
  const rest = Math.max(1 - d3.sum(alternatives, (choice) => choice.probability), 0);
  panel.append("h3").text(`${hasLeader ? "The most probable" : "Some of the many"} alignments `
    + `of columns ${columnsText(region)}`);
  tellDisputes(panel, view, region);
  panel.append("p").attr("class", "note").text(`All others together have ${rest.toFixed(2)}. `
    + "Columns that the first lacks are marked. Sequences with the same gaps share a row."
    + (alternatives[0].in_summary ? "" : " The alignment drawn above is the best for each pair of "
      + "residues, which need not be the likeliest as a whole.")
    + (alternatives[0].probability < 0.05 ? " No one alignment of all these sequences is probable; "
      + "bayescat alternatives --taxa compares a few." : ""));
  const groups = rowGroups(view, alternatives);
  const room = Math.max(lettersAcross(panel) - d3.max(groups, ({ label }) => label.length), 10);
  for (const pieces of piecesOf(alternatives, room)) drawPieces(panel, pieces, groups, alternatives);
}
