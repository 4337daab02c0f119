"""The most probable alignments of a region, and the regions that are unsure."""

import zlib
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayescat.summary.alignments.ordering import in_order

SURE = 0.9  # the accuracy that every cell of a sure column has
_MARGIN, _WIDTHS = 2, (16, 40)  # columns
_CELLS = 1000  # in a piece of a region, if those widths allow


class Alternative(NamedTuple):
    probability: float
    table: NDArray[Any]  # [taxon, column], of residue indices
    in_summary: bool


def stretches(flags: NDArray[np.bool_]) -> list[range]:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(map(range, edges[::2], edges[1::2]))


def unsure_regions(accuracy: NDArray[np.float64]) -> list[range]:
    """Runs of unsure columns, with a margin. A wide one is cut at its surest columns, since no
    one alignment of it would be probable."""
    least = np.nan_to_num(accuracy, nan=1).min(axis=0)
    widest = np.clip(_CELLS // len(accuracy), *_WIDTHS)
    near = np.convolve(least < SURE, np.ones(2 * _MARGIN + 1))[_MARGIN:-_MARGIN] > 0

    def cut(region: range) -> Iterator[range]:
        if len(region) <= widest:
            yield region
            return
        middle = region[len(region) // 4 : -len(region) // 4]
        place = middle[least[middle].argmax()]
        yield from cut(range(region.start, place))
        yield from cut(range(place, region.stop))

    pieces = (piece for region in stretches(near) for piece in cut(region))
    return [piece for piece in pieces if least[piece].min() < SURE]


class _Region:
    """The residues of some of the summary's columns, and a tally of how the draws align them."""

    def __init__(self, table: NDArray[Any], offsets: NDArray[Any]) -> None:
        self.taxa, self.places = np.nonzero(table >= 0)
        self.indices, self.height = table[self.taxa, self.places], len(table)
        self.residues = offsets[self.taxa] + self.indices
        self.tally: Counter[bytes] = Counter()

    def pattern(self, columns: NDArray[Any]) -> bytes:
        """Each residue is marked with the first that shares its column, so columns need no order.
        It is compressed, since in a very unsure region every draw has its own."""
        numbers, lowest = np.arange(len(columns), dtype=np.int32), columns.min()
        first = np.full(columns.max() - lowest + 1, len(columns), np.int32)
        np.minimum.at(first, columns - lowest, numbers)
        return zlib.compress(first[columns - lowest].tobytes(), 1)

    def commonest(self, count: int, with_summary: bool) -> Iterator[Alternative]:
        summary, ranked = self.pattern(self.places), dict(self.tally.most_common(count))
        if with_summary:
            ranked.setdefault(summary, self.tally[summary])
        for pattern, times in ranked.items():
            marks = np.frombuffer(zlib.decompress(pattern), np.int32)
            columns = np.unique(marks, return_inverse=True)[1]
            table = np.full((self.height, columns.max() + 1), -1, np.int32)
            table[self.taxa, columns] = self.indices
            ordered = in_order(table, self.places)
            yield Alternative(times / self.tally.total(), ordered, pattern == summary)


def alternatives(
    summary: NDArray[Any],
    windows: Sequence[NDArray[Any]],
    draws: Iterable[NDArray[Any]],
    most: int,
    with_summary: bool = False,
) -> list[list[Alternative]]:
    """For each part of the summary, the commonest ways in which the draws align its residues with
    one another. Tables are [taxon, column].

    `with_summary` adds the summary's own way, if it is rarer.
    """
    lengths = (summary >= 0).sum(axis=1)
    offsets, column_of = lengths.cumsum() - lengths, np.empty(lengths.sum(), np.int32)
    regions = [_Region(window, offsets) for window in windows]
    for table in draws if regions else ():
        present = table.T >= 0
        columns = np.arange(len(present)).repeat(present.sum(axis=1))
        column_of[(table.T + offsets)[present]] = columns
        for region in regions:
            region.tally[region.pattern(column_of[region.residues])] += 1
    return [list(region.commonest(most, with_summary)) for region in regions]
