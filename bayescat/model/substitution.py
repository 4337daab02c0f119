"""Reversible substitution models, scaled to one expected substitution per unit of length."""

import math

import numpy as np
from numpy.typing import NDArray

from bayescat.jit.compile import kernel
from bayescat.jit.lanes import LANES, aligned_zeros, load, multiply_add, store
from bayescat.jit.structs import Struct
from bayescat.jit.views import Floats, Floats2, Floats3
from bayescat.model.gamma_rates import set_gamma_rates
from bayescat.model.parameters import EXCHANGES, KAPPA, PI, RATE_SHAPE

_REMEMBERED = 6  # transition matrices: the edges round a node are used over and over


class Substitution(Struct):
    """A *row* is a pair (rate category, state), numbered category × states + state.

    Kernels take states four at a time, so an alphabet must be padded to a multiple of four.
    """

    states: int
    exchangeabilities: Floats2  # constant for proteins; set from the parameters for nucleotides
    applied: Floats  # the parameters that the rest was last computed from
    rates: Floats  # of the equally likely categories
    weights: Floats  # stationary probability of each row
    frequencies: Floats
    eigenvalues: Floats
    eigenvectors: Floats2  # right ones, orthonormal under the frequencies
    symmetric: Floats2  # working space
    identity: Floats  # matrices from here on are flat: entry `to` × states + `from`
    projections: Floats2  # uₖuₖᵀπ for each eigenvector
    transitions: Floats3  # [slot, category], for the last few lengths
    lengths: Floats
    next_slot: int

    def __init__(self, exchangeabilities: NDArray[np.float64], categories: int) -> None:
        self.states = states = len(exchangeabilities)
        self.exchangeabilities = exchangeabilities.copy()
        self.applied = np.full(PI + states, np.nan)
        self.rates = np.ones(categories)
        self.weights = np.zeros(categories * states)
        self.frequencies, self.eigenvalues = np.zeros(states), np.zeros(states)
        self.eigenvectors, self.symmetric = np.zeros((states, states)), np.zeros((states, states))
        self.identity, self.projections = np.eye(states).ravel(), aligned_zeros(states, states**2)
        self.transitions = aligned_zeros(_REMEMBERED, categories, states**2)
        self.lengths = np.zeros(_REMEMBERED)


@kernel
def _rotate_rows(matrix: Floats2, p: int, q: int, cosine: float, sine: float) -> None:
    for k in range(len(matrix)):
        at_p, at_q = matrix[p, k], matrix[q, k]
        matrix[p, k] = cosine * at_p - sine * at_q
        matrix[q, k] = sine * at_p + cosine * at_q


@kernel
def _jacobi_pass(matrix: Floats2, vectors: Floats2) -> bool:
    """Rotate away each off-diagonal entry of a symmetric matrix. False once none is left."""
    rotated = False
    for p in range(len(matrix)):
        for q in range(p):
            at_p, at_q, off = matrix[p, p], matrix[q, q], matrix[p, q]
            if not abs(off) > 1e-17 * (abs(at_p) + abs(at_q)):
                continue
            rotated = True
            half_cot = (at_q - at_p) / (2.0 * off)
            tangent = math.copysign(1.0, half_cot) / (abs(half_cot) + math.sqrt(half_cot**2 + 1.0))
            cosine = 1.0 / math.sqrt(tangent * tangent + 1.0)
            _rotate_rows(matrix, p, q, cosine, tangent * cosine)
            _rotate_rows(vectors, p, q, cosine, tangent * cosine)
            for k in range(len(matrix)):
                matrix[k, p] = matrix[p, k]
                matrix[k, q] = matrix[q, k]
            matrix[p, p] = at_p - tangent * off
            matrix[q, q] = at_q + tangent * off
            matrix[p, q] = 0.0
            matrix[q, p] = 0.0
    return rotated


@kernel
def _diagonalise(model: Substitution) -> None:
    """Π^½ Q Π^−½ is symmetric. Jacobi's method needs no LAPACK, and so no allocation."""
    pi, matrix, vectors = model.frequencies, model.symmetric, model.eigenvectors
    total_rate = 0.0
    for a in range(model.states):
        leaving = 0.0
        for b in range(model.states):
            exchange = model.exchangeabilities[a, b] if a != b else 0.0
            matrix[a, b] = exchange * math.sqrt(pi[a] * pi[b])
            vectors[a, b] = 1.0 if a == b else 0.0
            leaving += exchange * pi[b]
        matrix[a, a] = -leaving
        total_rate += pi[a] * leaving
    for _ in range(50):
        if not _jacobi_pass(matrix, vectors):
            break
    for k in range(model.states):
        model.eigenvalues[k] = matrix[k, k] / total_rate
        for a in range(model.states):
            vectors[k, a] /= math.sqrt(pi[a])
        vector, projection = vectors[k], model.projections[k]
        for end in range(model.states):
            factor, first = vector[end] * pi[end], end * model.states
            for start in range(model.states):
                projection[first + start] = factor * vector[start]


@kernel
def _set_nucleotide_exchanges(model: Substitution, parameters: Floats) -> None:
    """States are A, C, G, T, so transitions join states two apart. Unused parameters are 1."""
    pair = EXCHANGES.first
    for a in range(4):
        for b in range(a + 1, 4):
            exchange = parameters[pair] * (parameters[KAPPA] if b - a == 2 else 1.0)
            model.exchangeabilities[a, b] = exchange
            model.exchangeabilities[b, a] = exchange
            pair += 1


@kernel
def _take_changes(model: Substitution, parameters: Floats, first: int, stop: int) -> bool:
    changed = False
    for index in range(first, stop):
        changed |= model.applied[index] != parameters[index]
        model.applied[index] = parameters[index]
    return changed


@kernel
def set_substitution(model: Substitution, parameters: Floats) -> None:
    for slot in range(_REMEMBERED):
        model.lengths[slot] = -1.0
    if _take_changes(model, parameters, RATE_SHAPE, RATE_SHAPE + 1):
        set_gamma_rates(parameters[RATE_SHAPE], model.rates)
    if not _take_changes(model, parameters, KAPPA, len(parameters)):
        return
    for state in range(model.states):
        model.frequencies[state] = parameters[PI + state]
    for row in range(len(model.weights)):
        model.weights[row] = model.frequencies[row % model.states] / len(model.rates)
    if model.states == 4:
        _set_nucleotide_exchanges(model, parameters)
    _diagonalise(model)


@kernel
def transitions_over(model: Substitution, length: float) -> Floats2:
    """P = I + Σ expm1(λₖ·length) uₖuₖᵀπ, which stays accurate on very short branches.

    The result outlasts the next call.
    """
    for slot in range(_REMEMBERED):
        if model.lengths[slot] == length:
            if slot == model.next_slot:
                model.next_slot = (slot + 1) % _REMEMBERED
            return model.transitions[slot]
    slot = model.next_slot
    model.next_slot = (slot + 1) % _REMEMBERED
    model.lengths[slot] = length
    for category in range(len(model.rates)):
        matrix, so_far = model.transitions[slot, category], model.identity
        for k in range(model.states):
            decay = math.expm1(model.eigenvalues[k] * model.rates[category] * length)
            projection = model.projections[k]
            for i in range(0, len(matrix), LANES):
                store(matrix, i, multiply_add(load(projection, i), decay, load(so_far, i)))
            so_far = matrix
    return model.transitions[slot]
