"""Moves that stretch branches. Event times stretch with them, so each adds to the Jacobian."""

import math

from bayescat.jit.compile import kernel
from bayescat.model.indels.process import set_indels
from bayescat.model.parameters import LAMBDA
from bayescat.model.priors import LONGEST_BRANCH, is_free
from bayescat.model.tree import connect
from bayescat.sampler.adaptation.tuning import draw_step, judge, move
from bayescat.sampler.rearranging.plan import add_arm, begin_plan
from bayescat.sampler.shards.exchange import add_term, sum_terms
from bayescat.sampler.shards.scales import log_loose_prior
from bayescat.sampler.state.chain import LAST_LINK, Chain, accept, log_unheated
from bayescat.sampler.state.joint import (
    NO_LOCUS,
    Joint,
    adopt_plan,
    gamma_of,
    is_one_locus,
    log_shared_prior,
    set_gamma,
    weigh_plan,
)
from bayescat.sampler.state.locus import forget_inner, present_log_likelihood


@move("branch_length", 0.4)
def scale_branch(joint: Joint, side: int) -> None:
    """A symmetric step on the square root of one length, reflected at zero.

    On that scale the posterior's spread is much the same for long and short branches. The step's
    Jacobian is the root of the ratio of the lengths; the loci allow for their events' times.
    """
    tree, plan = joint.tree, joint.plan
    old, step = tree.length[side], draw_step(joint.tuning, joint.stream)
    new, log_ratio = (math.sqrt(old) + step / math.sqrt(joint.sites + 1.0)) ** 2, -math.inf
    if 0.0 < new <= LONGEST_BRANCH:
        begin_plan(plan, False)
        add_arm(plan, side, new, 0.0)
        add_arm(plan, tree.mate[side], 0.0, 0.0)
        log_ratio = weigh_plan(joint, NO_LOCUS) - gamma_of(joint) * (new - old)
        log_ratio += 0.5 * math.log(new / old)
    if judge(joint.tuning, joint.stream, log_ratio):
        adopt_plan(joint)
        connect(tree, side, tree.mate[side], new)


@kernel
def _stretch_own(chain: Chain, step: float, with_rate: bool) -> float:
    """Multiply a locus's lengths by exp(step). Returns the log Jacobian of its events and λ."""
    dimensions, factor = 0.0, math.exp(step)
    for side in range(len(chain.tree.mate)):
        chain.tree.length[side] *= factor
        dimensions += 0.5 * chain.locus.histories[side].count  # each edge has two sides
    if with_rate and chain.leads and is_free(chain.priors, LAMBDA):
        chain.parameters[LAMBDA] /= factor
        dimensions -= 1.0
    if chain.has_indels:
        set_indels(chain.locus.indels, chain.parameters)
    forget_inner(chain.locus)
    return dimensions * step


@kernel
def _stretch_shared(joint: Joint, step: float) -> float:
    """Multiply the whole tree's lengths, and divide γ. Returns the log Jacobian."""
    tree, factor, dimensions = joint.tree, math.exp(step), len(joint.outwards)
    for side in range(len(tree.mate)):
        tree.length[side] *= factor
    if joint.prior.alpha:
        set_gamma(joint, gamma_of(joint) / factor)
        dimensions -= 1
    return dimensions * step


@kernel
def stretch_locus(joint: Joint, chain: Chain, step: float) -> float:
    """By its loose scale, or, if it is the only one, with the tree. Returns the log Jacobian."""
    log_jacobian = _stretch_own(chain, step, chain.next_link == LAST_LINK)
    if is_one_locus(joint):
        return log_jacobian + _stretch_shared(joint, step)
    chain.projection.scale *= math.exp(step)
    return log_jacobian + step


@kernel
def _log_stretchable(joint: Joint, chain: Chain) -> float:
    if is_one_locus(joint):
        return log_unheated(chain) + log_shared_prior(joint)
    return log_unheated(chain) + log_loose_prior(joint.scales, chain.number, chain.projection.scale)


@kernel
def weigh_stretch(joint: Joint, chain: Chain, step: float) -> float:
    """`stretch_locus`, returning all of its log acceptance ratio but the likelihood's."""
    before = _log_stretchable(joint, chain)
    log_jacobian = stretch_locus(joint, chain, step)
    return log_jacobian - before + _log_stretchable(joint, chain)


@kernel
def _add_loci(joint: Joint, before: bool) -> None:
    """Each locus's share of the heated target: subtracted before a change, and added after."""
    for slot in range(len(joint.chains)):
        chain = joint.chains[slot]
        term = log_unheated(chain) + joint.beta * present_log_likelihood(chain.locus, 0)
        add_term(joint.exchange, -term if before else term)
        if before:
            chain.other_log_likelihood = chain.locus.log_likelihood


@move("tree_scale", 0.7)
def scale_tree(joint: Joint, _unused: int) -> None:
    """Multiply all lengths by exp(step) and divide γ and λ by it; the opposite step reverses it.

    This follows the ridge along which only the likelihood and the rates' priors change.
    """
    chains, step = joint.chains, draw_step(joint.tuning, joint.stream)
    log_ratio = -log_shared_prior(joint)
    _add_loci(joint, True)
    log_ratio += _stretch_shared(joint, step)
    for slot in range(len(chains)):
        add_term(joint.exchange, _stretch_own(chains[slot], step, True))
    _add_loci(joint, False)
    log_ratio += log_shared_prior(joint) + sum_terms(joint.exchange)
    if not judge(joint.tuning, joint.stream, log_ratio):
        _stretch_shared(joint, -step)
        for slot in range(len(chains)):
            _stretch_own(chains[slot], -step, True)
            chains[slot].locus.log_likelihood = chains[slot].other_log_likelihood


@move("scale", 1.0)
def scale_locus(joint: Joint, slot: int) -> None:
    """The same for one locus of several, while the scales are loose. No other locus changes."""
    if not joint.scales.alpha:
        return
    chain = joint.chains[slot]
    step, before = draw_step(joint.tuning, chain.stream), present_log_likelihood(chain.locus, 0)
    log_ratio = weigh_stretch(joint, chain, step)
    log_ratio += joint.beta * (present_log_likelihood(chain.locus, 0) - before)
    if not accept(chain, log_ratio):
        stretch_locus(joint, chain, -step)
        chain.locus.log_likelihood = before
