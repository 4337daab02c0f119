"""Nearest-neighbour interchange."""

from bayescat.model.random import chance
from bayescat.model.tree import connect, third_side, turn
from bayescat.sampler.joint import NO_LOCUS, Joint, adopt_plan, project_all, weigh_plan
from bayescat.sampler.rearranging.plan import add_arm, begin_plan
from bayescat.sampler.tuning import judge, move


@move("nni", 0.4)
def interchange(joint: Joint, side: int) -> None:
    """Exchange a subtree at each end of the edge, each with its branch.

    The same exchange is the reverse, and the ratio is the product of the loci's.
    """
    tree, plan = joint.tree, joint.plan
    mate, length, other = tree.mate, tree.length, tree.mate[side]
    if other < tree.taxa or joint.fixed_topology:
        return
    here, there = turn(tree, side), turn(tree, other)
    if chance(joint.stream, 0.5):
        there = turn(tree, there)
    leaving, coming = mate[here], mate[there]
    staying, across = mate[third_side(tree, side, here)], mate[third_side(tree, other, there)]
    begin_plan(plan, False)
    add_arm(plan, staying, length[staying], 0.0)
    add_arm(plan, coming, length[coming], 0.0)
    add_arm(plan, leaving, length[leaving], length[side])
    add_arm(plan, across, length[across], 0.0)
    if judge(joint.tuning, joint.stream, weigh_plan(joint, NO_LOCUS)):
        adopt_plan(joint)
        connect(tree, leaving, there, length[leaving])
        connect(tree, coming, here, length[coming])
        project_all(joint)
