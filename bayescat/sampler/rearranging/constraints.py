"""The splits that every tree must have, and the marks that some of them carry.

A *required split* parts one group of taxa from another, and need not name every taxon. The splits
are the bits of a few words. Each half-edge knows, for each split, which groups have a taxon behind
it.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bayescat.data.hypotheses import Hypothesis
from bayescat.jit.compile import kernel
from bayescat.jit.structs import Struct
from bayescat.jit.views import Ints, Ints2
from bayescat.model.tree import Tree, neighbours
from bayescat.sampler.rearranging.plan import TreePlan

_BITS = 63  # in a word, which stays positive


def _words(flags: Sequence[Any]) -> list[int]:
    chunks = (flags[first : first + _BITS] for first in range(0, len(flags), _BITS))
    return [sum(bool(flag) << bit for bit, flag in enumerate(chunk)) for chunk in chunks]


class Constraints(Struct):
    first: Ints2  # [half-edge, word]: the splits whose first group has a taxon behind the half-edge
    second: Ints2
    stems: Ints  # the splits whose own edge is marked
    clades: Ints  # and those that mark every edge within the first group too

    def __init__(self, taxa: int, hypothesis: Hypothesis) -> None:
        marks, splits = hypothesis.marks, hypothesis.required(taxa)  # the marks' come first
        unmarked = [False] * (len(splits) - len(marks))
        self.stems = np.array(_words([True] * len(marks) + unmarked), np.int64)
        self.clades = np.array(_words([mark.inside for mark in marks] + unmarked), np.int64)
        groups = np.zeros((2, 4 * taxa - 6, len(self.stems)), np.int64)
        for group, taxon in np.ndindex(2, taxa):
            groups[group, taxon] = _words([split[group] >> taxon & 1 for split in splits])
        self.first, self.second = groups


@kernel
def is_constrained(constraints: Constraints) -> bool:
    return len(constraints.stems) > 0


@kernel
def _gather(constraints: Constraints, tree: Tree, half_edge: int) -> None:
    if half_edge >= tree.taxa:
        one, other = neighbours(tree, half_edge)
        first, second = constraints.first, constraints.second
        for word in range(len(constraints.stems)):
            first[half_edge, word] = first[one, word] | first[other, word]
            second[half_edge, word] = second[one, word] | second[other, word]


@kernel
def _marks(constraints: Constraints, word: int, near: tuple[int, int], far: tuple[int, int]) -> int:
    """Those that fall on an edge, given the first and second groups at each of its ends."""
    on_stem = ~near[1] & ~far[0] | ~near[0] & ~far[1]
    return int(constraints.stems[word] & on_stem | constraints.clades[word] & ~(near[1] & far[1]))


@kernel
def _groups(constraints: Constraints, half_edge: int, word: int) -> tuple[int, int]:
    return constraints.first[half_edge, word], constraints.second[half_edge, word]


@kernel
def survey_tree(constraints: Constraints, tree: Tree, outwards: Ints) -> None:
    """After a change of topology. This marks the tree's edges too."""
    for k in range(len(outwards)):
        _gather(constraints, tree, tree.mate[outwards[len(outwards) - 1 - k]])
    for k in range(len(outwards)):
        half_edge, found = outwards[k], 0
        _gather(constraints, tree, half_edge)
        for word in range(len(constraints.stems)):
            near = _groups(constraints, half_edge, word)
            far = _groups(constraints, tree.mate[half_edge], word)
            found |= _marks(constraints, word, near, far)
        tree.foreground[half_edge] = tree.foreground[tree.mate[half_edge]] = found != 0


@kernel
def _broken(constraints: Constraints, plan: TreePlan, word: int) -> int:
    """The required splits that the plan's tree lacks, given that the present tree has them all.

    A subtree that holds both groups has the split's edge inside it. A group that lies in one
    subtree has that subtree's edge. Otherwise one group's subtrees must all come before the
    other's.
    """
    mixed = firsts = seconds = firsts_twice = seconds_twice = forwards = backwards = 0
    for subtree in range(plan.count):
        first, second = _groups(constraints, plan.half_edges[subtree], word)
        mixed |= first & second
        forwards, backwards = forwards | firsts & second, backwards | seconds & first
        firsts_twice = firsts_twice | firsts & first
        seconds_twice = seconds_twice | seconds & second
        firsts, seconds = firsts | first, seconds | second
    return forwards & backwards & firsts_twice & seconds_twice & ~mixed


@kernel
def _among(
    constraints: Constraints, plan: TreePlan, start: int, stop: int, word: int
) -> tuple[int, int]:
    firsts = seconds = 0
    for subtree in range(start, stop):
        first, second = _groups(constraints, plan.half_edges[subtree], word)
        firsts, seconds = firsts | first, seconds | second
    return firsts, seconds


@kernel
def admit_plan(constraints: Constraints, plan: TreePlan) -> bool:
    """Whether the plan's tree has every required split. If so, its spine is given its marks.

    Every change of topology asks this before it weighs anything. A tree that is refused has a
    prior of zero, and all the others have the same prior, so no ratio changes.
    """
    for word in range(len(constraints.stems)):
        if _broken(constraints, plan, word):
            return False
    for subtree in range(2, plan.count - 1):
        found = 0
        for word in range(len(constraints.stems)):
            if constraints.stems[word]:
                near = _among(constraints, plan, 0, subtree, word)
                far = _among(constraints, plan, subtree, plan.count, word)
                found |= _marks(constraints, word, near, far)
        plan.foreground[subtree] = found != 0
    return True
