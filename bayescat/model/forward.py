"""Simulation from the model. It shares no density and no kernel with the sampler."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayescat.data.alphabet import as_codes, as_text
from bayescat.data.hypotheses import Mark, foreground_edges
from bayescat.errors import InputError
from bayescat.model.indels.lineage import Lineage
from bayescat.model.parameters import LAMBDA, MU, R, size_values
from bayescat.model.priors import LONGEST_BRANCH
from bayescat.model.snapshot import EDGE, EVENT, Snapshot
from bayescat.model.specification import Model
from bayescat.model.substitution.plain import Sites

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
    for name, interval in terms.scalars.items():
        if name not in values and name not in fixed:
            values[name] = interval.low + draw_scalar(generator, priors[name])
    while "gamma" in values:
        if generator.random() < (-math.expm1(-values["gamma"] * LONGEST_BRANCH)) ** edges:
            break
        values["gamma"] = draw_scalar(generator, priors["gamma"])
    for name in terms.simplices:
        if name not in fixed:
            values[name] = generator.dirichlet(priors[name]["alpha"])
    for name in terms.switches:
        values[name] = generator.random() < priors[name]["probability"]
    parameters = model.vector(values)
    if not model.has_indels:
        return parameters
    sizes, log_sum = size_values(model.spans(), parameters), model.law.log_sum
    log_ratio = log_sum(sizes, parameters[R]) - log_sum(sizes, 0.0)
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

    def draw() -> float:
        return -math.log1p(-within * generator.random()) / gamma

    return [(parent, child, draw() if given is None else given) for parent, child, given in edges]


def _evolve(
    draw_size: Callable[[], int],
    parameters: NDArray[Any],
    residues: int,
    length: float,
    generator: Generator,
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
        size = int(draw_size())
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
    draw_size = partial(model.law.draw_size, generator, size_values(model.spans(), parameters))
    rows, events = [], []
    for parent, child, length in edges:
        on_edge = _evolve(draw_size, parameters, lengths[parent], length, generator)
        lengths[child] = lengths[parent] + sum(change for _, _, change in on_edge)
        rows.append((parent, child, length, lengths[child], len(on_edge)))
        events += on_edge
    return Snapshot(parameters, np.array(rows, EDGE), np.array(events, EVENT))


def draw_states(
    model: Model, state: Snapshot, columns: int, generator: Generator, marks: Sequence[Mark] = ()
) -> dict[int, NDArray[np.int64]]:
    """At every node, of columns that evolve on the whole tree."""
    sites = Sites(model, state.parameters)

    def draw(chances: NDArray[np.float64]) -> NDArray[np.int64]:
        thresholds = chances.cumsum(axis=-1)[..., :-1]
        return np.asarray((generator.random((columns, 1)) > thresholds).sum(axis=1))

    even = np.ptp(sites.shares) == 0
    classes = generator.integers(model.classes, size=columns) if even else draw(sites.shares)
    states = {0: draw(sites.frequencies[classes])}
    edges = state.edges[["parent", "child", "length"]].tolist()
    marked = foreground_edges(edges, (len(edges) + 3) // 2, marks)
    for (parent, child, length), foreground in zip(edges, marked, strict=True):
        states[child] = draw(sites.over(length, foreground)[classes, states[parent]])
    return states


def draw_sequences(
    model: Model, state: Snapshot, generator: Generator, marks: Sequence[Mark] = ()
) -> list[str]:
    """Every node's sequence: the columns that it has."""
    lineage = Lineage(state)
    states = draw_states(model, state, lineage.columns, generator, marks)
    letters = as_codes(model.alphabet.spell(model.alphabet.states))
    return [as_text(letters[states[n][columns]]) for n, columns in enumerate(lineage.nodes)]
