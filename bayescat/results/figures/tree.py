"""The tree with its indels.

Each inner node is drawn halfway between two neighbouring tips whose lines part at it. No other node
has those two, so the strip between them is empty from the node rightwards, and holds its label.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Collection, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from bayescat.results.drawing import DrawnIndel, Rooted
from bayescat.results.figures.colours import ALARM, INDELS, INK, SELECTED
from bayescat.results.figures.sheet import add_caption, sheet, width_of, write
from bayescat.results.figures.tips import TipLabels
from bayescat.summary.convergence.wording import each_run
from bayescat.summary.trees.rooting import depths
from bayescat.writing.newick import Clade

_MARGIN, _ROW, _WIDTH, _SPACING = 8, 15, 340, 3.5  # points
_SUPPORT_SIZE = 5.5
_TICKS = {"insertion": (-4, 0), "deletion": (0, 4), "unknown": (-3, 3)}  # above, below, across
Places = dict[Clade, tuple[float, float]]


def draw_branches(
    axes: Axes, rooted: Rooted, left: float, top: float, width: float, row: float
) -> Places:
    """Returns each node's place. `top` is the first tip's."""
    depth, clades = depths(rooted.tree), rooted.tree.preorder()
    rows = {tip: top + row * n for n, tip in enumerate(c for c in clades if not c.children)}
    last = dict(rows)  # the row of each clade's last tip
    for clade in (clade for clade in reversed(clades) if clade.children):
        last[clade] = last[clade.children[-1]]
        middle = (rows[clade.children[0]] + rows[clade.children[-1]]) / 2
        strips = np.array([last[child] + row / 2 for child in clade.children[:-1]])
        rows[clade] = strips[np.abs(strips - middle).argmin()]
    deepest = max(depth.values())
    places = {clade: (left + width * depth[clade] / deepest, rows[clade]) for clade in clades}
    elbows = [
        [places[clade], (places[clade][0], rows[child]), places[child]]
        for clade in clades
        for child in clade.children
    ]
    axes.add_collection(LineCollection(elbows, colors=INK, linewidths=0.7), autolim=False)
    children = itertools.chain.from_iterable(clade.children for clade in clades)
    marked = [
        elbow[1:]
        for elbow, child in zip(elbows, children, strict=True)
        if child in rooted.foreground
    ]
    if marked:
        foreground = LineCollection(marked, colors=SELECTED, linewidths=2.2, label="foreground")
        axes.add_collection(foreground, autolim=False)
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
        x += 25 + width_of(name)


def _supports(rooted: Rooted, least: float) -> dict[Clade, str]:
    """Rounded down, so that only a probability that reaches 0.95 is written so."""
    return {
        clade: each_run(clade.runs) or clade.label[:4].replace("1.00", "1")
        for clade in rooted.below
        if clade.children and clade.label and float(clade.label) >= least
    }


def _notes(rooted: Rooted, supports: dict[Clade, str], least: float, elsewhere: int) -> str:
    notes = [
        (supports, f"Numbers are clade probabilities{f' of {least:g} or more' * bool(least)}."),
        (any(clade.runs for clade in supports), "Red ones are each run's, where they differ."),
        (elsewhere, f"Indels on branches that this tree lacks: {elsewhere}."),
    ]
    return " ".join(note for applies, note in notes if applies)


def _draw_scale_bar(axes: Axes, rooted: Rooted, y: float) -> None:
    deepest = max(depths(rooted.tree).values())
    length = 10.0 ** math.floor(math.log10(deepest / 3))
    end = _MARGIN + _WIDTH * length / deepest
    axes.plot([_MARGIN, end], [y, y], color=INK, lw=0.7)
    write(axes, end + 4, y, f"{length:g} substitutions per {rooted.site}")


def tree_figure(
    rooted: Rooted,
    marks: Sequence[DrawnIndel],
    caption: str,
    caveat: str = "",
    labels: TipLabels | None = None,
    least_support: float = 0.0,
    hot: Collection[int] = (),
) -> Figure:
    """`hot` has both sides of each split that rests on indels at hot spots."""
    labels, supports = labels or TipLabels(rooted.tips), _supports(rooted, least_support)
    supports |= {
        clade: f"{supports[clade]} hot" for clade in supports if rooted.below[clade] in hot
    }
    widths = [*map(labels.width, rooted.tips), *map(width_of, supports.values()), 55]
    bottom = _MARGIN + _ROW * len(rooted.tips) + 10
    figure, axes = sheet(2 * _MARGIN + _WIDTH + 5 + max(widths), bottom + 15 + 14 * bool(marks))
    places = draw_branches(axes, rooted, _MARGIN, _MARGIN + _ROW / 2, _WIDTH, _ROW)
    elsewhere = draw_ticks(axes, rooted, places, marks)
    for clade, (x, y) in places.items():
        if not clade.children:
            labels.draw(axes, x + 4, y, clade.name)
        elif clade in supports:
            colour = ALARM if clade.runs else INK
            write(axes, x + 2, y, supports[clade], size=_SUPPORT_SIZE, color=colour)
    _draw_scale_bar(axes, rooted, bottom)
    draw_key(axes, _MARGIN, bottom + 14, set(map(rooted.kind, marks)))
    add_caption(figure, caveat, ALARM)
    add_caption(figure, caption)
    add_caption(figure, _notes(rooted, supports, least_support, elsewhere))
    if lacking := rooted.disputed_elsewhere:
        add_caption(figure, f"Runs differ on splits that this tree lacks: {lacking}.")
    return figure
