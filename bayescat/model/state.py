"""The state of a study: what a swap sends and what a draw stores."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayescat.model.snapshot import Snapshot

BRANCH = np.dtype([("parent", "i8"), ("child", "i8"), ("length", "f8")], align=True)


class State(NamedTuple):
    """The whole tree, and each locus on that tree pruned to its taxa and multiplied by its scale.

    `branches` are ordered and numbered as a snapshot's edges are. A locus numbers its own taxa
    from 0, in the study's order, and its inner nodes as it likes. With one locus, its edges are
    the branches. Every locus's parameters hold the study's gamma, and linked loci's are equal.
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

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_bytes, (self.branches.tobytes(), self.scales.tobytes(), *self[2:])


def _from_bytes(branches: bytes, scales: bytes, *rest: Any) -> State:
    return State(np.frombuffer(branches, BRANCH), np.frombuffer(scales), *rest)
