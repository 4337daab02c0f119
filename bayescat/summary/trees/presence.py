"""Which draws have which splits, at a bit a draw."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Bits = NDArray[np.uint8]  # the last axis holds the draws, eight to a byte, from the lowest bit
_CELLS_AT_ONCE = 1 << 17


def away_from_first(side: int, taxa: int) -> int:
    """The side of a split, among some taxa, that lacks the first of them. All are sets of bits."""
    return taxa & (~side if side & taxa & -taxa else side)


def smaller_side(side: int, taxa: int) -> int:
    side = away_from_first(side, taxa)
    return side ^ taxa if 2 * side.bit_count() > taxa.bit_count() else side


def regroup(masks: Iterable[int], taxa: int) -> tuple[list[int], NDArray[np.int64]]:
    """The splits that remain among some taxa, and which of them each mask becomes, or −1."""
    numbers = {0: -1}
    rows = [numbers.setdefault(away_from_first(mask, taxa), len(numbers) - 1) for mask in masks]
    return list(numbers)[1:], np.array(rows, np.int64)


def united(bits: Bits, rows: NDArray[np.int64]) -> Bits:
    """For each row number from 0, the draws that have any of the splits given that number."""
    order = np.argsort(rows, kind="stable")[np.count_nonzero(rows < 0) :]
    starts = np.flatnonzero(np.diff(rows[order], prepend=-1))
    result = bits[order[starts]]
    for row in np.flatnonzero((sizes := np.diff(starts, append=len(order))) > 1):
        result[row] = np.bitwise_or.reduce(bits[order[starts[row] : starts[row] + sizes[row]]])
    return result


def count(bits: Bits) -> NDArray[np.int64]:
    return np.asarray(np.bitwise_count(bits).sum(axis=-1, dtype=np.int64))


def unpacked(bits: Bits, draws: int) -> Iterator[NDArray[np.bool_]]:
    """[split, run, draw], a few splits at a time."""
    step = max(_CELLS_AT_ONCE // (bits.shape[1] * draws), 1)
    for first in range(0, len(bits), step):
        yield np.unpackbits(bits[first : first + step], 2, draws, "little").view(bool)


@dataclass(frozen=True, eq=False)
class Presence:
    """Some splits of the trees, pruned to `taxa`. Each mask lacks the first of those."""

    taxa: int
    masks: Sequence[int]
    bits: Bits  # [split, run, byte]
    draws: int

    @cached_property
    def counts(self) -> NDArray[np.int64]:
        """[split, run]."""
        return count(self.bits)

    @cached_property
    def _rows(self) -> dict[int, int]:
        return {mask: row for row, mask in enumerate(self.masks)}

    def shares(self, bits: Bits) -> NDArray[np.float64]:
        return count(bits) / self.draws

    def of(self, side: int) -> Bits:
        """[run, byte]: the draws in which an edge parts these taxa from the others."""
        row = self._rows.get(away_from_first(side, self.taxa))
        return np.zeros(self.bits.shape[1:], np.uint8) if row is None else self.bits[row]

    def placed(self, clade: int, edge: int) -> Bits:
        """The draws in which a clade joins the other taxa's tree on an edge, named by one side."""
        return self.of(clade) & self.of(edge) & self.of(self.taxa & ~clade & ~edge)

    def among(self, taxa: int) -> "Presence":
        masks, rows = regroup(self.masks, taxa)
        return Presence(taxa, masks, united(self.bits, rows), self.draws)

    def first(self, draws: int) -> "Presence":
        wanted = np.packbits(np.ones(draws, bool), bitorder="little")
        return Presence(self.taxa, self.masks, self.bits[:, :, : len(wanted)] & wanted, draws)
