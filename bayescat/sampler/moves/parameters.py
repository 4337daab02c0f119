"""Updates of the model's parameters, for a locus and all that are linked to it.

A fixed parameter is left alone. Here `number` counts the shard's chains, and a `slot` is a
parameter's.
"""

import math

from bayescat.jit.compile import kernel
from bayescat.model.indels.process import mean_rate, set_indels
from bayescat.model.parameters import (
    CLASS_WEIGHTS,
    EXCHANGES,
    FREQUENCIES,
    LAMBDA,
    NOWHERE,
    OMEGA_0,
    OMEGA_2,
    OMEGA_FOREGROUND,
    PI,
    POSITIVE_SELECTION,
    RATES,
    SIZE_THIRD,
    SLOTS,
    SPANS,
)
from bayescat.model.priors import is_free, log_prior
from bayescat.model.random import below, chance, standard_gamma
from bayescat.model.substitution.mixture import Substitution, set_substitution
from bayescat.sampler.adaptation.tuning import Move, draw_step, judge, move
from bayescat.sampler.moves.lengths import stretch_locus, weigh_stretch
from bayescat.sampler.state.chain import LAST_LINK, Chain, accept
from bayescat.sampler.state.joint import Joint, gamma_of, is_one_locus, log_shared_prior, set_gamma
from bayescat.sampler.state.locus import (
    forget_all,
    forget_inner,
    log_history_density,
    present_log_likelihood,
)

_FREQUENCY_SETS = len(FREQUENCIES)


@kernel
def _shift_odds(share: float, step: float) -> tuple[float, float]:
    """Add a step to a proportion's logit. Returns the new proportion and the log Jacobian."""
    scale = 1.0 - share + share * math.exp(step)
    return share * math.exp(step) / scale, step - 2.0 * math.log(scale)


@kernel
def _is_in_likelihood(chain: Chain, slot: int) -> bool:
    return slot >= RATES.first and slot != chain.priors.spans[SIZE_THIRD].first


@kernel
def _sets_frequencies(model: Substitution, slot: int) -> bool:
    weighs_profiles = len(model.profiles) > 0 and slot == model.spans[CLASS_WEIGHTS].first
    return weighs_profiles or PI <= slot < len(model.processes[0].parameters)


@kernel
def _is_movable(joint: Joint, number: int, slot: int) -> bool:
    chain = joint.chains[number]
    return slot != NOWHERE and bool(chain.leads) and is_free(chain.priors, slot)


@kernel
def _apply(joint: Joint, number: int, slot: int) -> None:
    """Bring the loci up to date with a parameter."""
    while number != LAST_LINK:
        chain = joint.chains[number]
        locus, number = chain.locus, chain.next_link
        if not _is_in_likelihood(chain, slot):
            set_indels(locus.indels, chain.parameters)
            continue
        set_substitution(locus.substitution, chain.parameters)
        if _sets_frequencies(locus.substitution, slot):
            forget_all(locus)
        else:
            forget_inner(locus)


@kernel
def _revert(joint: Joint, number: int, slot: int) -> None:
    """`_apply`, for a parameter that has its old value again."""
    _apply(joint, number, slot)
    while number != LAST_LINK and _is_in_likelihood(joint.chains[number], slot):
        chain = joint.chains[number]
        chain.locus.log_likelihood, number = chain.other_log_likelihood, chain.next_link


@kernel
def _log_conditional(joint: Joint, number: int, slot: int, keeping: bool) -> float:
    """The terms of the heated target that depend on a parameter, kept for `_revert` if asked."""
    total = log_prior(joint.chains[number].priors, joint.chains[number].parameters)
    while number != LAST_LINK:
        chain = joint.chains[number]
        if _is_in_likelihood(chain, slot):
            total += joint.beta * present_log_likelihood(chain.locus, 0)
            if keeping:
                chain.other_log_likelihood = chain.locus.log_likelihood
        else:
            total += log_history_density(chain.locus)
        number = chain.next_link
    return total


