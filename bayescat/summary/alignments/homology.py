"""Posterior probabilities that two residues share a column, and the accuracy they imply."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from bayescat.data.study import Hole, LocusData
from bayescat.store.reader import Reader
from bayescat.summary.draws.holes import within_holes, without_letters
from bayescat.summary.draws.reads import beyond_reads, has_fragments
from bayescat.summary.draws.walking import each_table

_MOST_HELD = 4_000_000  # cells of distinct columns, before they are folded into the counts
_UNREAD = -2


class Accuracy(NamedTuple):
    """The chance that a residue is rightly paired, with a residue or a gap, in another sequence.

    A cell in a hole, or beyond a read with open ends, claims nothing: it is NaN, and not averaged.
    """

    cells: NDArray[np.float64]  # [taxon, column]; at a gap, of the column's residues facing it
    columns: NDArray[np.float64]
    overall: float


class Homology:
    """Residues are numbered through all the sequences, one sequence after another.

    Those that share a column in every draw form an *atom*. The matrices are of atoms, so a sure
    column costs one entry, not one for each pair of sequences. An atom is `unpaired` in a sequence
    if it faces a gap there, or a part that was not read. Only the first counts in `gaps`. With open
    ends or holes, the tables' columns must be in order. They lack the letters of holes, each of
    which is an atom that pairs with nothing.
    """

    def __init__(
        self,
        tables: Iterable[NDArray[np.int32]],
        lengths: Sequence[int],
        open_ends: bool = False,
        holes: Sequence[Hole] = (),
    ) -> None:
        self.offsets, self.open_ends, self.holes = np.cumsum([0, *lengths]), open_ends, holes
        self.taxon = np.repeat(np.arange(len(lengths)), lengths)
        in_hole = np.zeros(len(self.taxon), bool)
        for taxon, start, stop in holes:
            in_hole[self.offsets[taxon] :][start:stop] = True
        self.atom, atoms = in_hole.cumsum() * in_hole, in_hole.sum() + 1
        self.pairs: Any = sparse.csr_array((atoms, atoms))  # symmetric, with ones on the diagonal
        self._unread = np.zeros((atoms, len(lengths)))
        self._has_unread = open_ends or bool(holes)
        self._type = np.min_scalar_type(-max(lengths) - 1)
        columns: Counter[bytes] = Counter()
        draws = 0
        for table in tables:
            if len(columns) * len(lengths) > _MOST_HELD:
                self._fold(columns)
                columns.clear()
            marked = table.T.astype(self._type, order="C")
            if self._has_unread:
                marked[self._unread_cells(marked.T).T] = _UNREAD
            columns.update(marked.view(f"V{marked[0].nbytes}").ravel().tolist())
            draws += 1
        self._fold(columns)
        self.sizes = np.bincount(self.atom)
        self.holds = np.zeros((len(self.sizes), len(lengths)))  # [atom, taxon]
        self.holds[self.atom, self.taxon] = 1
        paired = self.pairs @ self.holds
        self.pairs.data /= draws
        self.unpaired = 1.0 - paired / draws
        self.gaps = self.unpaired
        if self._has_unread:
            self.gaps = 1.0 - (paired + self._unread) / draws
            self.gaps[self.atom[in_hole]] = 0

    @classmethod
    def of(cls, locus: LocusData, tables: Iterable[NDArray[np.int32]]) -> "Homology":
        lengths = list(map(len, locus.ungapped.residues))
        return cls(tables, lengths, has_fragments(locus), locus.holes)

    def _unread_cells(self, table: NDArray[Any]) -> NDArray[np.bool_]:
        within = within_holes(table, self.holes)
        return within | beyond_reads(table) if self.open_ends else within

    def _fold(self, columns: Counter[bytes]) -> None:
        """Divide the atoms that these columns divide, and add the columns to the counts."""
        table = np.frombuffer(b"".join(columns), self._type).reshape(-1, len(self.offsets) - 1).T
        # Residues lie in the same columns if those columns' random tags have the same sum.
        tags = np.random.default_rng(0).integers(1 << 63, size=table.shape[1], dtype=np.uint64)
        sums = self.atom.astype(np.uint64)
        for offset, row in zip(self.offsets, table, strict=False):
            np.add.at(sums, offset + row[row >= 0], tags[row >= 0])
        firsts, atom = _classes(sums)
        former, self.atom = self.atom[firsts], atom
        leads = np.zeros(len(atom), bool)
        leads[firsts] = True
        members = self.members(np.where(leads[self.offsets[:-1, None] + table], table, -1))
        weighted = (members.T * np.array(list(columns.values()), float)).tocsr()
        self.pairs = self.pairs[former][:, former] + weighted @ members
        if self._has_unread:
            self._unread = self._unread[former] + weighted @ (table.T == _UNREAD).astype(float)

    def cells(self, table: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
        """The column and the atom of each residue in a [taxon, column] table, row by row."""
        present = table >= 0
        columns = np.broadcast_to(np.arange(table.shape[1]), table.shape)[present]
        return columns, self.atom[(table + self.offsets[:-1, None])[present]]

    def members(self, table: NDArray[Any]) -> Any:
        """[column, atom]: how many of the atom's residues a table has in the column."""
        places, shape = self.cells(table), (table.shape[1], self.atom.max() + 1)
        return sparse.csr_array((np.ones(len(places[0])), places), shape=shape)

    def atoms_of(self, taxon: int) -> NDArray[Any]:
        return self.atom[self.offsets[taxon] : self.offsets[taxon + 1]]

    def between(self, one: int, other: int) -> Any:
        """[residue of one taxon, residue of the other], sparse."""
        return self.pairs[self.atoms_of(one)][:, self.atoms_of(other)]

    def accuracy(self, table: NDArray[Any], gap_weight: float = 1.0) -> Accuracy:
        """With another `gap_weight` than 1 it is a score to raise, and no chance."""
        table, beyond = without_letters(table, self.holes), self._unread_cells(table)
        present, (places, atoms) = table >= 0, self.cells(table)
        # An atom's residues in one column fare alike, so one of them stands for all.
        firsts, alike = _classes(places * len(self.sizes) + atoms)
        column, atom, weights = places[firsts], atoms[firsts], np.bincount(alike)
        facing_gaps = gap_weight * self.gaps[atom] * ~(present | beyond).T[column]
        together = (self.members(table) @ self.pairs)[column, atom] - 1
        right = together + facing_gaps.sum(axis=1)
        compared = len(table) - 1 - beyond.sum(axis=0)[column]
        overall = float(weights @ right / max(weights @ compared, 1))
        # Where no other read reaches, all that is claimed is that the residue has no partner.
        alone = self.unpaired.sum(axis=1)[atom] / (len(table) - 1)
        right = np.divide(right, compared, alone, where=compared > 0)
        shares = weights / present.sum(axis=0)[column]
        means = sparse.csr_array(
            (shares, (column, np.arange(len(atom)))), shape=(table.shape[1], len(atom))
        )
        columns, cells = means @ right, (means @ facing_gaps).T
        empty = ~present.any(axis=0)  # a column that has only a hole's letters cannot be wrong
        columns[empty] = cells[:, empty] = 1
        cells[present], cells[beyond] = right[alike], np.nan
        return Accuracy(cells, columns, overall)


