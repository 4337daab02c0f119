"""The tree with its indels."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from bayescat.results.drawing import DrawnIndel, Rooted
from bayescat.results.figures.colours import ALARM, INDELS, INK
from bayescat.results.figures.sheet import add_caption, fitted, sheet, widest, write
from bayescat.summary.convergence.wording import differing_runs
from bayescat.summary.trees.rooting import depths
from bayescat.writing.newick import Clade

_MARGIN, _ROW, _WIDTH, _SPACING = 8, 14, 340, 3.5  # points
_WELL_SUPPORTED = 0.95
_TICKS = {"insertion": (-5, 0), "deletion": (0, 5), "unknown": (-3, 3)}  # above, below, across
Places = dict[Clade, tuple[float, float]]


def draw_branches(
    axes: Axes, rooted: Rooted, left: float, top: float, width: float, row: float
) -> Places:
    """Returns each node's place. `top` is the first tip's."""
    depth, clades = depths(rooted.tree), rooted.tree.preorder()
    rows = {tip: top + row * n for n, tip in enumerate(c for c in clades if not c.children)}
    for clade in (clade for clade in reversed(clades) if clade.children):
        rows[clade] = (rows[clade.children[0]] + rows[clade.children[-1]]) / 2
    deepest = max(depth.values())
    places = {clade: (left + width * depth[clade] / deepest, rows[clade]) for clade in clades}
    elbows = [
        [places[clade], (places[clade][0], rows[child]), places[child]]
        for clade in clades
        for child in clade.children
    ]
    axes.add_collection(LineCollection(elbows, colors=INK, linewidths=0.7), autolim=False)
    return places


def draw_ticks(axes: Axes, rooted: Rooted, places: Places, marks: Sequence[DrawnIndel]) -> int:
    """Returns the number of indels whose branch the tree lacks."""
    starts = {child: places[clade][0] for clade in places for child in clade.children}
    along: dict[tuple[Clade | None, str], list[float]] = defaultdict(list)
    for mark in marks:
        along[rooted.branch(mark), rooted.kind(mark)].append(mark.event.probability)
    for (clade, kind), probabilities in along.items():
        if clade is not None:
            (end, y), count = places[clade], len(probabilities)
            step = min(_SPACING, (end - starts[clade]) / (count + 1))
            xs = (starts[clade] + end) / 2 + step * (np.arange(count) - (count - 1) / 2)
            lines = [[(x, y + offset) for offset in _TICKS[kind]] for x in xs]
            ticks = LineCollection(lines, colors=INDELS[kind], linewidths=1.4)
            ticks.set(alpha=0.2 + 0.8 * np.array(probabilities), label=kind)
            axes.add_collection(ticks, autolim=False)
    return sum(len(indels) for (clade, _), indels in along.items() if clade is None)


def draw_key(axes: Axes, x: float, y: float, kinds: set[str]) -> None:
    for kind in (kind for kind in INDELS if kind in kinds):
        name = "direction unknown" if kind == "unknown" else kind
        axes.plot([x, x + 10], [y, y], color=INK, lw=0.7)
        axes.plot([x + 5] * 2, y + np.array(_TICKS[kind]), color=INDELS[kind], lw=1.4)
        write(axes, x + 13, y, name)
        x += 25 + widest([name])


def _disputed(rooted: Rooted) -> str:
    marked = any(clade.runs for clade in rooted.below)
    notes = ["Red numbers are each run's probability, where they differ."] * marked
    if rooted.disputed_elsewhere:
        notes.append(f"Runs differ on splits that this tree lacks: {rooted.disputed_elsewhere}.")
    return " ".join(notes)


def tree_figure(
    rooted: Rooted, marks: Sequence[DrawnIndel], caption: str, caveat: str = ""
) -> Figure:
    bottom = _MARGIN + _ROW * len(rooted.tips) + 10
    figure, axes = sheet(2 * _MARGIN + _WIDTH + max(5 + widest(rooted.tips), 60), bottom + 29)
    places = draw_branches(axes, rooted, _MARGIN, _MARGIN + _ROW / 2, _WIDTH, _ROW)
    elsewhere = draw_ticks(axes, rooted, places, marks)
    halo = {"facecolor": "white", "edgecolor": "none", "pad": 0.3, "alpha": 0.8}
    for clade, (x, y) in places.items():
        if not clade.children:
            write(axes, x + 4, y, fitted(clade.name))
        elif clade.runs:
            write(axes, x + 2, y, differing_runs(clade.runs), size=5.5, color=ALARM, bbox=halo)
        elif clade.label and float(clade.label) < _WELL_SUPPORTED:
            write(axes, x + 2, y, clade.label[1:4], size=5.5, bbox=halo)
    deepest = max(depths(rooted.tree).values())
    unit = 10.0 ** math.floor(math.log10(deepest / 3))
    end = _MARGIN + _WIDTH * unit / deepest
    axes.plot([_MARGIN, end], [bottom, bottom], color=INK, lw=0.7)
    write(axes, end + 4, bottom, f"{unit:g} substitutions per site")
    draw_key(axes, _MARGIN, bottom + 14, set(map(rooted.kind, marks)))
    notes = f"Numbers are clade probabilities below {_WELL_SUPPORTED}."
    notes += f" Indels on branches that this tree lacks: {elsewhere}." * bool(elsewhere)
    add_caption(figure, caveat, ALARM)
    for text in (caption, notes, _disputed(rooted)):
        add_caption(figure, text)
    return figure
