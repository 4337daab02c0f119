"""How a locus's pruned tree lies on the whole tree."""

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.jit.structs import Struct
from bayescat.jit.views import Ints
from bayescat.model.tree import Tree, third_side, turn
from bayescat.sampler.rearranging.plan import Plan, add_arm, begin_plan

ABSENT = -1


class Projection(Struct):
    whole: Tree
    pruned: Tree
    scale: float
    is_marked: int  # whether the locus's model tells the foreground from the background
    own: Ints  # for each side of the whole tree, the pruned tree's with the same taxa behind it
    plan: Plan  # what the whole tree's plan means for the pruned tree

    def __init__(self, whole: Tree, taxa: tuple[int, ...]) -> None:
        self.whole, self.pruned, self.plan, self.scale = whole, Tree(len(taxa)), Plan(), 1.0
        self.own = np.full(len(whole.mate), ABSENT, np.int64)
        self.own[list(taxa)] = np.arange(len(taxa))


@kernel
def is_complete(projection: Projection) -> bool:
    return projection.pruned.taxa == projection.whole.taxa


@kernel
def list_outwards(tree: Tree, out: Ints) -> None:
    """Each edge's side that faces away from the first taxon, after its parent edge's."""
    out[0] = 0
    count = 1
    for done in range(len(out)):
        arrival = tree.mate[out[done]]
        if arrival >= tree.taxa:
            out[count] = turn(tree, arrival)
            out[count + 1] = turn(tree, out[count])
            count += 2


@kernel
def project(projection: Projection, outwards: Ints) -> None:
    """Match the sides anew. The two trees' topologies must agree."""
    whole, pruned, own = projection.whole, projection.pruned, projection.own
    for k in range(len(outwards)):
        outward = outwards[len(outwards) - 1 - k]
        side = whole.mate[outward]
        if side >= whole.taxa:
            following = turn(whole, side)
            one, other = own[whole.mate[following]], own[whole.mate[turn(whole, following)]]
            if one == ABSENT or other == ABSENT:
                own[side] = max(one, other)
            elif pruned.mate[one] == other:
                own[side] = ABSENT  # every taxon of the locus is behind
            else:
                own[side] = third_side(pruned, pruned.mate[one], pruned.mate[other])
        own[outward] = ABSENT if own[side] == ABSENT else pruned.mate[own[side]]


@kernel
def project_marks(projection: Projection) -> None:
    """The branches that make up one pruned edge are known to agree."""
    whole, own = projection.whole, projection.own
    for side in range(len(own)):
        if own[side] != ABSENT:
            projection.pruned.foreground[own[side]] = whole.foreground[side]


@kernel
def set_pruned_lengths(projection: Projection) -> None:
    whole, pruned, own = projection.whole, projection.pruned, projection.own
    for side in range(len(pruned.length)):
        pruned.length[side] = 0.0
    for side in range(len(own)):
        if own[side] != ABSENT and side < whole.mate[side]:
            pruned.length[own[side]] += projection.scale * whole.length[side]
            pruned.length[pruned.mate[own[side]]] = pruned.length[own[side]]


@kernel
def side_behind(projection: Projection, side: int) -> int:
    """The side before this one on the same pruned edge, or ABSENT if that edge begins here."""
    whole, onward = projection.whole, turn(projection.whole, side)
    while onward != side:
        if projection.own[whole.mate[onward]] == projection.own[side]:
            return whole.mate[onward]
        onward = turn(whole, onward)
    return ABSENT


@kernel
def _tail(projection: Projection, side: int) -> float:
    """How far behind a side its pruned edge begins."""
    length, side = 0.0, side_behind(projection, side)
    while side != ABSENT:
        length += projection.whole.length[side]
        side = side_behind(projection, side)
    return length


@kernel
def project_plan(projection: Projection, plan: Plan) -> bool:
    """Drop the arms that hold none of the locus's taxa. False if the locus is not affected."""
    out, scale, gap = projection.plan, projection.scale, 0.0
    pendant = projection.own[plan.sides[plan.count - 2]]
    begin_plan(out, False)
    if pendant == ABSENT and plan.keeps_rest:
        return False
    for arm in range(plan.count):
        side, gap = plan.sides[arm], gap + plan.spine[arm]
        if projection.own[side] != ABSENT:
            length = plan.lengths[arm] + _tail(projection, side)
            add_arm(out, projection.own[side], scale * length, scale * gap)
            gap = 0.0
    last = out.count - 1
    if last < 1:
        out.count = 0
        return False
    out.lengths[0] += out.spine[1]
    out.spine[1] = 0.0
    out.lengths[last] += out.spine[last]
    out.spine[last] = 0.0
    if out.sides[last] == pendant:
        out.sides[last], out.sides[last - 1] = out.sides[last - 1], pendant
        out.lengths[last], out.lengths[last - 1] = out.lengths[last - 1], out.lengths[last]
    return True