def _classes(keys: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Where each distinct key first appears, in order, and each key's number in that order."""
    _, firsts, numbers = np.unique(keys, return_index=True, return_inverse=True)
    return np.sort(firsts), np.argsort(np.argsort(firsts))[numbers]


def disagreement(loci: Iterable[Sequence[Homology]]) -> dict[str, float]:
    """The range of the runs' probabilities, over pairs that some run gives 0.1 or more."""
    widest, total, count = 0.0, 0.0, 0
    for runs in loci:
        common = runs[0].atom  # the atoms that all the runs keep whole
        for run in runs:
            firsts, common = _classes(common * len(run.sizes) + run.atom)
        by_run = [run.pairs[run.atom[firsts]][:, run.atom[firsts]] for run in runs]
        highest, lowest, sizes = by_run[0], by_run[0], np.bincount(common)
        for pairs in by_run[1:]:
            highest, lowest = highest.maximum(pairs), lowest.minimum(pairs)
        counted = highest >= 0.1
        spread = (highest - lowest).multiply(counted)
        widest, total = max(widest, spread.max()), total + sizes @ (spread @ sizes)
        count += sizes @ (counted @ sizes) - sizes @ counted.diagonal()
    return {"max": float(widest), "mean": float(total / max(count, 1))}


def locus_homology(
    reader: Reader, locus: int, run: int | None = None, most: int | None = None
) -> Homology:
    data = reader.analysis.study.loci[locus]
    tables = each_table(reader, run, 1 if data.fixed_alignment else most, locus)
    return Homology.of(data, tables)
