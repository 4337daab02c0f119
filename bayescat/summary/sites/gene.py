"""The answer to a locus's test of selection, from its scalars."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayescat.data.study import LocusData

KEYS = ("positive_selection", "foreground_higher")


def selection_test(
    locus: LocusData, scalars: Mapping[str, NDArray[Any]], prefix: str
) -> dict[str, float | None]:
    """Probabilities, or None for what the model does not leave open.

    Under the branch model, selection is positive if the foreground's one ω is above 1.
    """
    found, fixed = dict[str, float | None].fromkeys(KEYS), locus.config.fixed
    free = locus.config.priors.keys() - fixed if scalars else set()
    if "positive_selection" in free:
        found["positive_selection"] = float(scalars[f"{prefix}positive_selection"].mean())
    elif "omega_foreground" in free:
        omega = scalars[f"{prefix}omega_foreground"]
        found["positive_selection"] = float(np.mean(omega > 1))
        found["foreground_higher"] = float(np.mean(omega > scalars[f"{prefix}omega"]))
    return found


def prior_of_selection(locus: LocusData) -> float:
    priors = locus.config.priors
    if "positive_selection" in priors:
        return float(priors["positive_selection"]["probability"])
    return float(1 / (1 + priors["omega_foreground"]["alpha"]))
