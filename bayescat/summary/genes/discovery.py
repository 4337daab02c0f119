"""The Bayesian false discovery rate over genes (Newton et al. 2004)."""

import numpy as np
from numpy.typing import NDArray

Figures = NDArray[np.float64]  # [gene]
_STEPS = 1000


def bayes_factors(shares: Figures, draws: Figures, priors: Figures) -> Figures:
    """From the share of its draws in which each gene is selected. No count proves 0 or 1."""
    return (shares * draws + 0.5) / ((1 - shares) * draws + 0.5) * (1 - priors) / priors


def chances_of_selection(factors: Figures) -> Figures:
    """Each gene's, where all share one unknown chance of being selected, with a uniform prior."""
    angles = (np.arange(_STEPS) + 0.5) * np.pi / 2 / _STEPS  # finest at the ends
    shares = np.sin(angles) ** 2
    logs = np.array([np.log1p(share * (factors - 1)).sum() for share in shares])
    weights = np.exp(logs - logs.max()) * np.sin(2 * angles)
    chances = np.zeros(len(factors))
    for share, weight in zip(shares, weights / weights.sum(), strict=True):
        chances += weight * share * factors / (1 + share * (factors - 1))
    return chances


def q_values(chances: Figures) -> Figures:
    """The expected share of false calls, were each gene called with all that are as likely."""
    doubts = np.sort(1 - chances)
    called = doubts.searchsorted(1 - chances, "right")
    return np.asarray(doubts.cumsum()[called - 1] / called)
