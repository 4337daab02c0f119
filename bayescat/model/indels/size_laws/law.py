"""What a law of deletion sizes must supply."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from bayescat.data.config import Interval
from bayescat.jit.compile import kernel
from bayescat.jit.views import Floats

Values = tuple[float, float, float]


@dataclass(frozen=True)
class Law:
    """A law has up to three parameters, whose `Values` are in the order listed."""

    parameters: dict[str, Interval]
    typical: dict[str, float]  # near which chains start
    priors: dict[str, dict[str, float]]  # the defaults
    log_size: Callable[[Values, int], float]  # log d(k), up to a constant
    log_sum: Callable[[Values, float], float]  # log Σ (1 − r)^k exp(log_size), given r ≥ 0
    log_prior: Callable[[Values, Floats], float]  # given the priors' numbers
    # For simulation, from a NumPy generator: the parameters, given priors and fixed values; a size.
    draw_prior: Callable[[Any, dict[str, Any], dict[str, Any]], dict[str, float]]
    draw_size: Callable[[Any, Values], int]
    presets: dict[str, float] = field(default_factory=dict)
    nucleotides_only: bool = False


@kernel
def log_gamma_density(value: float, shape: float, rate: float) -> float:
    return (
        shape * math.log(rate) - math.lgamma(shape) + (shape - 1) * math.log(value) - rate * value
    )


@kernel
def log_beta_density(value: float, alpha: float, beta: float) -> float:
    constant = math.lgamma(alpha + beta) - math.lgamma(alpha) - math.lgamma(beta)
    return constant + (alpha - 1.0) * math.log(value) + (beta - 1.0) * math.log1p(-value)
