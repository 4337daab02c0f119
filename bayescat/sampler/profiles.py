"""Partial likelihoods, indexed by a node's own residues.

Each residue's vector is divided by its stationary mean and the logs of the divisors are summed.
So nothing underflows, a column that closes needs no further work, and the inner product of two
vectors across an edge is the likelihood ratio of their being homologous.
"""

import math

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
    shift_1,
    shift_2,
    shift_4,
    spread,
    store,
)
from bayescat.jit.structs import BufferFull, Struct
from bayescat.jit.views import Floats, Floats2
from bayescat.model.alignment import Alignment, matched_run
from bayescat.model.substitution import Substitution, transitions_over


class Profile(Struct):
    """What lies beyond `residues` is arbitrary, and must never reach a result."""

    residues: int
    log_likelihood: float  # of the subtree, if none of its columns went further
    values: Floats2  # [row, residue], so that loops over residues vectorise
    sums: Floats  # working space, one per residue

    def __init__(self, rows: int, capacity: int) -> None:
        blocks = (capacity // LANES + 2) | 1  # an odd number keeps rows in different cache sets
        self.values = aligned_zeros(rows, blocks * LANES)
        self.sums = aligned_zeros(blocks * LANES)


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
def crop(profile: Profile, start: int, residues: int, out: Profile) -> None:
    """`profile` may have the rows of just one rate category, which then serve for all."""
    resize(out, residues, profile.log_likelihood)
    source, target, own = profile.values, out.values, 0
    for row in range(len(target)):
        for i in range(0, residues, LANES):
            store(target[row], i, keep(load(source[own], start + i), residues - i, 1.0))
        own = own + 1 if own + 1 < len(source) else 0


@kernel
def _transform(
    model: Substitution, profile: Profile, length: float, weighted: bool, out: Profile
) -> None:
    """Four states at a time, which share their loads."""
    resize(out, profile.residues, profile.log_likelihood)
    matrices, states, residues = transitions_over(model, length), model.states, profile.residues
    source, target, weights = profile.values, out.values, model.weights
    for category in range(len(model.rates)):
        matrix, first = matrices[category], category * states
        for state in range(0, states, 4):
            row = first + state
            for i in range(0, residues, LANES):
                a = b = c = d = spread(0.0)
                for end in range(states):
                    block = load(source[first + end], i)
                    a = a + block * matrix[end, state]
                    b = b + block * matrix[end, state + 1]
                    c = c + block * matrix[end, state + 2]
                    d = d + block * matrix[end, state + 3]
                store(target[row], i, a * weights[row] if weighted else a)
                store(target[row + 1], i, b * weights[row + 1] if weighted else b)
                store(target[row + 2], i, c * weights[row + 2] if weighted else c)
                store(target[row + 3], i, d * weights[row + 3] if weighted else d)


@kernel
def propagate(model: Substitution, profile: Profile, length: float, out: Profile) -> None:
    """The same residues' partial likelihoods at the far end of a branch."""
    _transform(model, profile, length, False, out)


@kernel
def emit(model: Substitution, profile: Profile, length: float, out: Profile) -> None:
    """An *emitter*: propagated and weighted, so its inner product with a profile is a ratio."""
    _transform(model, profile, length, True, out)


@kernel
def normalise(model: Substitution, profile: Profile) -> None:
    values, weights, sums, residues = profile.values, model.weights, profile.sums, profile.residues
    for i in range(0, residues, LANES):
        total = spread(0.0)
        for row in range(len(values)):
            total = total + load(values[row], i) * weights[row]
        store(sums, i, total)
        inverse = 1.0 / total
        for row in range(len(values)):
            store(values[row], i, load(values[row], i) * inverse)
    profile.log_likelihood += log_product(sums, residues)


@kernel
def _multiply_in(message: Profile, alignment: Alignment, out: Profile) -> None:
    source, target = message.values, out.values
    for z in range(alignment.count + 1):
        start, arrival, count = matched_run(alignment, z)
        for i in range(0, count, LANES):
            for row in range(len(target)):
                factors = keep(load(source[row], start + i), count - i, 1.0)
                store(target[row], arrival + i, load(target[row], arrival + i) * factors)


@kernel
def combine(
    model: Substitution, near: Profile, to_near: Alignment, far: Profile, to_far: Alignment,
    out: Profile,
) -> None:  # fmt: skip
    """A node's profile from two propagated ones, each aligned with the node as target."""
    resize(out, to_near.target, near.log_likelihood + far.log_likelihood)
    for row in range(len(out.values)):
        fill(out.values[row], out.residues, 1.0)
    _multiply_in(near, to_near, out)
    _multiply_in(far, to_far, out)
    normalise(model, out)


@kernel
def joint_log_likelihood(emitter: Profile, profile: Profile, alignment: Alignment) -> float:
    """The likelihood of all on both sides of an edge; the emitter is the alignment's source."""
    source, target, ratios, matches = emitter.values, profile.values, emitter.sums, 0
    for z in range(alignment.count + 1):
        start, arrival, count = matched_run(alignment, z)
        for i in range(0, count, LANES):
            ratio = spread(0.0)
            for row in range(len(source)):
                ratio = ratio + load(source[row], start + i) * load(target[row], arrival + i)
            store(ratios, matches + i, ratio)
        matches += count
    return emitter.log_likelihood + profile.log_likelihood + log_product(ratios, matches)
