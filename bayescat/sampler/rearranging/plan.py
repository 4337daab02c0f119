"""A proposed tree, as a new arrangement of the subtrees round one stretch of the present tree."""

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.jit.structs import Struct
from bayescat.jit.views import Floats, Ints

MOST_STEPS = 16  # nodes that a subtree passes in one move


class TreePlan(Struct):
    """*Subtrees* hang in order from a *spine*; the first two share a node, and so do the last two.

    The last subtree but one is the *pendant*, which at present shares a node with the first. So
    with two or three subtrees only lengths change, and each further subtree is a node that the
    pendant passes.
    """

    count: int
    half_edges: Ints  # at each subtree's outer end, facing in
    lengths: Floats
    spine: Floats  # from the subtree before
    foreground: Ints  # whether that edge of the spine would be marked
    keeps_rest: int  # the tree without the pendant keeps all its distances

    def __init__(self) -> None:
        self.half_edges = np.zeros(MOST_STEPS + 3, np.int64)
        self.lengths, self.spine = np.zeros(MOST_STEPS + 3), np.zeros(MOST_STEPS + 3)
        self.foreground = np.zeros(MOST_STEPS + 3, np.int64)


@kernel
def begin_plan(plan: TreePlan, keeps_rest: bool) -> None:
    plan.count = 0
    plan.keeps_rest = keeps_rest


@kernel
def add_subtree(plan: TreePlan, half_edge: int, length: float, spine: float) -> None:
    plan.half_edges[plan.count] = half_edge
    plan.lengths[plan.count] = length
    plan.spine[plan.count] = spine
    plan.count += 1
