"""A mixture of substitution processes and rates, scaled to one substitution a unit of length."""

import math

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.jit.lanes import aligned_zeros, whole_blocks
from bayescat.jit.structs import Row, Rows, Struct
from bayescat.jit.views import Floats, Floats2, Floats3, Ints, Ints2
from bayescat.model.parameters import (
    CATEGORY_STEPS,
    CATEGORY_WEIGHTS,
    CLASS_WEIGHTS,
    DOUBLE_RATE,
    INVARIANT,
    NOWHERE,
    OMEGA,
    OMEGA_0,
    OMEGA_2,
    OMEGA_FOREGROUND,
    POSITIVE_SELECTION,
    RATE_SHAPE,
    TRIPLE_RATE,
    Span,
    value_of,
)
from bayescat.model.specification import Model
from bayescat.model.substitution.eigen import Symmetric
from bayescat.model.substitution.gamma_rates import set_gamma_rates
from bayescat.model.substitution.links import frequency_slots, links_of
from bayescat.model.substitution.processes import Link, Process, is_current, set_process
from bayescat.model.substitution.products import multiply_four
from bayescat.model.tree import Edge, edge_key

_REMEMBERED = 6  # transition matrices: the edges round a node are used over and over
_PADDING = 1e-40  # the frequency of a state that only fills up a group of four


class Kind(Row):
    """A kind of site, with the processes that it follows."""

    background: int
    foreground: int
    share: float


class SiteClass(Row):
    background: int  # places among the `processes`
    foreground: int
    rate: float  # of those processes' own time


class Substitution(Struct):
    """A *class* of sites is a kind at a rate category. Invariant sites are the last class.

    A *row* is a pair (class, state), numbered class × states + state. Kernels take states four at
    a time, so those are padded with some that nothing reaches.
    """

    states: int
    spans: Rows[Span]
    links: Rows[Link]
    factors: Ints2  # as `frequency_slots` gives them
    profiles: Floats2  # the first processes' own frequencies, if they are published ones
    kinds: Rows[Kind]
    processes: list[Process]  # two places for each, in turn, so a rejected step costs nothing more
    current: Ints  # the place of each
    applied: Floats  # the parameters that the rest was last computed from
    rates: Floats  # of the categories, with mean 1
    shares: Floats
    classes: Rows[SiteClass]
    weights: Floats  # stationary probability of each row
    frequencies: Floats  # over all classes
    symmetric: Symmetric  # working space
    decayed: Floats2
    transitions: Floats3  # [slot, row of the state reached, state left], for the last few edges
    keys: Floats
    next_slot: int

    def __init__(self, model: Model) -> None:
        real, (shares, profiles) = len(model.alphabet.states), model.profiles()
        self.states = states = model.rows // model.classes
        self.spans, self.links = model.spans(), links_of(model)
        self.factors, self.profiles = frequency_slots(model), profiles
        kinds, count = Kind.zeros(len(model.mixture.kinds)), model.mixture.processes
        kinds["background"], kinds["foreground"] = np.array(model.mixture.kinds).T
        kinds["share"][: len(shares)] = shares
        self.kinds, self.current, stop = kinds, 2 * np.arange(count), int(self.factors.max()) + 1
        self.processes = [Process(real, stop) for _ in range(2 * count)]
        self.applied = np.full(len(model.slots()), np.nan)
        self.rates = np.ones(model.categories)
        self.shares = np.full(model.categories, 1 / model.categories)
        self.classes, self.weights = SiteClass.zeros(model.classes), np.zeros(model.rows)
        self.frequencies = np.zeros(states)
        self.symmetric, self.decayed = Symmetric(real), aligned_zeros(real, whole_blocks(real))
        self.transitions = aligned_zeros(_REMEMBERED, model.rows, whole_blocks(states))
        self.keys = np.zeros(_REMEMBERED)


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
def _omega(spans: Rows[Span], parameters: Floats, process: int) -> float:
    if spans[OMEGA_0].first == NOWHERE:
        return value_of(spans, parameters, OMEGA_FOREGROUND if process else OMEGA, 1.0)
    if process == 0:
        return parameters[spans[OMEGA_0].first]
    selected = process == 2 and parameters[spans[POSITIVE_SELECTION].first] > 0.0
    return parameters[spans[OMEGA_2].first] if selected else 1.0


