"""The splits that every tree must have, and the marks that some of them carry.

A *required split* parts one group of taxa from another, and need not name every taxon. The splits
are the bits of a few words. Each side knows, for each split, which groups have a taxon behind it.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bayescat.data.hypotheses import Hypothesis
from bayescat.jit.compile import kernel
from bayescat.jit.structs import Struct
from bayescat.jit.views import Ints, Ints2
from bayescat.model.tree import Tree, turn
from bayescat.sampler.rearranging.plan import Plan

_BITS = 63  # in a word, which stays positive


def _words(flags: Sequence[Any]) -> list[int]:
    chunks = (flags[first : first + _BITS] for first in range(0, len(flags), _BITS))
    return [sum(bool(flag) << bit for bit, flag in enumerate(chunk)) for chunk in chunks]


class Constraints(Struct):
    first: Ints2  # [side, word]: the splits whose first group has a taxon behind the side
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
def _gather(constraints: Constraints, tree: Tree, side: int) -> None:
    if side >= tree.taxa:
        one, other = tree.mate[turn(tree, side)], tree.mate[turn(tree, turn(tree, side))]
        first, second = constraints.first, constraints.second
        for word in range(len(constraints.stems)):
            first[side, word] = first[one, word] | first[other, word]
            second[side, word] = second[one, word] | second[other, word]


@kernel
def _marks(constraints: Constraints, word: int, near: tuple[int, int], far: tuple[int, int]) -> int:
    """Those that fall on an edge, given the first and second groups at each of its ends."""
    on_stem = ~near[1] & ~far[0] | ~near[0] & ~far[1]
    return int(constraints.stems[word] & on_stem | constraints.clades[word] & ~(near[1] & far[1]))


@kernel
def _groups(constraints: Constraints, side: int, word: int) -> tuple[int, int]:
    return constraints.first[side, word], constraints.second[side, word]


@kernel
def survey_tree(constraints: Constraints, tree: Tree, outwards: Ints) -> None:
    """After a change of topology. This marks the tree's edges too."""
    for k in range(len(outwards)):
        _gather(constraints, tree, tree.mate[outwards[len(outwards) - 1 - k]])
    for k in range(len(outwards)):
        side, found = outwards[k], 0
        _gather(constraints, tree, side)
        for word in range(len(constraints.stems)):
            near, far = (
                _groups(constraints, side, word),
                _groups(constraints, tree.mate[side], word),
            )
            found |= _marks(constraints, word, near, far)
        tree.foreground[side] = tree.foreground[tree.mate[side]] = found != 0


@kernel
def _broken(constraints: Constraints, plan: Plan, word: int) -> int:
    """The required splits that the plan's tree lacks, given that the present tree has them all.

    An arm that holds both groups has the split's edge inside it. A group that lies in one arm has
    that arm's edge. Otherwise one group's arms must all come before the other's.
    """
    mixed = firsts = seconds = firsts_twice = seconds_twice = forwards = backwards = 0
    for arm in range(plan.count):
        first, second = _groups(constraints, plan.sides[arm], word)
        mixed |= first & second
        forwards, backwards = forwards | firsts & second, backwards | seconds & first
        firsts_twice, seconds_twice = (
            firsts_twice | firsts & first,
            seconds_twice | seconds & second,
        )
        firsts, seconds = firsts | first, seconds | second
    return forwards & backwards & firsts_twice & seconds_twice & ~mixed


@kernel
def _among(
    constraints: Constraints, plan: Plan, start: int, stop: int, word: int
) -> tuple[int, int]:
    firsts = seconds = 0
    for arm in range(start, stop):
        first, second = _groups(constraints, plan.sides[arm], word)
        firsts, seconds = firsts | first, seconds | second
    return firsts, seconds


@kernel
def admit_plan(constraints: Constraints, plan: Plan) -> bool:
    """Whether the plan's tree has every required split. If so, its spine is given its marks.

    Every change of topology asks this before it weighs anything. A tree that is refused has a
    prior of zero, and all the others have the same prior, so no ratio changes.
    """
    for word in range(len(constraints.stems)):
        if _broken(constraints, plan, word):
            return False
    for arm in range(2, plan.count - 1):
        found = 0
        for word in range(len(constraints.stems)):
            if constraints.stems[word]:
                near = _among(constraints, plan, 0, arm, word)
                far = _among(constraints, plan, arm, plan.count, word)
                found |= _marks(constraints, word, near, far)
        plan.foreground[arm] = found != 0
    return True
