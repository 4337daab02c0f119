"""Finding a stretch that an edge loses, and aligning it with a taxon far beyond that edge."""

import functools
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayescat.model.snapshot import Snapshot
from bayescat.sampler.likelihood.observations import Observations
from bayescat.sampler.starting.columns import Presence

Columns = NDArray[np.int64]

_INTERRUPTION = 10  # residues that may be matched by chance within a stretch
_LEAST_MARGIN, _WIDEST_MARGIN = 30, 300  # residues round it
_OPENING, _EXTENSION = -6.0, -0.2


def lost_stretches(near: Presence, far: Presence, shortest: int) -> Iterator[tuple[slice, Columns]]:
    """The columns of each, after a window that has room for its rightful partners."""
    columns = np.flatnonzero(near)
    lost = np.flatnonzero(~far[columns])
    if len(lost) < shortest:
        return
    bounds = np.concatenate([[-1], columns, [len(near)]])
    for run in np.split(lost, np.flatnonzero(np.diff(lost) > _INTERRUPTION) + 1):
        if len(run) >= shortest:
            margin = min(max(len(run), _LEAST_MARGIN), _WIDEST_MARGIN)
            first, last = max(run[0] - margin, 0), min(run[-1] + margin + 2, len(columns) + 1)
            yield slice(bounds[first] + 1, bounds[last]), columns[run]


class Matcher:
    """Local alignment of two groups of taxa, scored as distant relatives of one composition."""

    def __init__(self, observed: Observations, locus: Snapshot) -> None:
        self.observed, self.locus = observed, locus

    @functools.cached_property
    def _aligner(self) -> Any:
        from Bio.Align import PairwiseAligner  # slow to import, and most loci never need it

        letters, meanings = np.concatenate(self.observed.letters), self.observed.meanings
        meanings = np.vstack([meanings, np.ones(meanings.shape[1])])  # for unread residues
        shares = 1 + meanings[letters][meanings[letters].sum(axis=1) == 1].sum(axis=0)
        shares /= shares.sum()
        chances, kept = (meanings * shares).sum(axis=1), 0.6 if len(shares) == 4 else 0.4
        alike = np.einsum("is,js,s->ij", meanings, meanings, shares) / np.outer(chances, chances)
        scores = np.log(kept * alike + 1 - kept).round(2)
        return PairwiseAligner(
            mode="local", substitution_matrix=scores, open_gap_score=_OPENING,
            extend_gap_score=_EXTENSION,
        )  # fmt: skip

    def _consensus(self, leaves: Presence, taxa: Columns, window: slice) -> tuple[Columns, Any]:
        """The columns of a window that half of the taxa have, and the commonest letter in each."""
        anything = len(self.observed.meanings)
        votes = np.zeros((leaves.shape[1], anything + 1))
        for taxon in taxa.tolist():
            letters = self.locus.true_letters(taxon, self.observed.letters[taxon], anything)
            votes[np.flatnonzero(leaves[taxon]), letters] += 1
        columns = window.start + np.flatnonzero(2 * votes[window].sum(axis=1) >= len(taxa))
        votes[:, anything] /= len(taxa) + 1  # any read outweighs them
        return columns, votes[columns].argmax(axis=1).astype(np.int32)

    def pairs(self, leaves: Presence, one: Columns, other: Columns, window: slice) -> Columns:
        """[group, pair]: the columns that match."""
        ours, query = self._consensus(leaves, one, window)
        theirs, target = self._consensus(leaves, other, window)
        if not (len(ours) and len(theirs)):
            return np.empty((2, 0), np.int64)
        best = next(iter(self._aligner.align(query, target)), None)
        if best is None:
            return np.empty((2, 0), np.int64)
        runs = [np.concatenate([np.arange(*run) for run in of_group]) for of_group in best.aligned]
        return np.array([ours[runs[0]], theirs[runs[1]]])


def realigned(present: Presence, side: Presence, pairs: Columns) -> tuple[Presence, Presence]:
    """Match columns of the nodes on one side of an edge with columns of the others.

    The present matches stay unless they cross the new ones. Also returns which columns changed.
    """
    ours, theirs = present[side].any(axis=0), present[~side].any(axis=0)
    shared = np.flatnonzero(ours & theirs)
    fitting = pairs[0].searchsorted(shared) == pairs[1].searchsorted(shared)
    kept = shared[fitting & ~np.isin(shared, pairs)]
    matched = np.sort(np.hstack([pairs, [kept, kept]]), axis=1)
    alone = [
        np.setdiff1d(np.flatnonzero(columns), row)
        for columns, row in zip((ours, theirs), matched, strict=True)
    ]
    # Before each match come the columns that only we have, and then those that only they have.
    ranks = [
        3 * row.searchsorted(columns) + k
        for k, (row, columns) in enumerate(zip(matched, alone, strict=True))
    ]
    order = np.argsort(np.concatenate([3 * np.arange(matched.shape[1]) + 2, *ranks]), kind="stable")
    gaps = [np.full(len(columns), -1) for columns in alone]
    left = np.concatenate([matched[0], alone[0], gaps[1]])[order]
    right = np.concatenate([matched[1], gaps[0], alone[1]])[order]
    padded = np.pad(present, ((0, 0), (0, 1)))
    parted = np.isin(np.maximum(left, right), shared) | ((left >= 0) & (right >= 0))
    return np.where(side[:, None], padded[:, left], padded[:, right]), (left != right) & parted
