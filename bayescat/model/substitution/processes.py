"""One reversible rate matrix, built from the pairs of states that it joins, and diagonalised."""

import math

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.jit.lanes import aligned_zeros, whole_blocks
from bayescat.jit.structs import Row, Rows, Struct
from bayescat.jit.views import Floats, Floats2, Ints, Ints2
from bayescat.model.parameters import KAPPA, NOWHERE
from bayescat.model.substitution.eigen import Symmetric, diagonalise


class Link(Row):
    """Two states that one substitution joins."""

    one: int
    other: int
    exchange: float  # the part that no parameter changes
    slot: int  # of a parameter that multiplies it, or NOWHERE
    is_transition: int
    is_replacement: int
    # The positions, as bits, whose new bases' frequencies set the rate; 0 if the new state's does.
    positions: int


CodonRates = tuple[float, float, float]  # ω, and the rates of double and triple changes


class Process(Struct):
    frequencies: Floats
    omega: float
    double_rate: float
    triple_rate: float
    parameters: Floats  # the others that the rest was computed from
    flow: float  # substitutions per unit of time, before scaling
    eigenvalues: Floats
    eigenvectors: Floats2  # right ones, orthonormal under the frequencies

    def __init__(self, states: int, parameters: int) -> None:
        self.frequencies, self.eigenvalues = np.zeros(states), np.zeros(states)
        self.parameters = np.full(parameters, np.nan)
        self.eigenvectors = aligned_zeros(states, whole_blocks(states))


@kernel
def is_current(process: Process, parameters: Floats, rates: CodonRates) -> bool:
    same = (process.omega, process.double_rate, process.triple_rate) == rates
    for slot in range(KAPPA, len(process.parameters)):
        same &= process.parameters[slot] == parameters[slot]
    return same


@kernel
def _base_frequencies(parameters: Floats, slots: Ints, positions: int) -> float:
    product = 1.0
    for position in range(len(slots)):
        product *= parameters[slots[position]] if positions >> position & 1 else 1.0
    return product


@kernel
def set_process(
    process: Process, links: Rows[Link], factors: Ints2, parameters: Floats, rates: CodonRates,
    work: Symmetric,
) -> None:  # fmt: skip
    """Its frequencies must be in place. Π^½ Q Π^−½ is symmetric."""
    pi, matrix, process.flow = process.frequencies, work.matrix, 0.0
    process.omega, process.double_rate, process.triple_rate = rates
    for slot in range(len(process.parameters)):
        process.parameters[slot] = parameters[slot]
    for row in range(len(pi)):
        for column in range(len(pi)):
            matrix[row, column] = 0.0
    for k in range(len(links)):
        link = links[k]
        exchange = link.exchange * (1.0 if link.slot == NOWHERE else parameters[link.slot])
        exchange *= parameters[KAPPA] if link.is_transition else 1.0
        exchange *= process.omega if link.is_replacement else 1.0
        back, forth = pi[link.one], pi[link.other]
        if link.positions:
            back = _base_frequencies(parameters, factors[link.one], link.positions)
            forth = _base_frequencies(parameters, factors[link.other], link.positions)
        mean = exchange * math.sqrt(back * forth)
        matrix[link.one, link.other] = matrix[link.other, link.one] = mean
        matrix[link.one, link.one] -= exchange * forth
        matrix[link.other, link.other] -= exchange * back
        process.flow += 2.0 * pi[link.one] * exchange * forth
    diagonalise(work, process.eigenvalues, process.eigenvectors)
    for state in range(len(pi)):
        inverse = 1.0 / math.sqrt(pi[state])
        for k in range(len(pi)):
            process.eigenvectors[k, state] *= inverse
