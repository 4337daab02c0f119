"""The alignment of maximal expected accuracy, by sequence annealing (Schwartz and Pachter 2007).

Start with every atom alone in its column, and merge the surest pairs of columns first, so long
as the columns can still be put in order. Merging gains twice the probabilities of the pairs that
it makes, and loses those of the gaps that they replace, times a *gap weight*. Then realign
groups of rows exactly.
"""

import bisect
import graphlib
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from bayescat.summary.alignments.homology import Homology
from bayescat.summary.alignments.ordering import agreeing_order, steps_between

# Of gain to loss: the cooling schedule.
_ODDS = (1000, 100, 30, 10, 5, 3, 2, 1.5, 1.2, 1, 0.8, 0.6, 0.4, 0.2, 0.1)
_MOST_PASSES, _SLICE = 10, 20_000


class _ColumnOrder:
    """A partial order of columns, kept sorted as they merge (Pearce and Kelly 2006)."""

    def __init__(self, homology: Homology, guide: NDArray[Any]) -> None:
        size = len(homology.sizes)
        self.owner = np.arange(size)  # a column is named after one of its atoms
        self.members = [[atom] for atom in range(size)]
        self.taxa = [0] * size
        for atom, taxon in zip(homology.atom.tolist(), homology.taxon.tolist(), strict=True):
            self.taxa[atom] |= 1 << taxon
        self.after: list[set[int]] = [set() for _ in range(size)]
        self.before: list[set[int]] = [set() for _ in range(size)]
        steps = steps_between(homology.taxon, homology.atom)
        for atom, following in steps:
            self.after[atom].add(following)
            self.before[following].add(atom)
        places, atoms = homology.cells(guide)  # any alignment is a good first order
        wanted = np.bincount(atoms, places, size) / homology.sizes
        self.rank: list[int] = np.argsort(agreeing_order(steps, wanted.tolist())).tolist()

    def _reach(self, start: int, links: list[set[int]], low: int, high: int) -> set[int]:
        seen, stack, rank = {start}, [start], self.rank
        while stack:
            for column in links[stack.pop()]:
                if column not in seen and low <= rank[column] <= high:
                    seen.add(column)
                    stack.append(column)
        return seen

    def merge(self, one: int, other: int) -> bool:
        """False if one column must come before the other."""
        rank = self.rank
        early, late = sorted((one, other), key=rank.__getitem__)
        if self.taxa[one] & self.taxa[other]:
            return False
        ahead = self._reach(early, self.after, rank[early], rank[late])
        if late in ahead:
            return False
        behind = self._reach(late, self.before, rank[early], rank[late])
        moved = sorted(behind, key=rank.__getitem__) + sorted(ahead, key=rank.__getitem__)
        for column, place in zip(moved, sorted(rank[column] for column in moved), strict=True):
            rank[column] = place
        for links, back in ((self.after, self.before), (self.before, self.after)):
            for column in links[other]:
                back[column].remove(other)
                back[column].add(one)
            links[one] |= links[other]
        self.taxa[one] |= self.taxa[other]
        self.owner[self.members[other]] = one
        self.members[one] += self.members[other]
        return True

    def table(self, homology: Homology) -> NDArray[np.int32]:
        order = graphlib.TopologicalSorter({c: self.before[c] for c in set(self.owner.tolist())})
        place = np.zeros(len(self.owner), int)
        columns = list(order.static_order())
        place[columns] = np.arange(len(columns))
        table = np.full((len(homology.offsets) - 1, len(columns)), -1, np.int32)
        indices = np.arange(len(homology.atom)) - homology.offsets[homology.taxon]
        table[homology.taxon, place[self.owner[homology.atom]]] = indices
        return table


def _losses(pairs: Any, gaps: tuple[Any, ...], present: tuple[Any, ...]) -> NDArray[np.float64]:
    """For each pair of columns, the gap probabilities of each against the other's taxa."""
    losses = np.empty(pairs.nnz)
    gaps, present = (tuple(map(np.ascontiguousarray, arrays)) for arrays in (gaps, present))
    for start in range(0, pairs.nnz, _SLICE):
        one, other = pairs.row[start : start + _SLICE], pairs.col[start : start + _SLICE]
        losses[start : start + _SLICE] = np.einsum("ij,ij->i", gaps[0][one], present[1][other])
        losses[start : start + _SLICE] += np.einsum("ij,ij->i", gaps[1][other], present[0][one])
    return losses


