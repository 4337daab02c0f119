// The tree and the names, with a tick on its branch for each indel.

// Pixels above the first row: for the ruler and its tracks, of which the hot spots' is the last.
const HOT_HEIGHT = DATA.loci.some((locus) => locus.hot) ? 16 : 0;
const HEAD = (DATA.loci.some((locus) => locus.codons.length) ? 43 : 34) + HOT_HEIGHT;
const NARROW = 700; // pixels; as in the style sheet
const WELL_SUPPORTED = 0.95;

const supportText = ({ support, runs }) =>
  `Probability ${support.toFixed(2)}${runs && `, but the runs differ: ${runs}`}`;

const measurer = document.createElement("canvas").getContext("2d");
const widthOf = (text) => measurer.measureText(text).width;
const isNarrow = () => window.innerWidth <= NARROW;

/** Names often differ only at their ends, so a long one loses its middle. */
function labelOf(name, isTooLong) {
  const letters = [...name];
  let label = name;
  for (let kept = Math.min(letters.length >> 1, 50); kept && isTooLong(label); kept--) {
    label = `${letters.slice(0, kept).join("")}…${letters.slice(-kept).join("")}`;
  }
  return label;
}

const side = {}; // the widths of the `tree` and of it with the names, their font, and the `labels`

/** Shares the window between the tree, the names and the alignment. */
function fitSide() {
  const width = document.getElementById("viewer").clientWidth;
  const fitted = `${[width, isNarrow(), state.branches]}`;
  if (side.fitted === fitted) return;
  side.fitted = fitted;
  side.fontSize = isNarrow() ? 9 : 12;
  side.hasTree = state.branches || !isNarrow();
  side.tree = side.hasTree ? Math.round(Math.min(290, (isNarrow() ? 0.42 : 0.24) * width)) : 2;
  measurer.font = `bold ${side.fontSize}px system-ui, sans-serif`;
  const room = Math.min(400, (isNarrow() ? 0.36 : 0.33) * width);
  side.labels = DATA.taxa.map((name) => labelOf(name, (label) => widthOf(label) > room));
  side.width = side.tree + Math.ceil(d3.max(side.labels, widthOf)) + 6;
}

/** Gives each node its `left`, `right`, `top` and `indels`. Returns the scale of lengths. */
function placeNodes(view) {
  const { tree, order, row } = view;
  const onBranch = d3.group(view.indels, (indel) => indel.changed);
  d3.cluster().size([order.length * row, 1]).separation(() => 1)(tree);
  tree.eachBefore((node) => {
    node.indels = onBranch.get(node.data.set) ?? [];
    const { branch, share } = node.data;
    const length = state.lengths === "indels" ? node.indels.length + 1 : branch?.length * share;
    node.reach = node.parent ? node.parent.reach + length : 0;
  });
  const x = d3.scaleLinear([0, d3.max(tree.leaves(), (leaf) => leaf.reach)], [8, side.tree - 8]);
  tree.each((node) => {
    Object.assign(node, { left: x((node.parent ?? node).reach), right: x(node.reach), top: node.x });
  });
  return x;
}

/** Insertions stand on their branch, deletions hang from it, and the rest cross it. */
function ticksOf(node, height) {
  return d3.groups(node.indels, (indel) => indel.type).flatMap(([type, indels]) => {
    const step = Math.min(6, (node.right - node.left) / (indels.length + 1));
    const y = node.top - height * { insertion: 1, deletion: 0, unknown: 0.5 }[type];
    const first = (node.left + node.right - step * (indels.length - 1)) / 2;
    const width = Math.max(Math.min(step - 1, 4), 2);
    return indels.map((indel, k) => ({ indel, x: first + step * k - width / 2, y, width }));
  });
}

function drawNames(layer, view) {
  const leaves = view.tree.leaves();
  const chosen = new Set(chosenRows(view));
  layer.append("g").selectAll("line").data(leaves).join("line").attr("class", "leader")
    .attr("x1", (leaf) => leaf.right).attr("x2", side.tree - 2)
    .attr("y1", (leaf) => leaf.top).attr("y2", (leaf) => leaf.top);
  layer.append("g").selectAll("rect").data(view.found).join("rect").attr("class", "found")
    .attr("x", side.tree - 2).attr("width", side.width - side.tree)
    .attr("y", (row) => row * view.row).attr("height", view.row);
  layer.append("g").style("font-size", `${Math.min(view.row, side.fontSize)}px`)
    .selectAll("text").data(leaves).join("text").attr("class", "name")
    .classed("absent", (_, row) => !view.locus.rowOf.has(view.order[row]))
    .classed("chosen", (_, row) => chosen.has(row))
    .attr("x", side.tree).attr("y", (leaf) => leaf.top)
    .text((_, row) => side.labels[view.order[row]])
    .on("click", (_, leaf) => choose({ branch: leaf.data.branch }))
    .append("title").text((_, row) => DATA.taxa[view.order[row]]);
}

