"""Prior densities of the parameters and of the tree."""

import math

import numpy as np

from bayescat.data.config import PROPORTION
from bayescat.jit.compile import kernel
from bayescat.jit.structs import Row, Rows, Struct
from bayescat.jit.views import Floats
from bayescat.model.indels.size_laws import LAWS, law_log_prior
from bayescat.model.parameters import Span, size_values
from bayescat.model.specification import Model

LONGEST_BRANCH = 10.0
FIXED, RATIO_OF_EXPONENTIALS, EXPONENTIAL, BETA, DIRICHLET, BERNOULLI, OF_SIZE_LAW = range(7)
_KINDS = {("alpha",): RATIO_OF_EXPONENTIALS, ("rate",): EXPONENTIAL, ("alpha", "beta"): BETA}


class Prior(Row):
    """One parameter's law, on the open interval from `low` to `high`, shifted to begin there."""

    kind: int
    low: float
    high: float
    alpha: float  # or the rate, or the probability
    beta: float


class TreePrior(Struct):
    """What the loci share: the topology's prior, and γ's."""

    alpha: float  # zero if γ is fixed
    log_constant: float

    def __init__(self, model: Model, taxa: int, fixed_topology: bool) -> None:
        if not fixed_topology:
            self.log_constant = -sum(math.log(2 * k - 5) for k in range(3, taxa + 1))
        if "gamma" not in model.config.fixed:
            self.alpha = model.config.priors["gamma"]["alpha"]
            self.log_constant += math.log(self.alpha)


class Priors(Struct):
    """Of a locus's own parameters."""

    laws: Rows[Prior]
    spans: Rows[Span]
    size_law: int
    size_prior: Floats
    log_constant: float

    def __init__(self, model: Model) -> None:
        config, terms, slots = model.config, model.terms, model.slots()
        laws = Prior.zeros(len(slots))
        for name, interval in terms.scalars.items():
            if name in config.fixed or name == "gamma":
                continue
            kind, numbers = OF_SIZE_LAW, []
            if name not in model.law.parameters:
                kind, numbers = _KINDS[tuple(config.priors[name])], [*config.priors[name].values()]
                self.log_constant += _log_dirichlet(numbers) if kind == BETA else math.log(*numbers)
            laws[slots.index(name)] = (kind, *interval, *[*numbers, 0.0, 0.0][:2])
        for name, members in terms.simplices.items():
            if name not in config.fixed:
                self.log_constant += _log_dirichlet(config.priors[name]["alpha"])
                for member, alpha in zip(members, config.priors[name]["alpha"], strict=True):
                    laws[slots.index(member)] = (DIRICHLET, *PROPORTION, alpha, 0.0)
        for name in set(terms.switches) - config.fixed.keys():
            laws[slots.index(name)] = (
                BERNOULLI,
                -1.0,
                2.0,
                config.priors[name]["probability"],
                0.0,
            )
        self.laws, self.spans = laws, model.spans()
        self.size_law = list(LAWS).index(config.model["indel_size"])
        given = (config.priors[name].values() for name in model.law.priors if model.has_indels)
        self.size_prior = np.array([number for numbers in given for number in numbers], float)


def _log_dirichlet(alphas: list[float]) -> float:
    return math.lgamma(sum(alphas)) - sum(map(math.lgamma, alphas))


@kernel
def is_free(priors: Priors, index: int) -> bool:
    return priors.laws[index].kind != FIXED


@kernel
def log_prior(priors: Priors, parameters: Floats) -> float:
    """The log prior of the free parameters."""
    total, sizes_are_free = priors.log_constant, False
    for index in range(len(parameters)):
        law, value = priors.laws[index], parameters[index]
        if law.kind != FIXED and not law.low < value < law.high:
            return -np.inf
        if law.kind == RATIO_OF_EXPONENTIALS:
            total -= 2.0 * math.log1p(law.alpha * value)
        elif law.kind == EXPONENTIAL:
            total -= law.alpha * (value - law.low)
        elif law.kind == BETA:
            total += (law.alpha - 1.0) * math.log(value) + (law.beta - 1.0) * math.log1p(-value)
        elif law.kind == DIRICHLET:
            total += (law.alpha - 1.0) * math.log(value)
        elif law.kind == BERNOULLI:
            total += math.log(law.alpha if value else 1.0 - law.alpha)
        sizes_are_free |= law.kind == OF_SIZE_LAW
    if sizes_are_free:
        values = size_values(priors.spans, parameters)
        total += law_log_prior(priors.size_law, values, priors.size_prior)
    return total


@kernel
def log_tree_prior(prior: TreePrior, gamma: float) -> float:
    """Of the topology and γ."""
    return prior.log_constant - 2.0 * math.log1p(prior.alpha * gamma)


@kernel
def log_branch_prior(gamma: float, length: float) -> float:
    if not 0.0 < length <= LONGEST_BRANCH:
        return -np.inf
    return math.log(gamma) - gamma * length
