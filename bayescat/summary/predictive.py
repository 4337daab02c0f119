"""A posterior predictive check of the indel model: gaps as inferred, against gaps simulated."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayescat.model.forward import draw_history
from bayescat.model.lineage import Lineage
from bayescat.model.snapshot import Snapshot
from bayescat.model.specification import Model

_BINS = {"1": (1, 1), "2": (2, 2), "3 to 5": (3, 5), "6 to 15": (6, 15), "16 or more": (16, np.inf)}


def gap_sizes(lineage: Lineage) -> NDArray[np.int64]:
    """Of the gaps in the pairwise alignment of each taxon with the next."""
    table, sizes = np.pad(lineage.residue_table(), ((0, 0), (0, 1)), constant_values=-1), []
    shared, lengths = (table[:-1] >= 0) & (table[1:] >= 0), (table >= 0).sum(axis=1, keepdims=True)
    for rows in (slice(None, -1), slice(1, None)):
        anchors = np.sort(np.where(shared, table[rows], lengths[rows]), axis=1)  # then the end
        sizes.append(np.diff(anchors, prepend=-1).ravel() - 1)
    joined = np.concatenate(sizes)
    return joined[joined > 0]


def _statistics(lineage: Lineage) -> dict[str, float]:
    sizes = gap_sizes(lineage)
    return {
        "gaps": len(sizes),
        **{
            f"gaps of size {name}": ((a <= sizes) & (sizes <= b)).sum()
            for name, (a, b) in _BINS.items()
        },
        "mean size": sizes.sum() / max(len(sizes), 1),
        "longest": sizes.max(initial=0),
    }


def predictive_check(states: Iterable[Snapshot], model: Model, seed: int) -> list[dict[str, Any]]:
    """For each draw, simulate a new history on its tree with its parameters."""
    generator, observed, simulated = np.random.default_rng(seed), [], []
    for state in states:
        lineage, edges = Lineage(state), state.edges[["parent", "child", "length"]].tolist()
        again = draw_history(model, state.parameters, edges, generator, len(lineage.nodes[0]))
        observed.append(_statistics(lineage))
        simulated.append(_statistics(Lineage(again)))
    rows = []
    for name in observed[0]:
        seen, made = (np.array([own[name] for own in side]) for side in (observed, simulated))
        lower, upper = np.quantile(made, [0.025, 0.975]).tolist()
        chance = float(np.mean(made > seen) + np.mean(made == seen) / 2)
        means = {"observed": float(seen.mean()), "simulated": float(made.mean())}
        rows.append({"statistic": name, **means, "lower": lower, "upper": upper, "p": chance})
    return rows
