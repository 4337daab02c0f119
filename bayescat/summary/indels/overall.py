"""A locus's rate of indels over all its places, hot or cold."""

import numpy as np

from bayescat.data.study import LocusData
from bayescat.store.reader import Reader
from bayescat.summary.draws.placing import Placed
from bayescat.summary.draws.walking import each_state, rationed
from bayescat.summary.indels.contrasts import plausible_rates
from bayescat.summary.indels.exposure import by_branch

_DRAWS = 200  # in all


def has_hot_spots(locus: LocusData) -> bool:
    return not locus.fixed_alignment and locus.config.model["indel_rates"] != "uniform"


def overall_rate(reader: Reader, number: int) -> dict[str, float] | None:
    """Insertions and deletions together, for each substitution; None for a fixed alignment."""
    if reader.analysis.study.loci[number].fixed_alignment:
        return None
    states = each_state(reader, None, rationed(reader, _DRAWS), number)
    exposed = (by_branch(Placed.of(state)) for state in states)
    events, exposure = np.array([(each.events.sum(), each.exposure.sum()) for each in exposed]).T
    rates = plausible_rates(events, exposure, np.random.default_rng(0))
    mean, (lower, upper) = float(events.sum() / exposure.sum()), np.quantile(rates, [0.025, 0.975])
    return {"mean": mean, "lower": min(float(lower), mean), "upper": float(upper)}
