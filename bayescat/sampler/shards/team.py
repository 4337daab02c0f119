"""The ranks that share one replica. Each is a *shard*, and holds some of the loci.

All that they do together is to add up whole numbers. Such sums are exact in any order, so no result
depends on how the loci were dealt out.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

_UNIT = 2.0**24  # to which the terms of a total are rounded


class Team(NamedTuple):
    """One shard's view. Every shard must make the same calls, in the same order."""

    loci: Sequence[int] | None = None  # this shard's, ascending; by default it has them all
    size: int = 1
    add_up: Callable[[NDArray[np.int64]], None] = lambda _words: None  # in place, over the shards

    def held(self, loci: int) -> Sequence[int]:
        return range(loci) if self.loci is None else self.loci

    def merge(self, values: NDArray[Any]) -> None:
        """Fill in the other shards' entries, which must be zero here."""
        self.add_up(values.reshape(-1).view(np.int64))

    def total(self, terms: Iterable[Any]) -> NDArray[np.float64]:
        """Over all loci, given a number or an array for each of this shard's."""
        words = np.array(sum(np.rint(np.multiply(term, _UNIT)).astype(np.int64) for term in terms))
        self.merge(words)
        return words / _UNIT

    def by_locus(self, rows: list[list[float]]) -> list[list[float]]:
        """Every row, given empty ones for those that other shards know."""
        if self.size == 1:
            return rows
        sizes = np.array(list(map(len, rows)))
        self.merge(sizes)
        padded = (row or [0.0] * size for row, size in zip(rows, sizes.tolist(), strict=True))
        values = np.array([value for row in padded for value in row], float)
        self.merge(values)
        return [row.tolist() for row in np.split(values, sizes.cumsum()[:-1])]


ALONE = Team()
