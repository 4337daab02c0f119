"""The indel process: its rates, and the density of an edge's history.

Densities are with respect to event times measured in branch length, not in fractions of it.
"""

import math

from bayescat.jit.compile import kernel
from bayescat.jit.structs import Struct
from bayescat.jit.views import Floats
from bayescat.model.history import History
from bayescat.model.sizes import SizeLaw, deletion_sites, log_size, rate_ratio, set_size_law
from bayescat.model.snapshot import LAMBDA, R


class Indels(Struct):
    sizes: SizeLaw
    insertion_rate: float  # λ
    deletion_rate: float  # μ
    log_deletion_rate: float
    r: float
    log_r: float
    log_growth: float  # log(1 − r)

    def __init__(self) -> None:
        self.sizes = SizeLaw()


@kernel
def set_indels(model: Indels, parameters: Floats) -> None:
    set_size_law(model.sizes, parameters)
    model.r = parameters[R]
    model.log_r = math.log(model.r)
    model.log_growth = math.log1p(-model.r)
    model.insertion_rate = parameters[LAMBDA]
    model.deletion_rate = model.insertion_rate / rate_ratio(model.sizes, model.r)
    model.log_deletion_rate = math.log(model.deletion_rate)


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
