"""Putting columns in an order that every sequence agrees with."""

import graphlib
import heapq
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray


def agreeing_order(steps: Iterable[tuple[int, int]], wanted: Sequence[float]) -> list[int]:
    """Each step's first column precedes its second. `wanted` decides what that leaves open."""
    sorter = graphlib.TopologicalSorter[int](dict.fromkeys(range(len(wanted)), ()))
    for column, after in steps:
        sorter.add(after, column)
    sorter.prepare()
    order, ready = [], list[tuple[float, int]]()
    while sorter.is_active():
        for column in sorter.get_ready():
            heapq.heappush(ready, (wanted[column], column))
        order.append(heapq.heappop(ready)[1])
        sorter.done(order[-1])
    return order


def steps_between(taxa: NDArray[Any], columns: NDArray[Any]) -> set[tuple[int, int]]:
    """The columns of neighbouring residues, given each residue's taxon and column in turn."""
    within = np.diff(taxa) == 0
    return set(zip(columns[:-1][within].tolist(), columns[1:][within].tolist(), strict=True))


def in_order(table: NDArray[Any], places: NDArray[Any]) -> NDArray[Any]:
    """A [taxon, column] table, sorted as far as may be by its residues' wanted `places`."""
    taxa, columns = np.nonzero(table >= 0)
    in_turn = np.lexsort((table[taxa, columns], taxa))
    taxa, columns = taxa[in_turn], columns[in_turn]
    wanted = np.bincount(columns, places) / np.bincount(columns)
    return table[:, agreeing_order(steps_between(taxa, columns), wanted.tolist())]
