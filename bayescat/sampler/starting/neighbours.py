"""Which sequences look alike without aligning them: a hint of where to add each to a tree."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

_SPARSENESS = 8  # possible words for each residue of the longest sequence


def word_similarity(
    sequences: Sequence[NDArray[np.int64]], meanings: NDArray[np.float64]
) -> NDArray[np.float64]:
    """The correlation between each pair's sets of words. An ambiguous letter has one state."""
    states, state_of = meanings.shape[1], meanings.argmax(axis=1)
    longest = max(2, *map(len, sequences))
    size = math.ceil(math.log(_SPARSENESS * longest, states))
    has = np.zeros((len(sequences), _SPARSENESS * longest * 4 + 1), np.float32)
    for row, letters in zip(has, sequences, strict=True):
        if len(letters) >= size:
            words = np.convolve(state_of[letters], states ** np.arange(size), "valid")
            row[words % len(row)] = 1
    shared = (has @ has.T).astype(np.float64)  # whole numbers, so the same with any BLAS
    covariance = shared - np.outer(shared.diagonal(), shared.diagonal()) / has.shape[1]
    spread = np.sqrt(covariance.diagonal()) + 1e-9
    return covariance / np.outer(spread, spread)


def outward_order(similarity: NDArray[np.float64], generator: np.random.Generator) -> list[int]:
    """From a random taxon, always on to the one most like any so far, give or take some noise."""
    noisy = similarity * generator.lognormal(0, 0.2, similarity.shape)
    order, closest = [int(generator.integers(len(noisy)))], np.full(len(noisy), -np.inf)
    while len(order) < len(noisy):
        closest = np.maximum(closest, noisy[order[-1]])
        closest[order] = -np.inf
        order.append(int(closest.argmax()))
    return order


def nearest_earlier(similarity: NDArray[np.float64], order: NDArray[np.int64]) -> NDArray[np.int64]:
    """For each taxon from the third in `order`, the two before it that are most like it."""
    nearest = np.zeros((len(order), 2), np.int64)
    for placed in range(2, len(order)):
        earlier = order[:placed]
        ranking = np.argsort(-similarity[order[placed], earlier], kind="stable")
        nearest[placed] = earlier[ranking[:2]]
    return nearest
