"""d(k) = Γ(b + k − 1) / ((k − 1)! Γ(b)) · p_d^b (1 − p_d)^(k − 1).

Gamma priors lie on the dispersion 1/p_d − 1 and on the mean excess over size 1, b × dispersion.
"""

import math
from typing import Any

from bayescat.data.config import POSITIVE, PROPORTION
from bayescat.jit.compile import kernel
from bayescat.jit.views import Floats
from bayescat.model.indels.size_laws.law import Law, Values, log_gamma_density


@kernel
def _log_size(values: Values, size: int) -> float:
    b, p_d, _ = values
    ways = math.lgamma(b + (size - 1)) - math.lgamma(b) - math.lgamma(float(size))
    return ways + (size - 1) * math.log1p(-p_d)


@kernel
def _log_sum(values: Values, r: float) -> float:
    b, p_d, _ = values
    return math.log1p(-r) - b * math.log(r + p_d - r * p_d)


@kernel
def _log_prior(values: Values, prior: Floats) -> float:
    b, p_d, _ = values
    dispersion = (1.0 - p_d) / p_d
    density = log_gamma_density(b * dispersion, prior[0], prior[1])
    density += log_gamma_density(dispersion, prior[2], prior[3])
    return density + math.log(dispersion / (p_d * p_d))  # the Jacobian to (b, p_d)


def _draw(generator: Any, priors: dict[str, Any], fixed: dict[str, Any]) -> dict[str, float]:
    excess = priors["mean_excess"]
    shape, rate = priors["dispersion"]["shape"], priors["dispersion"]["rate"]
    if "b" in fixed:
        shape, rate = shape + excess["shape"], rate + excess["rate"] * fixed["b"]
    dispersion = 1 / fixed["p_d"] - 1 if "p_d" in fixed else generator.gamma(shape, 1 / rate)
    mean_excess = generator.gamma(excess["shape"], 1 / excess["rate"])
    return {"b": mean_excess / dispersion, "p_d": 1 / (1 + dispersion)}


LAW = Law(
    parameters={"b": POSITIVE, "p_d": PROPORTION},
    typical={"b": 1.0, "p_d": 0.3},
    priors={"mean_excess": {"shape": 1.5, "rate": 0.5}, "dispersion": {"shape": 1.5, "rate": 0.5}},
    log_size=_log_size,
    log_sum=_log_sum,
    log_prior=_log_prior,
    draw_prior=_draw,
    draw_size=lambda generator, values: 1 + generator.negative_binomial(*values[:2]),
)
