"""Replaying a snapshot's events, to learn which residues are homologous."""

import itertools
from array import array
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayescat.data.alphabet import as_codes, as_text
from bayescat.model.snapshot import Snapshot


class Replayed(NamedTuple):
    edge: int
    change: int
    left: int  # the column to its left, or −1
    columns: Sequence[int]  # of the residues that it inserts or deletes


class Lineage:
    """Each residue belongs to a *column*, numbered as it first appears on the way from the root."""

    def __init__(self, state: Snapshot) -> None:
        edges = state.edges[["parent", "child", "residues", "events"]].tolist()
        events = state.events[["position", "change"]].tolist()
        self.taxa = (len(edges) + 3) // 2
        self.columns = edges[0][2] - sum(change for _, change in events[: edges[0][3]])
        self.nodes = [array("i", range(self.columns))] * (len(edges) + 1)
        self.events: list[Replayed] = []
        remaining = iter(events)
        for edge, (parent, child, _, count) in enumerate(edges):
            sequence = self.nodes[parent][:] if count else self.nodes[parent]
            for position, change in itertools.islice(remaining, count):
                left = sequence[position - 1] if position else -1
                touched: Sequence[int] = range(self.columns, self.columns + change)
                if change > 0:
                    sequence[position:position] = array("i", touched)
                    self.columns += change
                else:
                    touched = sequence[position : position - change]
                    del sequence[position : position - change]
                self.events.append(Replayed(edge, change, left, touched))
            self.nodes[child] = sequence

    def ordered_columns(self) -> Iterator[int]:
        """Left to right, in an order that every node's sequence agrees with."""
        following = {column: column + 1 for column in range(-1, self.columns)}
        following[len(self.nodes[0]) - 1] = -1
        for event in self.events:
            if event.change > 0:
                following[event.columns[-1]] = following[event.left]
                following[event.left] = event.columns[0]
        column = following[-1]
        while column >= 0:
            yield column
            column = following[column]

    def residue_table(self) -> NDArray[np.int32]:
        """[taxon, column]: the index of the taxon's residue there, or −1."""
        tips, table = self.nodes[: self.taxa], np.full(self.taxa * self.columns, -1, np.int32)
        lengths, columns = np.array(list(map(len, tips))), np.frombuffer(b"".join(tips), np.intc)
        places = columns + (np.arange(self.taxa) * self.columns).repeat(lengths)
        table[places] = np.arange(len(columns)) - (lengths.cumsum() - lengths).repeat(lengths)
        return table.reshape(self.taxa, self.columns)

    def alignment(self) -> NDArray[np.int32]:
        """`residue_table` in order, without the columns that no taxon has."""
        table = self.residue_table()[:, list(self.ordered_columns())]
        return table[:, (table >= 0).any(axis=0)]


def spell_alignment(table: NDArray[np.int32], residues: Sequence[str]) -> list[str]:
    letters = (as_codes(f"{sequence}-") for sequence in residues)
    return [as_text(sequence[row]) for sequence, row in zip(letters, table, strict=True)]


def taxa_below(state: Snapshot) -> list[int]:
    """For each edge, the taxa on its far side from the first taxon, as the bits of an integer."""
    return taxa_beyond(state.edges[["parent", "child"]].tolist())


def taxa_beyond(edges: Sequence[tuple[int, int]]) -> list[int]:
    taxa = (len(edges) + 3) // 2
    below = [1 << node if node < taxa else 0 for node in range(len(edges) + 1)]
    for parent, child in edges[:0:-1]:
        below[parent] |= below[child]
    return [below[child] for _, child in edges]
