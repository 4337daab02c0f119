"""Subtree prune and regraft, including the slide of a node along its own path.

The two edges left behind are joined and the target is cut, which keeps the tree's length. The
reverse walks back and picks the old point, so the Hastings factor is the ratio of the points'
densities, times that of each locus's proposal.
"""

import math

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.model.random import below, chance, uniform
from bayescat.sampler.joint import (
    NO_LOCUS,
    Joint,
    adopt_plan,
    gamma_of,
    project_all,
    weigh_plan,
)
from bayescat.sampler.moves.choosing import count_candidates, follows_up, judge_candidate
from bayescat.sampler.proposals.leaping import expected_events, propose_leap, realise_leap
from bayescat.sampler.proposals.regrafted import adopt_regraft, propose_regraft
from bayescat.sampler.proposals.route import own_route, trace_route
from bayescat.sampler.rearranging.projection import is_complete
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
from bayescat.sampler.tuning import far_reaching, judge, move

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
def _draw_walk(joint: Joint, side: int, kind: int) -> tuple[Route, bool]:
    """A nearby point on another edge, and whether to follow it up."""
    route = draw_route(joint.tree, joint.stream, side, False, joint.trail)
    if route.steps < 0:
        return route, False
    own = walk_priority(joint.prospects, joint.tree, kind, route, joint.trail)
    return route, follows_up(joint, own)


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
    """One that will give the pendant edge a new history. It must have every taxon."""
    number = below(joint.stream, len(joint.chains))
    chain = joint.chains[number]
    able = chain.has_indels and is_complete(chain.projection) and not joint.fixed_topology
    return number if able else NO_LOCUS


@kernel
def _regraft_anew(joint: Joint, side: int, aligning: bool) -> None:
    number = _draw_locus(joint)
    for _ in range(0 if number == NO_LOCUS else count_candidates(joint, 1.0)):
        route, following = _draw_walk(joint, side, REALIGNING)
        if not following:
            continue
        chain, key = joint.chains[number], route_key(joint.prospects, joint.tree, REALIGNING, route)
        own = trace_route(chain, own_route(chain, route, joint.trail))
        tried, log_ratio = propose_regraft(chain, own, aligning)
        if log_ratio > -np.inf:
            log_ratio += _weigh_route(joint, route, number)
        guess = chain.regraft_work.guess if aligning else -np.inf
        if tried and judge_candidate(joint, key, 0.5 * walk_chance(route.steps), log_ratio, guess):
            adopt_regraft(chain, own)
            _adopt(joint, route)


@move("spr_realign", 4.0)
def regraft_realigning(joint: Joint, side: int) -> None:
    """Long pendant edges gain most from realigning. A regraft does not change this chance."""
    if chance(joint.stream, 0.1 + 0.35 * gamma_of(joint) * joint.tree.length[side]):
        _regraft_anew(joint, side, True)


@move("spr_guided", 0.05)
def regraft_simulating(joint: Joint, side: int) -> None:
    _regraft_anew(joint, side, False)


@kernel
def _leap(joint: Joint, side: int, number: int, tries: float) -> None:
    """Accepted in two stages, of which only the second is slow. Each stage's ratio is inverted
    by the reverse move, so the product of their chances keeps the balance.
    """
    tree, stream = joint.tree, joint.stream
    if chance(stream, _NEARBY):
        route = draw_route(tree, stream, side, False, joint.trail)
    else:
        route = draw_leap(tree, stream, side, joint.trail)
    if route.steps < 0:
        return
    key = route_key(joint.prospects, tree, LEAPING, route)
    if not follows_up(joint, priority(joint.prospects, key)):
        return
    chain, log_ratio = joint.chains[number], -np.inf
    own = trace_route(chain, own_route(chain, route, joint.trail))
    stem = chain.tree.length[own.side]
    first = propose_leap(chain, own, stem, 1.0)
    if math.log(uniform(stream)) < first:
        log_ratio = realise_leap(chain, own, stem, 1)
    if log_ratio > -np.inf:
        log_ratio += _weigh_route(joint, route, number)
    guess = first if first > -np.inf else chain.regraft_work.guess
    share = _NEARBY * walk_chance(route.steps) + (1.0 - _NEARBY) / len(joint.outwards)
    if judge_candidate(joint, key, tries * share, log_ratio, guess):
        adopt_regraft(chain, own)
        _adopt(joint, route)


@move("spr_leap", 0.25)
def regraft_leaping(joint: Joint, side: int) -> None:
    """A branch with many events may fit in distant places and nowhere between."""
    number = _draw_locus(joint)
    if number != NO_LOCUS:
        chain = joint.chains[number]
        own = chain.projection.own[side]
        events = expected_events(chain, own, chain.tree.length[own])
        tries = min((events / _EVENTS_A_LEAP) ** 2, _MOST_WORK / (1.0 + events))
        tries *= far_reaching(joint.tree.taxa) * (_SEARCH if joint.prospects.searching else 1.0)
        for _ in range(count_candidates(joint, tries)):
            _leap(joint, side, number, tries)


MOVES = (regraft_keeping, regraft_realigning, regraft_simulating, regraft_leaping)
