"""One locus's part of a state, packed."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayescat.catalogue.mixtures import Mixture
from bayescat.data.study import Hole
from bayescat.model.substitution.site_scalars import derived_scalars

EDGE = np.dtype(
    [("parent", "i8"), ("child", "i8"), ("length", "f8"), ("residues", "i8"), ("events", "i8")],
    align=True,
)
EVENT = np.dtype([("time", "f8"), ("position", "i8"), ("change", "i8")], align=True)
HOLE = np.dtype([("taxon", "i8"), ("start", "i8"), ("stop", "i8"), ("residues", "i8")], align=True)
NO_HOLES = np.empty(0, HOLE)


class Snapshot(NamedTuple):
    """A locus's parameters, tree and history, rooted at its first taxon.

    Nodes below the number of taxa are the taxa. An edge comes after its parent's edge and gives
    the number of residues at its child. Events are grouped by edge, in order from parent to child:
    `time` is a fraction of the branch, `position` counts the residues to the left just before the
    event, and `change` is the size, negative for a deletion.

    With open ends, the history is that of the true sequences, and `unread` gives each taxon's
    counts of residues before and after what was read. `holes` has the runs of unknown letters in
    the given sequences, in order, with the true number of residues in each. A fixed alignment has
    no events, and its edges give no residues.
    """

    parameters: NDArray[np.float64]
    edges: NDArray[Any]
    events: NDArray[Any]
    log_likelihood: float = np.nan
    log_posterior: float = np.nan  # only where the locus is the whole study
    unread: NDArray[np.int64] | None = None  # [taxon, end]
    holes: NDArray[Any] = NO_HOLES

    def __reduce__(self) -> tuple[Any, ...]:
        """Bare bytes: pickling the arrays' types would take most of a swap's time."""
        arrays = self.parameters.tobytes(), self.edges.tobytes(), self.events.tobytes()
        unread = None if self.unread is None else self.unread.tobytes()
        logs = self.log_likelihood, self.log_posterior
        return _from_bytes, (*arrays, unread, self.holes.tobytes(), *logs)

    def true_letters(self, taxon: int, given: NDArray[Any], blank: Any) -> NDArray[Any]:
        """Anything known of each residue of a given sequence, for each residue of the true one."""
        before, after = (0, 0) if self.unread is None else self.unread[taxon]
        parts, done = [np.full(before, blank, given.dtype)], 0
        for _, start, stop, residues in self.holes[self.holes["taxon"] == taxon].tolist():
            parts += [given[done:start], np.full(residues, blank, given.dtype)]
            done = stop
        return np.concatenate([*parts, given[done:], np.full(after, blank, given.dtype)])


def sized_holes(holes: Sequence[Hole], residues: Iterable[int]) -> NDArray[Any]:
    return np.array([(*hole, size) for hole, size in zip(holes, residues, strict=True)], HOLE)


def _from_bytes(
    parameters: bytes, edges: bytes, events: bytes, unread: bytes | None, holes: bytes, *logs: Any
) -> Snapshot:
    arrays = np.frombuffer(parameters), np.frombuffer(edges, EDGE), np.frombuffer(events, EVENT)
    counts = None if unread is None else np.frombuffer(unread, np.int64).reshape(-1, 2)
    return Snapshot(*arrays, logs[0], logs[1], counts, np.frombuffer(holes, HOLE))


def gathered(parts: Iterable[NDArray[Any]], dtype: np.dtype[Any]) -> NDArray[Any]:
    """A copy of records of that type, end to end. NumPy's own ways go slowly, field by field."""
    return np.frombuffer(bytearray().join([part.tobytes() for part in parts]), dtype)


def scalars(
    draws: Sequence[Snapshot], slots: Sequence[str], mixture: Mixture
) -> dict[str, NDArray[Any]]:
    """Every named scalar of some states. Insertions and deletions are as seen from the root."""
    columns = np.array([draw.parameters for draw in draws]).reshape(-1, len(slots)).T
    values = {}
    for name, column in zip(slots, columns, strict=True):
        if name:
            values[name] = column
        if name == "r_d":
            values["r_i"] = column + values["r"] * (1 - column)
    values |= derived_scalars(values, mixture)
    counts = np.array([len(draw.events) for draw in draws], int)
    inserting = gathered((draw.events for draw in draws), EVENT)["change"] > 0
    owners = np.repeat(np.arange(len(draws)), counts)
    insertions = np.bincount(owners[inserting], minlength=len(draws))
    return values | {
        "tree_length": np.array([draw.edges["length"].sum() for draw in draws]),
        "insertions": insertions,
        "deletions": counts - insertions,
        "log_likelihood": np.array([draw.log_likelihood for draw in draws]),
        "log_posterior": np.array([draw.log_posterior for draw in draws]),
    }
