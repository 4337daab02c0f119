"""Where ancestors begin and end, when the sequences may be either complete or cut short.

An unread end costs a history nothing, so it hands every ancestor the longest end of any sequence.
Here the place of an end is a trait. It moves along branches, mostly by a few residues, and a read
may stop short of it. So an end that relatives share is inherited, and a lone short one is a cut.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayescat.summary.ancestors.traits import trait_probabilities

# An end moves by d residues, one way, at _MOVING × d^−_POWER for each substitution at a site.
_MOVING, _POWER = 0.15, 1.2
_LONG_MOVE = 0.05  # of the longest read; each such step makes a move e times rarer still
_CUT = 0.015  # a read is d residues short with probability _CUT / d, which sums to about a tenth


def _outermost(
    edges: NDArray[Any], ends: NDArray[Any], depths: NDArray[Any], longest: int, quantile: float
) -> NDArray[Any]:
    """Each node's end, as one of the reads'. Ends and their `depths` in residues grow inwards."""
    places, firsts, observed = np.unique(ends, return_index=True, return_inverse=True)
    if len(places) == 1:
        return places.repeat(len(edges) + 1)
    apart = np.maximum(np.abs(depths[firsts] - depths[firsts, None]), 1)
    rates = _MOVING * apart**-_POWER * np.exp(-apart / (_LONG_MOVE * longest))
    shown = np.eye(len(places)) + np.tril(_CUT / apart, -1)  # [the read's end, the true end]
    shares = trait_probabilities(edges, shown[observed, :, None], rates)[:, :, 0]
    return np.asarray(places[(shares.cumsum(axis=1)[:, :-1] < quantile).sum(axis=1)])


def implied_ends(
    edges: NDArray[Any], read: NDArray[np.bool_], held: NDArray[np.bool_], quantile: float
) -> tuple[NDArray[Any], NDArray[Any]]:
    """Each node's first and last column, at a quantile of their probabilities.

    `read` and `held` are [taxon, column], in order: what was read, and the true sequences.
    """
    depths, longest = held.mean(axis=0).cumsum(), int(read.sum(axis=1).max())
    firsts, lasts = read.argmax(axis=1), read.shape[1] - 1 - read[:, ::-1].argmax(axis=1)
    return (
        _outermost(edges, firsts, depths[firsts], longest, quantile),
        -_outermost(edges, -lasts, -depths[lasts], longest, quantile),
    )
