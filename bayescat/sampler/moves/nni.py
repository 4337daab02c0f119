"""Nearest-neighbour interchange."""

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.model.random import chance
from bayescat.model.tree import connect, third_side, turn
from bayescat.sampler.adaptation.tuning import move
from bayescat.sampler.moves.choosing import count_candidates, follows_up, judge_candidate
from bayescat.sampler.rearranging.constraints import admit_plan
from bayescat.sampler.rearranging.plan import add_arm, begin_plan
from bayescat.sampler.rearranging.prospects import interchange_key, priority
from bayescat.sampler.state.joint import NO_LOCUS, Joint, adopt_plan, project_all, weigh_plan


@kernel
def _exchange(joint: Joint, side: int) -> None:
    tree, plan = joint.tree, joint.plan
    mate, length, other = tree.mate, tree.length, tree.mate[side]
    here, there = turn(tree, side), turn(tree, other)
    if chance(joint.stream, 0.5):
        there = turn(tree, there)
    leaving, coming = mate[here], mate[there]
    staying, across = mate[third_side(tree, side, here)], mate[third_side(tree, other, there)]
    key = interchange_key(joint.prospects, tree, staying, leaving, coming)
    if not follows_up(joint, priority(joint.prospects, key)):
        return
    begin_plan(plan, False)
    add_arm(plan, staying, length[staying], 0.0)
    add_arm(plan, coming, length[coming], 0.0)
    add_arm(plan, leaving, length[leaving], length[side])
    add_arm(plan, across, length[across], 0.0)
    if not admit_plan(joint.constraints, plan):
        return
    if judge_candidate(joint, key, 1.0, weigh_plan(joint, NO_LOCUS), -np.inf):
        adopt_plan(joint)
        connect(tree, leaving, there, length[leaving])
        connect(tree, coming, here, length[coming])
        project_all(joint)


@move("nni", 0.3)
def interchange(joint: Joint, side: int) -> None:
    """Exchange a subtree at each end of the edge, each with its branch.

    The same exchange is the reverse, and the ratio is the product of the loci's.
    """
    if joint.tree.mate[side] >= joint.tree.taxa and not joint.fixed_topology:
        for _ in range(count_candidates(joint, 1.0)):
            _exchange(joint, side)
