"""How a locus's pruned tree lies on the whole tree."""

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.jit.structs import Struct
from bayescat.jit.views import Ints
from bayescat.model.tree import Tree, neighbours, third_half_edge, turn
from bayescat.sampler.rearranging.plan import TreePlan, add_subtree, begin_plan

ABSENT = -1


class Projection(Struct):
    whole: Tree
    pruned: Tree
    scale: float
    is_marked: int  # whether the locus's model tells the foreground from the background
    matching: Ints  # by half-edge of the whole tree: the pruned one with the same taxa behind
    plan: TreePlan  # what the whole tree's plan means for the pruned tree

    def __init__(self, whole: Tree, taxa: tuple[int, ...]) -> None:
        self.whole, self.pruned, self.plan, self.scale = whole, Tree(len(taxa)), TreePlan(), 1.0
        self.matching = np.full(len(whole.mate), ABSENT, np.int64)
        self.matching[list(taxa)] = np.arange(len(taxa))


@kernel
def is_complete(projection: Projection) -> bool:
    return projection.pruned.taxa == projection.whole.taxa


@kernel
def list_outwards(tree: Tree, out: Ints) -> None:
    """Each edge's half-edge that faces away from the first taxon, after its parent edge's."""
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
    """Match the half-edges anew. The two trees' topologies must agree."""
    whole, pruned, matching = projection.whole, projection.pruned, projection.matching
    for k in range(len(outwards)):
        outward = outwards[len(outwards) - 1 - k]
        half_edge = whole.mate[outward]
        if half_edge >= whole.taxa:
            near, far = neighbours(whole, half_edge)
            one, other = matching[near], matching[far]
            if one == ABSENT or other == ABSENT:
                matching[half_edge] = max(one, other)
            elif pruned.mate[one] == other:
                matching[half_edge] = ABSENT  # every taxon of the locus is behind
            else:
                matching[half_edge] = third_half_edge(pruned, pruned.mate[one], pruned.mate[other])
        inward = matching[half_edge]
        matching[outward] = ABSENT if inward == ABSENT else pruned.mate[inward]


@kernel
def project_marks(projection: Projection) -> None:
    """The branches that make up one pruned edge are known to agree."""
    whole, matching = projection.whole, projection.matching
    for half_edge in range(len(matching)):
        if matching[half_edge] != ABSENT:
            projection.pruned.foreground[matching[half_edge]] = whole.foreground[half_edge]


@kernel
def set_pruned_lengths(projection: Projection) -> None:
    whole, pruned, matching = projection.whole, projection.pruned, projection.matching
    for half_edge in range(len(pruned.length)):
        pruned.length[half_edge] = 0.0
    for half_edge in range(len(matching)):
        if matching[half_edge] != ABSENT and half_edge < whole.mate[half_edge]:
            pruned.length[matching[half_edge]] += projection.scale * whole.length[half_edge]
            pruned.length[pruned.mate[matching[half_edge]]] = pruned.length[matching[half_edge]]


@kernel
def half_edge_behind(projection: Projection, half_edge: int) -> int:
    """The half-edge before this one on the same pruned edge, or ABSENT if that edge begins here."""
    whole, onward = projection.whole, turn(projection.whole, half_edge)
    while onward != half_edge:
        if projection.matching[whole.mate[onward]] == projection.matching[half_edge]:
            return whole.mate[onward]
        onward = turn(whole, onward)
    return ABSENT


@kernel
def _tail(projection: Projection, half_edge: int) -> float:
    """How far behind a half-edge its pruned edge begins."""
    length, half_edge = 0.0, half_edge_behind(projection, half_edge)
    while half_edge != ABSENT:
        length += projection.whole.length[half_edge]
        half_edge = half_edge_behind(projection, half_edge)
    return length


@kernel
def project_plan(projection: Projection, plan: TreePlan) -> bool:
    """Drop the subtrees that hold none of the locus's taxa. False if the locus is not affected."""
    out, scale, gap = projection.plan, projection.scale, 0.0
    pendant = projection.matching[plan.half_edges[plan.count - 2]]
    begin_plan(out, False)
    if pendant == ABSENT and plan.keeps_rest:
        return False
    for subtree in range(plan.count):
        half_edge, gap = plan.half_edges[subtree], gap + plan.spine[subtree]
        if projection.matching[half_edge] != ABSENT:
            length = plan.lengths[subtree] + _tail(projection, half_edge)
            add_subtree(out, projection.matching[half_edge], scale * length, scale * gap)
            gap = 0.0
    last = out.count - 1
    if last < 1:
        out.count = 0
        return False
    out.lengths[0] += out.spine[1]
    out.spine[1] = 0.0
    out.lengths[last] += out.spine[last]
    out.spine[last] = 0.0
    if out.half_edges[last] == pendant:
        out.half_edges[last], out.half_edges[last - 1] = out.half_edges[last - 1], pendant
        out.lengths[last], out.lengths[last - 1] = out.lengths[last - 1], out.lengths[last]
    return True