def anneal(homology: Homology, guide: NDArray[Any], gap_weight: float = 1.0) -> NDArray[np.int32]:
    columns, size = _ColumnOrder(homology, guide), len(homology.sizes)
    pairs, weights = homology.pairs.copy(), sparse.diags_array(homology.sizes.astype(float))
    pairs.data[pairs.data < 0.01] = 0  # too small to decide a merge; `refine` sees them
    pairs.eliminate_zeros()
    pairs, gaps, present = weights @ pairs @ weights, weights @ homology.unpaired, homology.holds
    schedule = [odds for odds in _ODDS if odds > gap_weight] + [gap_weight]
    while schedule:
        upper = sparse.triu(pairs, 1, "coo")
        odds = 2 * upper.data / (_losses(upper, (gaps, gaps), (present, present)) + 1e-9)
        while schedule and not (odds > schedule[0]).any():
            schedule.pop(0)
        order = np.flatnonzero(odds > (schedule[0] if schedule else np.inf))
        order = order[np.argsort(-odds[order], kind="stable")]
        # A column merges once a round, so that every weight used is current.
        target, busy, barred = np.arange(size), set(), []
        for k, one, other in zip(
            *(a.tolist() for a in (order, upper.row[order], upper.col[order])), strict=True
        ):
            if one in busy or other in busy:
                continue
            if columns.merge(one, other):
                busy |= {one, other}
                target[other] = one
            else:
                barred.append(k)
        upper.data[barred] = 0
        joining = sparse.csr_array((np.ones(size), (target, np.arange(size))), shape=(size, size))
        pairs = joining @ (upper + upper.T) @ joining.T
        gaps, present = joining @ gaps, joining @ present
    return columns.table(homology)


def _best_chain(columns: list[int], gains: list[float]) -> list[int]:
    """The heaviest entries that increase in both row and column.

    They are given row by row, each row from right to left.
    """
    # The chains worth extending, as last column, weight and last entry. The first two ascend.
    chains, previous = [(-1, 0.0, -1)], []
    for entry, (column, gain) in enumerate(zip(columns, gains, strict=True)):
        place = bisect.bisect_left(chains, (column,))
        _, weight, last = chains[place - 1]
        previous.append(last)
        beaten = bisect.bisect_right(chains, weight + gain, place, key=lambda chain: chain[1])
        if beaten > place or place == len(chains) or chains[place][0] > column:
            chains[place:beaten] = [(column, weight + gain, entry)]
    best = [chains[-1][2]]
    while best[-1] >= 0:
        best.append(previous[best[-1]])
    return best[:-1]


def _joins(
    rows: NDArray[Any], columns: NDArray[Any], gains: NDArray[Any]
) -> tuple[NDArray[Any], NDArray[Any]]:
    """The best chain. Most entries cross no other, and so belong to it without a search."""
    order = np.lexsort((-columns, rows))
    rows, columns, gains = rows[order], columns[order], gains[order]
    chosen = np.ones(len(rows), bool)
    chosen[1:] = columns[1:] > np.maximum.accumulate(columns)[:-1]
    chosen[:-1] &= columns[:-1] < np.minimum.accumulate(columns[::-1])[-2::-1]
    contested = np.flatnonzero(~chosen)
    chosen[contested[_best_chain(columns[contested].tolist(), gains[contested].tolist())]] = True
    return rows[chosen], columns[chosen]


def _realign(
    homology: Homology, table: NDArray[Any], group: NDArray[np.bool_], gap_weight: float
) -> NDArray[Any]:
    """The best alignment that keeps the rows of `group` as they are, and the rest as they are."""
    halves = [np.where(rows[:, None], table, -1) for rows in (group, ~group)]
    one, other = (half.compress((half >= 0).any(axis=0), axis=1) for half in halves)
    members = homology.members(one), homology.members(other)
    pairs = (members[0] @ homology.pairs @ members[1].T).tocoo()
    gaps = (members[0] @ homology.unpaired)[:, ~group], (members[1] @ homology.unpaired)[:, group]
    losses = _losses(pairs, gaps, (one[group].T >= 0, other[~group].T >= 0))
    gains = 2 * pairs.data - gap_weight * losses
    rows, columns = _joins(*(values[gains > 0] for values in (pairs.row, pairs.col, gains)))
    # Between two joined columns come those of `one` alone, and then those of `other`.
    ours, theirs = np.arange(one.shape[1]), np.arange(other.shape[1])
    joins_before = np.searchsorted(rows, ours), np.searchsorted(columns, theirs)
    left = ours + np.append(0, columns + 1)[joins_before[0]] - joins_before[0]
    left[rows] = rows + columns - np.arange(len(rows))
    right = theirs + np.append(rows, len(ours))[joins_before[1]] - joins_before[1]
    merged = np.full((len(table), len(ours) + len(theirs) - len(rows)), -1, table.dtype)
    for row, inside, in_one, in_other in zip(merged, group, one, other, strict=True):
        row[left if inside else right] = in_one if inside else in_other
    return merged


def refine(
    homology: Homology, table: NDArray[Any], groups: Iterable[int], gap_weight: float = 1.0
) -> NDArray[Any]:
    """Realign each group of taxa, given as bits, with the rest, until nothing improves."""
    taxa = range(len(table))
    choices = [np.array([mask >> taxon & 1 for taxon in taxa], bool) for mask in groups]
    accuracy = homology.accuracy(table, gap_weight).overall
    for _ in range(_MOST_PASSES):
        for group in choices:
            table = _realign(homology, table, group, gap_weight)
        before, accuracy = accuracy, homology.accuracy(table, gap_weight).overall
        if accuracy < before + 1e-5:
            break
    return table
