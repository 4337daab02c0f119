"""A history is of the true sequences, unread parts and all. Summaries show only what was read."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayescat.data.alphabet import as_codes
from bayescat.data.study import LocusData
from bayescat.model.indels.lineage import spell_alignment
from bayescat.model.snapshot import Snapshot


def has_fragments(locus: LocusData) -> bool:
    """Whether missing ends are shown as unread. Under `auto` they may be real, and are gaps."""
    return locus.open_ends and locus.config.model["ends"] == "open"


def read_bounds(state: Snapshot) -> tuple[NDArray[Any], NDArray[Any]]:
    """Where each read starts in its true sequence, and where it stops. Ends must be open."""
    assert state.unread is not None
    last_edges = np.argsort(state.edges["child"])[: len(state.unread) - 1]
    first = state.edges[0]["residues"] - state.events["change"][: state.edges[0]["events"]].sum()
    stops = np.append(first, state.edges["residues"][last_edges]) - state.unread[:, 1]
    return state.unread[:, 0], stops


def given_indices(state: Snapshot, taxon: int, length: int, filled: bool) -> NDArray[np.int32]:
    """For a taxon's `length` true residues from its first read one: the given letter, or −1.

    If holes are `filled`, their letters take their true residues, as far as they go.
    """
    indices, done = np.arange(length, dtype=np.int32), 0
    for _, start, stop, residues in state.holes[state.holes["taxon"] == taxon].tolist():
        first = start + done
        indices[first + min(stop - start, residues) * filled : first + residues] = -1
        indices[first + residues :] += stop - start - residues
        done += residues - (stop - start)
    return indices


def as_read(table: NDArray[Any], state: Snapshot) -> NDArray[np.int32]:
    """A [taxon, column] table of true residues, as indices in the given sequences.

    The unread are −1, but for those that a hole's letters take.
    """
    if state.unread is not None:
        starts, stops = (ends.astype(np.int32)[:, None] for ends in read_bounds(state))
        table = np.where((table >= starts) & (table < stops), table - starts, -1)
    if len(state.holes):
        table = table.copy()
        for taxon in np.unique(state.holes["taxon"]).tolist():
            indices = given_indices(state, taxon, table[taxon].max() + 1, filled=True)
            table[taxon] = np.append(indices, -1)[table[taxon]]
    return table


def beyond_reads(table: NDArray[Any]) -> NDArray[np.bool_]:
    """The cells before each row's first residue, and after its last."""
    present, columns = np.ascontiguousarray(table >= 0), np.arange(table.shape[1], dtype=np.int32)
    before, after = (cells.argmax(axis=1).astype(np.int32) for cells in (present, present[:, ::-1]))
    return np.asarray((columns < before[:, None]) | (columns[::-1] < after[:, None]))


def mark_unread(row: str, before: bool = True, after: bool = True) -> str:
    """With '?' for the gaps before its first residue, and after its last."""
    row = row.lstrip("-").rjust(len(row), "?") if before else row
    return row.rstrip("-").ljust(len(row), "?") if after else row


def spell(table: NDArray[Any], residues: Sequence[str], marked: bool) -> list[str]:
    rows = spell_alignment(table, residues)
    return list(map(mark_unread, rows)) if marked else rows


def written_rows(locus: LocusData, table: NDArray[Any]) -> dict[str, str]:
    """By name, as files have them."""
    sequences = locus.ungapped
    rows = map(sequences.alphabet.written, spell(table, sequences.residues, has_fragments(locus)))
    return dict(zip(sequences.names, rows, strict=True))


def table_of(rows: Sequence[str]) -> NDArray[np.int32]:
    """Gapped rows as a [taxon, column] table of residue indices."""
    present = np.array([as_codes(row) != ord("-") for row in rows])
    return np.where(present, present.cumsum(axis=1) - 1, -1).astype(np.int32)
