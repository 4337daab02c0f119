"""The report's plots, as images embedded in the page."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from bayescat.results.figures.colours import FAINT, INK, SELECTED
from bayescat.results.figures.sheet import embedded, fitted
from bayescat.writing.names import printable, shortened

_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00")  # Okabe and Ito
_TRACED = ("log_likelihood", "log_posterior", "tree_length", "insertions", "deletions", "lambda")
_MOST_POINTS = 500


def _panel() -> tuple[Figure, Axes]:
    """Each is an image of its own, so that a narrow page can stack them."""
    figure = Figure(figsize=(3.7, 2.3))
    axis = figure.add_axes((0.2, 0.2, 0.77, 0.68))
    axis.spines[["top", "right"]].set_visible(False)
    return figure, axis


def _trace(name: str, runs: NDArray[Any], limits: tuple[float, float] | None = None) -> str:
    """`runs` is [run, draw]."""
    figure, axis = _panel()
    draws = np.arange(runs.shape[1])[:: math.ceil(runs.shape[1] / _MOST_POINTS)]
    for run, values in enumerate(runs):
        colour = _COLOURS[run % len(_COLOURS)]
        axis.plot(draws, values[draws], color=colour, lw=1.2 if limits else 0.5, alpha=0.8)
    axis.set_title(printable(shortened(name, 36)), fontsize=10, parse_math=False)
    axis.set(ylim=limits, xlabel="draw")
    axis.ticklabel_format(useOffset=False)
    return embedded(figure)


def traces(scalars: Mapping[str, NDArray[Any]], names: Sequence[str] = _TRACED) -> list[str]:
    return [_trace(name, scalars[name]) for name in names if name in scalars]


def split_traces(present: Sequence[NDArray[np.bool_]]) -> list[str]:
    """The share of the draws round each one that have a split."""
    shares = (uniform_filter1d(runs.astype(float), max(runs.shape[1] // 25, 1)) for runs in present)
    return [_trace(f"split {n}", share, (-0.03, 1.03)) for n, share in enumerate(shares, 1)]


def selection(codons: Sequence[dict[str, Any]], least: float) -> str:
    figure = Figure(figsize=(11, 3.6), layout="constrained")
    panels, positions = figure.subplots(2, sharex=True), [row["position"] for row in codons]
    colours = [SELECTED if row["probability"] >= least else FAINT for row in codons]
    measures = (("probability", "probability\nthat ω > 1", least), ("omega", "mean ω", 1))
    for axis, (key, label, line) in zip(panels, measures, strict=True):
        axis.vlines(
            positions, 0, [row[key] for row in codons], colours, lw=min(500 / len(codons), 3)
        )
        axis.axhline(line, color=INK, lw=0.6, ls=":")
        axis.spines[["top", "right"]].set_visible(False)
        axis.set(ylabel=label, xlim=(0, len(codons) + 1), ylim=(0, 1.03 if line < 1 else None))
    panels[1].set_xlabel(f"codon of {printable(fitted(codons[0]['sequence']))}", parse_math=False)
    return embedded(figure)


def ladders(runs: list[dict[str, Any]]) -> list[str]:
    (betas, left), (swaps, right) = _panel(), _panel()
    for run, ladder in enumerate(runs):
        style = dict[str, Any](color=_COLOURS[run % len(_COLOURS)], marker="o", markersize=4)
        levels = np.arange(1, len(ladder["betas"]) + 1)
        left.plot(levels, ladder["betas"], **style)
        right.plot(levels[:-1] + 0.5, ladder["swap_rates"], **style)
    for axis, label in ((left, "β"), (right, "swap rate")):
        axis.set(xlabel="replica, cold to hot", ylabel=label, ylim=(0, 1.05))
        axis.xaxis.set_major_locator(MaxNLocator(integer=True))
    return [embedded(betas), embedded(swaps)]
