"""d(k) = r_d (1 − r_d)^(k − 1), with a beta prior on r_d."""

import math
from typing import Any

from bayescat.inputs.config import PROPORTION
from bayescat.jit.compile import kernel
from bayescat.jit.views import Floats
from bayescat.model.size_laws.law import Law


@kernel
def log_size(r_d: float, _unused: float, size: int) -> float:
    return (size - 1) * math.log1p(-r_d) if size > 1 else 0.0


@kernel
def log_sum(r_d: float, _unused: float, r: float) -> float:
    return math.log((1.0 - r) / (r + r_d - r * r_d))


@kernel
def log_prior(r_d: float, _unused: float, prior: Floats) -> float:
    alpha, beta = prior[0], prior[1]
    constant = math.lgamma(alpha + beta) - math.lgamma(alpha) - math.lgamma(beta)
    return constant + (alpha - 1.0) * math.log(r_d) + (beta - 1.0) * math.log1p(-r_d)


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
    draw_size=lambda generator, r_d, _unused: generator.geometric(r_d),
)
