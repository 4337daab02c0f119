"""The state of a study: what a swap sends and what a draw stores."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayescat.model.snapshot import EDGE, EVENT, Snapshot

BRANCH = np.dtype([("parent", "i8"), ("child", "i8"), ("length", "f8")], align=True)
ELSEWHERE = Snapshot(np.empty(0), np.empty(0, EDGE), np.empty(0, EVENT))


class State(NamedTuple):
    """The whole tree, and each locus on that tree pruned to its taxa and multiplied by its scale.

    `branches` are ordered and numbered as a snapshot's edges are. A locus numbers its own taxa
    from 0, in the study's order, and its inner nodes as it likes. With one locus, its edges are
    the branches. Every locus's parameters hold the study's gamma, and linked loci's are equal.

    In a shard's *part* of a state, the other shards' loci are `ELSEWHERE`, and the rest is whole.
    """

    branches: NDArray[Any]
    scales: NDArray[np.float64]
    loci: tuple[Snapshot, ...]
    log_likelihood: float = np.nan
    log_posterior: float = np.nan

    @classmethod
    def of(cls, locus: Snapshot) -> "State":
        branches = np.empty(len(locus.edges), BRANCH)
        for column in ("parent", "child", "length"):
            branches[column] = locus.edges[column]
        return cls(branches, np.ones(1), (locus,), locus.log_likelihood, locus.log_posterior)

    @classmethod
    def joined(cls, parts: Sequence["State"], shares: Sequence[Sequence[int]]) -> "State":
        """`shares` are the loci that each part holds."""
        loci = list(parts[0].loci)
        for part, numbers in zip(parts, shares, strict=True):
            for number in numbers:
                loci[number] = part.loci[number]
        return parts[0]._replace(loci=tuple(loci))

    def held(self) -> list[int]:
        return [number for number, locus in enumerate(self.loci) if len(locus.edges)]

    def holding(self, numbers: Sequence[int], snapshots: Sequence[Snapshot]) -> "State":
        """A part that has these loci and no others."""
        loci = [ELSEWHERE] * len(self.scales)
        for number, snapshot in zip(numbers, snapshots, strict=True):
            loci[number] = snapshot
        return self._replace(loci=tuple(loci))

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_bytes, (self.branches.tobytes(), self.scales.tobytes(), *self[2:])


def _from_bytes(branches: bytes, scales: bytes, *rest: Any) -> State:
    return State(np.frombuffer(branches, BRANCH), np.frombuffer(scales), *rest)
