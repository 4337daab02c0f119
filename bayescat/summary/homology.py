"""Posterior probabilities that two residues share a column, and the accuracy they imply."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from bayescat.model.lineage import Lineage
from bayescat.model.snapshot import Snapshot

_MOST_HELD = 20_000_000  # cells of distinct columns, before they are folded into the counts


class Accuracy(NamedTuple):
    """The chance that a residue is rightly paired, with a residue or a gap, in another sequence."""

    cells: NDArray[np.float64]  # [taxon, column]; at a gap, of the column's residues facing it
    columns: NDArray[np.float64]
    overall: float


class Homology:
    """Residues are numbered through all the sequences, one sequence after another."""

    def __init__(self, states: Iterable[Snapshot], lengths: Sequence[int]) -> None:
        self.offsets = np.cumsum([0, *lengths])
        self.taxon = np.repeat(np.arange(len(lengths)), lengths)
        self.size = len(self.taxon)
        counts: Any = sparse.csr_array((self.size, self.size))
        columns: Counter[bytes] = Counter()
        draws = 0
        for state in states:
            table = np.ascontiguousarray(Lineage(state).residue_table().T)
            columns.update(table.view(f"V{table.strides[0]}").ravel().tolist())
            draws += 1
            if len(columns) * len(lengths) > _MOST_HELD:
                counts, columns = counts + self._pairs(columns), Counter()
        counts += self._pairs(columns)
        counts.setdiag(0)
        counts.eliminate_zeros()
        self.pairs = counts / draws  # symmetric
        of_taxon = sparse.csr_array((np.ones(self.size), (np.arange(self.size), self.taxon)))
        self.gaps = 1.0 - (counts @ of_taxon).toarray() / draws  # [residue, other taxon]
        self.gaps[np.arange(self.size), self.taxon] = 0.0

    def _pairs(self, columns: Counter[bytes]) -> Any:
        table = np.frombuffer(b"".join(columns), np.int32).reshape(-1, len(self.offsets) - 1)
        members = self.members(table.T)
        return (members.T * np.array(list(columns.values()), float)).tocsr() @ members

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
        column_of, pairs = members.T @ np.arange(table.shape[1]), self.pairs.tocoo()
        together = pairs.data * (column_of[pairs.row] == column_of[pairs.col])
        facing_gaps = self.gaps * ~present.T[column_of.astype(int)]
        right = np.bincount(pairs.row, together, self.size) + facing_gaps.sum(axis=1)
        right /= len(table) - 1
        counts = np.maximum(present.sum(axis=0), 1)
        cells = (members @ facing_gaps).T / counts
        cells[present] = right
        return Accuracy(cells, members @ right / counts, float(right.mean()))


def table_of(rows: Sequence[str]) -> NDArray[np.int32]:
    """Gapped rows as a [taxon, column] table of residue indices."""
    present = np.array([np.frombuffer(row.encode(), "S1") != b"-" for row in rows])
    return np.where(present, present.cumsum(axis=1) - 1, -1).astype(np.int32)


def disagreement(runs: Sequence[Homology]) -> dict[str, float]:
    """The range of the runs' probabilities, over pairs that some run gives 0.1 or more."""
    highest = lowest = runs[0].pairs
    for run in runs[1:]:
        highest, lowest = highest.maximum(run.pairs), lowest.minimum(run.pairs)
    counted = highest >= 0.1
    spread = (highest - lowest).multiply(counted)
    return {"max": float(spread.max()), "mean": float(spread.sum() / max(counted.nnz, 1))}
