"""The answer to a locus's test of selection, from its scalars."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayescat.data.study import LocusData
from bayescat.summary.sites.evidence import prior_of_selection, weigh_evidence

KEYS = ("positive_selection", "foreground_higher")


def selection_test(
    locus: LocusData, scalars: Mapping[str, NDArray[Any]], prefix: str
) -> dict[str, Any]:
    """Probabilities and their evidence, or None for what the model does not leave open.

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
    draws = max((values.size for values in scalars.values()), default=0)
    return found | weigh_evidence(found["positive_selection"], draws, prior_of_selection(locus))
