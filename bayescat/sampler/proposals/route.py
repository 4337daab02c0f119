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
    """Goes with `work.old_path`, the edges left behind, joined from `behind` to `ahead`."""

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
    """Wander off, filling `trail`, and `passed` with the edges passed whole. Returns the steps.

    A walk that would pass a taxon fails with −1, so any walk is as likely as its reverse.
    """
    tree, work, histories = chain.tree, chain.regraft_work, chain.locus.histories
    steps = 0
    while steps == 0 or chance(chain.stream, _GO_ON):
        if tree.mate[way_out] < tree.taxa or chain.priors.fixed_topology:
            return -1
        if steps > 0:
            add_events(work.passed, histories[way_out], 0, histories[way_out].count)
        way_out = _random_turn(chain, tree.mate[way_out])
        work.trail[steps] = way_out
        steps += 1
    return steps


@kernel
def draw_route(chain: Chain, side: int, may_slide: bool) -> Route:
    tree, histories, work = chain.tree, chain.locus.histories, chain.regraft_work
    way_out = _random_turn(chain, side)
    behind, ahead = tree.mate[third_side(tree, side, way_out)], tree.mate[way_out]
    reset_history(work.passed, histories[ahead].source)
    steps = 0 if may_slide and chance(chain.stream, _SLIDE) else _walk(chain, way_out)
    joined, cut = tree.length[behind] + tree.length[ahead], uniform(chain.stream)
    if steps < 0 or joined * (1.0 if steps else max(cut, 1.0 - cut)) > LONGEST_BRANCH:
        return Route(behind, ahead, -1, behind, cut, 0.0)
    join(histories[behind], histories[ahead], tree.length[behind] / joined, work.old_path)
    index_zones(work.old_path)
    if steps == 0:
        return Route(behind, ahead, steps, behind, cut, 0.0)
    target, cut = work.trail[steps - 1], cut * cut  # good points mostly lie close to the node
    log_choice = math.log(tree.length[target] / joined)
    log_choice += 0.5 * math.log(cut * joined / tree.length[ahead])
    return Route(behind, ahead, steps, target, cut, log_choice)


@kernel
def is_clear(chain: Chain, route: Route) -> bool:
    """Whether no event lies between the two places."""
    histories, work = chain.locus.histories, chain.regraft_work
    if route.steps == 0:
        return events_before(work.old_path, route.cut) == histories[route.behind].count
    passed = histories[route.ahead].count + work.passed.count
    return passed + events_before(histories[route.target], route.cut) == 0


@kernel
def load_new_node(chain: Chain, route: Route, pick: float) -> None:
    """Carry the pruned tree's profile along the trail to the cut, without touching the caches."""
    tree, locus, work, ahead = chain.tree, chain.locus, chain.regraft_work, route.ahead
    carried, path = profile_at(locus, route.behind), work.old_path
    model, length = locus.substitution, tree.length[route.behind] + tree.length[ahead]
    for step in range(route.steps):
        onward = work.trail[step]
        aside = tree.mate[third_side(tree, ahead, onward)]
        passed = work.old_node if (route.steps - step) % 2 else work.new_node  # in turns
        profile_at(locus, aside)
        arriving = Arm(carried, 0, length, path.alignment)
        combine(model, arriving, arm_of(locus, aside), passed.profile)
        carried, path, length = passed.profile, locus.histories[onward], tree.length[onward]
        ahead = tree.mate[onward]
    node, cut = work.new_node, route.cut
    set_junction(node, path, cut, pick, chain.stream, work.spare)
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

    `leaving` and `entering` run from the ends of `work.passed` to the two nodes.
    """
    guide = chain.aligner.alignment
    copy_alignment(pendant.alignment, guide)
    _pass_through(guide, leaving, True)
    _pass_through(guide, chain.regraft_work.passed, back)
    _pass_through(guide, entering, False)
    return guide
