"""How far the data have moved the odds of selection, on a gene or a codon."""

import bisect
from typing import Any

import numpy as np

from bayescat.data.study import LocusData

_LIMITS = (1 / 10, 1 / 3, 3, 10, 100)  # after Jeffreys (1961)
_READINGS = (
    "strong against", "moderate against", "none either way", "moderate", "strong", "very strong",
)  # fmt: skip


def bayes_factors(shares: Any, draws: Any, priors: Any) -> Any:
    """From the share of the draws in which each is selected. No count proves 0 or 1."""
    return (shares * draws + 0.5) / ((1 - shares) * draws + 0.5) * (1 - priors) / priors


def weigh_evidence(probability: float | None, draws: int, prior: float | None) -> dict[str, Any]:
    if probability is None or not prior:
        return {"bayes_factor": None, "evidence": None}
    factor = float(bayes_factors(probability, draws, prior))
    return {"bayes_factor": factor, "evidence": _READINGS[bisect.bisect(_LIMITS, factor)]}


def prior_of_selection(locus: LocusData) -> float:
    """Of the gene."""
    priors, fixed = locus.config.priors, locus.config.fixed
    if "positive_selection" in priors:
        return float(fixed.get("positive_selection", priors["positive_selection"]["probability"]))
    if "omega_foreground" in priors:
        return float(1 / (1 + priors["omega_foreground"]["alpha"]))
    return 0.0


def prior_of_codon(locus: LocusData) -> float:
    weights = locus.config.fixed.get("class_weights", locus.config.priors["class_weights"]["alpha"])
    return prior_of_selection(locus) * float(weights[-1] / np.sum(weights))
