"""Subtree prune and regraft, including the slide of a node along its own path.

The two edges left behind are joined and the target is cut, which keeps the tree's length. The
reverse walks back and picks the old point, so the Hastings factor is the ratio of the points'
densities, times that of each locus's proposal.
"""

import math

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.model.random import below, chance, uniform
from bayescat.sampler.adaptation.tuning import far_reaching, judge, move
from bayescat.sampler.moves.choosing import count_candidates, follows_up, judge_candidate
from bayescat.sampler.proposals.leaping import expected_events, propose_leap, realise_leap
from bayescat.sampler.proposals.regrafted import adopt_regraft, propose_regraft
from bayescat.sampler.proposals.route import own_route, planned_route, trace_route
from bayescat.sampler.rearranging.constraints import admit_plan, is_constrained
from bayescat.sampler.rearranging.projection import ABSENT, is_complete, project_plan
from bayescat.sampler.rearranging.prospects import (
    KEEPING,
    LEAPING,
    REALIGNING,
    priority,
    route_key,
    walk_priority,
)
from bayescat.sampler.rearranging.routes import (
    Route,
    draw_leap,
    draw_route,
    follow_route,
    plan_route,
    walk_chance,
)
from bayescat.sampler.shards.exchange import announce
from bayescat.sampler.state.chain import Chain
from bayescat.sampler.state.joint import (
    NO_LOCUS,
    Joint,
    adopt_plan,
    gamma_of,
    project_all,
    weigh_plan,
)

_SLIDE = 0.25  # the chance of staying on the node's own path
_NEARBY = 0.25  # the chance that a leap follows a short walk
_EVENTS_A_LEAP = 5.0
_SEARCH = 6.0  # times as many leaps
_MOST_WORK = 300.0  # leaps times events, since a leap's band widens with those


@kernel
def _adopt(joint: Joint, route: Route) -> None:
    adopt_plan(joint)
    follow_route(joint.tree, route)
    if route.steps > 0:
        project_all(joint)


@kernel
def _admits(joint: Joint, route: Route) -> bool:
    if not is_constrained(joint.constraints):
        return True
    plan_route(joint.tree, route, joint.trail, joint.plan)
    return admit_plan(joint.constraints, joint.plan)


@kernel
def _draw_walk(joint: Joint, side: int, kind: int) -> tuple[Route, bool]:
    """A nearby point on another edge, and whether to follow it up."""
    route = draw_route(joint.tree, joint.stream, side, False, joint.trail)
    if route.steps < 0:
        return route, False
    own = walk_priority(joint.prospects, joint.tree, kind, route, joint.trail)
    return route, follows_up(joint, own) and _admits(joint, route)


@kernel
def _weigh_route(joint: Joint, route: Route, exempt: int) -> float:
    plan_route(joint.tree, route, joint.trail, joint.plan)
    return weigh_plan(joint, exempt)


@kernel
def _slide(joint: Joint, side: int) -> None:
    route = draw_route(joint.tree, joint.stream, side, True, joint.trail)
    if route.steps == 0 and judge(joint.tuning, joint.stream, _weigh_route(joint, route, NO_LOCUS)):
        _adopt(joint, route)


@move("spr_keep", 0.8)
def regraft_keeping(joint: Joint, side: int) -> None:
    """Move the node that owns `side`, with the subtree beyond it, keeping every alignment."""
    if chance(joint.stream, _SLIDE):
        _slide(joint, side)
        return
    for _ in range(0 if joint.fixed_topology else count_candidates(joint, 1.0)):
        route, following = _draw_walk(joint, side, KEEPING)
        if following:
            key = route_key(joint.prospects, joint.tree, KEEPING, route)
            log_ratio = route.log_choice + _weigh_route(joint, route, NO_LOCUS)
            if judge_candidate(joint, key, walk_chance(route.steps), log_ratio, -np.inf):
                _adopt(joint, route)


@kernel
def _draw_locus(joint: Joint) -> int:
    """The number of one that will give the pendant edge a new history."""
    number = below(joint.stream, len(joint.members))
    return number if joint.members[number].has_indels and not joint.fixed_topology else NO_LOCUS


@kernel
def _route_in(joint: Joint, chain: Chain, route: Route) -> Route:
    """The route on a locus's own tree. It fails unless it is a regraft there too, either way.

    That takes taxa of the locus on the pendant, behind the old point, beyond the new and between.
    """
    tree, projection = joint.tree, chain.projection
    if is_complete(projection):
        return own_route(chain, route, joint.trail)
    own = projection.own
    if min(own[route.side], own[route.behind], own[route.target]) != ABSENT:
        plan_route(tree, route, joint.trail, joint.plan)
        if project_plan(projection, joint.plan) and projection.plan.count > 3:
            return planned_route(chain, route.log_choice)
    return Route(route.side, route.behind, route.ahead, -1, route.target, route.cut, 0.0)


@kernel
def _adopt_with(joint: Joint, route: Route, slot: int, own: Route) -> None:
    if slot != NO_LOCUS:
        adopt_regraft(joint.chains[slot], own)
    _adopt(joint, route)


