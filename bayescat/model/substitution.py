"""A mixture of substitution processes and rates, scaled to one substitution a unit of length."""

import math

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.jit.lanes import aligned_zeros, whole_blocks
from bayescat.jit.structs import Row, Rows, Struct
from bayescat.jit.views import Floats, Floats2, Floats3, Ints2
from bayescat.model.eigen import Symmetric
from bayescat.model.gamma_rates import set_gamma_rates
from bayescat.model.links import frequency_slots, links_of
from bayescat.model.parameters import (
    CATEGORY_STEPS,
    CATEGORY_WEIGHTS,
    CLASS_WEIGHTS,
    INVARIANT,
    NOWHERE,
    OMEGA,
    OMEGA_0,
    OMEGA_2,
    POSITIVE_SELECTION,
    RATE_SHAPE,
    Span,
    value_of,
)
from bayescat.model.processes import Link, Process, is_current, set_process
from bayescat.model.products import multiply_four
from bayescat.model.specification import Model

_REMEMBERED = 6  # transition matrices: the edges round a node are used over and over
_PADDING = 1e-40  # the frequency of a state that only fills up a group of four


class Component(Row):
    """A process of the mixture. It has two in turn, so that a rejected step costs nothing more."""

    process: int
    share: float


class SiteClass(Row):
    process: int
    rate: float  # of that process's own time


class Substitution(Struct):
    """A *class* of sites is a component at a rate category. Invariant sites are the last class.

    A *row* is a pair (class, state), numbered class × states + state. Kernels take states four at
    a time, so those are padded with some that nothing reaches.
    """

    states: int
    spans: Rows[Span]
    links: Rows[Link]
    factors: Ints2  # as `frequency_slots` gives them
    profiles: Floats2  # each component's own frequencies, if they are published ones
    components: Rows[Component]
    processes: list[Process]
    applied: Floats  # the parameters that the rest was last computed from
    rates: Floats  # of the categories, with mean 1
    shares: Floats
    classes: Rows[SiteClass]
    weights: Floats  # stationary probability of each row
    frequencies: Floats  # over all classes
    symmetric: Symmetric  # working space
    decayed: Floats2
    transitions: Floats3  # [slot, row of the state reached, state left], for the last few lengths
    lengths: Floats
    next_slot: int

    def __init__(self, model: Model) -> None:
        real, (shares, profiles) = len(model.alphabet.states), model.components()
        self.states = states = model.rows // model.classes
        self.spans, self.links = model.spans(), links_of(model)
        self.factors, self.profiles = frequency_slots(model), profiles
        components = Component.zeros(len(shares))
        components["process"], components["share"] = 2 * np.arange(len(shares)), shares
        self.components, stop = components, int(self.factors.max()) + 1
        self.processes = [Process(real, stop) for _ in range(2 * len(shares))]
        self.applied = np.full(len(model.slots()), np.nan)
        self.rates = np.ones(model.categories)
        self.shares = np.full(model.categories, 1 / model.categories)
        self.classes, self.weights = SiteClass.zeros(model.classes), np.zeros(model.rows)
        self.frequencies = np.zeros(states)
        self.symmetric, self.decayed = Symmetric(real), aligned_zeros(real, whole_blocks(real))
        self.transitions = aligned_zeros(_REMEMBERED, model.rows, whole_blocks(states))
        self.lengths = np.zeros(_REMEMBERED)


@kernel
def _set_categories(model: Substitution, parameters: Floats) -> None:
    """Free rates are in proportion to the running totals of their steps, and so stay in order."""
    weights, steps = model.spans[CATEGORY_WEIGHTS].first, model.spans[CATEGORY_STEPS].first
    if weights == NOWHERE:
        if model.applied[RATE_SHAPE] != parameters[RATE_SHAPE]:
            set_gamma_rates(parameters[RATE_SHAPE], model.rates)
        return
    total = mean = 0.0
    for k in range(len(model.rates)):
        total += parameters[steps + k]
        model.rates[k], model.shares[k] = total, parameters[weights + k]
        mean += total * model.shares[k]
    for k in range(len(model.rates)):
        model.rates[k] /= mean


