"""Posterior probabilities that two residues share a column, and the accuracy they imply."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from bayescat.summary.reads import beyond_reads

_MOST_HELD = 20_000_000  # cells of distinct columns, before they are folded into the counts
_UNREAD = -2


class Accuracy(NamedTuple):
    """The chance that a residue is rightly paired, with a residue or a gap, in another sequence.

    With open ends, a cell beyond its row's read claims nothing: it is NaN, and is not averaged.
    """

    cells: NDArray[np.float64]  # [taxon, column]; at a gap, of the column's residues facing it
    columns: NDArray[np.float64]
    overall: float


class Homology:
    """Residues are numbered through all the sequences, one sequence after another.

    A residue is `unpaired` in another sequence if it faces a gap there, or lies beyond its read.
    Only the first counts in `gaps`. With open ends, the tables' columns must be in order.
    """

    def __init__(
        self, tables: Iterable[NDArray[np.int32]], lengths: Sequence[int], open_ends: bool = False
    ) -> None:
        self.offsets, self.open_ends = np.cumsum([0, *lengths]), open_ends
        self.taxon = np.repeat(np.arange(len(lengths)), lengths)
        self.size = len(self.taxon)
        counts: Any = sparse.csr_array((self.size, self.size))
        unread = np.zeros((self.size, len(lengths) if open_ends else 1))
        columns: Counter[bytes] = Counter()
        draws = 0
        for table in tables:
            marked = np.where(beyond_reads(table), _UNREAD, table) if open_ends else table
            marked = np.ascontiguousarray(marked.T, np.int32)
            columns.update(marked.view(f"V{4 * len(lengths)}").ravel().tolist())
            draws += 1
            if len(columns) * len(lengths) > _MOST_HELD:
                counts, columns = counts + self._fold(columns, unread), Counter()
        counts += self._fold(columns, unread)
        counts.setdiag(0)
        counts.eliminate_zeros()
        self.pairs = counts / draws  # symmetric
        of_taxon = sparse.csr_array((np.ones(self.size), (np.arange(self.size), self.taxon)))
        paired = (counts @ of_taxon).toarray()  # [residue, other taxon]
        paired[np.arange(self.size), self.taxon] = draws
        self.unpaired = 1.0 - paired / draws
        self.gaps = 1.0 - (paired + unread) / draws if open_ends else self.unpaired

    def _fold(self, columns: Counter[bytes], unread: NDArray[np.float64]) -> Any:
        """Return the counts of pairs, and add to those of facing what was not read."""
        table = np.frombuffer(b"".join(columns), np.int32).reshape(-1, len(self.offsets) - 1)
        members = self.members(table.T)
        weighted = (members.T * np.array(list(columns.values()), float)).tocsr()
        if self.open_ends:
            unread += weighted @ (table == _UNREAD).astype(float)
        return weighted @ members

    def members(self, table: NDArray[Any]) -> Any:
        """[column, residue]: 1 where a [taxon, column] table has the residue in the column."""
        taxa, columns = np.nonzero(table >= 0)
        places = columns, self.offsets[taxa] + table[taxa, columns]
        return sparse.csr_array((np.ones(len(taxa)), places), shape=(table.shape[1], self.size))

    def between(self, one: int, other: int) -> Any:
        """[residue of one taxon, residue of the other], sparse."""
        start, stop = self.offsets[[one, other]], self.offsets[[one + 1, other + 1]]
        return self.pairs[start[0] : stop[0], start[1] : stop[1]]

    def accuracy(self, table: NDArray[Any]) -> Accuracy:
        present, members = table >= 0, self.members(table)
        beyond = beyond_reads(table) if self.open_ends else np.zeros(table.shape, bool)
        column_of, pairs = np.nonzero(present)[1], self.pairs.tocoo()
        together = pairs.data * (column_of[pairs.row] == column_of[pairs.col])
        facing_gaps = self.gaps * ~(present | beyond).T[column_of]
        right = np.bincount(pairs.row, together, self.size) + facing_gaps.sum(axis=1)
        compared = len(table) - 1 - beyond.sum(axis=0)[column_of]
        overall = float(right.sum() / max(compared.sum(), 1))
        # Where no other read reaches, all that is claimed is that the residue has no partner.
        right = np.divide(
            right, compared, self.unpaired.sum(axis=1) / (len(table) - 1), where=compared > 0
        )
        counts = np.maximum(present.sum(axis=0), 1)
        cells = (members @ facing_gaps).T / counts
        cells[present], cells[beyond] = right, np.nan
        return Accuracy(cells, members @ right / counts, overall)


def table_of(rows: Sequence[str]) -> NDArray[np.int32]:
    """Gapped rows as a [taxon, column] table of residue indices."""
    present = np.array([np.frombuffer(row.encode(), "S1") != b"-" for row in rows])
    return np.where(present, present.cumsum(axis=1) - 1, -1).astype(np.int32)


def disagreement(loci: Iterable[Sequence[Homology]]) -> dict[str, float]:
    """The range of the runs' probabilities, over pairs that some run gives 0.1 or more."""
    widest, total, count = 0.0, 0.0, 0
    for runs in loci:
        highest = lowest = runs[0].pairs
        for run in runs[1:]:
            highest, lowest = highest.maximum(run.pairs), lowest.minimum(run.pairs)
        counted = highest >= 0.1
        spread = (highest - lowest).multiply(counted)
        widest, total, count = max(widest, spread.max()), total + spread.sum(), count + counted.nnz
    return {"max": float(widest), "mean": float(total / max(count, 1))}