@kernel
def _draw_pace(joint: Joint, number: int, slot: int) -> float:
    """The rate of synonymous change, if the branches are to keep it as it is; otherwise zero.

    Lengths count all substitutions, so a change in one class of codons changes the others' speed.
    Stretching the locus makes up for that, by a factor that the reverse step inverts. It is done
    half the time, since similar sequences fix the lengths more firmly than the speeds.
    """
    chain, first = joint.chains[number], joint.chains[number].priors.spans[OMEGA_0].first
    alone = chain.next_link == LAST_LINK and (is_one_locus(joint) or joint.scales.alpha > 0.0)
    of_classes = first != NOWHERE and slot >= first and _is_in_likelihood(chain, slot)
    keeping = alone and of_classes and chance(chain.stream, 0.5)
    return chain.locus.substitution.classes[0].rate if keeping else 0.0


@kernel
def _judge_change(joint: Joint, number: int, slot: int, log_ratio: float) -> bool:
    """Of a parameter that has just been changed, given all terms but the new `_log_conditional`."""
    chain, pace, step = joint.chains[number], _draw_pace(joint, number, slot), 0.0
    _apply(joint, number, slot)
    if pace:
        step = math.log(pace / chain.locus.substitution.classes[0].rate)
        log_ratio += log_prior(chain.priors, chain.parameters)  # lest λ's count twice
        log_ratio += weigh_stretch(joint, chain, step)
        log_ratio -= log_prior(chain.priors, chain.parameters)
    log_ratio += _log_conditional(joint, number, slot, False)
    accepted = accept(chain, log_ratio)
    if pace and not accepted:
        stretch_locus(joint, chain, -step)
    return accepted


@kernel
def _try_value(joint: Joint, number: int, slot: int, new: float, log_jacobian: float) -> None:
    parameters = joint.chains[number].parameters
    log_ratio = log_jacobian - _log_conditional(joint, number, slot, True)
    old, parameters[slot] = parameters[slot], new
    if not _judge_change(joint, number, slot, log_ratio):
        parameters[slot] = old
        _revert(joint, number, slot)


@kernel
def _walk_parameter(joint: Joint, number: int, slot: int) -> None:
    """A symmetric step on a parameter's log, or a proportion's logit, with its Jacobian."""
    if not _is_movable(joint, number, slot):
        return
    chain = joint.chains[number]
    law, old = chain.priors.laws[slot], chain.parameters[slot]
    step = draw_step(joint.tuning, chain.stream)
    new, log_jacobian = law.low + (old - law.low) * math.exp(step), step
    if law.high == 1.0:
        new, log_jacobian = _shift_odds(old, step)
    if not law.low < new < law.high:  # by rounding alone
        return
    _try_value(joint, number, slot, new, log_jacobian)


@kernel
def _walk_simplex(joint: Joint, number: int, first: int, stop: int) -> None:
    """Reapportion the sum of two members by a symmetric step on the logit of one's share."""
    if not _is_movable(joint, number, first):
        return
    shares, stream = joint.chains[number].parameters[first:stop], joint.chains[number].stream
    one = below(stream, len(shares))
    other = (one + 1 + below(stream, len(shares) - 1)) % len(shares)
    old_one, old_other = shares[one], shares[other]
    before = _log_conditional(joint, number, first, True)
    total, step = old_one + old_other, draw_step(joint.tuning, stream)
    share, log_jacobian = _shift_odds(old_one / total, step)
    shares[one] = total * share
    shares[other] = total * _shift_odds(old_other / total, -step)[0]  # 1 − share, not cancelling
    if not _judge_change(joint, number, first, log_jacobian - before):
        shares[one] = old_one
        shares[other] = old_other
        _revert(joint, number, first)


@move("gamma", 3.0)
def walk_gamma(joint: Joint, _unused: int) -> None:
    """A symmetric step on log γ, with its Jacobian."""
    if not joint.prior.alpha:
        return
    old, step = gamma_of(joint), draw_step(joint.tuning, joint.stream)
    before = log_shared_prior(joint)
    set_gamma(joint, old * math.exp(step))
    if not judge(joint.tuning, joint.stream, log_shared_prior(joint) - before + step):
        set_gamma(joint, old)


