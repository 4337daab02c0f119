"""A hole's letters say nothing, so alignments are compared without them, and written with them.

Tables are [taxon, column], of indices in the sequences as given, with their columns in order.
"""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayescat.data.study import Hole


def _columns_across(row: NDArray[Any], hole: Hole) -> slice:
    """Between the residues on either side of the hole, or as far as the row goes."""
    before = np.flatnonzero((row >= 0) & (row < hole.start))
    after = np.flatnonzero(row >= hole.stop)
    return slice(before[-1] + 1 if len(before) else 0, after[0] if len(after) else len(row))


def within_holes(table: NDArray[Any], holes: Sequence[Hole]) -> NDArray[np.bool_]:
    """The cells that hold a hole's letters, and the gaps among and beside those."""
    within = np.zeros(table.shape, bool)
    for taxon, its_holes in itertools.groupby(holes, lambda hole: hole.taxon):
        # A letter lies at twice its index, and a gap just after the letter before it.
        places = 2 * np.maximum.accumulate(table[taxon], dtype=int) + (table[taxon] < 0)
        bounds = [bound for _, start, stop in its_holes for bound in (2 * start - 1, 2 * stop)]
        within[taxon] = np.searchsorted(bounds, places, side="right") % 2
    return within


def without_letters(table: NDArray[Any], holes: Sequence[Hole]) -> NDArray[Any]:
    """Every column stays, even if it is left empty."""
    return np.where(within_holes(table, holes), -1, table) if holes else table


def holes_in(window: NDArray[Any], holes: Sequence[Hole]) -> list[Hole]:
    """The parts of the holes whose letters lie in some columns."""
    parts = []
    for taxon, start, stop in holes:
        letters = window[taxon, (window[taxon] >= start) & (window[taxon] < stop)].tolist()
        parts += [Hole(taxon, letters[0], letters[-1] + 1)] if letters else []
    return parts


def with_surplus(table: NDArray[Any], holes: Sequence[Hole]) -> NDArray[Any]:
    """A hole's last letters, if the table lacks them, get columns of their own at its end."""
    surplus = []
    for hole in holes:
        across = _columns_across(table[hole.taxon], hole)
        placed = np.count_nonzero(table[hole.taxon, across] >= 0)
        surplus += [(across.stop, hole.taxon, n) for n in range(hole.start + placed, hole.stop)]
    if not surplus:
        return table
    places, taxa, letters = np.array(sorted(surplus)).T
    widened = np.insert(table, places, -1, axis=1)
    widened[taxa, places + np.arange(len(places))] = letters
    return widened


def with_letters(table: NDArray[Any], holes: Sequence[Hole]) -> NDArray[Any]:
    """Into a table that has none. They take the fullest of the columns across their hole."""
    if not holes:
        return table
    table, filling = table.copy(), (table >= 0).sum(axis=0)
    for hole in holes:
        across = _columns_across(table[hole.taxon], hole)
        fullest = np.argsort(-filling[across], kind="stable")[: hole.stop - hole.start]
        table[hole.taxon, across.start + np.sort(fullest)] = hole.start + np.arange(len(fullest))
    return with_surplus(table, holes)
