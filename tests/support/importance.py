"""Importance sampling for tiny data, by simulation alone: no MCMC and no history density.

Parameters, tree and inner edges come from the prior, starting at the first taxon's length. Each
other taxon's edge is simulated several times; one history that ends at the right length is kept,
and the share that do is an unbiased estimate of the probability of that length.
"""

import functools
import math
from typing import NamedTuple

import numba
import numpy as np

from bayescat.model import forward
from bayescat.model.indels.hot_spots import hot_columns
from bayescat.model.indels.lineage import Lineage
from bayescat.model.indels.size_laws import LAWS, law_log_sum
from bayescat.model.parameters import (
    EXCHANGES,
    GAMMA,
    KAPPA,
    LAMBDA,
    MU,
    PI,
    RATE_SHAPE,
    SIZE_FIRST,
    SIZE_SECOND,
    R,
)
from bayescat.model.snapshot import EDGE, EVENT, Snapshot
from bayescat.model.substitution.gamma_rates import set_gamma_rates

_ATTEMPTS, BATCH = 12, 50_000
_LAW_NAMES = ("geometric", "tkf91", "negative-binomial", "power-law", "geometric-mixture", "frame")
assert tuple(LAWS) == _LAW_NAMES, "teach _draw_size the new law"


@numba.njit
def _size_values(parameters):
    return parameters[SIZE_FIRST], parameters[SIZE_SECOND], parameters[-3]


@numba.njit
def _draw_size(law, first, second, third):
    while law == 5:
        size = np.random.geometric(first)
        if np.random.random() * max(second, 1.0) < (1.0 if size % 3 else second):
            return size
    if law == 4:
        return np.random.geometric(first / second if np.random.random() < third else first)
    if law < 2:
        return np.random.geometric(first)
    if law == 2:
        return 1 + np.random.poisson(np.random.gamma(first, (1 - second) / second))
    return np.random.zipf(first)


@numba.njit
def _evolve(law, parameters, hot, length, events):
    """Append an edge's events, by thinning. False if a hot spot's extra deletion overran the end.

    `hot` says which of the left end and the residues are hot, and follows the events.
    """
    time, (share, factor) = 0.0, parameters[-2:]
    while True:
        time += np.random.exponential(1.0) / (2 * parameters[MU] * length * factor * len(hot))
        if time >= 1:
            return True
        position, is_extra = np.random.randint(len(hot)), np.random.random() * factor > 1
        if is_extra and not hot[position]:
            continue
        size = _draw_size(law, *_size_values(parameters))
        if np.random.random() < 0.5:
            if np.random.random() < (1 - parameters[R]) ** size:
                events.append((time, position, size))
                for _ in range(size):
                    hot.insert(position + 1, np.random.random() < share)
        elif 0 < size < len(hot) - position:
            events.append((time, position, -size))
            del hot[position + 1 : position + 1 + size]
        elif is_extra:
            return False


@numba.njit
def _draw_tree(taxa, edges):
    parents = np.full(2 * taxa - 2, -1)
    parents[1] = 0
    for taxon in range(2, taxa):
        pick = np.random.randint(2 * taxon - 3)
        below, node = (1 + pick if pick < taxon - 1 else taxa + pick - taxon + 1), taxa + taxon - 2
        parents[node], parents[below], parents[taxon] = parents[below], node, node
    count = 0
    for done in range(-1, len(edges)):
        node = edges[done].child if done >= 0 else 0
        for child in range(len(parents)):
            if parents[child] == node:
                edges[count].parent, edges[count].child = node, child
                count += 1


@numba.njit
def _draw_history(law, parameters, lengths, edges, events):
    """Returns an unbiased estimate of the probability of the lengths."""
    taxa, r = len(lengths), parameters[R]
    weight = r * (1 - r) ** lengths[0]
    classes = [[np.random.random() < parameters[-2] for _ in range(lengths[0] + 1)]] * (
        2 * taxa - 2
    )
    for edge in edges:
        edge.length = np.random.exponential(1 / parameters[GAMMA])
        if edge.length > 10:
            return 0.0
        first, hits, kept = len(events), 0, len(events)
        for _ in range(_ATTEMPTS if edge.child < taxa else 1):
            hot = classes[edge.parent].copy()
            fits = _evolve(law, parameters, hot, edge.length, events)
            if fits and (edge.child >= taxa or len(hot) - 1 == lengths[edge.child]):
                hits += 1
                if hits == 1:
                    kept, classes[edge.child] = len(events), hot
            while len(events) > kept:
                events.pop()
        if hits == 0:
            return 0.0
        weight *= hits / _ATTEMPTS if edge.child < taxa else 1.0
        edge.residues, edge.events = len(classes[edge.child]) - 1, kept - first
    return weight


@numba.njit
def _columns(root, edges, events):
    nodes, total, used = [list(range(root))] * (len(edges) + 1), root, 0
    for edge in edges:
        sequence = nodes[edge.parent].copy()
        for _, position, change in events[used : used + edge.events]:
            for k in range(abs(change)):
                if change > 0:
                    sequence.insert(position, total + k)
                else:
                    sequence.pop(position)
            total += max(change, 0)
        nodes[edge.child], used = sequence, used + edge.events
    return nodes, total


