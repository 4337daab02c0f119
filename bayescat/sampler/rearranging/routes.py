"""The way from a pruned node's old place to a new one."""

import math
from typing import NamedTuple

from bayescat.jit.compile import kernel
from bayescat.jit.views import Ints
from bayescat.model.priors import LONGEST_BRANCH
from bayescat.model.random import Stream, below, chance, uniform
from bayescat.model.tree import Tree, connect, third_half_edge, turn
from bayescat.sampler.rearranging.plan import TreePlan, add_subtree, begin_plan

_GO_ON = 0.7  # the chance of passing each node after the first


class Route(NamedTuple):
    """Goes with a *trail*: the half-edges by which the route leaves each node that it passes."""

    half_edge: int  # of the pruned node, facing the subtree that moves with it
    behind: int  # the neighbours' half-edges that face the node
    ahead: int
    steps: int  # nodes passed; negative if there is no route
    target: int  # the half-edge at which the target edge is entered, if any node is passed
    cut: float  # the new place, as a fraction of that edge, or of the way from behind to ahead
    log_choice: float  # the log density of choosing the old place, less that of the new


@kernel
def random_turn(tree: Tree, stream: Stream, half_edge: int) -> int:
    onward = turn(tree, half_edge)
    return onward if chance(stream, 0.5) else turn(tree, onward)


@kernel
def _walk(tree: Tree, stream: Stream, way_out: int, trail: Ints) -> int:
    """Wander off, and return the steps.

    A walk that would pass a taxon or outrun the trail fails with −1, so any walk is as likely as
    its reverse.
    """
    steps = 0
    while steps == 0 or chance(stream, _GO_ON):
        if tree.mate[way_out] < tree.taxa or steps == len(trail):
            return -1
        way_out = random_turn(tree, stream, tree.mate[way_out])
        trail[steps] = way_out
        steps += 1
    return steps


@kernel
def walk_chance(steps: int) -> float:
    """Of a walk ending on a given edge, so many nodes away."""
    return 0.25 * (1.0 - _GO_ON) * (0.5 * _GO_ON) ** (steps - 1)


@kernel
def draw_route(tree: Tree, stream: Stream, half_edge: int, sliding: bool, trail: Ints) -> Route:
    """A slide stays on the node's own path."""
    way_out = random_turn(tree, stream, half_edge)
    behind, ahead = tree.mate[third_half_edge(tree, half_edge, way_out)], tree.mate[way_out]
    steps = 0 if sliding else _walk(tree, stream, way_out, trail)
    joined, cut = tree.length[behind] + tree.length[ahead], uniform(stream)
    if steps < 0 or joined * (1.0 if steps else max(cut, 1.0 - cut)) > LONGEST_BRANCH:
        return Route(half_edge, behind, ahead, -1, behind, cut, 0.0)
    if steps == 0:
        return Route(half_edge, behind, ahead, steps, behind, cut, 0.0)
    target, cut = trail[steps - 1], cut * cut  # good points mostly lie close to the node
    log_choice = math.log(tree.length[target] / joined)
    log_choice += 0.5 * math.log(cut * joined / tree.length[ahead])
    return Route(half_edge, behind, ahead, steps, target, cut, log_choice)


@kernel
def _find_trail(tree: Tree, way_out: int, target: int, trail: Ints) -> int:
    """The steps from one half-edge to another, by depth-first search; −1 if it is not in reach."""
    steps, onward = 0, way_out
    while True:
        if steps < len(trail) and tree.mate[onward] >= tree.taxa:
            onward, steps = turn(tree, tree.mate[onward]), steps + 1
        else:
            while steps > 0:
                onward = turn(tree, trail[steps - 1])
                if onward != tree.mate[trail[steps - 2] if steps > 1 else way_out]:
                    break
                steps -= 1
            if steps == 0:
                return -1
        trail[steps - 1] = onward
        if onward == target or tree.mate[onward] == target:
            return steps


@kernel
def route_to(tree: Tree, half_edge: int, target: int, cut: float, trail: Ints) -> Route:
    """To a point of the edge of `target`, as if uniform. It fails if that is out of reach."""
    way_out = turn(tree, half_edge)
    steps = _find_trail(tree, way_out, target, trail)
    if steps < 0:
        way_out = turn(tree, way_out)
        steps = _find_trail(tree, way_out, target, trail)
    behind, ahead = tree.mate[third_half_edge(tree, half_edge, way_out)], tree.mate[way_out]
    joined = tree.length[behind] + tree.length[ahead]
    if steps < 0 or joined > LONGEST_BRANCH:
        return Route(half_edge, behind, ahead, -1, behind, cut, 0.0)
    log_choice = math.log(tree.length[target] / joined)
    return Route(half_edge, behind, ahead, steps, trail[steps - 1], cut, log_choice)


@kernel
def draw_leap(tree: Tree, stream: Stream, half_edge: int, trail: Ints) -> Route:
    """To a uniform point of a uniform edge."""
    return route_to(tree, half_edge, below(stream, len(tree.mate)), uniform(stream), trail)


@kernel
def plan_route(tree: Tree, route: Route, trail: Ints, plan: TreePlan) -> None:
    mate, length, pendant, facing = tree.mate, tree.length, tree.mate[route.half_edge], route.ahead
    span = length[route.behind] + length[facing]
    begin_plan(plan, True)
    add_subtree(plan, route.behind, span if route.steps else route.cut * span, 0.0)
    for step in range(route.steps):
        aside = mate[third_half_edge(tree, facing, trail[step])]
        add_subtree(plan, aside, length[aside], span if step else 0.0)
        facing, span = mate[trail[step]], length[trail[step]]
    add_subtree(plan, pendant, length[pendant], route.cut * span if route.steps else 0.0)
    add_subtree(plan, facing, (1.0 - route.cut) * span, 0.0)


@kernel
def follow_route(tree: Tree, route: Route) -> tuple[int, int]:
    """Move the node, and return the half-edges that then face it from the target's two ends.

    The half-edge that led to the target ends up facing back, so the relinking is its own inverse.
    """
    mate, near, far = tree.mate, route.behind, route.ahead
    way_in, way_out, length = mate[near], mate[far], tree.length[near] + tree.length[far]
    if route.steps > 0:
        connect(tree, near, far, length)
        near, far, length = route.target, mate[route.target], tree.length[route.target]
        way_in, way_out = way_out, way_in
    connect(tree, near, way_in, route.cut * length)
    connect(tree, far, way_out, (1.0 - route.cut) * length)
    return near, far
