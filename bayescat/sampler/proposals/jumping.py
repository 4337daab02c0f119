"""A regraft that changes the pendant's length too, and that every locus follows in its own way.

A locus with a history *leaps* if its own topology changes. Any other keeps its alignment.
"""

import math

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.model.priors import LONGEST_BRANCH
from bayescat.model.tree import connect
from bayescat.sampler.proposals.leaping import propose_leap, realise_leap
from bayescat.sampler.proposals.regrafted import adopt_regraft
from bayescat.sampler.proposals.route import planned_route, trace_route
from bayescat.sampler.rearranging.carrying import adopt, weigh_history, weigh_likelihood
from bayescat.sampler.rearranging.constraints import admit_plan
from bayescat.sampler.rearranging.itinerary import (
    Place,
    draw_point,
    log_point_density,
    present_place,
    route_to_place,
)
from bayescat.sampler.rearranging.projection import project_plan
from bayescat.sampler.rearranging.routes import Route, follow_route, plan_route
from bayescat.sampler.shards.exchange import add_term, sum_terms
from bayescat.sampler.state.chain import Chain
from bayescat.sampler.state.joint import Joint, gamma_of, project_all, sum_or_veto

_PATIENCE = 3  # few jumps come as far as the annealing, so it can afford to be slow


@kernel
def _leaps(chain: Chain) -> bool:
    return chain.has_indels != 0 and chain.projection.plan.count > 3


@kernel
def _stem_of(chain: Chain) -> float:
    plan = chain.projection.plan
    return plan.lengths[plan.count - 2]


@kernel
def _weigh_locus(chain: Chain, screening: float) -> float:
    if _leaps(chain):
        route = trace_route(chain, planned_route(chain, 0.0))
        return propose_leap(chain, route, _stem_of(chain), screening)
    log_ratio = weigh_history(chain)
    return log_ratio + chain.beta * weigh_likelihood(chain) if log_ratio > -np.inf else log_ratio


@kernel
def weigh_jump(joint: Joint, route: Route, stretch: float, screening: float) -> float:
    """The first stage's log ratio, with the pendant's length multiplied by `stretch`."""
    tree, plan, length = joint.tree, joint.plan, joint.tree.length[route.side]
    if route.steps < 0 or not 0.0 < route.cut < 1.0 or length * stretch > LONGEST_BRANCH:
        return -np.inf
    plan_route(tree, route, joint.trail, plan)
    if not admit_plan(joint.constraints, plan):
        return -np.inf
    plan.lengths[plan.count - 2] *= stretch
    log_ratio = route.log_choice + math.log(stretch) - gamma_of(joint) * length * (stretch - 1.0)
    for slot in range(len(joint.chains)):
        chain = joint.chains[slot]
        chain.usual_length = chain.projection.scale / gamma_of(joint)
        if project_plan(chain.projection, plan):
            add_term(joint.exchange, _weigh_locus(chain, screening))
    return log_ratio + sum_terms(joint.exchange)


@kernel
def propose_jump(joint: Joint, side: int, home: Place, rival: Place) -> tuple[Route, float]:
    """Of the clade beyond `side`, which is at `home`. Returns the first stage's log ratio too."""
    tree, prospects, point = joint.tree, joint.prospects, draw_point(joint.stream, rival)
    route = route_to_place(prospects, tree, side, rival.edge, point, joint.trail)
    log_ratio = weigh_jump(joint, route, math.exp(rival.log_stem - home.log_stem), 0.0)
    if log_ratio > -np.inf:
        log_ratio += log_point_density(home, present_place(prospects, tree, side)[1])
        log_ratio -= log_point_density(rival, point)
    return route, log_ratio


@kernel
def realise_jump(joint: Joint) -> float:
    """Give the leaping loci their events, and return the second stage's log ratio."""
    for slot in range(len(joint.chains)):
        chain = joint.chains[slot]
        if _leaps(chain):
            log_ratio = realise_leap(chain, planned_route(chain, 0.0), _stem_of(chain), _PATIENCE)
            add_term(joint.exchange, log_ratio)
            if log_ratio == -np.inf:
                break
    return sum_or_veto(joint)


@kernel
def adopt_jump(joint: Joint, route: Route) -> None:
    for slot in range(len(joint.chains)):
        chain = joint.chains[slot]
        if _leaps(chain):
            own = planned_route(chain, 0.0)
            connect(chain.tree, own.side, chain.tree.mate[own.side], _stem_of(chain))
            adopt_regraft(chain, own)
        elif chain.projection.plan.count:
            adopt(chain)
    tree, plan = joint.tree, joint.plan
    connect(tree, route.side, tree.mate[route.side], plan.lengths[plan.count - 2])
    follow_route(tree, route)
    project_all(joint)
