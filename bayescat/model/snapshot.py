"""The packed state: what a swap sends and what a draw stores."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

EDGE = np.dtype(
    [("parent", "i8"), ("child", "i8"), ("length", "f8"), ("residues", "i8"), ("events", "i8")],
    align=True,
)
EVENT = np.dtype([("time", "f8"), ("position", "i8"), ("change", "i8")], align=True)


class Snapshot(NamedTuple):
    """A complete state, rooted at the first taxon.

    Nodes below the number of taxa are the taxa. An edge comes after its parent's edge and gives
    the number of residues at its child. Events are grouped by edge, in order from parent to child:
    `time` is a fraction of the branch, `position` counts the residues to the left just before the
    event, and `change` is the size, negative for a deletion.
    """

    parameters: NDArray[np.float64]
    edges: NDArray[Any]
    events: NDArray[Any]
    log_likelihood: float = np.nan
    log_posterior: float = np.nan

    def __reduce__(self) -> tuple[Any, ...]:
        """Bare bytes: pickling the arrays' types would take most of a swap's time."""
        arrays = self.parameters.tobytes(), self.edges.tobytes(), self.events.tobytes()
        return _from_bytes, (*arrays, self.log_likelihood, self.log_posterior)


def _from_bytes(parameters: bytes, edges: bytes, events: bytes, *logs: float) -> Snapshot:
    arrays = np.frombuffer(parameters), np.frombuffer(edges, EDGE), np.frombuffer(events, EVENT)
    return Snapshot(*arrays, *logs)


def scalars(draws: Sequence[Snapshot], slots: Sequence[str]) -> dict[str, NDArray[Any]]:
    """Every named scalar of some states. Insertions and deletions are as seen from the root."""
    columns = np.array([draw.parameters for draw in draws]).reshape(-1, len(slots)).T
    values = {}
    for name, column in zip(slots, columns, strict=True):
        if name:
            values[name] = column
        if name == "r_d":
            values["r_i"] = column + values["r"] * (1 - column)
    insertions = np.array([np.count_nonzero(draw.events["change"] > 0) for draw in draws], int)
    return values | {
        "tree_length": np.array([draw.edges["length"].sum() for draw in draws]),
        "insertions": insertions,
        "deletions": np.array([len(draw.events) for draw in draws], int) - insertions,
        "log_likelihood": np.array([draw.log_likelihood for draw in draws]),
        "log_posterior": np.array([draw.log_posterior for draw in draws]),
    }