@kernel
def _try_anew(joint: Joint, route: Route, number: int, aligning: bool) -> None:
    """The shard that has the locus proposes, and tells the others how that went."""
    slot, own, tried, log_ratio, guess = joint.members[number].slot, route, False, 0.0, 0.0
    if slot != NO_LOCUS:
        chain = joint.chains[slot]
        own = _route_in(joint, chain, route)
        if own.steps > 0:
            tried, log_ratio = propose_regraft(chain, trace_route(chain, own), aligning)
            guess = chain.regraft_work.guess if aligning else -np.inf
    trying, log_ratio, guess = announce(joint.exchange, 1.0 * tried, log_ratio, guess)
    if not trying:
        return
    if log_ratio > -np.inf:
        log_ratio += _weigh_route(joint, route, number)
    key = route_key(joint.prospects, joint.tree, REALIGNING, route)
    if judge_candidate(joint, key, 0.5 * walk_chance(route.steps), log_ratio, guess):
        _adopt_with(joint, route, slot, own)


@kernel
def _regraft_anew(joint: Joint, side: int, aligning: bool) -> None:
    number = _draw_locus(joint)
    for _ in range(0 if number == NO_LOCUS else count_candidates(joint, 1.0)):
        route, following = _draw_walk(joint, side, REALIGNING)
        if following:
            _try_anew(joint, route, number, aligning)


@move("spr_realign", 4.0)
def regraft_realigning(joint: Joint, side: int) -> None:
    """Long pendant edges gain most from realigning. A regraft does not change this chance."""
    if chance(joint.stream, 0.1 + 0.35 * gamma_of(joint) * joint.tree.length[side]):
        _regraft_anew(joint, side, True)


@move("spr_guided", 0.05)
def regraft_simulating(joint: Joint, side: int) -> None:
    _regraft_anew(joint, side, False)


@kernel
def _weigh_leap(chain: Chain, route: Route) -> tuple[float, float]:
    """The log ratio that is left to judge, and a guess at the whole.

    A leap is accepted in two stages, of which only the second is slow. Each stage's ratio is
    inverted by the reverse move, so the product of their chances keeps the balance.
    """
    stem, log_ratio = chain.tree.length[route.side], -np.inf
    first = propose_leap(chain, trace_route(chain, route), stem, 1.0)
    if math.log(uniform(chain.stream)) < first:
        log_ratio = realise_leap(chain, route, stem, 1)
    return log_ratio, first if first > -np.inf else chain.regraft_work.guess


@kernel
def _leap(joint: Joint, side: int, number: int, tries: float) -> None:
    tree, stream = joint.tree, joint.stream
    if chance(stream, _NEARBY):
        route = draw_route(tree, stream, side, False, joint.trail)
    else:
        route = draw_leap(tree, stream, side, joint.trail)
    if route.steps < 0:
        return
    key = route_key(joint.prospects, tree, LEAPING, route)
    if not (follows_up(joint, priority(joint.prospects, key)) and _admits(joint, route)):
        return
    slot, own, tried, log_ratio, guess = joint.members[number].slot, route, False, 0.0, 0.0
    if slot != NO_LOCUS:
        own = _route_in(joint, joint.chains[slot], route)
        if own.steps > 0:
            tried = True
            log_ratio, guess = _weigh_leap(joint.chains[slot], own)
    trying, log_ratio, guess = announce(joint.exchange, 1.0 * tried, log_ratio, guess)
    if not trying:
        return
    if log_ratio > -np.inf:
        log_ratio += _weigh_route(joint, route, number)
    share = _NEARBY * walk_chance(route.steps) + (1.0 - _NEARBY) / len(joint.outwards)
    if judge_candidate(joint, key, tries * share, log_ratio, guess):
        _adopt_with(joint, route, slot, own)


@kernel
def _events_beyond(joint: Joint, side: int, number: int) -> float:
    """As expected of a locus on its edge there, which no leap of that pendant changes."""
    slot, events = joint.members[number].slot, 0.0
    if slot != NO_LOCUS and joint.chains[slot].projection.own[side] != ABSENT:
        chain = joint.chains[slot]
        own = chain.projection.own[side]
        events = expected_events(chain, own, chain.tree.length[own])
    return announce(joint.exchange, events, 0.0, 0.0)[0]


@move("spr_leap", 0.25)
def regraft_leaping(joint: Joint, side: int) -> None:
    """A branch with many events may fit in distant places and nowhere between."""
    number = _draw_locus(joint)
    if number != NO_LOCUS:
        events = _events_beyond(joint, side, number)
        tries = min((events / _EVENTS_A_LEAP) ** 2, _MOST_WORK / (1.0 + events))
        tries *= far_reaching(joint.tree.taxa) * (_SEARCH if joint.prospects.searching else 1.0)
        for _ in range(count_candidates(joint, tries)):
            _leap(joint, side, number, tries)


MOVES = (regraft_keeping, regraft_realigning, regraft_simulating, regraft_leaping)
