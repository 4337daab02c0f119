"""The Bayesian false discovery rate over genes (Newton et al. 2004)."""

import numpy as np
from numpy.typing import NDArray

Figures = NDArray[np.float64]  # [gene]
_STEPS = 1000


def _chances_at(share: float | Figures, factors: Figures) -> Figures:
    return share * factors / (1 + share * (factors - 1))


def chances_of_selection(factors: Figures) -> Figures:
    """Each gene's, where all share one unknown chance of being selected, with a uniform prior."""
    angles = (np.arange(_STEPS) + 0.5) * np.pi / 2 / _STEPS  # finest at the ends
    shares = np.sin(angles) ** 2
    logs = np.array([np.log1p(share * (factors - 1)).sum() for share in shares])
    weights = np.exp(logs - logs.max()) * np.sin(2 * angles)
    chances = np.zeros(len(factors))
    for share, weight in zip(shares, weights / weights.sum(), strict=True):
        chances += weight * _chances_at(share, factors)
    return chances


def cautious_chances(factors: Figures) -> Figures:
    """Each gene's, with a share no higher than the genes as weak as it, or weaker, show.

    The prior expects faintly selected genes beside every clear one, so where selection is stronger
    than it expects, `chances_of_selection` takes too many for selected. But the factors of
    unselected genes average 1 under any prior on strength. So the weakest genes, as far as they
    average less, need no selection to explain them, and only the rest count towards the share.
    """
    rising = np.sort(factors)
    unexplained = np.cumsum(np.cumsum(rising - 1) >= 0)
    shares = (unexplained + 1) / (np.arange(1, len(rising) + 1) + 2)  # no count proves 0 or 1
    shares = np.minimum.accumulate(shares[::-1])[::-1]  # else the very weakest would gain by it
    by_gene = shares[rising.searchsorted(factors, "right") - 1]
    return np.minimum(chances_of_selection(factors), _chances_at(by_gene, factors))


def q_values(chances: Figures) -> Figures:
    """The expected share of false calls, were each gene called with all that are as likely."""
    doubts = np.sort(1 - chances)
    called = doubts.searchsorted(1 - chances, "right")
    return np.asarray(doubts.cumsum()[called - 1] / called)
