"""With open ends a history is of the true sequences. Summaries show only what was read."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayescat.model.lineage import Lineage, spell_alignment
from bayescat.model.snapshot import Snapshot


def as_read(table: NDArray[Any], state: Snapshot) -> NDArray[np.int32]:
    """A [taxon, column] table of true residues, as indices in the reads, and −1 for the unread."""
    if state.unread is None:
        return table
    last_edges = np.argsort(state.edges["child"])[: len(table) - 1]
    first = state.edges[0]["residues"] - state.events["change"][: state.edges[0]["events"]].sum()
    stops = np.append(first, state.edges["residues"][last_edges]) - state.unread[:, 1]
    starts = state.unread[:, :1]
    read = (table >= starts) & (table < stops[:, None])
    return np.where(read, table - starts, -1).astype(np.int32)


def read_alignment(state: Snapshot) -> NDArray[np.int32]:
    """A draw's table in order, without the columns in which nothing was read."""
    table = as_read(Lineage(state).alignment(), state)
    return table if state.unread is None else table[:, (table >= 0).any(axis=0)]


def beyond_reads(table: NDArray[Any]) -> NDArray[np.bool_]:
    """The cells before each row's first residue, and after its last."""
    begun = np.logical_or.accumulate(table >= 0, axis=1)
    unfinished = np.logical_or.accumulate(table[:, ::-1] >= 0, axis=1)[:, ::-1]
    return ~(begun & unfinished)


def mark_unread(row: str, before: bool = True, after: bool = True) -> str:
    """With '?' for the gaps before its first residue, and after its last."""
    row = row.lstrip("-").rjust(len(row), "?") if before else row
    return row.rstrip("-").ljust(len(row), "?") if after else row


def spell(table: NDArray[Any], residues: Sequence[str], open_ends: bool) -> list[str]:
    rows = spell_alignment(table, residues)
    return list(map(mark_unread, rows)) if open_ends else rows
