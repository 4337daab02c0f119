"""Updates of the model's parameters. A fixed parameter is left alone."""

import math

from bayescat.jit.compile import kernel
from bayescat.model.indels import mean_rate, set_indels
from bayescat.model.parameters import EXCHANGES, LAMBDA, PI, RATE_SHAPE, SLOTS
from bayescat.model.priors import is_free, log_prior
from bayescat.model.random import below, standard_gamma
from bayescat.model.substitution import set_substitution
from bayescat.sampler.chain import (
    Chain,
    accept,
    accept_global,
    apply_parameters,
    log_unheated,
)
from bayescat.sampler.locus import forget_inner
from bayescat.sampler.tuning import Move, draw_step, move


@kernel
def _shift_odds(share: float, step: float) -> tuple[float, float]:
    """Add a step to a proportion's logit. Returns the new proportion and the log Jacobian."""
    scale = 1.0 - share + share * math.exp(step)
    return share * math.exp(step) / scale, step - 2.0 * math.log(scale)


@kernel
def _is_in_likelihood(index: int) -> bool:
    return index >= RATE_SHAPE


@kernel
def _set_parameter(chain: Chain, index: int, value: float) -> None:
    chain.parameters[index] = value
    if _is_in_likelihood(index):
        set_substitution(chain.locus.substitution, chain.parameters)
        forget_inner(chain.locus)
    else:
        set_indels(chain.locus.indels, chain.parameters)


@kernel
def _log_conditional(chain: Chain, index: int) -> float:
    """All but the likelihood."""
    if _is_in_likelihood(index):
        return log_prior(chain.priors, chain.parameters)
    return log_unheated(chain)


@kernel
def walk_parameter(chain: Chain, index: int) -> None:
    """A symmetric step on a parameter's log, or a proportion's logit, with its Jacobian."""
    if not is_free(chain.priors, index):
        return
    law, old, step = (
        chain.priors.laws[index],
        chain.parameters[index],
        draw_step(chain.tuning, chain.stream),
    )
    new, log_jacobian = law.low + (old - law.low) * math.exp(step), step
    if law.high == 1.0:
        new, log_jacobian = _shift_odds(old, step)
    if not law.low < new < law.high:  # by rounding alone
        return
    before = _log_conditional(chain, index)
    _set_parameter(chain, index, new)
    log_ratio = _log_conditional(chain, index) - before + log_jacobian
    heated = _is_in_likelihood(index)
    if not (accept_global(chain, log_ratio) if heated else accept(chain, log_ratio)):
        _set_parameter(chain, index, old)


@kernel
def walk_simplex(chain: Chain, first: int, stop: int) -> None:
    """Reapportion the sum of two members by a symmetric step on the logit of one's share."""
    if not is_free(chain.priors, first):
        return
    pi = chain.parameters[first:stop]
    one = below(chain.stream, len(pi))
    other = (one + 1 + below(chain.stream, len(pi) - 1)) % len(pi)
    old_one, old_other, before = pi[one], pi[other], _log_conditional(chain, first)
    total, step = old_one + old_other, draw_step(chain.tuning, chain.stream)
    share, log_jacobian = _shift_odds(old_one / total, step)
    pi[one] = total * share
    pi[other] = total * _shift_odds(old_other / total, -step)[0]  # 1 − share, without cancelling
    apply_parameters(chain)
    if not accept_global(chain, _log_conditional(chain, first) - before + log_jacobian):
        pi[one] = old_one
        pi[other] = old_other
        apply_parameters(chain)


@move("lambda", 1.0)
def draw_indel_rate(chain: Chain, _side: int) -> None:
    """A Gibbs step. Every event rate is proportional to λ, so its conditional is a gamma law."""
    law, tree, locus = chain.priors.laws[LAMBDA], chain.tree, chain.locus
    if not is_free(chain.priors, LAMBDA):
        return
    events, expected = 0, 0.0
    for side in range(len(tree.mate)):
        if side < tree.mate[side]:
            events += locus.histories[side].count
            expected += tree.length[side] * mean_rate(locus.indels, locus.histories[side])
    rate = law.alpha + expected / chain.parameters[LAMBDA]
    _set_parameter(chain, LAMBDA, standard_gamma(chain.stream, 1.0 + events) / rate)
    accept(chain, 0.0)


def _walk(name: str, weight: float) -> Move:
    slot = SLOTS[name]
    return Move(name, weight, kernel(lambda chain, _side: walk_parameter(chain, slot)))


@move("exchangeabilities", 4.0)
def walk_exchanges(chain: Chain, _side: int) -> None:
    walk_simplex(chain, EXCHANGES.first, EXCHANGES.stop)


@move("pi", 1.5)
def walk_frequencies(chain: Chain, _side: int) -> None:
    walk_simplex(chain, PI, len(chain.parameters))


MOVES = (
    _walk("gamma", 3.0),
    _walk("r", 2.0),
    _walk("size_first", 2.0),
    _walk("size_second", 3.0),
    _walk("rate_shape", 1.0),
    _walk("kappa", 0.7),
    walk_exchanges,
    walk_frequencies,
    draw_indel_rate,
)
