"""Simulation from the model. It shares no density and no kernel with the sampler."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayescat.errors import InputError
from bayescat.model.gamma_rates import set_gamma_rates
from bayescat.model.lineage import Lineage
from bayescat.model.parameters import (
    EXCHANGES,
    KAPPA,
    LAMBDA,
    MU,
    PI,
    RATE_SHAPE,
    SIZE_FIRST,
    SIZE_SECOND,
    R,
)
from bayescat.model.priors import LONGEST_BRANCH
from bayescat.model.snapshot import EDGE, EVENT, Snapshot
from bayescat.model.specification import Model

Generator = np.random.Generator
Edges = Sequence[tuple[int, int, Any]]
_MOST_ATTEMPTS = 2_000_000  # on one edge


def draw_scalar(generator: Generator, prior: dict[str, float]) -> float:
    if "rate" in prior:
        return generator.exponential(1 / prior["rate"])
    if "beta" in prior:
        return generator.beta(prior["alpha"], prior["beta"])
    return generator.exponential() / generator.exponential() / prior["alpha"]


def draw_parameters(model: Model, edges: int, generator: Generator) -> NDArray[np.float64]:
    """From the prior, given that all of so many branches are within the limit of length."""
    priors, fixed, terms = model.config.priors, model.config.fixed, model.terms
    values: dict[str, Any] = {}
    if model.law.priors and model.has_indels:
        values |= model.law.draw_prior(generator, priors, fixed)
    for name in terms.scalars:
        if name not in values and name not in fixed:
            values[name] = draw_scalar(generator, priors[name])
    while "gamma" in values:
        if generator.random() < (-math.expm1(-values["gamma"] * LONGEST_BRANCH)) ** edges:
            break
        values["gamma"] = draw_scalar(generator, priors["gamma"])
    for name in terms.simplices:
        if name not in fixed:
            values[name] = generator.dirichlet(priors[name]["alpha"])
    parameters = model.vector(values)
    if not model.has_indels:
        return parameters
    first, second, log_sum = parameters[SIZE_FIRST], parameters[SIZE_SECOND], model.law.log_sum
    log_ratio = log_sum(first, second, parameters[R]) - log_sum(first, second, 0.0)
    parameters[MU] = parameters[LAMBDA] / math.exp(log_ratio)
    return parameters


def draw_topology(taxa: int, generator: Generator) -> Edges:
    """Uniform: each taxon joins a uniformly chosen edge."""
    parents = {1: 0}
    for taxon in range(2, taxa):
        below, node = list(parents)[generator.integers(len(parents))], taxa + taxon - 2
        parents[node], parents[below], parents[taxon] = parents[below], node, node
    children: dict[int, list[int]] = {}
    for child, parent in parents.items():
        children.setdefault(parent, []).append(child)
    edges, stack = [], list(children[0])
    while stack:
        child = stack.pop()
        edges.append((parents[child], child, None))
        stack += children.get(child, [])
    return edges


def draw_lengths(edges: Edges, gamma: float, generator: Generator) -> Edges:
    """For the edges that have none."""
    within = -math.expm1(-gamma * LONGEST_BRANCH)
    return [
        (parent, child, -math.log1p(-within * generator.random()) / gamma if own is None else own)
        for parent, child, own in edges
    ]


def _evolve(
    model: Model, parameters: NDArray[Any], residues: int, length: float, generator: Generator
) -> list[tuple[float, int, int]]:
    """By thinning: insertions and deletions are both attempted at rate μ·d(k) at each position.

    An insertion succeeds with probability (1 − r)^k, and a deletion if it fits.
    """
    events: list[tuple[float, int, int]] = []
    time, rate = 0.0, 2 * parameters[MU] * length
    for _ in range(_MOST_ATTEMPTS):
        time += generator.exponential() / (rate * (residues + 1)) if rate else 1.0
        if time >= 1:
            return events
        position = int(generator.random() * (residues + 1))
        size = int(model.law.draw_size(generator, parameters[SIZE_FIRST], parameters[SIZE_SECOND]))
        if generator.random() < 0.5:
            change = size * (generator.random() < (1 - parameters[R]) ** size)
        else:
            change = -size * (position + size <= residues)
        if change:
            events.append((time, position, int(change)))
            residues += int(change)
    raise InputError("these parameters give millions of indels on a branch; lower lambda")


def draw_history(
    model: Model, parameters: NDArray[Any], edges: Edges, generator: Generator, root: int | None
) -> Snapshot:
    """`root` is the first taxon's length; None draws it from the stationary law."""
    lengths = {0: int(generator.geometric(parameters[R])) - 1 if root is None else root}
    rows, events = [], []
    for parent, child, length in edges:
        own = _evolve(model, parameters, lengths[parent], length, generator)
        lengths[child] = lengths[parent] + sum(change for _, _, change in own)
        rows.append((parent, child, length, lengths[child], len(own)))
        events += own
    return Snapshot(parameters, np.array(rows, EDGE), np.array(events, EVENT))


class Transitions:
    """The substitution process in plain NumPy."""

    def __init__(self, model: Model, parameters: NDArray[np.float64]) -> None:
        self.frequencies = pi = parameters[PI:]
        exchanges = model.exchangeabilities()
        if len(pi) == 4:
            kappa = parameters[KAPPA]
            exchanges = np.zeros((4, 4))
            exchanges[np.triu_indices(4, 1)] = parameters[EXCHANGES.first : EXCHANGES.stop] * [
                1,
                kappa,
                1,
                1,
                kappa,
                1,
            ]
            exchanges += exchanges.T
        leaving, self._root = exchanges @ pi, np.sqrt(pi)
        symmetric = exchanges * np.outer(self._root, self._root) - np.diag(leaving)
        self._values, self._vectors = np.linalg.eigh(symmetric / (pi @ leaving))
        self.rates = np.ones(model.categories)
        set_gamma_rates(parameters[RATE_SHAPE], self.rates)

    def over(self, length: float) -> NDArray[np.float64]:
        """[category, from, to]."""
        decay = np.expm1(np.multiply.outer(self.rates * length, self._values))
        change = (self._vectors * decay[:, None, :]) @ self._vectors.T
        identity = np.eye(len(self._root))
        return np.maximum(identity + change * self._root / self._root[:, None], 0.0)


def draw_sequences(model: Model, state: Snapshot, generator: Generator) -> list[str]:
    """Every node's sequence. Each column evolves on the whole tree, and shows where it exists."""
    lineage, process = Lineage(state), Transitions(model, state.parameters)
    categories = generator.integers(model.categories, size=lineage.columns)
    states = {0: generator.choice(len(process.frequencies), lineage.columns, p=process.frequencies)}
    for parent, child, length in state.edges[["parent", "child", "length"]].tolist():
        thresholds = process.over(length).cumsum(axis=2)[categories, states[parent], :-1]
        states[child] = (generator.random((lineage.columns, 1)) > thresholds).sum(axis=1)
    letters = np.frombuffer(model.alphabet.spell(model.alphabet.states).encode(), "S1")
    return [letters[states[n][own]].tobytes().decode() for n, own in enumerate(lineage.nodes)]
