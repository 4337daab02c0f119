"""A locus's events, on the branches of the study's whole tree."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayescat.model.indels.lineage import taxa_below
from bayescat.model.pruned_tree import Placement, Stretch, edge_paths, place_events
from bayescat.model.snapshot import Snapshot
from bayescat.writing.names import names_in

EVENT_COLUMNS = ("branch", "branch_length", "time", "type", "position", "size")


class Placed(NamedTuple):
    """One locus's part of a draw."""

    locus: Snapshot
    branches: NDArray[Any]  # of the whole tree
    taxa: Sequence[int]  # the locus's, as the study numbers them

    @classmethod
    def of(cls, draw: "Placed | Snapshot") -> "Placed":
        """A bare snapshot is a study of its own."""
        if isinstance(draw, Placed):
            return draw
        return cls(draw, draw.edges, range((len(draw.edges) + 3) // 2))

    @property
    def everyone(self) -> int:
        return (1 << (len(self.branches) + 3) // 2) - 1

    def below(self) -> list[int]:
        """For each branch, the study's taxa away from the first, as bits."""
        return taxa_below(self.locus._replace(edges=self.branches))

    def _is_whole(self) -> bool:
        """Whether the locus's edges are the whole tree's branches."""
        edges = self.locus.edges
        return all(np.array_equal(edges[end], self.branches[end]) for end in ("parent", "child"))

    def paths(self) -> list[tuple[Stretch, ...]]:
        """For each of the locus's edges, the branches that it stands for."""
        if self._is_whole():
            return [(Stretch(branch, True),) for branch in range(len(self.branches))]
        return edge_paths(self.branches, self.taxa, self.locus)

    def placements(self) -> list[Placement]:
        if not self._is_whole():
            return place_events(self.branches, self.taxa, self.locus)
        branches = np.arange(len(self.branches)).repeat(self.locus.edges["events"]).tolist()
        times = self.locus.events["time"].tolist()
        return [Placement(branch, True, time) for branch, time in zip(branches, times, strict=True)]

    def holders(self) -> list[int]:
        """For each event, the study's taxa on the side of its branch that has its residues."""
        below, everyone = self.below(), self.everyone
        gains = (self.locus.events["change"] > 0).tolist()
        return [
            below[branch] if gain == forwards else everyone ^ below[branch]
            for (branch, forwards, _), gain in zip(self.placements(), gains, strict=True)
        ]


def event_rows(draw: Placed, taxa: Sequence[str]) -> Iterator[dict[str, Any]]:
    """A branch is named by its taxa away from the first taxon, and its events run towards them."""
    below, lengths = draw.below(), draw.branches["length"].tolist()
    along: dict[int, list[tuple[float, int, int]]] = {}
    for (branch, forwards, time), (_, position, change) in zip(
        draw.placements(), draw.locus.events.tolist(), strict=True
    ):
        if forwards:
            along.setdefault(branch, []).append((time, position, change))
        else:
            along.setdefault(branch, []).insert(0, (1 - time, position, -change))
    for branch in sorted(along):
        names, length = names_in(below[branch], taxa), lengths[branch]
        for time, position, change in along[branch]:
            kind = "insertion" if change > 0 else "deletion"
            values = (names, length, time * length, kind, position, abs(change))
            yield dict(zip(EVENT_COLUMNS, values, strict=True))
