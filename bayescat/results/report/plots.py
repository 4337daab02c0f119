"""The report's plots, as images embedded in the page. They hold no text of the user's."""

import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from bayescat.results.figures.sheet import embedded

_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00")  # Okabe and Ito
_TRACED = ("log_likelihood", "log_posterior", "tree_length", "insertions", "deletions", "lambda")
_MOST_POINTS = 500


def _panels(rows: int, columns: int, height: float) -> tuple[Figure, Any]:
    figure = Figure(figsize=(11, height))
    axes = figure.subplots(rows, columns, squeeze=False).ravel()
    figure.subplots_adjust(0.07, 0.5 / height, 0.99, 1 - 0.3 / height, wspace=0.27, hspace=0.45)
    for axis in axes:
        axis.spines[["top", "right"]].set_visible(False)
    return figure, axes


def traces(scalars: dict[str, NDArray[Any]]) -> str:
    figure, axes = _panels(2, 3, 4.6)
    names = [name if name in scalars else "gamma" for name in _TRACED]  # lambda is a locus's
    for axis, name in zip(axes, names, strict=True):
        draws = np.arange(scalars[name].shape[1])[
            :: math.ceil(scalars[name].shape[1] / _MOST_POINTS)
        ]
        for run, values in enumerate(scalars[name]):
            axis.plot(draws, values[draws], color=_COLOURS[run % len(_COLOURS)], lw=0.5, alpha=0.8)
        axis.set_title(name, fontsize=10)
    axes[-2].set_xlabel("draw")
    return embedded(figure)


def ladders(runs: list[dict[str, Any]]) -> str:
    figure, (left, right) = _panels(1, 2, 2.6)
    for run, ladder in enumerate(runs):
        style = {"color": _COLOURS[run % len(_COLOURS)], "marker": "o", "markersize": 4}
        levels = np.arange(1, len(ladder["betas"]) + 1)
        left.plot(levels, ladder["betas"], **style)
        right.plot(levels[:-1] + 0.5, ladder["swap_rates"], **style)
    for axis, label in ((left, "β"), (right, "swap rate")):
        axis.set(xlabel="replica, cold to hot", ylabel=label, ylim=(0, 1.05))
        axis.xaxis.set_major_locator(MaxNLocator(integer=True))
    return embedded(figure)
