"""A window of the alignment, beside the tree."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import Rectangle
from matplotlib.textpath import TextPath
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import IdentityTransform

from bayescat.results.drawing import DrawnIndel, Rooted
from bayescat.results.figures.colours import ACCURACY, ALARM, FAINT, INDELS, INK, residue_colours
from bayescat.results.figures.sheet import FONT_SIZE, add_caption, sheet, write
from bayescat.results.figures.tips import TipLabels
from bayescat.results.figures.tree import draw_branches, draw_key, draw_ticks
from bayescat.summary.alignments.alignment import shades
from bayescat.summary.alignments.alternatives import stretches
from bayescat.summary.locus import LocusPosterior

_MARGIN, _TOP, _ROW, _CELL, _TREE = 8, 22, 11, 6, 110  # points
_MOST_LETTERS, _WIDEST = 200, 1200  # columns, and the points that more are squeezed into


def _fills(locus: LocusPosterior, name: str, window: range, colour: str) -> list[str]:
    if name not in locus.picture.rows:
        return ["#ffffff"] * len(window)
    if colour == "accuracy":
        tenths = shades(locus.alignment.accuracy[locus.row(name), window]).tolist()
        return [(*ACCURACY, "#ffffff")[shade] for shade in tenths]
    palette = residue_colours(locus.sequences.alphabet.name)
    letters = locus.picture.rows[name][window.start : window.stop]
    return [palette.get(letter, "#ffffff" if letter in "-?" else "#e4e7eb") for letter in letters]


def _draw_letters(axes: Axes, rows: Sequence[str], left: float) -> None:
    """As outlines, since text would drift off its columns in whatever font a viewer has."""
    places = defaultdict(list)
    for number, row in enumerate(rows):
        for column, letter in enumerate(row):
            places[letter].append((left + _CELL * (column + 0.5), _TOP + _ROW * (number + 0.5)))
    font = FontProperties(family="DejaVu Sans Mono")
    for letter, centres in places.items():
        outline = TextPath((-0.301, -0.365), letter, size=1, prop=font)  # centred
        letters = PathCollection(
            [outline], sizes=[(FONT_SIZE - 0.5) ** 2], offsets=centres, linewidths=0, label=letter,
            offset_transform=axes.transData, transform=IdentityTransform(),
            facecolors=FAINT if letter in "-?" else INK,
        )  # fmt: skip
        axes.add_collection(letters, autolim=False)


def _draw_scale(axes: Axes, x: float, y: float) -> None:
    write(axes, x, y, "accuracy 0", ha="right")
    for shade, colour in enumerate(ACCURACY):
        axes.add_patch(Rectangle((x + 3 + 7 * shade, y - 4), 7, 8, color=colour, lw=0))
    write(axes, x + 6 + 7 * len(ACCURACY), y, "1")


def window_figure(
    locus: LocusPosterior,
    rooted: Rooted,
    window: range,
    marks: Sequence[DrawnIndel],
    colour: str,
    labels: TipLabels,
    caption: str,
    caveat: str,
) -> Figure:
    cell = _CELL if len(window) <= _MOST_LETTERS else _WIDEST / len(window)
    left = _MARGIN + _TREE + 10 + max(map(labels.width, rooted.tips))
    bottom = _TOP + _ROW * len(rooted.tips)
    figure, axes = sheet(max(left + cell * len(window) + 2 * _MARGIN, 400), bottom + 26)

    def across(column: float) -> float:
        return left + cell * (min(max(column, window.start), window.stop) - window.start)

    fills = [list(map(to_rgb, _fills(locus, name, window, colour))) for name in rooted.tips]
    extent = left, across(window.stop), bottom, _TOP
    axes.imshow(fills, extent=extent, aspect="auto", interpolation="none")
    places = draw_branches(axes, rooted, _MARGIN, _TOP + _ROW / 2, _TREE, _ROW)
    for clade, (x, y) in ((c, place) for c, place in places.items() if not c.children):
        axes.plot([x, _MARGIN + _TREE + 2], [y, y], color=FAINT, lw=0.3, ls=":")
        labels.draw(axes, _MARGIN + _TREE + 4, y, clade.name)
        if clade.name not in locus.picture.rows:
            write(axes, left + 2, y, "no sequence", color=FAINT, size=7)
    if len(window) <= _MOST_LETTERS:
        texts = (locus.picture.rows.get(name, "") for name in rooted.tips)
        _draw_letters(axes, [text[window.start : window.stop] for text in texts], left)
    for number in MaxNLocator(
        max(int(cell * len(window) / 45), 1), steps=[1, 2, 5, 10], integer=True
    ).tick_values(window.start + 1, max(window.stop, window.start + 2)):
        if int(number) - 1 in window:
            write(axes, across(number - 0.5), _TOP - 9, str(int(number)), ha="center", size=7)
            axes.plot([across(number - 0.5)] * 2, [_TOP - 4, _TOP - 1], color=FAINT, lw=0.5)
    shown = _within(marks, window)
    bits = [locus.taxa.index(name) for name in rooted.tips]
    for mark in shown:
        span, changed = mark.place.columns, rooted.changed(mark)
        for rows in stretches(np.array([changed >> bit & 1 for bit in bits], bool)):
            corner = across(span.start), _TOP + _ROW * rows.start
            box = Rectangle(corner, across(span.stop) - corner[0], _ROW * len(rows), fill=False)
            box.set(edgecolor=INDELS[rooted.kind(mark)], linewidth=0.9)
            axes.add_patch(box)
    draw_ticks(axes, rooted, places, shown)
    draw_key(axes, _MARGIN, bottom + 14, set(map(rooted.kind, shown)))
    if colour == "accuracy":
        _draw_scale(axes, axes.get_xlim()[1] - 90, bottom + 14)
    add_caption(figure, caveat, ALARM)
    add_caption(figure, caption)
    return figure


def _within(marks: Sequence[DrawnIndel], window: range) -> list[DrawnIndel]:
    spans = ((mark, mark.place.columns) for mark in marks)
    return [mark for mark, span in spans if span.start < window.stop and window.start < span.stop]
