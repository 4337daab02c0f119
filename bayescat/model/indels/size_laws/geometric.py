"""d(k) = r_d (1 − r_d)^(k − 1), with a beta prior on r_d."""

import math
from typing import Any

from bayescat.data.config import PROPORTION
from bayescat.jit.compile import kernel
from bayescat.jit.views import Floats
from bayescat.model.indels.size_laws.law import Law, Values, log_beta_density


@kernel
def log_size(values: Values, size: int) -> float:
    return (size - 1) * math.log1p(-values[0]) if size > 1 else 0.0


@kernel
def log_sum(values: Values, r: float) -> float:
    return math.log((1.0 - r) / (r + values[0] - r * values[0]))


@kernel
def log_prior(values: Values, prior: Floats) -> float:
    return log_beta_density(values[0], prior[0], prior[1])


def _draw(generator: Any, priors: dict[str, Any], _fixed: dict[str, Any]) -> dict[str, float]:
    return {"r_d": generator.beta(priors["r_d"]["alpha"], priors["r_d"]["beta"])}


LAW = Law(
    parameters={"r_d": PROPORTION},
    typical={"r_d": 0.3},
    priors={"r_d": {"alpha": 2.0, "beta": 4.0}},
    log_size=log_size,
    log_sum=log_sum,
    log_prior=log_prior,
    draw_prior=_draw,
    draw_size=lambda generator, values: generator.geometric(values[0]),
)
