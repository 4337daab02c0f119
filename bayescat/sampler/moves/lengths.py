"""Moves that stretch branches. Event times stretch with them, so each adds to the Jacobian."""

import math

from bayescat.jit.compile import kernel
from bayescat.model.indels import set_indels
from bayescat.model.parameters import GAMMA, LAMBDA
from bayescat.model.priors import LONGEST_BRANCH, is_free
from bayescat.model.tree import connect
from bayescat.sampler.chain import LAST_LINK, Chain
from bayescat.sampler.joint import (
    NO_LOCUS,
    Joint,
    adopt_plan,
    gamma_of,
    log_unheated,
    set_gamma,
    weigh_plan,
)
from bayescat.sampler.locus import forget_inner, present_log_likelihood
from bayescat.sampler.rearranging.plan import add_arm, begin_plan
from bayescat.sampler.tuning import draw_step, judge, move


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
def _stretch_locus(chain: Chain, factor: float, with_rate: bool) -> float:
    """Returns how many dimensions were multiplied, less how many were divided."""
    dimensions = 0.0
    for side in range(len(chain.tree.mate)):
        chain.tree.length[side] *= factor
        dimensions += 0.5 * chain.locus.histories[side].count  # each edge has two sides
    if with_rate and chain.leads and is_free(chain.priors, LAMBDA):
        chain.parameters[LAMBDA] /= factor
        dimensions -= 1.0
    if chain.has_indels:
        set_indels(chain.locus.indels, chain.parameters)
    forget_inner(chain.locus)
    return dimensions


@kernel
def _rescale(joint: Joint, first: int, stop: int, factor: float) -> float:
    """Multiply some scales and restore their mean to 1. Returns by how much that divides them."""
    chains, mean = joint.chains, 0.0
    for number in range(len(chains)):
        chains[number].projection.scale *= factor if first <= number < stop else 1.0
        mean += chains[number].projection.scale / len(chains)
    for number in range(len(chains)):
        chains[number].projection.scale /= mean
    return mean


@kernel
def stretch(joint: Joint, first: int, stop: int, step: float) -> float:
    """Multiply the lengths of some loci, and of no others. Returns the log Jacobian.

    The step is symmetric in the logs of those loci's tree lengths, with the tree's shape held.
    From lengths and scales to those, the Jacobian is the tree length to the power edges − loci.
    """
    tree, loci, factor = joint.tree, len(joint.chains), math.exp(step)
    dimensions, everyone = float(stop - first), stop - first == loci
    for number in range(first, stop):
        chain = joint.chains[number]
        dimensions += _stretch_locus(chain, factor, everyone or chain.next_link == LAST_LINK)
    growth = factor if everyone else _rescale(joint, first, stop, factor)
    for side in range(len(tree.mate)):
        tree.length[side] *= growth
    power = len(joint.outwards) - loci
    if is_free(joint.chains[0].priors, GAMMA):
        set_gamma(joint, gamma_of(joint) / growth)
        power -= 1
    return dimensions * step + power * math.log(growth)


@kernel
def weigh_stretch(joint: Joint, first: int, stop: int, step: float) -> float:
    """`stretch`, returning all of its log acceptance ratio but the likelihood's."""
    before = log_unheated(joint, first, stop)
    log_jacobian = stretch(joint, first, stop, step)
    return log_jacobian - before + log_unheated(joint, first, stop)


@kernel
def _try_stretch(joint: Joint, first: int, stop: int) -> None:
    chains, step = joint.chains, draw_step(joint.tuning, joint.stream)
    for number in range(first, stop):
        chains[number].other_log_likelihood = present_log_likelihood(chains[number].locus, 0)
    log_ratio = weigh_stretch(joint, first, stop, step)
    for number in range(first, stop):
        chain = chains[number]
        gain = present_log_likelihood(chain.locus, 0) - chain.other_log_likelihood
        log_ratio += joint.beta * gain
    if not judge(joint.tuning, joint.stream, log_ratio):
        stretch(joint, first, stop, -step)
        for number in range(first, stop):
            chains[number].locus.log_likelihood = chains[number].other_log_likelihood


@move("tree_scale", 0.7)
def scale_tree(joint: Joint, _unused: int) -> None:
    """Multiply all lengths by exp(step) and divide γ and λ by it; the opposite step reverses it.

    This follows the ridge along which only the likelihood and the rates' priors change.
    """
    _try_stretch(joint, 0, len(joint.chains))


@move("scale", 1.0)
def scale_locus(joint: Joint, number: int) -> None:
    """The same for one locus. The tree and the other scales give way, so no other locus changes."""
    if joint.scale_alpha:
        _try_stretch(joint, number, number + 1)
