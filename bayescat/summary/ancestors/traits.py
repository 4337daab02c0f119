"""Ancestral states of a trait that the sampler does not model, on one draw's tree."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayescat.summary.draws.partials import hang

_LEAST = 1e-14  # of a message, relative to its largest entry; below this is rounding error


def trait_probabilities(
    edges: NDArray[Any], tips: NDArray[np.float64], rates: NDArray[np.float64]
) -> NDArray[np.float64]:
    """[node, state, column], from the tips' likelihoods, which are [taxon, state, column].

    `rates` is symmetric, so no root is needed. Its diagonal is ignored.
    """
    values, vectors = np.linalg.eigh(rates - np.diag(rates.sum(axis=1)))

    def across(length: float, partials: NDArray[np.float64]) -> NDArray[np.float64]:
        decayed = np.exp(values * length)[:, None] * (vectors.T @ (partials / partials.max(axis=0)))
        return np.asarray(np.maximum(vectors @ decayed, _LEAST))

    edges_down, sent = hang(edges, 0), {}
    partials = np.ones((len(edges) + 1, *tips.shape[1:]))
    partials[: len(tips)] = tips
    for parent, child, length in reversed(edges_down):
        sent[child] = across(length, partials[child])
        partials[parent] *= sent[child]
    for parent, child, length in edges_down:
        if child >= len(tips):
            partials[child] *= across(length, partials[parent] / sent[child])
    return np.asarray(partials / partials.sum(axis=1, keepdims=True))
