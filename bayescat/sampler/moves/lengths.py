"""Moves that stretch branches. Event times stretch with them, so each adds to the Jacobian."""

import math

from bayescat.jit.compile import kernel
from bayescat.model.parameters import LAMBDA
from bayescat.model.priors import LONGEST_BRANCH, is_free
from bayescat.model.tree import connect
from bayescat.sampler.adaptation.tuning import draw_step, judge, move
from bayescat.sampler.rearranging.plan import add_subtree, begin_plan
from bayescat.sampler.shards.exchange import add_term, sum_terms
from bayescat.sampler.shards.scales import log_loose_prior
from bayescat.sampler.state.locus import (
    LAST_LINK,
    LocusState,
    accept,
    apply_indel_parameters,
    forget_inner,
    log_unheated,
    present_log_likelihood,
)
from bayescat.sampler.state.study import (
    NO_LOCUS,
    StudyState,
    adopt_plan,
    gamma_of,
    is_one_locus,
    log_shared_prior,
    set_gamma,
    weigh_plan,
)


@move("branch_length", 0.4)
def scale_branch(study: StudyState, half_edge: int) -> None:
    """A symmetric step on the square root of one length, reflected at zero.

    On that scale the posterior's spread is much the same for long and short branches. The step's
    Jacobian is the root of the ratio of the lengths; the loci allow for their events' times.
    """
    tree, plan = study.tree, study.plan
    old, step = tree.length[half_edge], draw_step(study.tuning, study.stream)
    new, log_ratio = (math.sqrt(old) + step / math.sqrt(study.sites + 1.0)) ** 2, -math.inf
    if 0.0 < new <= LONGEST_BRANCH:
        begin_plan(plan, False)
        add_subtree(plan, half_edge, new, 0.0)
        add_subtree(plan, tree.mate[half_edge], 0.0, 0.0)
        log_ratio = weigh_plan(study, NO_LOCUS) - gamma_of(study) * (new - old)
        log_ratio += 0.5 * math.log(new / old)
    if judge(study.tuning, study.stream, log_ratio):
        adopt_plan(study)
        connect(tree, half_edge, tree.mate[half_edge], new)


@kernel
def _stretch_pruned(locus: LocusState, step: float, with_rate: bool) -> float:
    """Multiply a locus's lengths by exp(step). Returns the log Jacobian of its events and λ."""
    dimensions, factor = 0.0, math.exp(step)
    for half_edge in range(len(locus.tree.mate)):
        locus.tree.length[half_edge] *= factor
        dimensions += 0.5 * locus.histories[half_edge].count  # each edge has two half-edges
    if with_rate and locus.leads and is_free(locus.priors, LAMBDA):
        locus.parameters[LAMBDA] /= factor
        dimensions -= 1.0
    apply_indel_parameters(locus)
    forget_inner(locus)
    return dimensions * step


@kernel
def _stretch_shared(study: StudyState, step: float) -> float:
    """Multiply the whole tree's lengths, and divide γ. Returns the log Jacobian."""
    tree, factor, dimensions = study.tree, math.exp(step), len(study.outwards)
    for half_edge in range(len(tree.mate)):
        tree.length[half_edge] *= factor
    if study.prior.alpha:
        set_gamma(study, gamma_of(study) / factor)
        dimensions -= 1
    return dimensions * step


@kernel
def stretch_locus(study: StudyState, locus: LocusState, step: float) -> float:
    """By its loose scale, or, if it is the only one, with the tree. Returns the log Jacobian."""
    log_jacobian = _stretch_pruned(locus, step, locus.next_link == LAST_LINK)
    if is_one_locus(study):
        return log_jacobian + _stretch_shared(study, step)
    locus.projection.scale *= math.exp(step)
    return log_jacobian + step


@kernel
def _log_stretchable(study: StudyState, locus: LocusState) -> float:
    if is_one_locus(study):
        return log_unheated(locus) + log_shared_prior(study)
    return log_unheated(locus) + log_loose_prior(study.scales, locus.number, locus.projection.scale)


@kernel
def weigh_stretch(study: StudyState, locus: LocusState, step: float) -> float:
    """`stretch_locus`, returning all of its log acceptance ratio but the likelihood's."""
    before = _log_stretchable(study, locus)
    log_jacobian = stretch_locus(study, locus, step)
    return log_jacobian - before + _log_stretchable(study, locus)


@kernel
def _add_loci(study: StudyState, before: bool) -> None:
    """Each locus's share of the heated target: subtracted before a change, and added after."""
    for slot in range(len(study.loci)):
        locus = study.loci[slot]
        term = log_unheated(locus) + study.beta * present_log_likelihood(locus, 0)
        add_term(study.exchange, -term if before else term)
        if before:
            locus.other_log_likelihood = locus.log_likelihood


@move("tree_scale", 0.7)
def scale_tree(study: StudyState, _unused: int) -> None:
    """Multiply all lengths by exp(step) and divide γ and λ by it; the opposite step reverses it.

    This follows the ridge along which only the likelihood and the rates' priors change.
    """
    loci, step = study.loci, draw_step(study.tuning, study.stream)
    log_ratio = -log_shared_prior(study)
    _add_loci(study, True)
    log_ratio += _stretch_shared(study, step)
    for slot in range(len(loci)):
        add_term(study.exchange, _stretch_pruned(loci[slot], step, True))
    _add_loci(study, False)
    log_ratio += log_shared_prior(study) + sum_terms(study.exchange)
    if not judge(study.tuning, study.stream, log_ratio):
        _stretch_shared(study, -step)
        for slot in range(len(loci)):
            _stretch_pruned(loci[slot], -step, True)
            loci[slot].log_likelihood = loci[slot].other_log_likelihood


@move("scale", 1.0)
def scale_locus(study: StudyState, slot: int) -> None:
    """The same for one locus of several, while the scales are loose. No other locus changes."""
    if not study.scales.alpha:
        return
    locus = study.loci[slot]
    step, before = draw_step(study.tuning, locus.stream), present_log_likelihood(locus, 0)
    log_ratio = weigh_stretch(study, locus, step)
    log_ratio += study.beta * (present_log_likelihood(locus, 0) - before)
    if not accept(locus, log_ratio):
        stretch_locus(study, locus, -step)
        locus.log_likelihood = before
