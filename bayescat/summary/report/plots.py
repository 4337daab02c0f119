"""The report's plots, as images embedded in the page. They hold no text of the user's."""

import base64
import io
import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00")  # Okabe and Ito
_TRACED = ("log_likelihood", "log_posterior", "tree_length", "insertions", "deletions", "lambda")
_MOST_POINTS, _LONGEST_SIZE = 500, 20


def _panels(rows: int, columns: int, height: float) -> tuple[Figure, Any]:
    figure = Figure(figsize=(11, height))
    axes = figure.subplots(rows, columns, squeeze=False).ravel()
    figure.subplots_adjust(0.07, 0.5 / height, 0.99, 1 - 0.3 / height, wspace=0.27, hspace=0.45)
    for axis in axes:
        axis.spines[["top", "right"]].set_visible(False)
    return figure, axes


def _embedded(figure: Figure) -> str:
    content = io.BytesIO()
    figure.savefig(content, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(content.getvalue()).decode()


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
    return _embedded(figure)


def sizes(distributions: dict[str, Any]) -> str:
    figure, axes = _panels(1, 3, 2.5)
    for axis, kind, colour in zip(axes, ("all", "insertions", "deletions"), _COLOURS, strict=False):
        lumped = np.minimum(list(distributions[kind]), _LONGEST_SIZE).astype(int)
        shares = np.bincount(lumped, list(distributions[kind].values()), _LONGEST_SIZE + 1)
        axis.bar(np.arange(1, _LONGEST_SIZE + 1), shares[1:], color=colour)
        axis.set_xticks([1, 5, 10, 15, _LONGEST_SIZE], ["1", "5", "10", "15", f"{_LONGEST_SIZE}+"])
        axis.set_title(kind, fontsize=10)
        axis.set_xlabel("size")
    axes[0].set_ylabel("share of events")
    return _embedded(figure)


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
    return _embedded(figure)
