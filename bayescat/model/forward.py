"""Simulation from the model. It shares no density and no kernel with the sampler."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayescat.data.alphabet import as_codes, as_text
from bayescat.data.hypotheses import Mark, foreground_edges
from bayescat.errors import InputError
from bayescat.model.indels.lineage import Lineage
from bayescat.model.parameters import HOT_FACTOR, HOT_SHARE, LAMBDA, MU, R, size_values, value_of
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


class Overrun(Exception):
    """A hot spot's extra deletion did not fit. Such a history is discarded whole."""


class _Process(NamedTuple):
    draw_size: Callable[[], int]
    draw_classes: Callable[[int], list[bool]]  # whether each of so many new residues is hot
    deletion_rate: float
    r: float
    hot_factor: float


def _evolve(
    process: _Process, hot: list[bool], length: float, generator: Generator
) -> list[tuple[float, int, int]]:
    """By thinning: insertions and deletions are both attempted at rate μ·d(k) at each position.

    An insertion succeeds with probability (1 − r)^k, and a deletion if it fits. A hot anchor gets
    extra attempts. `hot` has the class of the left end and of each residue, and follows the events.
    """
    events: list[tuple[float, int, int]] = []
    time, rate = 0.0, 2 * process.deletion_rate * length
    for _ in range(_MOST_ATTEMPTS):
        extra = (process.hot_factor - 1) * hot.count(True) if process.hot_factor > 1 else 0.0
        time += generator.exponential() / (rate * (len(hot) + extra)) if rate else 1.0
        if time >= 1:
            return events
        position = int(generator.random() * (len(hot) + extra))
        if is_extra := position >= len(hot):
            position = int(generator.choice(np.flatnonzero(hot)))
        size = int(process.draw_size())
        if generator.random() < 0.5:
            change = size * (generator.random() < (1 - process.r) ** size)
        elif position + size < len(hot):
            change = -size
        elif is_extra:
            raise Overrun
        else:
            change = 0
        if change:
            events.append((time, position, int(change)))
            hot[position + 1 : position + 1 + max(-change, 0)] = process.draw_classes(
                max(change, 0)
            )
    raise InputError("these parameters give millions of indels on a branch; lower lambda")


def draw_history(
    model: Model, parameters: NDArray[Any], edges: Edges, generator: Generator, root: int | None
) -> Snapshot:
    """`root` is the first taxon's length; None draws it from the stationary law.

    Hot spots are placed without regard to the letters, which are drawn afterwards.
    """
    spans = model.spans()
    share = value_of(spans, parameters, HOT_SHARE, 0.0)
    process = _Process(
        partial(model.law.draw_size, generator, size_values(spans, parameters)),
        lambda count: (generator.random(count) < share).tolist() if share else [False] * count,
        parameters[MU], parameters[R], value_of(spans, parameters, HOT_FACTOR, 1.0),
    )  # fmt: skip
    residues = int(generator.geometric(parameters[R])) - 1 if root is None else root
    classes, rows, events = {0: process.draw_classes(residues + 1)}, [], []
    for parent, child, length in edges:
        classes[child] = classes[parent].copy()
        on_edge = _evolve(process, classes[child], length, generator)
        rows.append((parent, child, length, len(classes[child]) - 1, len(on_edge)))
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
