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
from bayescat.sampler.proposals.route import matching_route, planned_route, trace_route
from bayescat.sampler.rearranging.constraints import admit_plan, is_constrained
from bayescat.sampler.rearranging.priorities import (
    KEEPING,
    LEAPING,
    REALIGNING,
    priority,
    route_key,
    walk_priority,
)
from bayescat.sampler.rearranging.projection import ABSENT, is_complete, project_plan
from bayescat.sampler.rearranging.routes import (
    Route,
    draw_leap,
    draw_route,
    follow_route,
    plan_route,
    walk_chance,
)
from bayescat.sampler.shards.exchange import announce
from bayescat.sampler.state.locus import LocusState
from bayescat.sampler.state.study import (
    NO_LOCUS,
    StudyState,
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
def _adopt(study: StudyState, route: Route) -> None:
    adopt_plan(study)
    follow_route(study.tree, route)
    if route.steps > 0:
        project_all(study)


@kernel
def _admits(study: StudyState, route: Route) -> bool:
    if not is_constrained(study.constraints):
        return True
    plan_route(study.tree, route, study.trail, study.plan)
    return admit_plan(study.constraints, study.plan)


@kernel
def _draw_walk(study: StudyState, half_edge: int, kind: int) -> tuple[Route, bool]:
    """A nearby point on another edge, and whether to follow it up."""
    route = draw_route(study.tree, study.stream, half_edge, False, study.trail)
    if route.steps < 0:
        return route, False
    worth = walk_priority(study.priorities, study.tree, kind, route, study.trail)
    return route, follows_up(study, worth) and _admits(study, route)


@kernel
def _weigh_route(study: StudyState, route: Route, exempt: int) -> float:
    plan_route(study.tree, route, study.trail, study.plan)
    return weigh_plan(study, exempt)


@kernel
def _slide(study: StudyState, half_edge: int) -> None:
    route = draw_route(study.tree, study.stream, half_edge, True, study.trail)
    if route.steps == 0 and judge(study.tuning, study.stream, _weigh_route(study, route, NO_LOCUS)):
        _adopt(study, route)


@move("spr_keep", 0.8)
def regraft_keeping(study: StudyState, half_edge: int) -> None:
    """Move the node that owns `half_edge`, with the subtree beyond it, keeping every alignment."""
    if chance(study.stream, _SLIDE):
        _slide(study, half_edge)
        return
    for _ in range(0 if study.fixed_topology else count_candidates(study, 1.0)):
        route, following = _draw_walk(study, half_edge, KEEPING)
        if following:
            key = route_key(study.priorities, study.tree, KEEPING, route)
            log_ratio = route.log_choice + _weigh_route(study, route, NO_LOCUS)
            if judge_candidate(study, key, walk_chance(route.steps), log_ratio, -np.inf):
                _adopt(study, route)


@kernel
def _draw_locus(study: StudyState) -> int:
    """The number of one that will give the pendant edge a new history."""
    number = below(study.stream, len(study.members))
    return number if study.members[number].has_indels and not study.fixed_topology else NO_LOCUS


@kernel
def _route_in(study: StudyState, locus: LocusState, route: Route) -> Route:
    """The route on a locus's own tree. It fails unless it is a regraft there too, either way.

    That takes taxa of the locus on the pendant, behind the old point, beyond the new and between.
    """
    tree, projection = study.tree, locus.projection
    if is_complete(projection):
        return matching_route(locus, route, study.trail)
    matching = projection.matching
    if min(matching[route.half_edge], matching[route.behind], matching[route.target]) != ABSENT:
        plan_route(tree, route, study.trail, study.plan)
        if project_plan(projection, study.plan) and projection.plan.count > 3:
            return planned_route(locus, route.log_choice)
    return Route(route.half_edge, route.behind, route.ahead, -1, route.target, route.cut, 0.0)


@kernel
def _adopt_with(study: StudyState, route: Route, slot: int, pruned_route: Route) -> None:
    if slot != NO_LOCUS:
        adopt_regraft(study.loci[slot], pruned_route)
    _adopt(study, route)


@kernel
def _try_anew(study: StudyState, route: Route, number: int, aligning: bool) -> None:
    """The shard that has the locus proposes, and tells the others how that went."""
    slot, pruned_route, tried, log_ratio, guess = study.members[number].slot, route, False, 0.0, 0.0
    if slot != NO_LOCUS:
        locus = study.loci[slot]
        pruned_route = _route_in(study, locus, route)
        if pruned_route.steps > 0:
            tried, log_ratio = propose_regraft(locus, trace_route(locus, pruned_route), aligning)
            guess = locus.regraft_work.guess if aligning else -np.inf
    trying, log_ratio, guess = announce(study.exchange, 1.0 * tried, log_ratio, guess)
    if not trying:
        return
    if log_ratio > -np.inf:
        log_ratio += _weigh_route(study, route, number)
    key = route_key(study.priorities, study.tree, REALIGNING, route)
    if judge_candidate(study, key, 0.5 * walk_chance(route.steps), log_ratio, guess):
        _adopt_with(study, route, slot, pruned_route)


@kernel
def _regraft_anew(study: StudyState, half_edge: int, aligning: bool) -> None:
    number = _draw_locus(study)
    for _ in range(0 if number == NO_LOCUS else count_candidates(study, 1.0)):
        route, following = _draw_walk(study, half_edge, REALIGNING)
        if following:
            _try_anew(study, route, number, aligning)


@move("spr_realign", 4.0)
def regraft_realigning(study: StudyState, half_edge: int) -> None:
    """Regraft a subtree nearby, and align it afresh with the sequence at its new point.

    Long pendant edges gain most from that, so they are tried most. No regraft changes this chance.
    """
    if chance(study.stream, 0.1 + 0.35 * gamma_of(study) * study.tree.length[half_edge]):
        _regraft_anew(study, half_edge, True)


@move("spr_guided", 0.05)
def regraft_simulating(study: StudyState, half_edge: int) -> None:
    """The same, with the pendant edge's history simulated as in the paper."""
    _regraft_anew(study, half_edge, False)


@kernel
def _weigh_leap(locus: LocusState, route: Route) -> tuple[float, float]:
    """The log ratio that is left to judge, and a guess at the whole.

    A leap is accepted in two stages, of which only the second is slow. Each stage's ratio is
    inverted by the reverse move, so the product of their chances keeps the balance.
    """
    stem, log_ratio = locus.tree.length[route.half_edge], -np.inf
    first = propose_leap(locus, trace_route(locus, route), stem, 1.0)
    if math.log(uniform(locus.stream)) < first:
        log_ratio = realise_leap(locus, route, stem, 1)
    return log_ratio, first if first > -np.inf else locus.regraft_work.guess


@kernel
def _leap(study: StudyState, half_edge: int, number: int, tries: float) -> None:
    tree, stream = study.tree, study.stream
    if chance(stream, _NEARBY):
        route = draw_route(tree, stream, half_edge, False, study.trail)
    else:
        route = draw_leap(tree, stream, half_edge, study.trail)
    if route.steps < 0:
        return
    key = route_key(study.priorities, tree, LEAPING, route)
    if not (follows_up(study, priority(study.priorities, key)) and _admits(study, route)):
        return
    slot, pruned_route, tried, log_ratio, guess = study.members[number].slot, route, False, 0.0, 0.0
    if slot != NO_LOCUS:
        pruned_route = _route_in(study, study.loci[slot], route)
        if pruned_route.steps > 0:
            tried = True
            log_ratio, guess = _weigh_leap(study.loci[slot], pruned_route)
    trying, log_ratio, guess = announce(study.exchange, 1.0 * tried, log_ratio, guess)
    if not trying:
        return
    if log_ratio > -np.inf:
        log_ratio += _weigh_route(study, route, number)
    share = _NEARBY * walk_chance(route.steps) + (1.0 - _NEARBY) / len(study.outwards)
    if judge_candidate(study, key, tries * share, log_ratio, guess):
        _adopt_with(study, route, slot, pruned_route)


@kernel
def _events_beyond(study: StudyState, half_edge: int, number: int) -> float:
    """As expected of a locus on its edge there, which no leap of that pendant changes."""
    slot, events = study.members[number].slot, 0.0
    if slot != NO_LOCUS and study.loci[slot].projection.matching[half_edge] != ABSENT:
        locus = study.loci[slot]
        pruned = locus.projection.matching[half_edge]
        events = expected_events(locus, pruned, locus.tree.length[pruned])
    return announce(study.exchange, events, 0.0, 0.0)[0]


@move("spr_leap", 0.25)
def regraft_leaping(study: StudyState, half_edge: int) -> None:
    """Regraft a branch with many events, which may fit in distant places and nowhere between."""
    number = _draw_locus(study)
    if number != NO_LOCUS:
        events = _events_beyond(study, half_edge, number)
        tries = min((events / _EVENTS_A_LEAP) ** 2, _MOST_WORK / (1.0 + events))
        tries *= far_reaching(study.tree.taxa) * (_SEARCH if study.priorities.searching else 1.0)
        for _ in range(count_candidates(study, tries)):
            _leap(study, half_edge, number, tries)


MOVES = (regraft_keeping, regraft_realigning, regraft_simulating, regraft_leaping)
