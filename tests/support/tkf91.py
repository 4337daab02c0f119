"""The closed form of Thorne, Kishino and Felsenstein (1991), with Jukes-Cantor substitutions."""

import math

import numpy as np


def pair_probability(first, second, birth, r, length):
    """P(both sequences), summed over alignments."""
    death = birth / (1 - r)
    decay = math.exp((birth - death) * length)
    beta = (1 - decay) / (death - birth * decay)
    survives, more, extinct = math.exp(-death * length), birth * beta, death * beta
    replaced = (1 - survives - extinct) * (1 - more)
    change = 0.25 * -math.expm1(-4 * length / 3)
    # row[j]: the residues so far, and the immortal link, have left exactly second[:j]
    row = (1 - more) * (more / 4) ** np.arange(len(second) + 1)
    for letter in first:
        new, growing = row * extinct, 0.0
        for j, other in enumerate(second):
            same = 1 - 3 * change if letter == other else change
            growing = growing * more / 4 + row[j] * (survives * (1 - more) * same + replaced / 4)
            new[j + 1] += growing
        row = new
    return r * ((1 - r) / 4) ** len(first) * row[-1]
