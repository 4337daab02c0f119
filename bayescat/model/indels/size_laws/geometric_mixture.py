"""Many short indels and a few long ones: a mixture of two geometric laws.

The short ones have mean size 1/r_short. A share `long_share` are `long_factor` times as long.
"""

import math
from typing import Any

from bayescat.data.config import PROPORTION, Interval
from bayescat.jit.compile import kernel
from bayescat.jit.views import Floats
from bayescat.model.indels.size_laws.law import Law, Values, log_beta_density, log_gamma_density


@kernel
def _log_size(values: Values, size: int) -> float:
    """With the long law taken out, which is the last to underflow."""
    r_short, factor, share = values
    r_long = r_short / factor
    odds = ((1.0 - r_short) / (1.0 - r_long)) ** (size - 1.0)
    return (size - 1) * math.log1p(-r_long) + math.log(
        share * r_long + (1 - share) * r_short * odds
    )


@kernel
def _log_sum(values: Values, r: float) -> float:
    r_short, factor, share = values
    short = r_short / (r + r_short - r * r_short)
    long = r_short / (r * (factor - r_short) + r_short)
    return math.log((1.0 - r) * ((1.0 - share) * short + share * long))


@kernel
def _log_prior(values: Values, prior: Floats) -> float:
    r_short, factor, share = values
    density = log_beta_density(r_short, prior[0], prior[1])
    density += log_gamma_density(factor - 1.0, prior[2], prior[3])
    return density + log_beta_density(share, prior[4], prior[5])


def _draw(generator: Any, priors: dict[str, Any], _fixed: dict[str, Any]) -> dict[str, float]:
    factor = priors["long_factor"]
    return {
        "r_short": generator.beta(*priors["r_short"].values()),
        "long_factor": 1 + generator.gamma(factor["shape"], 1 / factor["rate"]),
        "long_share": generator.beta(*priors["long_share"].values()),
    }


def _draw_size(generator: Any, values: Values) -> int:
    r_short, factor, share = values
    return int(generator.geometric(r_short / factor if generator.random() < share else r_short))


LAW = Law(
    parameters={
        "r_short": PROPORTION,
        "long_factor": Interval(1.0, math.inf),
        "long_share": PROPORTION,
    },
    typical={"r_short": 0.5, "long_factor": 5.0, "long_share": 0.25},
    priors={
        "r_short": {"alpha": 4.0, "beta": 4.0},
        "long_factor": {"shape": 2.0, "rate": 0.3},
        "long_share": {"alpha": 2.0, "beta": 6.0},
    },
    log_size=_log_size,
    log_sum=_log_sum,
    log_prior=_log_prior,
    draw_prior=_draw,
    draw_size=_draw_size,
)
