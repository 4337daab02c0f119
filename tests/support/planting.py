"""Simulated families of sequences, and faults to plant in them."""

import numpy as np
from Bio.Seq import reverse_complement

from bayescat.data.alphabet import DNA


def random_row(generator, length, alphabet=DNA):
    return "".join(generator.choice(list(alphabet.states), length))


def evolved(generator, row, kept, alphabet=DNA, indels=0.05):
    """Each residue is kept with this probability, and else drawn afresh."""
    letters = np.array(list(row), object)
    changed = generator.random(len(row)) > kept
    letters[changed] = generator.choice(list(alphabet.states), changed.sum())
    for place in np.flatnonzero(generator.random(len(row)) < indels * (1 - kept)):
        size = generator.geometric(0.4)
        if generator.random() < 0.5:
            letters[place : place + size] = ""
        else:
            letters[place] += random_row(generator, size, alphabet)
    return "".join(letters)


def descendants(generator, root, count, identity, alphabet=DNA, indels=0.05):
    """On a star tree, so that even the nearest relative has only this identity."""
    by_chance = 1 / len(alphabet.states)
    kept = np.sqrt((identity - by_chance) / (1 - by_chance))
    return [evolved(generator, root, kept, alphabet, indels) for _ in range(count)]


def family(generator, count, length, identity, alphabet=DNA, indels=0.05):
    root = random_row(generator, length, alphabet)
    return descendants(generator, root, count, identity, alphabet, indels)


def hairpins(generator, count, identity, flipped, stem=12, loop=8):
    """A family whose middle is a hairpin with a conserved stem, flipped in some of its members."""
    arm, letters = random_row(generator, stem), random_row(generator, loop)
    while 2 * sum(map(str.__eq__, letters, reverse_complement(letters))) >= loop:
        letters = random_row(generator, loop)  # flipping a palindrome would change little
    before, after = (family(generator, count, 200, identity) for _ in range(2))
    rows = []
    for taxon, middle in enumerate(descendants(generator, letters, count, identity, indels=0)):
        middle = reverse_complement(middle) if taxon in flipped else middle
        rows.append(before[taxon] + arm + middle + reverse_complement(arm) + after[taxon])
    return rows