@move("lambda", 1.0)
def draw_indel_rate(joint: Joint, number: int) -> None:
    """A Gibbs step. Every event rate is proportional to λ, so its conditional is a gamma law."""
    if not _is_movable(joint, number, LAMBDA):
        return
    leader, events, expected, link = joint.chains[number], 0, 0.0, number
    while link != LAST_LINK:
        tree, locus = joint.chains[link].tree, joint.chains[link].locus
        for side in range(len(tree.mate)):
            if side < tree.mate[side]:
                events += locus.histories[side].count
                expected += tree.length[side] * mean_rate(locus.indels, locus.histories[side])
        link = joint.chains[link].next_link
    rate = leader.priors.laws[LAMBDA].alpha + expected / leader.parameters[LAMBDA]
    leader.parameters[LAMBDA] = standard_gamma(leader.stream, 1.0 + events) / rate
    _apply(joint, number, LAMBDA)
    accept(leader, 0.0)


@move("exchangeabilities", 4.0)
def walk_exchanges(joint: Joint, number: int) -> None:
    """A matrix that ties some of its rates leaves the last places unused."""
    stop = EXCHANGES.first
    while stop < EXCHANGES.stop and is_free(joint.chains[number].priors, stop):
        stop += 1
    _walk_simplex(joint, number, EXCHANGES.first, stop)


@move("pi", 1.5)
def walk_frequencies(joint: Joint, number: int) -> None:
    """Each set in turn: codons have three."""
    spans = joint.chains[number].priors.spans
    for part in range(_FREQUENCY_SETS):
        _walk_simplex(joint, number, spans[part].first, spans[part].stop)


@move("positive_selection", 1.5)  # with a whole number, weak data would make it periodic
def switch_selection(joint: Joint, number: int) -> None:
    """Let the third class of codons have its own ω, or 1. The same switch is the reverse."""
    chain = joint.chains[number]
    slot = chain.priors.spans[POSITIVE_SELECTION].first
    if _is_movable(joint, number, slot):
        _try_value(joint, number, slot, 1.0 - chain.parameters[slot], 0.0)


def _walk(name: str, weight: float) -> Move:
    slot = SLOTS[name]
    return Move(name, weight, kernel(lambda joint, number: _walk_parameter(joint, number, slot)))


@kernel
def _walk_span(joint: Joint, number: int, part: int) -> None:
    span = joint.chains[number].priors.spans[part]
    if span.stop > span.first + 1:
        _walk_simplex(joint, number, span.first, span.stop)
    else:
        _walk_parameter(joint, number, span.first)


def _walk_extra(name: str, weight: float) -> Move:
    part = SPANS.index(name)
    return Move(name, weight, kernel(lambda joint, number: _walk_span(joint, number, part)))


@move("omega_2", 0.7)
def walk_tested_omega(joint: Joint, number: int) -> None:
    """That of the selected class of codons, or of the foreground. No model has both."""
    _walk_span(joint, number, OMEGA_2)
    _walk_span(joint, number, OMEGA_FOREGROUND)


SUBSTITUTION_MOVES = (
    _walk("rate_shape", 1.0),
    _walk("kappa", 0.7),
    walk_exchanges,
    walk_frequencies,
    _walk_extra("invariant", 1.0),
    _walk_extra("category_weights", 2.0),
    _walk_extra("category_steps", 2.0),
    _walk_extra("omega", 0.7),
    _walk_extra("omega_0", 0.7),
    walk_tested_omega,
    _walk_extra("class_weights", 1.5),
    switch_selection,
)
MOVES = (
    _walk("r", 2.0),
    _walk("size_first", 2.0),
    _walk("size_second", 3.0),
    _walk_extra("size_third", 3.0),
    *SUBSTITUTION_MOVES,
    draw_indel_rate,
)
