"""With open ends a history is of the true sequences. Summaries show only what was read."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayescat.data.alphabet import as_codes
from bayescat.model.indels.lineage import spell_alignment
from bayescat.model.snapshot import Snapshot


def read_bounds(state: Snapshot) -> tuple[NDArray[Any], NDArray[Any]]:
    """Where each read starts in its true sequence, and where it stops. Ends must be open."""
    assert state.unread is not None
    last_edges = np.argsort(state.edges["child"])[: len(state.unread) - 1]
    first = state.edges[0]["residues"] - state.events["change"][: state.edges[0]["events"]].sum()
    stops = np.append(first, state.edges["residues"][last_edges]) - state.unread[:, 1]
    return state.unread[:, 0], stops


def as_read(table: NDArray[Any], state: Snapshot) -> NDArray[np.int32]:
    """A [taxon, column] table of true residues, as indices in the reads, and −1 for the unread."""
    if state.unread is None:
        return table
    starts, stops = (ends.astype(np.int32)[:, None] for ends in read_bounds(state))
    return np.where((table >= starts) & (table < stops), table - starts, -1)


def beyond_reads(table: NDArray[Any]) -> NDArray[np.bool_]:
    """The cells before each row's first residue, and after its last."""
    present, columns = np.ascontiguousarray(table >= 0), np.arange(table.shape[1], dtype=np.int32)
    before, after = (cells.argmax(axis=1).astype(np.int32) for cells in (present, present[:, ::-1]))
    return np.asarray((columns < before[:, None]) | (columns[::-1] < after[:, None]))


def mark_unread(row: str, before: bool = True, after: bool = True) -> str:
    """With '?' for the gaps before its first residue, and after its last."""
    row = row.lstrip("-").rjust(len(row), "?") if before else row
    return row.rstrip("-").ljust(len(row), "?") if after else row


def spell(table: NDArray[Any], residues: Sequence[str], open_ends: bool) -> list[str]:
    rows = spell_alignment(table, residues)
    return list(map(mark_unread, rows)) if open_ends else rows


def table_of(rows: Sequence[str]) -> NDArray[np.int32]:
    """Gapped rows as a [taxon, column] table of residue indices."""
    present = np.array([as_codes(row) != ord("-") for row in rows])
    return np.where(present, present.cumsum(axis=1) - 1, -1).astype(np.int32)
