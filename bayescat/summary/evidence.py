"""The stepping-stone estimate of log P(sequences | their lengths)."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from bayescat.summary.diagnostics import ess


def stepping_stone(
    log_likelihoods: NDArray[np.float64], ladders: Sequence[Sequence[float]]
) -> dict[str, float] | None:
    """From [run, draw, temperature] values; None unless every ladder ends at β = 0.

    Each ratio of neighbouring constants is estimated at the hotter rung. To first order the error
    is that of the mean of the summed, normalised weights, which allows for correlation both along
    the chain and between rungs. If the runs scatter more than that, their scatter is reported.
    """
    betas = np.array(ladders)
    if betas.size == 0 or betas[:, -1].any():
        return None
    log_weights = -np.diff(betas)[:, None, :] * log_likelihoods[:, :, 1:]
    peaks = log_weights.max(axis=1, keepdims=True)
    weights = np.exp(log_weights - peaks)
    means = weights.mean(axis=1, keepdims=True)
    estimates = (peaks + np.log(means)).sum(axis=(1, 2))
    influence = (weights / means).sum(axis=2)
    variance = influence.var() / (ess(influence, "mean") or 1.0)
    if len(estimates) > 1:
        variance = max(variance, estimates.var(ddof=1) / len(estimates))
    return {"estimate": float(estimates.mean()), "se": math.sqrt(variance)}
