"""Prior densities of the parameters and of the tree."""

import math

import numpy as np

from bayescat.inputs.config import Config
from bayescat.jit.compile import kernel
from bayescat.jit.structs import Row, Rows, Struct
from bayescat.jit.views import Floats
from bayescat.model.snapshot import GAMMA, KAPPA, LAMBDA, PI, SCALAR_PARAMETERS

LONGEST_BRANCH = 10.0


class Prior(Row):
    """One parameter's law. `alpha` is also the rate of an exponential."""

    free: int
    alpha: float
    beta: float


class Priors(Struct):
    laws: Rows[Prior]
    log_constant: float

    def __init__(self, config: Config, taxa: int) -> None:
        concentrations = config.priors["pi"]["alpha"]
        laws = Prior.zeros(PI + len(concentrations))
        self.log_constant = -sum(math.log(2 * k - 5) for k in range(3, taxa + 1))
        for index, name in enumerate(SCALAR_PARAMETERS):
            prior = config.priors[name]
            alpha, beta = prior.get("alpha", prior.get("rate")), prior.get("beta", 0.0)
            laws[index] = (name not in config.fixed, alpha, beta)
            if name not in config.fixed:
                self.log_constant += _log_dirichlet([alpha, beta]) if beta else math.log(alpha)
        laws["alpha"][PI:] = concentrations
        if "pi" not in config.fixed:
            laws["free"][PI:] = True
            self.log_constant += _log_dirichlet(concentrations)
        self.laws = laws


def _log_dirichlet(alphas: list[float]) -> float:
    return math.lgamma(sum(alphas)) - sum(map(math.lgamma, alphas))


@kernel
def log_prior_term(priors: Priors, index: int, value: float) -> float:
    """One parameter's log prior density, less its share of `log_constant`."""
    law = priors.laws[index]
    if not law.free:
        return 0.0
    if not 0.0 < value < np.inf:
        return -np.inf
    if index == GAMMA or index == KAPPA:  # noqa: SIM109 (a tuple compiles to a loop)
        return -2.0 * math.log1p(law.alpha * value)
    if index == LAMBDA:
        return -law.alpha * value
    if value >= 1.0:
        return -np.inf
    density = (law.alpha - 1.0) * math.log(value)
    return density if index >= PI else density + (law.beta - 1.0) * math.log1p(-value)


@kernel
def log_prior(priors: Priors, parameters: Floats) -> float:
    """The log prior of the free parameters and of the topology."""
    total = priors.log_constant
    for index in range(len(parameters)):
        total += log_prior_term(priors, index, parameters[index])
    return total


@kernel
def log_branch_prior(gamma: float, length: float) -> float:
    if not 0.0 < length <= LONGEST_BRANCH:
        return -np.inf
    return math.log(gamma) - gamma * length
