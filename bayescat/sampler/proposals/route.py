"""The way from a pruned node's old place to a new one, and what is carried along it."""

import math
from typing import NamedTuple

from bayescat.jit.compile import kernel
from bayescat.model.alignment import Alignment, apply_event, copy_alignment
from bayescat.model.history import History, add_events, events_before, index_zones, reset_history
from bayescat.model.priors import LONGEST_BRANCH
from bayescat.model.random import chance, uniform
from bayescat.model.surgery import join
from bayescat.model.tree import third_side, turn
from bayescat.sampler.aligning.junction import set_junction, set_profile
from bayescat.sampler.chain import Chain
from bayescat.sampler.locus import arm_of, profile_at
from bayescat.sampler.profiles import Arm, combine

_GO_ON = 0.7  # the chance of passing each node after the first
_SLIDE = 0.25  # the chance of staying on the node's own path, where that is allowed


class Route(NamedTuple):
    """Goes with `scratch.old_path`, the edges left behind, joined from `behind` to `ahead`."""

    behind: int  # the neighbours' sides that face the node
    ahead: int
    steps: int  # nodes passed; negative if there is no route
    target: int  # the side at which the target edge is entered, if any node is passed
    cut: float  # the new place, as a fraction of that edge or of the old path
    log_choice: float  # the log density of choosing the old place, less that of the new


@kernel
def _random_turn(chain: Chain, side: int) -> int:
    onward = turn(chain.tree, side)
    return onward if chance(chain.stream, 0.5) else turn(chain.tree, onward)


@kernel
def _walk(chain: Chain, way_out: int) -> int:
    """Wander off, filling `trail`, and `route` with the edges passed whole. Returns the steps.

    A walk that would pass a taxon fails with −1, so any walk is as likely as its reverse.
    """
    tree, scratch, histories = chain.tree, chain.scratch, chain.locus.histories
    steps = 0
    while steps == 0 or chance(chain.stream, _GO_ON):
        if tree.mate[way_out] < tree.taxa or chain.priors.fixed_topology:
            return -1
        if steps > 0:
            add_events(scratch.route, histories[way_out], 0, histories[way_out].count)
        way_out = _random_turn(chain, tree.mate[way_out])
        scratch.trail[steps] = way_out
        steps += 1
    return steps


@kernel
def draw_route(chain: Chain, side: int, may_slide: bool) -> Route:
    tree, histories, scratch = chain.tree, chain.locus.histories, chain.scratch
    way_out = _random_turn(chain, side)
    behind, ahead = tree.mate[third_side(tree, side, way_out)], tree.mate[way_out]
    reset_history(scratch.route, histories[ahead].source)
    steps = 0 if may_slide and chance(chain.stream, _SLIDE) else _walk(chain, way_out)
    joined, cut = tree.length[behind] + tree.length[ahead], uniform(chain.stream)
    if steps < 0 or joined * (1.0 if steps else max(cut, 1.0 - cut)) > LONGEST_BRANCH:
        return Route(behind, ahead, -1, behind, cut, 0.0)
    join(histories[behind], histories[ahead], tree.length[behind] / joined, scratch.old_path)
    index_zones(scratch.old_path)
    if steps == 0:
        return Route(behind, ahead, steps, behind, cut, 0.0)
    target, cut = scratch.trail[steps - 1], cut * cut  # good points mostly lie close to the node
    log_choice = math.log(tree.length[target] / joined)
    log_choice += 0.5 * math.log(cut * joined / tree.length[ahead])
    return Route(behind, ahead, steps, target, cut, log_choice)


@kernel
def is_clear(chain: Chain, route: Route) -> bool:
    """Whether no event lies between the two places."""
    histories, scratch = chain.locus.histories, chain.scratch
    if route.steps == 0:
        return events_before(scratch.old_path, route.cut) == histories[route.behind].count
    passed = histories[route.ahead].count + scratch.route.count
    return passed + events_before(histories[route.target], route.cut) == 0


@kernel
def load_new_node(chain: Chain, route: Route, pick: float) -> None:
    """Carry the pruned tree's profile along the trail to the cut, without touching the caches."""
    tree, locus, scratch, ahead = chain.tree, chain.locus, chain.scratch, route.ahead
    carried, path = profile_at(locus, route.behind), scratch.old_path
    model, length = locus.substitution, tree.length[route.behind] + tree.length[ahead]
    for step in range(route.steps):
        onward = scratch.trail[step]
        aside = tree.mate[third_side(tree, ahead, onward)]
        passed = scratch.old_node if (route.steps - step) % 2 else scratch.new_node  # in turns
        profile_at(locus, aside)
        arriving = Arm(carried, 0, length, path.alignment)
        combine(model, arriving, arm_of(locus, aside), passed.profile)
        carried, path, length = passed.profile, locus.histories[onward], tree.length[onward]
        ahead = tree.mate[onward]
    node, cut = scratch.new_node, route.cut
    set_junction(node, path, cut, pick, chain.stream, scratch.spare)
    set_profile(
        node, model, carried, profile_at(locus, ahead), (cut * length, (1.0 - cut) * length)
    )


@kernel
def _pass_through(alignment: Alignment, history: History, back: bool) -> None:
    for k in range(history.count):
        event = history.events[history.count - 1 - k if back else k]
        apply_event(alignment, event.position, -event.change if back else event.change)


@kernel
def implied_alignment(
    chain: Chain, pendant: History, leaving: History, entering: History, back: bool
) -> Alignment:
    """Of the pendant's source with the node at the route's other end.

    `leaving` and `entering` run from the ends of `scratch.route` to the two nodes.
    """
    guide = chain.scratch.alignment
    copy_alignment(pendant.alignment, guide)
    _pass_through(guide, leaving, True)
    _pass_through(guide, chain.scratch.route, back)
    _pass_through(guide, entering, False)
    return guide
