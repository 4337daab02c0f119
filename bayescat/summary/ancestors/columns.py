"""Putting ancestors' residues in the columns of the summary alignment."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayescat.summary.ancestors.drawn import Drawn
from bayescat.summary.draws.distances import distances

_NEAR = 0.01  # a distance within which all taxa vote alike
_MOST_LEFT_OUT = 50
_MOST_DISPLACED = 3.0  # sure residues, to make room for one that has no column


def _winners(scores: NDArray[Any], contests: NDArray[Any]) -> NDArray[Any]:
    """Of [node, entry] scores, zero all but the highest of the entries in each contest."""
    order = np.argsort(contests, kind="stable")
    _, starts, contest = np.unique(contests[order], return_index=True, return_inverse=True)
    best = np.empty_like(scores)
    best[:, order] = np.maximum.reduceat(scores[:, order], starts, axis=1)[:, contest]
    return np.where(scores == best, scores, 0)


def find_homes(drawn: Drawn, places: list[NDArray[Any]]) -> NDArray[Any]:
    """[ancestor, draw's column]: the summary's column for its residue there, or −1.

    A residue goes where its homologues have most votes, and a column takes only one residue of an
    ancestor. Nearer taxa have more votes. `places` has each taxon's columns, and then −1.
    """
    leaves = np.array(list(map(np.take, places, drawn.draw.residues)))
    (taxa, columns), width = np.nonzero(leaves >= 0), leaves.max() + 1
    pairs, numbers = np.unique(columns * width + leaves[taxa, columns], return_inverse=True)
    voters = np.zeros((len(leaves), len(pairs)))
    voters[taxa, numbers] = 1
    source, home = np.divmod(pairs, width)
    present = np.zeros((len(drawn.nodes), leaves.shape[1]), bool)
    for row, held in zip(present, drawn.columns, strict=True):
        row[held] = True
    votes = (distances(drawn.draw.state)[drawn.nodes] + _NEAR) ** -2.0
    leftmost_first = 1 - 1e-9 * np.arange(len(pairs)) / len(pairs)
    scores = votes @ voters * leftmost_first * present[:, source]
    ancestors, chosen = np.nonzero(_winners(_winners(scores, source), home))
    homes = np.full(present.shape, -1)
    homes[ancestors, source[chosen]] = home[chosen]
    return homes


def fit_columns(
    presence: NDArray[Any], width: int, cells: NDArray[Any], shares: NDArray[Any]
) -> NDArray[Any]:
    """Ascending columns for a sequence's residues, with as much of their shares as can be had.

    A cell is position × width + column. Where the alignment has no room, a residue gets −1.
    """
    length = len(presence)
    spare = max(length - width, 0) + _MOST_LEFT_OUT
    band = width - length + 2 * spare + 1
    positions, columns = np.divmod(cells, width)
    offsets = columns - positions + spare
    within = (offsets >= 0) & (offsets < band)
    gains = np.zeros((length, band), np.float32)
    gains[positions[within], offsets[within]] = shares[within]
    # best[n, k] is the score of the first n residues in the first n + k − spare columns.
    best = np.full((length + 1, band + 1), -np.inf, np.float32)
    best[0, spare:band], losses = 0, (_MOST_DISPLACED * presence).astype(np.float32)
    for n in range(length):
        placed, left_out = best[n, :-1] + gains[n], best[n, 1:] - losses[n]
        best[n + 1, :-1] = np.maximum.accumulate(np.maximum(placed, left_out))
    found, offset = np.full(length, -1), width - length + spare
    for n in reversed(range(length)):
        offset = int(best[n + 1, : offset + 1].argmax())
        if best[n, offset] + gains[n, offset] >= best[n, offset + 1] - losses[n]:
            found[n] = n + offset - spare
        else:
            offset += 1
    return found
