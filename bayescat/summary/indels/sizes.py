"""How large the indels are."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayescat.summary.draws.placing import Placed
from bayescat.summary.indels.exact import direction

Sizes = list[NDArray[Any]]  # of each draw's events


def sizes_by_type(draw: Placed, outgroup: int) -> dict[str, NDArray[Any]]:
    """Without a root, no event is an insertion or a deletion."""
    sizes, everyone = np.abs(draw.locus.events["change"]), draw.everyone
    types = np.array([direction(holders, outgroup, everyone) for holders in draw.holders()], str)
    gains, losses = sizes[types == "insertion"], sizes[types == "deletion"]
    return {"all": sizes, "insertions": gains, "deletions": losses}


def _by_draw(draws: Iterable[Placed], outgroup: int) -> dict[str, Sizes]:
    found = [sizes_by_type(draw, outgroup) for draw in draws]
    return {kind: [of_draw[kind] for of_draw in found] for kind in found[0]}


def _mean_shares(drawn: Sizes) -> dict[int, float]:
    counts = np.array([len(sizes) for sizes in drawn if len(sizes)], int)
    shares = np.bincount(np.concatenate(drawn), (1 / counts).repeat(counts))
    return {size: float(shares[size] / shares.sum()) for size in np.flatnonzero(shares).tolist()}


def size_distributions(draws: Iterable[Placed], outgroup: int) -> dict[str, Any]:
    """Each draw's share of events of each size, averaged over the draws that have any."""
    return {kind: _mean_shares(drawn) for kind, drawn in _by_draw(draws, outgroup).items()}


def mean_counts(draws: Iterable[Placed], outgroup: int, longest: int) -> dict[str, list[float]]:
    """The events in an average draw, by size from 1. Longer ones count as the `longest`."""
    means = {}
    for kind, drawn in _by_draw(draws, outgroup).items():
        counts = np.bincount(np.concatenate(drawn).clip(max=longest), minlength=longest + 1)
        means[kind] = (counts[1:] / len(drawn)).tolist()
    return means
