"""Passing over the sampled trees a few at a time, so that memory does not grow with the draws."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayescat.store.reader import Reader

EDGES_AT_ONCE = 200_000


class SampledTrees:
    """From a store, or from [run, draw, edge] records."""

    def __init__(self, source: Reader | NDArray[Any], taxa: int) -> None:
        self._source, self.taxa = source, taxa
        if isinstance(source, Reader):
            self.runs, self.draws = source.analysis.settings.runs, source.draws
        else:
            self.runs, self.draws = source.shape[:2]
        self._codes = np.random.default_rng(0).integers(1 << 64, size=taxa, dtype=np.uint64)

    def batches(self) -> Iterator[tuple[slice, NDArray[Any]]]:
        """Consecutive draws, and their [run, draw, edge] records."""
        source, step = self._source, max(EDGES_AT_ONCE // (self.runs * (2 * self.taxa - 3)), 1)
        for first in range(0, self.draws, step):
            draws = slice(first, min(first + step, self.draws))
            yield draws, source.edges(draws) if isinstance(source, Reader) else source[:, draws]

    def split_codes(self, edges: NDArray[Any]) -> NDArray[np.uint64]:
        """A number for each edge's split: the sum of a random number for each taxon below it.

        Among a million splits, the chance that any two share a number is 3 in 100 million.
        """
        return _sums_below(edges.reshape(-1, edges.shape[2]), self._codes).reshape(edges.shape)

    def masks(self, edges: NDArray[Any], places: NDArray[np.int64]) -> list[int]:
        """The taxa below some edges, as bits. `places` count through the flattened edges."""
        numbers, columns = np.divmod(places, edges.shape[2])
        needed, rows = np.unique(numbers, return_inverse=True)
        size = 64 * ((self.taxa + 63) // 64)
        bits = np.packbits(np.eye(self.taxa, size, dtype=bool), 1, "little").view("<u8")
        below = _sums_below(edges.reshape(-1, edges.shape[2])[needed], bits)
        return [int.from_bytes(words.tobytes(), "little") for words in below[rows, columns]]


def topology_codes(split_codes: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """A number for each tree. Its splits' are scrambled first, or two trees' sums could match."""
    for factor in (0xBF58476D1CE4E5B9, 0x94D049BB133111EB):
        split_codes = (split_codes ^ split_codes >> np.uint64(31)) * np.uint64(factor)
    return np.asarray((split_codes ^ split_codes >> np.uint64(31)).sum(axis=-1))


def _sums_below(trees: NDArray[Any], values: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """[tree, edge]: the sum of the values of the taxa below."""
    rows = np.arange(len(trees))
    below = np.zeros((len(trees), 2 * len(values) - 2, *values.shape[1:]), values.dtype)
    below[:, : len(values)] = values
    for edge in trees.T[:0:-1]:  # children first; the first edge leads to the root
        below[rows, edge["parent"]] += below[rows, edge["child"]]
    return np.asarray(below[rows[:, None], trees["child"]])
