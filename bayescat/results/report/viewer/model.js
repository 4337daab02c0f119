// The data, what the reader has chosen, and what follows from the two. Nothing here draws.
// A set of taxa is a BigInt of bits. A span of columns runs `from` its first `to` one past its last.

const DATA = JSON.parse(document.getElementById("data").textContent);
const EVERYONE = (1n << BigInt(DATA.taxa.length)) - 1n;
const FOLD_SLOTS = 3;

const state = {
  locus: null,
  root: null, // {side, share}
  least: 0, smallest: 1, largest: Infinity,
  search: "", lengths: "substitutions", colour: "residue", fold: true, small: false,
  branches: true, // whether a narrow screen has the tree
  opened: new Set(), // folds
  indel: null, branch: null, region: null, column: null, // what is chosen; a column is a span
};
const NOTHING = { indel: null, branch: null, region: null, column: null };
const chosenSpan = () => state.indel ?? state.region ?? state.column;

const has = (set, taxon) => Boolean((set >> BigInt(taxon)) & 1n);
const taxaIn = (set) => d3.range(DATA.taxa.length).filter((taxon) => has(set, taxon));
const overlap = (one, other) => one.from < other.to && other.from < one.to;
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const columnsText = ({ from, to }) => (to > from + 1 ? `${from + 1}–${to}` : `${to}`);

const BRANCHES = new Map(); // by either side
for (const branch of DATA.branches) {
  branch.side = BigInt(branch.side);
  BRANCHES.set(branch.side, branch).set(EVERYONE ^ branch.side, branch);
}
for (const node of DATA.nodes) node.taxa = BigInt(node.taxa);
for (const root of Object.values(DATA.roots)) root.side = BigInt(root.side);
for (const locus of DATA.loci) {
  locus.width = locus.rows[0].length;
  locus.rowOf = new Map(locus.taxa.map((taxon, row) => [taxon, row]));
  for (const indel of locus.indels) {
    indel.holders = BigInt(indel.holders);
    indel.branch = BRANCHES.get(indel.holders) ?? null;
  }
}

/** Whether all these taxa lie on one side of the root, so that their branch leads down to them. */
const descends = (set, { side }) => !(set & side) || !(set & ~side);

/** The consensus, hung from the root, as a d3 hierarchy with smaller clades first. */
function hang(root) {
  const top = BRANCHES.get(root.side);
  const clades = DATA.branches.flatMap((branch) =>
    [branch.side, EVERYONE ^ branch.side].filter((set) => descends(set, root)).map((set) => {
      const share = branch !== top ? 1 : set === root.side ? root.share : 1 - root.share;
      return { set, branch, share, taxa: taxaIn(set) };
    }));
  clades.push({ set: EVERYONE, taxa: taxaIn(EVERYONE) });
  const highest = []; // by taxon
  for (const clade of d3.sort(clades, (group) => group.taxa.length)) {
    clade.children = [...new Set(clade.taxa.map((taxon) => highest[taxon]))].filter(Boolean);
    for (const taxon of clade.taxa) highest[taxon] = clade;
  }
  return d3.hierarchy(highest[0]).sort((a, b) => a.data.taxa.length - b.data.taxa.length);
}

/** Gives an indel its `type`, and the taxa that `changed`: if that is unknown, the smaller side. */
function orient(indel, root) {
  const [gained, lost] = [indel.holders, EVERYONE ^ indel.holders];
  const known = descends(gained, root) !== descends(lost, root);
  indel.type = !known ? "unknown" : descends(gained, root) ? "insertion" : "deletion";
  const isGain = known ? indel.type === "insertion" : indel.residues_in === "branch";
  indel.changed = isGain ? gained : lost;
}

/** Columns are drawn in slots. All those of a closed fold share a few. */
function layColumns(locus) {
  const span = chosenSpan(); // which is never left folded
  for (const fold of locus.folds) if (span && overlap(fold, span)) state.opened.add(fold);
  const closed = state.fold ? locus.folds.filter((fold) => !state.opened.has(fold)) : [];
  const starting = new Map(closed.map((fold) => [fold.from, fold]));
  const slots = []; // each a column or a fold
  const edges = new Float64Array(locus.width + 1); // of each column, in slots
  for (let column = 0; column < locus.width;) {
    const fold = starting.get(column);
    const [count, room] = fold ? [fold.to - fold.from, FOLD_SLOTS] : [1, 1];
    for (let k = 0; k < count; k++) edges[column + k] = slots.length + (room * k) / count;
    for (let k = 0; k < room; k++) slots.push(fold ?? column);
    column += count;
  }
  edges[locus.width] = slots.length;
  return { closed, slots, edges };
}

const loosely = (text) => text.toLowerCase().replaceAll("_", " ").trim();
const soughtNode = () => DATA.nodes.find((node) => loosely(node.name) === loosely(state.search));

/** The columns of a span in which a taxon has a residue. */
function residueColumns(locus, taxon, { from, to }) {
  const letters = locus.rows[locus.rowOf.get(taxon)] ?? "";
  return d3.range(from, Math.min(to, letters.length)).filter((column) => !"-?".includes(letters[column]));
}

/** What a row's box in a fold stands for: the `indel` that best accounts for the residues that it
 * has there, or else lacks, and the `columns` of those. An indel of only a few of them is none. */
function readFold(view, fold, taxon) {
  const held = residueColumns(view.locus, taxon, fold);
  const columns = held.length ? held : d3.range(fold.from, fold.to);
  const within = (indel) => columns.filter((column) => indel.from <= column && column < indel.to);
  const covered = (indel) => Math.min(within(indel).length, indel.size);
  const fitting = view.indels.filter((indel) => covered(indel) >= columns.length / 4
    && has(held.length ? indel.holders : indel.changed & ~indel.holders, taxon));
  // The residues' own gain comes before their later loss from other sequences.
  const worth = (indel) => indel.probability * covered(indel) * (has(indel.changed, taxon) ? 2 : 1);
  const indel = d3.greatest(fitting, worth);
  return { indel: indel ?? null, columns: indel ? within(indel) : columns };
}

/** All that the parts of the view draw from. */
function derive() {
  const { locus, root } = state;
  const tree = hang(root);
  const order = tree.leaves().map((leaf) => leaf.data.taxa[0]);
  const rowsOf = (set) => d3.range(order.length).filter((row) => has(set, order[row]));
  const indels = locus.indels.filter((indel) =>
    indel.probability >= state.least && indel.size >= state.smallest && indel.size <= state.largest);
  if (!indels.includes(state.indel)) state.indel = null;
  for (const indel of indels) {
    orient(indel, root);
    indel.rows = rowsOf(indel.changed);
  }
  const [wanted, node] = [loosely(state.search), soughtNode()];
  const found = node ? rowsOf(node.taxa) : d3.range(order.length)
    .filter((row) => wanted && loosely(DATA.taxa[order[row]]).includes(wanted));
  const [cell, row] = state.small ? [3, 6] : [10, order.length > 12 ? 16 : 24];
  return {
    locus, tree, order, rowsOf, found, cell, row, ...layColumns(locus),
    indels: d3.sort(indels, (indel) => indel.from),
  };
}

/** The names of some rows, or for many the first, the last and their number. */
function rowsText(view, rows, most = 2) {
  const names = rows.map((row) => DATA.taxa[view.order[row]]);
  if (names.length <= most) return names.join(", ");
  return `${names.length} taxa: ${names[0]} … ${names.at(-1)}`;
}