@kernel
def _omega(spans: Rows[Span], parameters: Floats, component: int) -> float:
    if spans[CLASS_WEIGHTS].first == NOWHERE:
        return value_of(spans, parameters, OMEGA, 1.0)
    if component == 0:
        return parameters[spans[OMEGA_0].first]
    selected = component == 2 and parameters[spans[POSITIVE_SELECTION].first] > 0.0
    return parameters[spans[OMEGA_2].first] if selected else 1.0


@kernel
def _set_frequencies(model: Substitution, parameters: Floats, component: int, out: Floats) -> None:
    total = 0.0
    for state in range(len(out)):
        out[state] = model.profiles[component, state] if len(model.profiles) else 1.0
        for factor in range(0 if len(model.profiles) else len(model.factors[state])):
            out[state] *= parameters[model.factors[state, factor]]
        total += out[state]
    for state in range(len(out)):
        out[state] /= total


@kernel
def _set_components(model: Substitution, parameters: Floats) -> float:
    """Returns their mean flow."""
    weights, flow = model.spans[CLASS_WEIGHTS].first, 0.0
    for k in range(len(model.components)):
        component, omega = model.components[k], _omega(model.spans, parameters, k)
        if not is_current(model.processes[component.process], parameters, omega):
            component.process ^= 1
        process = model.processes[component.process]
        if not is_current(process, parameters, omega):
            _set_frequencies(model, parameters, k, process.frequencies)
            set_process(process, model.links, parameters, omega, model.symmetric)
        if weights != NOWHERE:
            component.share = parameters[weights + k]
        flow += component.share * process.flow
    return flow


@kernel
def _set_classes(model: Substitution, flow: float, invariant: float) -> None:
    """Each published profile has a mean rate of 1, but ω makes codons' classes differ."""
    states, number = model.states, 0
    for state in range(states):
        model.frequencies[state] = 0.0
    for k in range(len(model.components)):
        component, process = model.components[k], model.processes[model.components[k].process]
        unit = (process.flow if len(model.profiles) else flow) * (1.0 - invariant)
        for category in range(len(model.rates)):
            own, share = model.classes[number], component.share * model.shares[category]
            own.process, own.rate = component.process, model.rates[category] / unit
            for state in range(states):
                pi = process.frequencies[state] if state < len(process.frequencies) else _PADDING
                model.weights[number * states + state] = (1.0 - invariant) * share * pi
                model.frequencies[state] += share * pi
            number += 1
    for state in range(states if number < len(model.classes) else 0):
        model.weights[number * states + state] = invariant * model.frequencies[state]


@kernel
def set_substitution(model: Substitution, parameters: Floats) -> None:
    changed = False
    for slot in range(RATE_SHAPE, len(parameters)):
        changed |= model.applied[slot] != parameters[slot]
    if not changed:
        return
    _set_categories(model, parameters)
    invariant = value_of(model.spans, parameters, INVARIANT, 0.0)
    _set_classes(model, _set_components(model, parameters), invariant)
    for slot in range(len(parameters)):
        model.applied[slot] = parameters[slot]
    for slot in range(_REMEMBERED):
        model.lengths[slot] = -1.0


@kernel
def _set_transitions(model: Substitution, number: int, length: float, out: Floats2) -> None:
    """P = I + Σ expm1(λₖ·length) uₖuₖᵀπ, which stays accurate on very short branches."""
    own, first = model.classes[number], number * model.states
    process, decayed = model.processes[own.process], model.decayed
    pi, vectors = process.frequencies, process.eigenvectors
    for k in range(len(pi)):
        decay = math.expm1(process.eigenvalues[k] * own.rate * length)
        for state in range(len(pi)):
            decayed[k, state] = decay * vectors[k, state] * pi[state]
    for state in range(0, model.states, 4):
        multiply_four(decayed, state, vectors, (0, len(pi)), (0, len(pi)), out, first + state)
    for state in range(model.states):
        out[first + state, state] += 1.0


@kernel
def transitions_over(model: Substitution, length: float) -> Floats2:
    """[row of the state reached, state left]. The result outlasts the next call."""
    for slot in range(_REMEMBERED):
        if model.lengths[slot] == length:
            if slot == model.next_slot:
                model.next_slot = (slot + 1) % _REMEMBERED
            return model.transitions[slot]
    slot = model.next_slot
    model.next_slot = (slot + 1) % _REMEMBERED
    model.lengths[slot] = length
    for number in range(len(model.classes)):
        _set_transitions(model, number, length, model.transitions[slot])
    return model.transitions[slot]
