"""Merged events: each is one gain or loss on one branch, wherever exactly the draws put it.

The summary alignment translates between the sequences in which different draws name a place.
"""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayescat.summary.indels.grouping import Seen, group_sightings
from bayescat.summary.indels.tally import NOWHERE, IndelTally

_TAILS = (0.025, 0.975)
# In the summary's columns: a sighting's own residues, and those that it could equally touch.
_SPAN = np.dtype([(name, "i4") for name in ("first", "last", "low", "high")])


class Location(NamedTuple):
    """Some residues of one of the locus's taxa."""

    taxon: int
    columns: range  # of the summary alignment
    probability: float  # that the event lies just here, with its likeliest size


def _sliding(letters: str, first: int, last: int) -> tuple[int, int]:
    """How far a stretch could slide along a repeat, and leave the same letters if taken out."""
    size, low, high = last - first + 1, first, last
    while low and letters[low - 1] == letters[low - 1 + size]:
        low -= 1
    while high + 1 < len(letters) and letters[high + 1] == letters[high + 1 - size]:
        high += 1
    return low, high


def _spans(sightings: NDArray[Any], table: NDArray[Any], residues: Sequence[str]) -> NDArray[Any]:
    shape = len(table), table.shape[1], table.shape[1]
    keys = np.ravel_multi_index([sightings[name] for name in ("taxon", "first", "last")], shape)
    distinct, numbers = np.unique(keys, return_inverse=True)
    columns = [np.flatnonzero(row >= 0).tolist() for row in table]
    spans = [
        tuple(columns[taxon][end] for end in (*ends, *_sliding(residues[taxon], *ends)))
        for taxon, *ends in np.column_stack(np.unravel_index(distinct, shape)).tolist()
    ]
    return np.array(spans, _SPAN)[numbers]


def commonest(*columns: NDArray[Any]) -> list[tuple[tuple[int, ...], int]]:
    """The distinct rows with their counts. Of equally common ones, the more central come first."""
    counts = Counter(zip(*(column.tolist() for column in columns), strict=True))
    middle = float(np.median(sum(columns)))
    ranked = sorted(counts, key=lambda row: (-counts[row], abs(sum(row) - middle), row))
    return [(row, counts[row]) for row in ranked]


class MergedEvent:
    """A draw may have it in several parts, whose sizes add up."""

    def __init__(self, tally: IndelTally, numbers: NDArray[Any], spans: NDArray[Any]) -> None:
        self.numbers, self._tally, self._spans = numbers, tally, spans[numbers]
        self._sightings = tally.sightings[numbers]
        self._starts = np.flatnonzero(np.diff(self._sightings["draw"], prepend=-1))
        self._sizes = np.add.reduceat(self._sightings["size"], self._starts)
        self.probability = len(self._starts) / tally.draws
        self.parts = len(numbers) / len(self._starts)

    @cached_property
    def _leading(self) -> NDArray[Any]:
        """Each draw's largest part."""
        order = np.lexsort((-self._sightings["size"], self._sightings["draw"]))
        return np.asarray(self._sightings[order[self._starts]])

    def _extent(self, starts: NDArray[Any], ends: NDArray[Any]) -> list[NDArray[Any]]:
        """In each draw, from its first part to its last."""
        return [np.minimum.reduceat(starts, self._starts), np.maximum.reduceat(ends, self._starts)]

    def branches(self) -> list[tuple[int, float]]:
        """In each draw that has it: its holders, and how far it is from their end of the branch."""
        indels = self._tally.indels
        return [(indels[n].holders, t) for n, t in self._leading[["indel", "along"]].tolist()]

    @cached_property
    def holders(self) -> int:
        """A locus that lacks taxa cannot tell some branches apart; this is the likeliest."""
        return Counter(holders for holders, _ in self.branches()).most_common(1)[0][0]

    @cached_property
    def size(self) -> int:
        return commonest(self._sizes)[0][0][0]

    def size_range(self) -> tuple[int, int]:
        lower, upper = np.quantile(self._sizes, _TAILS, method="inverted_cdf").tolist()
        return min(lower, self.size), max(upper, self.size)

    @cached_property
    def places(self) -> list[Location]:
        """The likeliest first."""
        usual = self._sizes == self.size
        extent = [ends[usual] for ends in self._extent(self._spans["first"], self._spans["last"])]
        taxa, places = self._leading["taxon"][usual], dict[tuple[int, int], int]()
        for (first, last, taxon), _ in commonest(*extent, taxa):
            places.setdefault((first, last), taxon)
        return [
            Location(places[first, last], range(first, last + 1), count / self._tally.draws)
            for (first, last), count in commonest(*extent)
        ]

    @cached_property
    def reach(self) -> range:
        """The columns within which it lies, but for the outermost draws."""
        lows, highs = self._extent(self._spans["low"], self._spans["high"])
        low = int(np.quantile(lows, _TAILS[0], method="inverted_cdf"))
        high = int(np.quantile(highs, _TAILS[1], method="inverted_cdf"))
        likeliest = self.places[0].columns
        return range(min(low, likeliest.start), max(high + 1, likeliest.stop))

    def in_reference(self) -> tuple[int, ...] | None:
        """The likeliest `start` and `stop`, unless that is beyond the reference's read."""
        starts, stops = self._extent(self._sightings["start"], self._sightings["stop"])
        usual = self._sizes == self.size
        found = commonest(starts[usual], stops[usual])[0][0]
        return None if NOWHERE in found else found


def merge_events(
    tally: IndelTally, table: NDArray[Any], residues: Sequence[str], taxa: int, least: float
) -> list[MergedEvent]:
    """Those with a place that a share `least` of the draws touch. `taxa` are the locus's bits."""
    sightings, sides = tally.sightings, dict[int, int]()
    side_of = [sides.setdefault(indel.holders & taxa, len(sides)) for indel in tally.indels]
    groups = np.array(side_of, int)[sightings["indel"]]
    order, spans = np.argsort(groups, kind="stable"), _spans(sightings, table, residues)
    events = []
    for numbers in np.split(order, np.flatnonzero(np.diff(groups[order])) + 1):
        if len(numbers) < max(least * tally.draws, 1):
            continue
        # What other lineages have inserted does not lie between two places on this branch.
        line = (table[np.unique(sightings["taxon"][numbers])] >= 0).any(axis=0).cumsum()
        lows, highs = (line[spans[end][numbers]] for end in ("low", "high"))
        seen = Seen(numbers, sightings["draw"][numbers], sightings["size"][numbers], lows, highs)
        for group in group_sightings(seen, tally.draws, least):
            events.append(MergedEvent(tally, group, spans))
    return sorted(events, key=lambda event: -event.probability)
