"""The way out of an alignment that leaves a long stretch unaligned, for starts and for warm-up.

Say an outgroup has a stretch that its nearest relatives have lost. If the ancestors between lack it
too, no move on one edge can align it with the more distant taxa that still have it. So align it
straight to those taxa, rebuild the ancestors between, and keep the result if it is more probable.
That has no reverse, which is why it stops before the first draw.
"""

import itertools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayescat.data.study import LocusData
from bayescat.model.snapshot import EVENT, Snapshot
from bayescat.sampler.likelihood.observations import Observations
from bayescat.sampler.starting.columns import Changes, Presence, between_taxa, explain, presence_of
from bayescat.sampler.starting.stretches import Matcher, lost_stretches, realigned

Weigh = Callable[[Snapshot], float]  # a locus's log density, of its history and letters

_FIRST = 20  # sweeps
_SHORTEST = 12  # residues; the moves can mend a shorter stretch
_PARTNERS = 3  # taxa that a stretch is tried against, each with its like
_LEAST_GAIN, _MOST_PASSES = 3.0, 4
_USUAL_RATE = 0.03  # of indels, for each substitution


def is_due(sweep: int, warmup: int) -> bool:
    """At doubling intervals, while there is warm-up left to recover in."""
    times, rest = divmod(sweep, _FIRST)
    return rest == 0 and (times + 1).bit_count() == 1 and 0 < sweep <= warmup - _FIRST


def log_rough_history(locus: Snapshot) -> float:
    """A density with a long-tailed size law, for a start, whose own law is not yet fitted."""
    return float((np.log(_USUAL_RATE) - 2 * np.log(np.abs(locus.events["change"]))).sum())


def mend(
    locus: Snapshot, data: LocusData, observed: Observations, weigh: Weigh,
    generator: np.random.Generator,
) -> Snapshot:  # fmt: skip
    """The result's densities are out of date."""
    if np.abs(locus.events["change"]).sum() < 2 * _SHORTEST or len(data.taxa) <= 2:
        return locus
    unit_sizes = data.config.model["indel_size"] == "tkf91"
    return _Mender(locus, observed, unit_sizes, weigh).mended(generator)


class _Mender:
    def __init__(
        self, locus: Snapshot, observed: Observations, unit_sizes: bool, weigh: Weigh
    ) -> None:
        self.locus, self.unit_sizes, self._weigh = locus, unit_sizes, weigh
        self.matcher, self.taxa = Matcher(observed, locus), len(observed.letters)
        self.edges = locus.edges[["parent", "child"]].tolist()
        self.present = self._original = presence_of(locus)
        self._best: float | None = None  # its score, once needed
        self.below = np.eye(len(self.edges) + 1, dtype=bool)  # [node, node below it]
        for parent, child in self.edges[:0:-1]:
            self.below[parent] |= self.below[child]

    def mended(self, generator: np.random.Generator) -> Snapshot:
        """One change may open the way to another, so go round the edges until none helps."""
        for _ in range(_MOST_PASSES):
            before = self.present
            for parent, child in self.edges:
                below = self.below[child]
                for near, far, side in ((child, parent, below), (parent, child, ~below)):
                    while self._improve(near, far, side, generator):
                        pass
            if self.present is before:
                break
        unchanged = self.present is self._original
        return self.locus if unchanged else self._rebuilt(self.present, self._original)

    def _improve(self, near: int, far: int, side: Presence, generator: np.random.Generator) -> bool:
        """Adopt a better table for a stretch that `near` has and `far` lacks, if one is found."""
        for window, stretch in lost_stretches(self.present[near], self.present[far], _SHORTEST):
            if drafts := list(self._drafts(window, stretch, side, generator)):
                if self._best is None:
                    self._best = self._score(self.present)
                scores = list(map(self._score, drafts))
                if max(scores) > self._best + _LEAST_GAIN:
                    self._best, self.present = max(scores), drafts[np.argmax(scores)]
                    return True
        return False

    def _drafts(
        self, window: slice, stretch: NDArray[np.int64], side: Presence,
        generator: np.random.Generator,
    ) -> Iterator[Presence]:  # fmt: skip
        for ours, theirs in self._groups(window, stretch, side[: self.taxa], generator):
            pairs = self.matcher.pairs(self.present[: self.taxa], ours, theirs, window)
            if np.count_nonzero(np.isin(pairs[0], stretch)) >= _SHORTEST:
                present, changed = realigned(self.present, side, pairs)
                present[:, changed] = between_taxa(self.locus.edges, present[: self.taxa, changed])
                yield present[:, present.any(axis=0)]

    def _groups(
        self, window: slice, stretch: NDArray[np.int64], inside: Presence,
        generator: np.random.Generator,
    ) -> Iterator[tuple[NDArray[np.int64], NDArray[np.int64]]]:  # fmt: skip
        """The taxa that have the stretch, with some beyond that have residues to spare there.

        A group's consensus has fewer gaps of its own than one taxon, but its members may be
        misaligned with one another, so a single taxon is tried too.
        """
        leaves = self.present[: self.taxa]
        ours = np.flatnonzero(inside & (2 * leaves[:, stretch].sum(axis=1) >= len(stretch)))
        spare = leaves[:, window] > leaves[ours, window].any(axis=0)
        counts = spare.sum(axis=1) * ~inside * bool(len(ours))
        ranking = np.argsort(-counts * generator.uniform(0.5, 1, self.taxa), kind="stable")
        tried = set()
        for rank, partner in enumerate(ranking[:_PARTNERS].tolist()):
            if counts[partner] >= _SHORTEST:
                sharing = 2 * spare[:, spare[partner]].sum(axis=1) >= counts[partner]
                theirs = tuple(np.flatnonzero(sharing & ~inside).tolist())
                for group in [theirs, *[(partner,)] * (rank == 0)]:
                    if group not in tried:
                        tried.add(group)
                        yield ours, np.array(group)

    def _score(self, present: Presence) -> float:
        """With the simplest events, and their times integrated out."""
        locus = self._rebuilt(present, None)
        return self._weigh(locus) + float(locus.edges["events"] @ np.log(locus.edges["length"]))

    def _changes(self, present: Presence) -> list[Changes]:
        return [explain(present[one], present[other], self.unit_sizes) for one, other in self.edges]

    def _rebuilt(self, present: Presence, original: Presence | None) -> Snapshot:
        """An edge that is as in the `original` keeps the events that it had."""
        edges, events = self.locus.edges.copy(), []
        had = np.split(self.locus.events, edges["events"].cumsum()[:-1])
        before = itertools.repeat(None) if original is None else self._changes(original)
        for changes, old, old_events in zip(self._changes(present), before, had, strict=False):
            timed: Any = [((k + 0.5) / len(changes), *change) for k, change in enumerate(changes)]
            events.append(old_events.tolist() if changes == old else timed)
        edges["events"], edges["residues"] = list(map(len, events)), present[edges["child"]].sum(1)
        return self.locus._replace(edges=edges, events=np.array([*itertools.chain(*events)], EVENT))
