"""Ratios of indel rates, with their intervals."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from bayescat.results.figures.colours import ALARM, FAINT, INDELS, INK
from bayescat.results.figures.sheet import FONT_SIZE, add_caption, fitted, sheet, widest, write

_WIDTH, _HEIGHT, _ROW, _MARGIN, _BELOW = 340, 130, 13, 10, 36  # points
_FURTHEST = 100.0  # ratio on an axis, either way
_CLEAR = INDELS["deletion"]
_COMPARED = {
    "type": "the other type",
    "branch": "the rest of the tree",
    "region": "the rest of the sequence",
    "frame": "the other kind",
}


def panel(left: float, width: float, height: float) -> tuple[Figure, Axes, Axes]:
    """A sheet, and axes on it."""
    across, down = left + width + 2 * _MARGIN, _MARGIN + height + _BELOW
    figure, page = sheet(across, down)
    axes = figure.add_axes((left / across, _BELOW / down, width / across, height / down))
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=FONT_SIZE)
    return figure, page, axes


def _ratios(rows: list[dict[str, Any]]) -> Any:
    """[estimate, lower or upper, row]."""
    ends = [[row[key] for row in rows] for key in ("ratio", "ratio_lower", "ratio_upper")]
    return np.clip(np.array(ends, float), 1 / _FURTHEST, _FURTHEST)


def _in_plain_numbers(axis: Any, ratios: Any) -> tuple[float, float]:
    """Returns the limits."""
    known = ratios[~np.isnan(ratios)]
    low, high = known.min(initial=0.5), known.max(initial=2)
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high / low < 200 else (1,)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())
    return low / 1.1, high * 1.1


def ratio_figure(rows: list[dict[str, Any]], by: str, caveat: str = "") -> Figure:
    """A line for each row, coloured if its interval excludes 1."""
    names, ratios = [row["name"] for row in rows], _ratios(rows)
    left, height = widest(names) + 2 * _MARGIN, _ROW * (len(rows) + 1)
    figure, page, axes = panel(left, _WIDTH, height)
    lines, (middle, lower, upper) = np.arange(1, len(rows) + 1), ratios
    colours = np.where((lower > 1) | (upper < 1), _CLEAR, INK).tolist()
    axes.hlines(lines, lower, upper, colors=colours, linewidth=1)
    axes.scatter(middle, lines, 12, colours)
    axes.axvline(1, color=FAINT, linewidth=0.7)
    axes.set(xscale="log", ylim=(len(rows) + 1, 0), yticks=[])
    axes.set_xlim(_in_plain_numbers(axes.xaxis, ratios))
    axes.set_xlabel(f"Indel rate against {_COMPARED[by]}, with its 95% interval", size=FONT_SIZE)
    for line, name in enumerate(names, 1):
        write(page, left - 5, _MARGIN + _ROW * line, fitted(name), ha="right")
    add_caption(figure, caveat, ALARM)
    return figure


def window_figure(rows: list[dict[str, Any]], reference: str, caveat: str = "") -> Figure:
    figure, page, axes = panel(52, 1.5 * _WIDTH, _HEIGHT)
    places, ratios = [(row["start"] + row["end"]) / 2 for row in rows], _ratios(rows)
    axes.fill_between(places, *ratios[1:], color=_CLEAR, alpha=0.2, linewidth=0)
    axes.plot(places, ratios[0], color=_CLEAR, linewidth=1.2)
    axes.axhline(1, color=FAINT, linewidth=0.7)
    axes.set(yscale="log", xlim=(0, rows[-1]["end"]))
    axes.set_ylim(_in_plain_numbers(axes.yaxis, ratios))
    axes.set_ylabel("Indel rate against the rest", size=FONT_SIZE)
    size = rows[0]["end"] - rows[0]["start"] + 1
    caption = f"Position in {reference}, in windows of {size}. The band is the 95% interval."
    write(page, 52 + 0.75 * _WIDTH, _MARGIN + _HEIGHT + 27, caption, ha="center")
    add_caption(figure, caveat, ALARM)
    return figure
