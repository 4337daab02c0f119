"""The indel process: its rates, and the density of an edge's history.

Densities are with respect to event times measured in branch length, not in fractions of it.
"""

import math

from bayescat.jit.compile import kernel
from bayescat.jit.structs import Struct
from bayescat.jit.views import Floats
from bayescat.model.indels.history import History
from bayescat.model.indels.sizes import (
    Sizes,
    deletion_sites,
    log_extension,
    log_rate_ratio,
    log_size,
    set_sizes,
)
from bayescat.model.parameters import LAMBDA, MU, R
from bayescat.model.random import Stream, uniform


class Indels(Struct):
    sizes: Sizes
    insertion_rate: float  # λ
    deletion_rate: float  # μ
    log_deletion_rate: float
    r: float
    log_r: float
    log_growth: float  # log(1 − r)

    def __init__(self, sizes: Sizes) -> None:
        self.sizes = sizes


@kernel
def set_indels(model: Indels, parameters: Floats) -> None:
    """Also fills in μ, which reversibility fixes."""
    set_sizes(model.sizes, parameters)
    model.r = parameters[R]
    model.log_r = math.log(model.r)
    model.log_growth = math.log1p(-model.r)
    model.insertion_rate = parameters[LAMBDA]
    model.log_deletion_rate = math.log(model.insertion_rate) - log_rate_ratio(model.sizes, model.r)
    model.deletion_rate = math.exp(model.log_deletion_rate)
    parameters[MU] = model.deletion_rate


@kernel
def log_equilibrium(model: Indels, residues: int) -> float:
    """log q(n), the stationary law of a sequence's length."""
    return model.log_r + residues * model.log_growth


@kernel
def total_rate(model: Indels, residues: int) -> float:
    """η(n), the rate of all events on a sequence of n residues."""
    deletions = model.deletion_rate * deletion_sites(model.sizes, residues)
    return model.insertion_rate * (residues + 1) + deletions


@kernel
def log_event_rate(model: Indels, change: int) -> float:
    """The rate of one event at one position: μ·d(k), or λ·i(k) = μ·(1 − r)^k·d(k)."""
    rate = model.log_deletion_rate + log_size(model.sizes, abs(change))
    return rate + change * model.log_growth if change > 0 else rate


@kernel
def draw_insertion_size(model: Indels, stream: Stream) -> int:
    remaining, size = uniform(stream) * model.insertion_rate, 0
    while True:
        size += 1
        rate = math.exp(log_event_rate(model, size))
        remaining -= rate
        spent = remaining < 0.5 * model.insertion_rate and rate < 1e-18 * model.insertion_rate
        if not remaining > 0.0 or spent:  # rounding may leave a trace that never runs out
            return size


@kernel
def draw_deletion_size(model: Indels, stream: Stream, residues: int) -> int:
    remaining = uniform(stream) * deletion_sites(model.sizes, residues)
    for size in range(1, residues):
        remaining -= (residues - size + 1) * math.exp(log_size(model.sizes, size))
        if remaining < 0.0:
            return size
    return residues


@kernel
def mean_rate(model: Indels, history: History) -> float:
    """η averaged over the branch."""
    residues, time, total = history.source, 0.0, 0.0
    for k in range(history.count):
        event = history.events[k]
        total += total_rate(model, residues) * (event.time - time)
        residues += event.change
        time = event.time
    return total + total_rate(model, residues) * (1.0 - time)


@kernel
def log_edge_weight(model: Indels, history: History, length: float) -> float:
    """log P(history | source length) − log q(target length), the same from either end.

    A tree's history has the log density Σ edge weights + Σ log q(node lengths), with no root.
    """
    weight = -length * mean_rate(model, history) - log_equilibrium(model, history.target)
    for k in range(history.count):
        weight += log_event_rate(model, history.events[k].change)
    return weight


@kernel
def affine_gaps(model: Indels, length: float, span: int) -> tuple[float, float]:
    """The weights of opening and of extending a gap, by which proposals imitate the size law."""
    opening = length * math.exp(log_event_rate(model, -1))
    return opening, opening if model.sizes.unit else math.exp(log_extension(model.sizes, span))
