// A strip of the whole alignment, with a window to drag along it.

const STRIP = { height: 52, middle: 17 }; // pixels

function stripScale(view) {
  const width = scroller.clientWidth - (isNarrow() ? 2 : side.width);
  return d3.scaleLinear([0, view.slots.length], [1, width]);
}

function drawOverview(view) {
  const { locus, edges } = view;
  const x = stripScale(view);
  d3.select("#whereabouts").style("width", `${side.width}px`);
  const svg = d3.select("#overview").attr("height", STRIP.height)
    .attr("width", Math.max(x.range()[1] + 2, 0));
  svg.selectChildren().remove();
  const bars = (spans, top, height, kind) => svg.append("g").selectAll("rect").data(spans)
    .join("rect").attr("class", kind).attr("y", top).attr("height", height)
    .attr("x", (span) => x(edges[span.from]))
    .attr("width", (span) => Math.max(x(edges[span.to]) - x(edges[span.from]), 1.5));

  locus.filled ??= d3.range(locus.width)
    .map((column) => d3.mean(locus.rows, (row) => !"-?".includes(row[column])));
  const filled = d3.area().curve(d3.curveStepAfter).x((_, column) => x(edges[column]))
    .y0(30).y1((share) => 30 - 28 * share);
  svg.append("path").attr("d", filled([...locus.filled, 0])).attr("fill", UNREAD);
  const top = (indel) => STRIP.middle - { insertion: 11, deletion: 0, unknown: 5.5 }[indel.type];
  bars(view.indels, top, 11, (indel) => indel.type).attr("fill", "currentColor")
    .attr("fill-opacity", 0.6).filter((indel) => indel === state.indel)
    .attr("fill-opacity", 1).attr("stroke", INK).attr("stroke-width", 1.5).raise();
  bars(locus.codons, 0, 6, "selected");
  bars(locus.disagreements, 31, 3, "disputed");
  bars(locus.regions, 35, 3, "unsure");

  let free = 12;
  const numbers = d3.ticks(1, locus.width, 12).filter((number) => {
    const place = x(edges[number - 1]);
    const fits = Number.isInteger(number) && place >= free && place < x.range()[1] - 14;
    if (fits) free = place + 36;
    return fits;
  });
  svg.append("g").attr("transform", "translate(0, 38)").attr("color", "#57606a").call(
    d3.axisBottom(x).tickValues(numbers.map((number) => edges[number - 1] + 0.5))
      .tickFormat((_, k) => numbers[k]).tickSize(2).tickPadding(2),
  ).select(".domain").remove();
  svg.append("rect").attr("id", "window").attr("y", 0.5).attr("height", 38);
}

function moveWindow(view) {
  const x = stripScale(view);
  const first = scroller.scrollLeft / view.cell;
  const last = Math.min(first + (scroller.clientWidth - side.width) / view.cell, view.slots.length);
  d3.select("#window").attr("x", x(first)).attr("width", Math.max(x(last) - x(first), 2));
  const span = { from: d3.bisectRight(view.edges, first) - 1, to: d3.bisectLeft(view.edges, last) };
  d3.select("#whereabouts").text(`Columns ${columnsText(span)} of ${view.locus.width}`);
}

function centreOn(view, slot) {
  scroller.scrollLeft = slot * view.cell - (scroller.clientWidth - side.width) / 2;
}
