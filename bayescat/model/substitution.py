"""Reversible substitution models, held as an eigensystem so that kernels need not know which."""

import math

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.jit.structs import Struct
from bayescat.jit.views import Floats, Floats2, Floats3
from bayescat.model.snapshot import KAPPA, PI


class Substitution(Struct):
    """A *row* is a pair (rate category, state), numbered category × states + state."""

    states: int
    rates: Floats  # of the equally likely categories
    weights: Floats  # stationary probability of each row
    frequencies: Floats
    eigenvalues: Floats  # the non-zero ones
    eigenvectors: Floats2  # right ones, orthonormal under the frequencies
    transitions: Floats3  # [category, to, from], for `transition_length`
    transition_length: float

    def __init__(self, states: int, rates: tuple[float, ...] = (1.0,)) -> None:
        self.states = states
        self.rates = np.array(rates, float)
        self.weights = np.zeros(len(rates) * states)
        self.frequencies = np.zeros(states)
        self.eigenvalues = np.zeros(states - 1)
        self.eigenvectors = np.zeros((states - 1, states))
        self.transitions = np.zeros((len(rates), states, states))


@kernel
def _diagonalise_hky(model: Substitution, kappa: float) -> None:
    """States are A, C, G, T: even ones are purines, and transitions join states two apart."""
    pi, vectors = model.frequencies, model.eigenvectors
    purines, pyrimidines = pi[0] + pi[2], pi[1] + pi[3]
    scale = 0.5 / (purines * pyrimidines + kappa * (pi[0] * pi[2] + pi[1] * pi[3]))
    model.eigenvalues[2] = -scale
    for group in range(2):
        inside, outside = pi[group] + pi[group + 2], pi[1 - group] + pi[3 - group]
        model.eigenvalues[group] = -scale * (kappa * inside + outside)
        vectors[group, group] = math.sqrt(pi[group + 2] / (pi[group] * inside))
        vectors[group, group + 2] = -math.sqrt(pi[group] / (pi[group + 2] * inside))
        vectors[2, group] = (1 - 2 * group) * math.sqrt(outside / inside)
        vectors[2, group + 2] = vectors[2, group]


@kernel
def set_substitution(model: Substitution, parameters: Floats) -> None:
    for state in range(model.states):
        model.frequencies[state] = parameters[PI + state]
    for row in range(len(model.weights)):
        model.weights[row] = model.frequencies[row % model.states] / len(model.rates)
    _diagonalise_hky(model, parameters[KAPPA])
    model.transition_length = -1.0


@kernel
def set_transitions(model: Substitution, length: float) -> None:
    """P = I + Σ expm1(λₖ·length) uₖuₖᵀπ, which stays accurate on very short branches."""
    if length == model.transition_length:
        return
    model.transition_length = length
    states = model.states
    for category in range(len(model.rates)):
        matrix = model.transitions[category]
        for end in range(states):
            for start in range(states):
                matrix[end, start] = 1.0 if start == end else 0.0
        for k in range(states - 1):
            vector = model.eigenvectors[k]
            decay = math.expm1(model.eigenvalues[k] * model.rates[category] * length)
            for end in range(states):
                factor = decay * vector[end] * model.frequencies[end]
                for start in range(states):
                    matrix[end, start] += factor * vector[start]
