"""Discrete gamma rates among sites: equally likely categories, each at its mean (Yang 1994)."""

import math

from bayescat.jit.compile import kernel
from bayescat.jit.views import Floats


@kernel
def _gamma_cdf(shape: float, log_x: float) -> float:
    """The regularised lower incomplete gamma function, by its series of positive terms."""
    x = math.exp(log_x)
    term, total, divisor = 1.0, 1.0, shape
    while term > 1e-17 * total:
        divisor += 1.0
        term *= x / divisor
        total += term
    return total * math.exp(shape * log_x - x - math.lgamma(shape + 1.0))


@kernel
def _log_quantile(shape: float, probability: float) -> float:
    """Newton's method on the log of the cdf, which is concave in log x, so it rises to the root."""
    log_x = (math.log(probability) + math.lgamma(shape + 1.0)) / shape
    if shape > 30.0:
        log_x = math.log(shape - 4.0 * math.sqrt(shape))
    for _ in range(100):
        cdf = _gamma_cdf(shape, log_x)
        slope = math.exp(shape * log_x - math.exp(log_x) - math.lgamma(shape)) / cdf
        step = math.log(probability / cdf) / slope
        log_x += step
        if not abs(step) > 1e-13 * max(abs(log_x), 1.0):
            break
    return log_x


@kernel
def set_gamma_rates(shape: float, rates: Floats) -> None:
    count, below = len(rates), 0.0
    for category in range(count - 1):
        mass = _gamma_cdf(shape + 1.0, _log_quantile(shape, (category + 1) / count))
        rates[category] = count * (mass - below)
        below = mass
    rates[count - 1] = count * (1.0 - below)