@numba.njit
def _likelihood(parameters, rates, observed, lengths, edges, events):
    """Pruning, with gaps as missing data. `observed` is [taxon, residue, state]."""
    pi, symmetric, pair, mean_rate = parameters[PI : PI + 4], np.zeros((4, 4)), EXCHANGES.first, 0.0
    for a in range(4):
        for b in range(a + 1, 4):
            exchange, pair = parameters[pair] * (parameters[KAPPA] if b == a + 2 else 1), pair + 1
            symmetric[a, b] = symmetric[b, a] = exchange * math.sqrt(pi[a] * pi[b])
            symmetric[a, a] -= exchange * pi[b]
            symmetric[b, b] -= exchange * pi[a]
            mean_rate += 2 * exchange * pi[a] * pi[b]
    values, vectors = np.linalg.eigh(symmetric)
    nodes, width = _columns(lengths[0], edges, events)
    means, matrix, root = np.zeros(width), np.empty((4, 4)), np.sqrt(pi)
    for rate in rates:
        partials = np.ones((len(nodes), width, 4))
        for taxon in range(len(lengths)):
            for i, column in enumerate(nodes[taxon]):
                for a in range(4):
                    partials[taxon, column, a] = observed[taxon, i, a]
        for edge in edges[::-1]:
            matrix[:] = 0.0
            for k in range(4):
                decay = math.exp(values[k] * rate * edge.length / mean_rate)
                for a, b in np.ndindex(4, 4):
                    matrix[a, b] += decay * vectors[a, k] * vectors[b, k] * root[b] / root[a]
            for column, a in np.ndindex(width, 4):
                total = 0.0
                for b in range(4):
                    total += matrix[a, b] * partials[edge.child, column, b]
                partials[edge.parent, column, a] *= max(total, 0.0)
        for column, a in np.ndindex(width, 4):
            means[column] += pi[a] * partials[0, column, a] / len(rates)
    return means.prod()


@numba.njit
def _batch(seed, law, parameters, rates, observed, lengths, beta, level, edges, weights):
    """Fill in `edges` and `weights`; return the events of the draws that are kept."""
    np.random.seed(seed)
    kept, events, shape = [(0.0, 0, 0)][:0], [(0.0, 0, 0)], 0.0
    for n, values in enumerate(parameters):
        sizes = _size_values(values)
        log_ratio = law_log_sum(law, sizes, values[R]) - law_log_sum(law, sizes, 0.0)
        values[MU] = values[LAMBDA] / math.exp(log_ratio)
        events.clear()
        _draw_tree(len(lengths), edges[n])
        weights[n, 0] = _draw_history(law, values, lengths, edges[n], events)
        if weights[n, 0] > 0:
            if values[RATE_SHAPE] != shape:
                shape = values[RATE_SHAPE]
                set_gamma_rates(shape, rates)
            heated = _likelihood(values, rates, observed, lengths, edges[n], events) ** beta
            weights[n, 1] = weights[n, 0] * heated
            # A light draw is dropped, or else raised to a common weight, which keeps its mean.
            if np.random.random() * level < weights[n, 1]:
                weights[n, 2] = max(weights[n, 1] / level, 1.0)
                kept.extend(events)
    return kept


class _Many:
    """A generator whose every draw is a batch."""

    def __init__(self, generator):
        self.generator = generator

    def __getattr__(self, name):
        return functools.partial(getattr(self.generator, name), size=BATCH)


def _prior_batch(model, generator):
    many, config, terms = _Many(generator), model.config, model.terms
    values = model.law.draw_prior(many, config.priors, config.fixed) if model.law.priors else {}
    for name in terms.scalars:
        if name not in values and name not in config.fixed:
            values[name] = terms.scalars[name].low + forward.draw_scalar(many, config.priors[name])
    values |= config.fixed
    for name, members in terms.simplices.items():
        shares = values[name] if name in values else many.dirichlet(config.priors[name]["alpha"]).T
        values |= zip(members, shares, strict=True)
    third = list(model.law.parameters)[2:] or [""]
    columns = (*model.slots(), *third, "hot_share", "hot_factor")  # the last three for `_evolve`
    return np.column_stack([np.broadcast_to(values.get(name, 1.0), BATCH) for name in columns])


def context_weight(model, state, contexts):
    """Hot spots are simulated blind to the letters. This weight makes a draw one that saw them."""
    if "hot_context" not in model.slots():
        return 1.0
    lineage, blind = Lineage(state), [0 * context for context in contexts]
    seeing, simulated = (hot_columns(model, state, lineage, given) for given in (contexts, blind))
    return math.exp((seeing.log_factors - simulated.log_factors).sum())


class Batch(NamedTuple):
    states: list[Snapshot]
    weights: np.ndarray
    lengths: float  # an estimate of P(lengths)
    evidence: float  # and of the heated posterior's constant


def batches(model, residues, beta, generator, thinning=3.0):
    """Endless batches of weighted draws. About one prior draw in `thinning` is kept, or fewer."""
    lengths, meanings = np.array(list(map(len, residues))), model.alphabet.meanings()
    observed = np.zeros((len(residues), lengths.max(), 4))
    for taxon, sequence in enumerate(residues):
        observed[taxon, : len(sequence)] = meanings[model.alphabet.encode(sequence)]
    law, level = _LAW_NAMES.index(model.config.model["indel_size"]), math.inf
    while True:
        parameters, weights = _prior_batch(model, generator), np.zeros((BATCH, 3))
        edges, seed = np.zeros((BATCH, 2 * len(residues) - 3), EDGE), generator.integers(1 << 32)
        rates = np.zeros(model.categories)
        events = _batch(
            seed, law, parameters, rates, observed, lengths, beta, level, edges, weights
        )
        if level == math.inf:  # the first batch only sets the level
            level = thinning * weights[:, 1].mean()
            continue
        kept = np.flatnonzero(weights[:, 2])
        parts = np.split(np.array(events, EVENT), edges["events"][kept].sum(axis=1).cumsum())
        states = list(map(Snapshot, parameters[kept, :-3], edges[kept], parts))
        yield Batch(states, weights[kept, 2], *weights[:, :2].mean(axis=0))
