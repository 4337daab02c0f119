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
from bayescat.sampler.rearranging.carrying import adopt, weigh_columns, weigh_history
from bayescat.sampler.rearranging.constraints import admit_plan
from bayescat.sampler.rearranging.projection import project_plan
from bayescat.sampler.rearranging.rogues import (
    Attachment,
    draw_point,
    log_point_density,
    present_place,
    route_to_place,
)
from bayescat.sampler.rearranging.routes import Route, follow_route, plan_route
from bayescat.sampler.shards.exchange import add_term, sum_terms
from bayescat.sampler.state.locus import LocusState
from bayescat.sampler.state.study import StudyState, gamma_of, project_all, sum_or_veto

_PATIENCE = 3  # few jumps come as far as the annealing, so it can afford to be slow


@kernel
def _leaps(locus: LocusState) -> bool:
    return locus.has_indels != 0 and locus.projection.plan.count > 3


@kernel
def _stem_of(locus: LocusState) -> float:
    plan = locus.projection.plan
    return plan.lengths[plan.count - 2]


@kernel
def _weigh_locus(locus: LocusState, screening: float) -> float:
    if _leaps(locus):
        route = trace_route(locus, planned_route(locus, 0.0))
        return propose_leap(locus, route, _stem_of(locus), screening)
    log_ratio = weigh_history(locus)
    return log_ratio + weigh_columns(locus) if log_ratio > -np.inf else log_ratio


@kernel
def weigh_jump(study: StudyState, route: Route, stretch: float, screening: float) -> float:
    """The first stage's log ratio, with the pendant's length multiplied by `stretch`."""
    tree, plan, length = study.tree, study.plan, study.tree.length[route.half_edge]
    if route.steps < 0 or not 0.0 < route.cut < 1.0 or length * stretch > LONGEST_BRANCH:
        return -np.inf
    plan_route(tree, route, study.trail, plan)
    if not admit_plan(study.constraints, plan):
        return -np.inf
    plan.lengths[plan.count - 2] *= stretch
    log_ratio = route.log_choice + math.log(stretch) - gamma_of(study) * length * (stretch - 1.0)
    for slot in range(len(study.loci)):
        locus = study.loci[slot]
        locus.usual_length = locus.projection.scale / gamma_of(study)
        if project_plan(locus.projection, plan):
            add_term(study.exchange, _weigh_locus(locus, screening))
    return log_ratio + sum_terms(study.exchange)


@kernel
def propose_jump(
    study: StudyState, half_edge: int, home: Attachment, rival: Attachment
) -> tuple[Route, float]:
    """Of the clade beyond `half_edge`, now at `home`. Returns the first stage's log ratio too."""
    tree, priorities, point = study.tree, study.priorities, draw_point(study.stream, rival)
    route = route_to_place(priorities, tree, half_edge, rival.edge, point, study.trail)
    log_ratio = weigh_jump(study, route, math.exp(rival.log_stem - home.log_stem), 0.0)
    if log_ratio > -np.inf:
        log_ratio += log_point_density(home, present_place(priorities, tree, half_edge)[1])
        log_ratio -= log_point_density(rival, point)
    return route, log_ratio


@kernel
def realise_jump(study: StudyState) -> float:
    """Give the leaping loci their events, and return the second stage's log ratio."""
    for slot in range(len(study.loci)):
        locus = study.loci[slot]
        if _leaps(locus):
            log_ratio = realise_leap(locus, planned_route(locus, 0.0), _stem_of(locus), _PATIENCE)
            add_term(study.exchange, log_ratio)
            if log_ratio == -np.inf:
                break
    return sum_or_veto(study)


@kernel
def adopt_jump(study: StudyState, route: Route) -> None:
    for slot in range(len(study.loci)):
        locus = study.loci[slot]
        if _leaps(locus):
            pruned = planned_route(locus, 0.0)
            pendant = locus.tree.mate[pruned.half_edge]
            connect(locus.tree, pruned.half_edge, pendant, _stem_of(locus))
            adopt_regraft(locus, pruned)
        elif locus.projection.plan.count:
            adopt(locus)
    tree, plan = study.tree, study.plan
    connect(tree, route.half_edge, tree.mate[route.half_edge], plan.lengths[plan.count - 2])
    follow_route(tree, route)
    project_all(study)
