"""d(k) = k^(−exponent) / ζ(exponent), with a gamma prior on exponent − 1."""

import math
from typing import Any

from bayescat.data.config import Interval
from bayescat.jit.compile import kernel
from bayescat.jit.views import Floats
from bayescat.model.indels.size_laws.law import Law, Values, log_gamma_density

_TERMS, _STEEP, _STEP = 32, 12.0, 0.2


@kernel
def _log_size(values: Values, size: int) -> float:
    return -values[0] * math.log(size)


@kernel
def _zeta_tail(a: float) -> float:
    """Σ k^(−a) from k = _TERMS on, by Euler and Maclaurin."""
    n = float(_TERMS)
    higher = (a + 1) * (a + 2) / (60 * n * n) * (1 - (a + 3) * (a + 4) / (42 * n * n))
    return n**-a * (n / (a - 1) + 0.5 + a / (12 * n) * (1 - higher))


@kernel
def _polylogarithm(a: float, r: float) -> float:
    """Li_a(1 − r) from its Bose-Einstein integral, by the trapezoid rule in log t.

    The series itself would need about 40/r terms.
    """
    total, log_t = 0.0, 4.5
    while log_t > (math.log(r) - 36.0) / a:
        total += math.exp(a * log_t) / (math.expm1(math.exp(log_t)) + r)
        log_t -= _STEP
    return (1.0 - r) * _STEP * total / math.gamma(a)


@kernel
def _log_sum(values: Values, r: float) -> float:
    exponent = values[0]
    if r > 0.0 and exponent < _STEEP:
        return math.log(_polylogarithm(exponent, r))
    total = _zeta_tail(exponent) if exponent < _STEEP else 0.0
    for size in range(1, _TERMS):
        total += (1.0 - r) ** size * float(size) ** -exponent
    return math.log(total)


@kernel
def _log_prior(values: Values, prior: Floats) -> float:
    return log_gamma_density(values[0] - 1.0, prior[0], prior[1])


def _draw(generator: Any, priors: dict[str, Any], _fixed: dict[str, Any]) -> dict[str, float]:
    prior = priors["exponent"]
    return {"exponent": 1 + generator.gamma(prior["shape"], 1 / prior["rate"])}


LAW = Law(
    parameters={"exponent": Interval(1.0, math.inf)},
    typical={"exponent": 1.7},
    priors={"exponent": {"shape": 3.0, "rate": 3.5}},
    log_size=_log_size,
    log_sum=_log_sum,
    log_prior=_log_prior,
    draw_prior=_draw,
    draw_size=lambda generator, values: generator.zipf(values[0]),
)
