"""Every placed event of every draw, gathered in one pass."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayescat.model.snapshot import Snapshot
from bayescat.summary.draws.distances import distances
from bayescat.summary.draws.placing import Placed
from bayescat.summary.draws.replay import Replay
from bayescat.summary.indels.exact import Indel, Located, count_overlapping, exact_indels, locate

NOWHERE = -1
# One event in one draw.
SIGHTING = np.dtype(
    [
        ("draw", "i4"),
        ("indel", "i4"),  # the number of its exact `Indel`
        ("size", "i4"),  # without the residues that its own branch both gains and loses
        ("taxon", "i4"),  # the locus's nearest of those that keep most of its residues
        ("first", "i4"),  # of those residues, in that taxon
        ("last", "i4"),
        ("along", "f4"),  # the share of the branch from the holders' end to it
        ("start", "i4"),  # in the reference: the residues before it, or NOWHERE
        ("stop", "i4"),  # and those before its end, which are no more if the reference lacks it
    ]
)


def _net_sizes(replay: Replay) -> NDArray[Any]:
    sizes = np.abs(replay.draw.locus.events["change"])
    owners = np.arange(len(sizes)).repeat(sizes)
    cells = replay.spans[0][owners] * replay.lineage.columns + replay.touched
    _, numbers, uses = np.unique(cells, return_inverse=True, return_counts=True)
    return np.maximum(np.bincount(owners, uses[numbers] == 1), 1)


def _nearest_keepers(replay: Replay, located: Located) -> NDArray[Any]:
    """A distant taxon would add the doubt about its own alignment to the event's place."""
    state, kept = replay.draw.locus, located.kept
    away = distances(state)[state.edges["child"][replay.spans[0][located.events]]]
    return np.asarray(np.where(kept == kept.max(axis=1)[:, None], away, np.inf).argmin(axis=1))


def _in_reference(replay: Replay, located: Located, reference: int) -> list[NDArray[Any]]:
    firsts, lasts = located.bounds(np.full(len(located.events), reference))
    counts = np.maximum.accumulate(replay.table[reference]) + 1
    before = counts[located.columns[located.starts]]
    if replay.draw.locus.unread is not None:
        before = np.where((before == 0) | (before == counts[-1]), NOWHERE, before)
    if len(replay.draw.locus.holes):
        unread = replay.unread_across(*(ends[located.events] for ends in replay.spans[1:]))
        before = np.where(unread[:, reference], NOWHERE, before)
    return [np.where(lasts < 0, before, bound) for bound in (firsts, lasts + 1)]


class IndelTally:
    def __init__(self, reference: int | None = None) -> None:
        self.reference, self.draws = reference, 0
        self._numbers: dict[tuple[int, ...], int] = {}
        self._parts: list[NDArray[Any]] = []
        self._overlaps: list[float] = []

    def add(self, replay: Replay) -> None:
        if events := len(replay.draw.locus.events):
            self._overlaps.append(count_overlapping(replay) / events)
        if (located := locate(replay)) is not None:
            self._parts.append(self._sighted(replay, located))
        self.draws += 1

    def _sighted(self, replay: Replay, located: Located) -> NDArray[Any]:
        seen, numbers = np.zeros(len(located.events), SIGHTING), self._numbers
        keys = exact_indels(replay, located, self.reference or 0)
        seen["draw"], seen["size"] = self.draws, _net_sizes(replay)[located.events]
        seen["indel"] = [numbers.setdefault(key, len(numbers)) for key in keys]
        seen["taxon"] = _nearest_keepers(replay, located)
        seen["first"], seen["last"] = located.bounds(seen["taxon"])
        times = np.array([placed.time for placed in replay.draw.placements()])
        gains = replay.draw.locus.events["change"] > 0
        seen["along"] = np.where(gains, 1 - times, times)[located.events]
        seen["start"], seen["stop"] = (
            (NOWHERE, NOWHERE)
            if self.reference is None
            else _in_reference(replay, located, self.reference)
        )
        return seen

    @cached_property
    def indels(self) -> list[Indel]:
        return list(map(Indel._make, self._numbers))

    @cached_property
    def sightings(self) -> NDArray[Any]:
        """In the order of the draws."""
        return np.frombuffer(b"".join(part.tobytes() for part in self._parts), SIGHTING)

    def overlapping(self) -> float:
        """The share of events, averaged over the draws that have any."""
        return sum(self._overlaps) / max(len(self._overlaps), 1)


def tally_indels(states: Iterable[Placed | Snapshot], reference: int | None = None) -> IndelTally:
    tally = IndelTally(reference)
    for state in states:
        tally.add(Replay(Placed.of(state)))
    return tally
