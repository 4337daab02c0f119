"""Partial likelihoods, indexed by a node's own residues.

Each residue's vector is divided by its stationary mean and the logs of the divisors are summed.
So nothing underflows, a column that closes needs no further work, and the inner product of two
vectors across an edge is the likelihood ratio of their being homologous.
"""

import math
from typing import Any, NamedTuple

from bayescat.jit.compile import kernel
from bayescat.jit.lanes import (
    LANES,
    Lanes,
    aligned_zeros,
    exponents,
    keep,
    last,
    load,
    mantissas,
    multiply_add,
    shift_1,
    shift_2,
    shift_4,
    spread,
    store,
)
from bayescat.jit.structs import BufferFull, Row, Rows, Struct
from bayescat.jit.views import Floats, Floats2
from bayescat.model.alignment import GAP, Alignment, matched_run, shift_before
from bayescat.model.substitution import Substitution, transitions_over


class Repeat(Row):
    """The site patterns since the last row's `stop` each stand for `count` sites."""

    stop: int
    count: int


class Profile(Struct):
    """What lies beyond `residues` is arbitrary, and must never reach a result."""

    residues: int
    log_likelihood: float  # of the subtree, if none of its columns went further
    values: Floats2  # [row, residue], so that loops over residues vectorise
    sums: Floats  # working space, one per residue
    repeats: Rows[Repeat]  # empty unless the residues are site patterns

    def __init__(self, values: Floats2, sums: Floats, repeats: Any) -> None:
        self.values, self.sums, self.repeats = values, sums, repeats


