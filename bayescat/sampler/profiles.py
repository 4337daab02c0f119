"""Partial likelihoods, indexed by a node's own residues.

Each residue's vector is divided by its stationary mean and the logs of the divisors are summed.
So nothing underflows, a column that closes needs no further work, and the inner product of two
vectors across an edge is the likelihood ratio of their being homologous.
"""

import math

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.jit.structs import BufferFull, Struct
from bayescat.jit.views import Floats, Floats2
from bayescat.model.alignment import Alignment, matched_run
from bayescat.model.substitution import Substitution, set_transitions


class Profile(Struct):
    residues: int
    log_likelihood: float  # of the subtree, if none of its columns went further
    values: Floats2  # [row, residue], so that loops over residues vectorise
    sums: Floats  # working space, one per residue

    def __init__(self, rows: int, capacity: int) -> None:
        self.values = np.zeros((rows, capacity))
        self.sums = np.zeros(capacity)


@kernel
def resize(profile: Profile, residues: int, log_likelihood: float) -> None:
    if residues > len(profile.sums):
        raise BufferFull("residues")
    profile.residues = residues
    profile.log_likelihood = log_likelihood


@kernel
def fill(values: Floats, value: float) -> None:
    for i in range(len(values)):
        values[i] = value


@kernel
def log_product(values: Floats) -> float:
    total, product = 0.0, 1.0
    for i in range(len(values)):
        product *= values[i]
        if not 1e-100 < product < 1e100:
            total += math.log(product)
            product = 1.0
    return total + math.log(product)


@kernel
def mix_rows(
    out: Floats, weights: Floats2, column: int, rows: Floats2, first: int, start: int
) -> None:
    """out[i] = Σₖ weights[k, column] · rows[first + k, start + i], four rows to a pass."""
    whole = len(weights) // 4 * 4
    for k in range(0, whole, 4):
        a, b = weights[k, column], weights[k + 1, column]
        c, d = weights[k + 2, column], weights[k + 3, column]
        w, x = rows[first + k][start:], rows[first + k + 1][start:]
        y, z = rows[first + k + 2][start:], rows[first + k + 3][start:]
        for i in range(len(out)):
            out[i] = (a * w[i] + b * x[i]) + (c * y[i] + d * z[i]) + (out[i] if k else 0.0)
    for k in range(whole, len(weights)):
        for i in range(len(out)):
            out[i] = weights[k, column] * rows[first + k, start + i] + (out[i] if k else 0.0)


@kernel
def crop(profile: Profile, start: int, residues: int, out: Profile) -> None:
    resize(out, residues, profile.log_likelihood)
    for row in range(len(out.values)):
        source, target = profile.values[row][start:], out.values[row]
        for i in range(residues):
            target[i] = source[i]


@kernel
def propagate(model: Substitution, profile: Profile, length: float, out: Profile) -> None:
    """The same residues' partial likelihoods at the far end of a branch."""
    resize(out, profile.residues, profile.log_likelihood)
    set_transitions(model, length)
    for category in range(len(model.rates)):
        first, matrix = category * model.states, model.transitions[category]
        for state in range(model.states):
            target = out.values[first + state][0 : out.residues]
            mix_rows(target, matrix, state, profile.values, first, 0)


@kernel
def emit(model: Substitution, profile: Profile, length: float, out: Profile) -> None:
    """An *emitter*: propagated and weighted, so its inner product with a profile is a ratio."""
    propagate(model, profile, length, out)
    for row in range(len(out.values)):
        values, weight = out.values[row], model.weights[row]
        for i in range(out.residues):
            values[i] *= weight


@kernel
def normalise(model: Substitution, profile: Profile) -> None:
    sums = profile.sums[0 : profile.residues]
    fill(sums, 0.0)
    for row in range(len(profile.values)):
        values, weight = profile.values[row], model.weights[row]
        for i in range(len(sums)):
            sums[i] += weight * values[i]
    profile.log_likelihood += log_product(sums)
    for i in range(len(sums)):
        sums[i] = 1.0 / sums[i]
    for row in range(len(profile.values)):
        values = profile.values[row]
        for i in range(len(sums)):
            values[i] *= sums[i]


@kernel
def _multiply_in(message: Profile, alignment: Alignment, out: Profile) -> None:
    for z in range(alignment.count + 1):
        start, arrival, count = matched_run(alignment, z)
        for row in range(len(out.values)):
            source, target = message.values[row][start:], out.values[row][arrival:]
            for i in range(count):
                target[i] *= source[i]


@kernel
def combine(
    model: Substitution, near: Profile, to_near: Alignment, far: Profile, to_far: Alignment,
    out: Profile,
) -> None:  # fmt: skip
    """A node's profile from two propagated ones, each aligned with the node as target."""
    resize(out, to_near.target, near.log_likelihood + far.log_likelihood)
    for row in range(len(out.values)):
        fill(out.values[row][0 : out.residues], 1.0)
    _multiply_in(near, to_near, out)
    _multiply_in(far, to_far, out)
    normalise(model, out)


@kernel
def joint_log_likelihood(emitter: Profile, profile: Profile, alignment: Alignment) -> float:
    """The likelihood of all on both sides of an edge; the emitter is the alignment's source."""
    matches = 0
    for z in range(alignment.count + 1):
        start, arrival, count = matched_run(alignment, z)
        ratios = emitter.sums[matches : matches + count]
        fill(ratios, 0.0)
        for row in range(len(profile.values)):
            source, target = emitter.values[row][start:], profile.values[row][arrival:]
            for i in range(count):
                ratios[i] += source[i] * target[i]
        matches += count
    apart = emitter.log_likelihood + profile.log_likelihood
    return apart + log_product(emitter.sums[0:matches])