@kernel
def _set_frequencies(model: Substitution, parameters: Floats, process: int, out: Floats) -> None:
    total, published = 0.0, process < len(model.profiles)
    for state in range(len(out)):
        out[state] = model.profiles[process, state] if published else 1.0
        for factor in range(0 if published else len(model.factors[state])):
            out[state] *= parameters[model.factors[state, factor]]
        total += out[state]
    for state in range(len(out)):
        out[state] /= total


@kernel
def _set_processes(model: Substitution, parameters: Floats) -> None:
    double = value_of(model.spans, parameters, DOUBLE_RATE, 0.0)
    triple = value_of(model.spans, parameters, TRIPLE_RATE, 0.0)
    for k in range(len(model.current)):
        rates = _omega(model.spans, parameters, k), double, triple
        if not is_current(model.processes[model.current[k]], parameters, rates):
            model.current[k] ^= 1
        process = model.processes[model.current[k]]
        if not is_current(process, parameters, rates):
            _set_frequencies(model, parameters, k, process.frequencies)
            set_process(process, model.links, model.factors, parameters, rates, model.symmetric)


@kernel
def _set_kinds(model: Substitution, parameters: Floats) -> float:
    """Returns their mean flow on the background, which sets the unit of length everywhere.

    The branch-site model's last weight is divided between two kinds, as the first two stand.
    """
    span, kinds, flow = model.spans[CLASS_WEIGHTS], model.kinds, 0.0
    for k in range(span.stop - span.first):
        kinds[k].share = parameters[span.first + k]
    if 0 < span.stop - span.first < len(kinds):
        part = kinds[2].share / (kinds[0].share + kinds[1].share)
        kinds[2].share = part * kinds[0].share
        kinds[3].share = part * kinds[1].share
    for k in range(len(kinds)):
        flow += kinds[k].share * model.processes[model.current[kinds[k].background]].flow
    return flow


@kernel
def _set_classes(model: Substitution, flow: float, invariant: float) -> None:
    """Each profile has a mean rate of 1, but ω makes codons' classes differ."""
    states, number = model.states, 0
    for state in range(states):
        model.frequencies[state] = 0.0
    for k in range(len(model.kinds)):
        kind = model.kinds[k]
        process = model.processes[model.current[kind.background]]
        unit = (process.flow if len(model.profiles) else flow) * (1.0 - invariant)
        for category in range(len(model.rates)):
            site_class, share = model.classes[number], kind.share * model.shares[category]
            site_class.background = model.current[kind.background]
            site_class.foreground = model.current[kind.foreground]
            site_class.rate = model.rates[category] / unit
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
    _set_processes(model, parameters)
    invariant = value_of(model.spans, parameters, INVARIANT, 0.0)
    _set_classes(model, _set_kinds(model, parameters), invariant)
    for slot in range(len(parameters)):
        model.applied[slot] = parameters[slot]
    for slot in range(_REMEMBERED):
        model.keys[slot] = np.inf


@kernel
def _set_transitions(model: Substitution, number: int, edge: Edge, out: Floats2) -> None:
    """P = I + Σ expm1(λₖ·length) uₖuₖᵀπ, which stays accurate on very short branches."""
    site_class, first = model.classes[number], number * model.states
    process = model.processes[site_class.foreground if edge.foreground else site_class.background]
    pi, vectors, decayed = process.frequencies, process.eigenvectors, model.decayed
    for k in range(len(pi)):
        decay = math.expm1(process.eigenvalues[k] * site_class.rate * edge.length)
        for state in range(len(pi)):
            decayed[k, state] = decay * vectors[k, state] * pi[state]
    for state in range(0, model.states, 4):
        multiply_four(decayed, state, vectors, (0, len(pi)), (0, len(pi)), out, first + state)
    for state in range(model.states):
        out[first + state, state] += 1.0


@kernel
def transitions_over(model: Substitution, edge: Edge) -> Floats2:
    """[row of the state reached, state left]. The result outlasts the next call."""
    key = edge_key(edge)
    for slot in range(_REMEMBERED):
        if model.keys[slot] == key:
            if slot == model.next_slot:
                model.next_slot = (slot + 1) % _REMEMBERED
            return model.transitions[slot]
    slot = model.next_slot
    model.next_slot = (slot + 1) % _REMEMBERED
    model.keys[slot] = key
    for number in range(len(model.classes)):
        _set_transitions(model, number, edge, model.transitions[slot])
    return model.transitions[slot]
