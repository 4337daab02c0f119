"""One reversible rate matrix, built from the pairs of states that it joins, and diagonalised."""

import math

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.jit.lanes import aligned_zeros, whole_blocks
from bayescat.jit.structs import Row, Rows, Struct
from bayescat.jit.views import Floats, Floats2
from bayescat.model.parameters import KAPPA, NOWHERE
from bayescat.model.substitution.eigen import Symmetric, diagonalise


class Link(Row):
    """Two states that one substitution joins. A codon has at most nine, of sixty."""

    one: int
    other: int
    exchange: float  # the part that no parameter changes
    slot: int  # of a parameter that multiplies it, or NOWHERE
    is_transition: int
    is_replacement: int
    one_slot: int  # of the nucleotide frequency that draws towards each state, or NOWHERE if the
    other_slot: int  # state's own frequency does


class Process(Struct):
    frequencies: Floats
    omega: float
    parameters: Floats  # those that the rest was computed from
    flow: float  # substitutions per unit of time, before scaling
    eigenvalues: Floats
    eigenvectors: Floats2  # right ones, orthonormal under the frequencies

    def __init__(self, states: int, parameters: int) -> None:
        self.frequencies, self.eigenvalues = np.zeros(states), np.zeros(states)
        self.parameters = np.full(parameters, np.nan)
        self.eigenvectors = aligned_zeros(states, whole_blocks(states))


@kernel
def is_current(process: Process, parameters: Floats, omega: float) -> bool:
    same = process.omega == omega
    for slot in range(KAPPA, len(process.parameters)):
        same &= process.parameters[slot] == parameters[slot]
    return same


@kernel
def set_process(
    process: Process, links: Rows[Link], parameters: Floats, omega: float, work: Symmetric
) -> None:
    """Its frequencies must be in place. Π^½ Q Π^−½ is symmetric."""
    pi, matrix, process.omega, process.flow = process.frequencies, work.matrix, omega, 0.0
    for slot in range(len(process.parameters)):
        process.parameters[slot] = parameters[slot]
    for row in range(len(pi)):
        for column in range(len(pi)):
            matrix[row, column] = 0.0
    for k in range(len(links)):
        link = links[k]
        exchange = link.exchange * (1.0 if link.slot == NOWHERE else parameters[link.slot])
        exchange *= parameters[KAPPA] if link.is_transition else 1.0
        exchange *= omega if link.is_replacement else 1.0
        back, forth = pi[link.one], pi[link.other]
        if link.one_slot != NOWHERE:
            back, forth = parameters[link.one_slot], parameters[link.other_slot]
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
