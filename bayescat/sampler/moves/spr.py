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
from bayescat.sampler.proposals.leaping import expected_events, propose_leap, realise_leap
from bayescat.sampler.proposals.regrafted import adopt_regraft, propose_regraft
from bayescat.sampler.proposals.route import trace_route
from bayescat.sampler.rearranging.projection import is_complete
from bayescat.sampler.rearranging.routes import (
    Route,
    draw_leap,
    draw_route,
    follow_route,
    plan_route,
)
from bayescat.sampler.tuning import far_reaching, judge, move

_SLIDE = 0.25  # the chance of staying on the node's own path
_NEARBY = 0.25  # the chance that a leap follows a short walk
_EVENTS_A_LEAP, _MOST_LEAPS = 6.0, 40.0


@kernel
def _adopt(joint: Joint, route: Route) -> None:
    adopt_plan(joint)
    follow_route(joint.tree, route)
    if route.steps > 0:
        project_all(joint)


@move("spr_keep", 1.0)
def regraft_keeping(joint: Joint, side: int) -> None:
    """Move the node that owns `side`, with the subtree beyond it, keeping every alignment."""
    sliding = chance(joint.stream, _SLIDE)
    if joint.fixed_topology and not sliding:
        return
    route = draw_route(joint.tree, joint.stream, side, sliding, joint.trail)
    if route.steps < 0:
        return
    plan_route(joint.tree, route, joint.trail, joint.plan)
    if judge(joint.tuning, joint.stream, route.log_choice + weigh_plan(joint, NO_LOCUS)):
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
    if number == NO_LOCUS:
        return
    chain = joint.chains[number]
    route = draw_route(joint.tree, joint.stream, side, False, joint.trail)
    if route.steps < 0:
        return
    own = trace_route(chain, route, joint.trail)
    tried, log_ratio = propose_regraft(chain, own, aligning)
    if log_ratio > -np.inf:
        plan_route(joint.tree, route, joint.trail, joint.plan)
        log_ratio += weigh_plan(joint, number)
    if tried and judge(joint.tuning, joint.stream, log_ratio):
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
def _leap(joint: Joint, side: int, number: int) -> None:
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
    chain, log_ratio = joint.chains[number], -np.inf
    own = trace_route(chain, route, joint.trail)
    if math.log(uniform(stream)) < propose_leap(chain, own):
        log_ratio = realise_leap(chain, own)
    if log_ratio > -np.inf:
        plan_route(tree, route, joint.trail, joint.plan)
        log_ratio += weigh_plan(joint, number)
    if judge(joint.tuning, stream, log_ratio):
        adopt_regraft(chain, own)
        _adopt(joint, route)


@move("spr_leap", 0.4)
def regraft_leaping(joint: Joint, side: int) -> None:
    """A branch with many events may fit in distant places and nowhere between."""
    number = _draw_locus(joint)
    if number != NO_LOCUS:
        chain = joint.chains[number]
        events = expected_events(chain, chain.projection.own[side])
        tries = min((events / _EVENTS_A_LEAP) ** 2, _MOST_LEAPS) * far_reaching(joint.tree.taxa)
        for _ in range(int(tries + uniform(joint.stream))):
            _leap(joint, side, number)


MOVES = (regraft_keeping, regraft_realigning, regraft_simulating, regraft_leaping)
