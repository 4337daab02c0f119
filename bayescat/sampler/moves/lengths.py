"""Moves that stretch branches. Event times stretch with them, so each adds to the Jacobian."""

import math

from bayescat.jit.compile import kernel
from bayescat.model.indels import mean_rate, set_indels
from bayescat.model.parameters import GAMMA, LAMBDA
from bayescat.model.priors import LONGEST_BRANCH, is_free
from bayescat.model.tree import connect
from bayescat.sampler.chain import Chain, accept, accept_global, log_unheated
from bayescat.sampler.locus import forget_edge, forget_inner, log_likelihood
from bayescat.sampler.tuning import Move, draw_step


@kernel
def scale_branch(chain: Chain, side: int) -> None:
    """A symmetric step on the square root of one length, reflected at zero.

    On that scale the posterior's spread is much the same for long and short branches. The Jacobian
    is the ratio of the lengths to the power 1/2 + events. The priors of the length and of the
    history change only through their exponential terms.
    """
    tree, locus, history = chain.tree, chain.locus, chain.locus.histories[side]
    old = tree.length[side]
    new = (
        math.sqrt(old)
        + draw_step(chain.tuning, chain.stream) / math.sqrt(locus.observed[0].residues + 1.0)
    ) ** 2
    log_ratio = -math.inf
    if 0.0 < new <= LONGEST_BRANCH:
        decay = chain.parameters[GAMMA] + mean_rate(locus.indels, history)
        gain = log_likelihood(locus, side, new) - log_likelihood(locus, side, old)
        log_ratio = chain.beta * gain - decay * (new - old)
        log_ratio += (0.5 + history.count) * math.log(new / old)
    if accept(chain, log_ratio):
        forget_edge(locus, side)
        connect(tree, side, tree.mate[side], new)


@kernel
def _stretch(chain: Chain, step: float) -> float:
    """Returns the log Jacobian."""
    tree, locus, factor = chain.tree, chain.locus, math.exp(step)
    dimensions = 0.0
    for side in range(len(tree.mate)):
        tree.length[side] *= factor
        dimensions += 0.5 * (1 + locus.histories[side].count)  # each edge has two sides
    for rate in (GAMMA, LAMBDA):
        if is_free(chain.priors, rate):
            chain.parameters[rate] /= factor
            dimensions -= 1.0
    set_indels(locus.indels, chain.parameters)
    forget_inner(locus)
    return dimensions * step


@kernel
def scale_tree(chain: Chain, _side: int) -> None:
    """Multiply all lengths by exp(step) and divide γ and λ by it; the opposite step reverses it.

    This follows the ridge along which only the likelihood and the rates' priors change.
    """
    before, step = log_unheated(chain), draw_step(chain.tuning, chain.stream)
    log_jacobian = _stretch(chain, step)
    if not accept_global(chain, log_unheated(chain) - before + log_jacobian):
        _stretch(chain, -step)


BRANCH_LENGTH = Move("branch_length", 0.4, scale_branch)
TREE_SCALE = Move("tree_scale", 0.7, scale_tree)