def make_profiles(count: int, rows: int, capacity: int, repeats: Any = None) -> list[Profile]:
    """In one piece of memory, large enough for huge pages, and sharing their working space."""
    blocks = (capacity // LANES + 2) | 1  # an odd number keeps rows in different cache sets
    sums = aligned_zeros(blocks * LANES)
    repeats = Repeat.zeros(0) if repeats is None else repeats
    return [Profile(values, sums, repeats) for values in aligned_zeros(count, rows, blocks * LANES)]


class Arm(NamedTuple):
    """An edge that leads to a node, or a window of it."""

    profile: Profile  # at its source
    start: int  # the residue of the profile at which the alignment begins
    length: float
    alignment: Alignment  # with the node as target


@kernel
def resize(profile: Profile, residues: int, log_likelihood: float) -> None:
    if residues + LANES > len(profile.sums):
        raise BufferFull("residues")
    profile.residues = residues
    profile.log_likelihood = log_likelihood


@kernel
def fill(values: Floats, count: int, value: float) -> None:
    """At least the first `count`."""
    for i in range(0, count, LANES):
        store(values, i, spread(value))


@kernel
def lane_sum(block: Lanes) -> float:
    block = block + shift_4(block, block)
    block = block + shift_2(block, block)
    return last(block + shift_1(block, block))


@kernel
def log_product(values: Floats, count: int) -> float:
    product, twos = spread(1.0), spread(0.0)
    for i in range(0, count, LANES):
        product = product * keep(load(values, i), count - i, 1.0)
        twos = twos + (exponents(product) + 0.0 * product)  # the zero lets a NaN through
        product = mantissas(product)
    product = product * shift_4(product, product)
    product = product * shift_2(product, product)
    return math.log(last(product * shift_1(product, product))) + math.log(2.0) * lane_sum(twos)


@kernel
def _log_sites(profile: Profile, count: int) -> float:
    """The log product of a profile's first `sums`, each as often as its site occurs."""
    sums, repeats, total, start = profile.sums, profile.repeats, 0.0, 0
    if len(repeats) == 0:
        return log_product(sums, count)
    for k in range(len(repeats)):
        total += repeats[k].count * log_product(sums[start : len(sums)], repeats[k].stop - start)
        start = repeats[k].stop
    return total


@kernel
def crop(profile: Profile, start: int, residues: int, out: Profile) -> None:
    resize(out, residues, profile.log_likelihood)
    source, target = profile.values, out.values
    for row in range(len(target)):
        for i in range(0, residues, LANES):
            store(target[row], i, load(source[row], start + i))


@kernel
def _propagate(
    matrix: Floats, states: int, source: Floats2, first: int, state: int, residue: int
) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """A block of residues at a branch's far end, for four states, which share their loads.

    The rate category's rows begin at `first`.
    """
    a = b = c = d = spread(0.0)
    group = 0
    while True:  # tested last, which is faster for nucleotides' single pass
        for offset in range(4):
            block = load(source[first + group + offset], residue)
            entry = (group + offset) * states + state
            a = multiply_add(block, matrix[entry], a)
            b = multiply_add(block, matrix[entry + 1], b)
            c = multiply_add(block, matrix[entry + 2], c)
            d = multiply_add(block, matrix[entry + 3], d)
        group += 4
        if group >= states:
            return a, b, c, d


@kernel
def _store_four(
    target: Floats2, row: int, residue: int, a: Lanes, b: Lanes, c: Lanes, d: Lanes
) -> None:
    store(target[row], residue, a)
    store(target[row + 1], residue, b)
    store(target[row + 2], residue, c)
    store(target[row + 3], residue, d)


@kernel
def emit(
    model: Substitution, profile: Profile, start: int, residues: int, length: float, out: Profile
) -> None:
    """An *emitter*: propagated and weighted, so its inner product with a profile is a ratio."""
    resize(out, residues, profile.log_likelihood)
    matrices, states = transitions_over(model, length), model.states
    source, target, weights = profile.values, out.values, model.weights
    for category in range(len(matrices)):
        matrix, first = matrices[category], category * states
        for state in range(0, states, 4):
            row = first + state
            for i in range(0, residues, LANES):
                a, b, c, d = _propagate(matrix, states, source, first, state, start + i)
                a, b = a * weights[row], b * weights[row + 1]
                _store_four(target, row, i, a, b, c * weights[row + 2], d * weights[row + 3])


@kernel
def observe_tip(
    model: Substitution, observed: Profile, before: int, after: int, out: Profile
) -> None:
    """`observed` has what was read, in the rows of one rate category, which serve for all."""
    resize(out, before + observed.residues + after, 0.0)
    source, target, frequencies, sums = observed.values, out.values, model.frequencies, out.sums
    for row in range(len(target) if before else 0):
        fill(target[row], before, 1.0)
    for i in range(0, observed.residues, LANES):
        total = spread(0.0)
        for group in range(0, len(source), 4):
            for offset in range(4):
                state = group + offset
                total = multiply_add(load(source[state], i), frequencies[state], total)
        store(sums, i, total)
        inverse, state = 1.0 / total, 0
        for row in range(0, len(target), 4):
            for offset in range(4):
                block = load(source[state + offset], i)
                store(target[row + offset], before + i, block * inverse)
            state = state + 4 if state + 4 < len(source) else 0
    for row in range(len(target) if after else 0):
        fill(target[row][before + observed.residues : len(sums)], after, 1.0)
    out.log_likelihood = _log_sites(out, observed.residues)


@kernel
def _stretch_at(arm: Arm, z: int, residue: int) -> tuple[int, int, int]:
    """From a node's residue on: (the zone at or after it, its source or GAP, where that ends)."""
    alignment, zones = arm.alignment, arm.alignment.zones
    while z < alignment.count and zones[z].arrival + zones[z].gained <= residue:
        z += 1
    stop = zones[z].arrival if z < alignment.count else alignment.target
    if stop <= residue:
        return z, GAP, stop + zones[z].gained
    return z, arm.start + residue - shift_before(alignment, z), stop


@kernel
def combine(model: Substitution, near: Arm, far: Arm, out: Profile) -> None:
    """A node's profile from two arms, neither of which may hold `out`."""
    resize(out, near.alignment.target, near.profile.log_likelihood + far.profile.log_likelihood)
    to_near, to_far = transitions_over(model, near.length), transitions_over(model, far.length)
    behind, ahead, target, sums = near.profile.values, far.profile.values, out.values, out.sums
    states, weights, one = model.states, model.weights, spread(1.0)
    begin = near_zone = far_zone = 0
    while begin < out.residues:  # a stretch's last block runs over, and the next overwrites it
        near_zone, at_near, near_stop = _stretch_at(near, near_zone, begin)
        far_zone, at_far, far_stop = _stretch_at(far, far_zone, begin)
        stop = min(near_stop, far_stop)
        for i in range(0, stop - begin, LANES):
            total, column, category, first, state = spread(0.0), begin + i, 0, 0, 0
            while True:
                a = b = c = d = one
                if at_near != GAP:
                    a, b, c, d = _propagate(
                        to_near[category], states, behind, first, state, at_near + i
                    )
                if at_far != GAP:
                    e, f, g, h = _propagate(
                        to_far[category], states, ahead, first, state, at_far + i
                    )
                    a, b, c, d = a * e, b * f, c * g, d * h
                row = first + state
                total = multiply_add(a, weights[row], multiply_add(b, weights[row + 1], total))
                total = multiply_add(c, weights[row + 2], multiply_add(d, weights[row + 3], total))
                if row + 4 == len(target):
                    break
                _store_four(target, row, column, a, b, c, d)
                state += 4
                if state == states:
                    category, first, state = category + 1, first + states, 0
            inverse = 1.0 / total
            store(sums, column, total)
            _store_four(target, row, column, a * inverse, b * inverse, c * inverse, d * inverse)
            for earlier in range(row):
                store(target[earlier], column, load(target[earlier], column) * inverse)
        begin = stop
    out.log_likelihood += _log_sites(out, out.residues)


@kernel
def joint_log_likelihood(emitter: Profile, profile: Profile, alignment: Alignment) -> float:
    """The likelihood of all on both sides of an edge; the emitter is the alignment's source."""
    source, target, ratios, matches = emitter.values, profile.values, emitter.sums, 0
    for z in range(alignment.count + 1):
        start, arrival, count = matched_run(alignment, z)
        for i in range(0, count, LANES):
            ratio = spread(0.0)
            for group in range(0, len(source), 4):
                for offset in range(4):
                    block = load(source[group + offset], start + i)
                    ratio = multiply_add(block, load(target[group + offset], arrival + i), ratio)
            store(ratios, matches + i, ratio)
        matches += count
    return emitter.log_likelihood + profile.log_likelihood + _log_sites(emitter, matches)
