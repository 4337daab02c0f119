"""Summarising ancestors' sequences over the draws, any number of them at once.

A first pass finds each one's consensus. A second lays every draw's sequence against that, for the
probabilities by position. Nothing depends on how a node was named, or on which others are wanted.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayescat.data.codons import CODON
from bayescat.summary.ancestors.ancestor import Ancestor
from bayescat.summary.ancestors.columns import find_homes, fit_columns
from bayescat.summary.ancestors.consensus import consensus, matched
from bayescat.summary.ancestors.drawn import each_drawn, state_names
from bayescat.summary.ancestors.points import Wanted
from bayescat.summary.locus import LocusPosterior
from bayescat.writing.names import names_in

_DRAWS, _CONSENSUS_DRAWS = (200, 1000), (100, 250)  # the fewest and the most, in all
_MOST_WORK = 600_000_000  # over the draws: residues × states × classes of sites
_LEAST_INFORMED = 0.1  # of the draws that have a residue; with fewer, its letter is unknown


def _affordable_draws(locus: LocusPosterior) -> int:
    work = sum(map(len, locus.sequences.residues)) * locus.model.rows
    return int(np.clip(_MOST_WORK // work, *_DRAWS))


class _Shares(NamedTuple):
    columns: NDArray[Any]  # of each position
    known: NDArray[np.bool_]  # whether the sequences say anything of its letter
    by_position: NDArray[Any]  # of the states, and then of a gap
    by_column: NDArray[Any]


class _Totals:
    """Of one ancestor, over the draws."""

    def __init__(self, text: str, width: int, states: int) -> None:
        self._text, self._width, self._draws = text, width, 0
        self._by_position, self._by_column = (np.zeros((n, states)) for n in (len(text), width))
        self._informed = np.zeros(len(text))
        self._cells: list[NDArray[Any]] = []

    def add(
        self,
        text: str,
        probabilities: NDArray[Any],
        informed: NDArray[Any],
        homes: NDArray[Any] | None,
    ) -> None:
        """A draw's sequence, with each residue's states, evidence and, unless fixed, column."""
        if homes is None:
            ours = theirs = homes = np.arange(self._width)
        else:
            ours, theirs = matched(self._text, text)
        self._by_position[ours] += probabilities[theirs]
        self._informed[ours] += informed[theirs]
        self._by_column[homes[homes >= 0]] += probabilities[homes >= 0]
        self._cells.append((ours * self._width + homes[theirs])[homes[theirs] >= 0])
        self._draws += 1

    def shares(self) -> _Shares:
        by_position, by_column = (
            np.column_stack([sums, np.maximum(self._draws - sums.sum(axis=1), 0)]) / self._draws
            for sums in (self._by_position, self._by_column)
        )
        cells, counts = np.unique(np.concatenate(self._cells), return_counts=True)
        columns = fit_columns(1 - by_position[:, -1], self._width, cells, counts / self._draws)
        known = self._informed >= _LEAST_INFORMED * self._by_position.sum(axis=1)
        placed = columns >= 0
        return _Shares(columns[placed], known[placed], by_position[placed], by_column)


def _add_up(locus: LocusPosterior, wanted: Sequence[Wanted]) -> list[_Totals]:
    draws, table, fixed = _affordable_draws(locus), locus.table, locus.data.fixed_alignment
    if fixed:
        texts = ["A" * table.shape[1]] * len(wanted)
    else:
        first = each_drawn(locus, wanted, int(np.clip(draws // 3, *_CONSENSUS_DRAWS)))
        texts = list(map(consensus, zip(*(drawn.texts() for drawn in first), strict=True)))
    totals = [_Totals(text, table.shape[1], len(state_names(locus))) for text in texts]
    places = [np.append(np.flatnonzero(row >= 0), -1) for row in table]
    for taxon, start, stop in locus.data.holes:  # the summary's places for these say nothing
        places[taxon][start:stop] = -1
    for drawn in each_drawn(locus, wanted, draws):
        homes = None if fixed else find_homes(drawn, places)
        for number, (text, columns) in enumerate(zip(drawn.texts(), drawn.columns, strict=True)):
            its_homes = None if homes is None else homes[number, columns]
            states = drawn.probabilities[number, columns]
            totals[number].add(text, states, drawn.informed[columns], its_homes)
    return totals


def reconstruct(locus: LocusPosterior, wanted: Sequence[Wanted]) -> list[Ancestor]:
    """Each is the ancestor of the members that the locus has. Clades are of the whole tree."""
    if not wanted:
        return []
    alphabet, everyone = locus.model.alphabet, (1 << len(locus.taxa)) - 1
    symbols = (*state_names(locus), alphabet.written("-"))
    listed = symbols if alphabet.name == CODON else "".join(symbols)
    support = dict(zip(locus.splits.masks, locus.splits.probabilities.tolist(), strict=True))
    found = []
    for (group, outgroup, point), totals in zip(wanted, _add_up(locus, wanted), strict=True):
        columns, known, by_position, by_column = totals.shares()
        likeliest = np.take(symbols, by_position[:, :-1].argmax(axis=1))
        row = np.full(len(by_column), symbols[-1])
        row[columns] = np.where(known, likeliest, alphabet.written(alphabet.unknown))
        sequence = "".join(row)
        side = point.side if point and group == everyone else group
        clade = support.get(side ^ everyone if side & 1 else side, 0.0)
        members, others = (tuple(names_in(mask, locus.taxa)) for mask in (group, outgroup))
        numbers = tuple((columns + 1).tolist())
        found.append(
            Ancestor(sequence, listed, by_column, clade, members, others, numbers, by_position)
        )
    return found


def sample_ancestor(locus: LocusPosterior, wanted: Wanted, count: int) -> tuple[str, ...]:
    """From draws spread evenly over the runs, each with its own indels. Given a draw, the states
    of different residues are independent."""
    draws = each_drawn(locus, [wanted], min(2 * count, _affordable_draws(locus)))
    bounds = [drawn.probabilities[0, drawn.columns[0]].cumsum(axis=1)[:, :-1] for drawn in draws]
    generator = np.random.default_rng(locus.reader.analysis.settings.seed)
    names, samples = state_names(locus), []
    for number in range(count):
        limits = bounds[(2 * number + 1) * len(bounds) // (2 * count)]
        states = (generator.random((len(limits), 1)) > limits).sum(axis=1)
        samples.append("".join(names[state] for state in states.tolist()))
    return tuple(samples)
