"""Let each locus change its scale without asking the others.

The scales have a mean of 1, so one locus cannot stretch unless the tree and the other scales give
way. Hold the tree still instead, and let the scales u go free. With m their mean, K their number, E
branches of total length T and a Dirichlet(α) prior, the prior density of u is then

    exp(−γ T m) · m^(E − Kα) · Π u^(α − 1),   while the longest branch times m is allowed.

Auxiliary variables turn this into a product over the loci. Write the power of m as n − c, with n
whole and c ≥ 1. Then m^n is a sum over multinomial counts, and m^(−c) an integral over a gamma
variate. The room left under the limit is shared out uniformly, which gives each locus a limit of
its own, and a second gamma variate cancels the density of that sharing. Given all these, each u has
a truncated gamma prior. Afterwards the tree takes up the mean again.
"""

import math

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.jit.structs import Struct
from bayescat.jit.views import Floats
from bayescat.model.priors import LONGEST_BRANCH
from bayescat.model.random import Stream, standard_gamma, uniform
from bayescat.model.tree import Tree


class Scales(Struct):
    values: Floats  # of all the loci; while they are loose, each locus has its own
    alpha: float  # zero if they are fixed
    powers: Floats  # the loose prior of each is u^power · exp(−rate · u), up to its limit
    rate: float
    limits: Floats

    def __init__(self, values: Floats, alpha: float) -> None:
        self.values, self.alpha = values, alpha
        self.powers, self.limits = np.zeros((2, len(values)))


@kernel
def log_scales_prior(scales: Scales) -> float:
    alpha, loci = scales.alpha, len(scales.values)
    if not alpha:
        return 0.0
    total = math.lgamma(loci * alpha) - loci * math.lgamma(alpha)
    for number in range(loci):
        total += (alpha - 1.0) * math.log(scales.values[number] / loci)
    return total


@kernel
def _draw_powers(scales: Scales, stream: Stream, count: int) -> None:
    values, loci = scales.values, len(scales.values)
    for number in range(loci):
        scales.powers[number] = scales.alpha - 1.0
    for _ in range(count):
        remaining, number = loci * uniform(stream) - values[0], 0
        while remaining > 0.0 and number < loci - 1:
            number += 1
            remaining -= values[number]
        scales.powers[number] += 1.0


@kernel
def _draw_limits(scales: Scales, stream: Stream, room: float) -> None:
    limits, total = scales.limits, 0.0
    for number in range(len(limits)):
        limits[number] = -math.log(uniform(stream))
        total += limits[number]
    for number in range(len(limits)):
        limits[number] = scales.values[number] + room * limits[number] / total


@kernel
def loosen(scales: Scales, tree: Tree, gamma: float, stream: Stream) -> None:
    """Draw the auxiliary variables, given the state."""
    loci, length, longest = len(scales.values), 0.0, 0.0
    for half_edge in range(len(tree.mate)):
        length = length + 0.5 * tree.length[half_edge]
        longest = max(longest, tree.length[half_edge])
    power, room = len(tree.mate) // 2 - loci * scales.alpha, loci * (LONGEST_BRANCH / longest - 1.0)
    count = max(math.ceil(power + 1.0), 0)
    _draw_powers(scales, stream, count)
    _draw_limits(scales, stream, room)
    scales.rate = (standard_gamma(stream, count - power) + gamma * length) / loci
    scales.rate -= standard_gamma(stream, loci - 1.0) / room


@kernel
def log_loose_prior(scales: Scales, number: int, value: float) -> float:
    if value > scales.limits[number]:
        return -np.inf
    return scales.powers[number] * math.log(value) - scales.rate * value


@kernel
def tighten(scales: Scales, tree: Tree) -> None:
    """Restore the mean of the `values` to 1, and change no locus's lengths."""
    values, mean = scales.values, 0.0
    for number in range(len(values)):
        mean += values[number] / len(values)
    for number in range(len(values)):
        values[number] /= mean
    for half_edge in range(len(tree.mate)):
        tree.length[half_edge] *= mean