function drawScaleBar(svg, x) {
  const unit = 10 ** Math.floor(Math.log10(x.domain()[1] / 2));
  const text = state.lengths === "indels"
    ? "Each branch has room for its indels" : `${+unit.toPrecision(1)} substitutions per ${DATA.site}`;
  const end = state.lengths === "indels" ? x(0) : x(unit);
  svg.append("path").attr("class", "line").attr("d", `M${x(0)} 16H${end}`);
  svg.append("text").attr("x", end + 5).attr("y", 16).attr("font-size", 11).text(text);
}

function drawTree(view) {
  const x = placeNodes(view);
  const svg = d3.select("#tree").attr("width", side.width);
  svg.selectChildren().remove();
  const layer = svg.append("g").attr("id", "rows");
  const nodes = view.tree.descendants().slice(1);
  drawNames(layer, view);
  svg.append("rect").attr("width", side.width).attr("height", HEAD).attr("fill", "#fff");
  if (view.locus.hot) {
    svg.append("text").attr("x", side.width - 6).attr("y", HEAD - HOT_HEIGHT / 2).text("hot spots")
      .attr("text-anchor", "end").attr("font-size", 10).attr("fill", DATA.colours.hot);
  }
  if (!side.hasTree) return;
  const chosen = state.indel ? state.indel.branch : state.branch ?? BRANCHES.get(soughtNode()?.taxa);
  layer.append("g").selectAll("path").data(nodes).join("path").attr("class", "target")
    .classed("chosen", (node) => node.data.branch === chosen)
    .attr("d", (node) => `M${Math.min(node.left, node.right - 5)} ${node.top}H${node.right}`)
    .on("click", (_, node) => choose({ branch: node.data.branch }))
    .append("title").text((node) => supportText(node.data.branch));
  layer.append("path").attr("class", "line").attr("pointer-events", "none")
    .attr("d", nodes.map((n) => `M${n.left} ${n.parent.top}V${n.top}H${n.right}`).join(""));
  layer.append("g").selectAll("path").data(nodes.filter((node) => node.data.branch.foreground))
    .join("path").attr("class", "foreground").attr("d", (n) => `M${n.left} ${n.top}H${n.right}`);
  layer.append("g").selectAll("circle")
    .data(nodes.filter((node) => node.data.branch.support < WELL_SUPPORTED || node.data.branch.runs))
    .join("circle").attr("class", "support").attr("r", state.small ? 1.5 : 2.5)
    .classed("disputed", (node) => Boolean(node.data.branch.runs))
    .attr("cx", (node) => node.right).attr("cy", (node) => node.top)
    .on("click", (_, node) => choose({ branch: node.data.branch }))
    .append("title").text((node) => supportText(node.data.branch));
  layer.append("g").selectAll("text").data(nodes.filter((node) => node.data.branch.hot && !state.small))
    .join("text").attr("class", "hot").text("hot")
    .attr("x", (node) => node.right + 4).attr("y", (node) => node.top)
    .on("click", (_, node) => choose({ branch: node.data.branch }))
    .append("title").text(`This clade ${DATA.hot_note}`);
  const height = Math.min(0.42 * view.row, 9);
  const ticks = layer.append("g").selectAll("rect")
    .data(nodes.flatMap((node) => ticksOf(node, height)))
    .join("rect").attr("class", (tick) => `tick ${tick.indel.type}`)
    .attr("x", (tick) => tick.x).attr("y", (tick) => tick.y)
    .attr("width", (tick) => tick.width).attr("height", height)
    .attr("fill-opacity", (tick) => 0.2 + 0.8 * tick.indel.probability)
    .on("click", (_, tick) => choose({ indel: tick.indel }));
  ticks.append("title").text((tick) => indelTitle(tick.indel));
  ticks.filter((tick) => tick.indel === state.indel).classed("chosen", true).raise()
    .attr("x", (tick) => tick.x + tick.width / 2 - 3).attr("y", (tick) => tick.y - 2)
    .attr("width", 6).attr("height", height + 4);
  drawScaleBar(svg, x);
}
