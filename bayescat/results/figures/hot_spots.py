"""The probability of a hot spot along a sequence or the summary alignment."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from bayescat.results.figures.colours import ALARM, HOT
from bayescat.results.figures.rates import panel
from bayescat.results.figures.sheet import FONT_SIZE, add_caption

_LEFT, _WIDTH, _HEIGHT = 52, 510, 130  # points


def hot_spot_figure(rows: list[dict[str, Any]], caveat: str = "") -> Figure:
    figure, _, axes = panel(_LEFT, _WIDTH, _HEIGHT)
    chances, edges = np.array([row["hot"] for row in rows], float), np.arange(len(rows) + 1) + 0.5
    axes.stairs(np.nan_to_num(chances), edges, fill=True, color=HOT)
    axes.set(xlim=edges[[0, -1]], ylim=(0, 1))
    axes.set_ylabel("Probability of a hot spot", size=FONT_SIZE)
    name = rows[0].get("sequence")
    along = f"Position in {name}" if name else "Column of the summary alignment"
    axes.set_xlabel(along, size=FONT_SIZE, parse_math=False)
    add_caption(figure, caveat, ALARM)
    return figure
