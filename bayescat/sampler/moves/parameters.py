"""Updates of the model's parameters, for a locus and all that are linked to it.

A fixed parameter is left alone. Here `number` counts the shard's loci, and a `slot` is a
parameter's.
"""

import math

from bayescat.jit.compile import kernel
from bayescat.model.indels.process import mean_rate
from bayescat.model.parameters import (
    CLASS_WEIGHTS,
    DOUBLE_RATE,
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
    TRIPLE_RATE,
)
from bayescat.model.priors import Prior, is_free, log_prior
from bayescat.model.random import below, chance, standard_gamma
from bayescat.model.substitution.mixture import Substitution, set_substitution
from bayescat.sampler.adaptation.tuning import Move, draw_step, judge, move, variant_of
from bayescat.sampler.moves.lengths import stretch_locus, weigh_stretch
from bayescat.sampler.state.locus import (
    LAST_LINK,
    LocusState,
    accept,
    apply_indel_parameters,
    forget_all,
    forget_inner,
    log_history_density,
    present_log_likelihood,
)
from bayescat.sampler.state.study import (
    StudyState,
    gamma_of,
    is_one_locus,
    log_shared_prior,
    set_gamma,
)

_FREQUENCY_SETS = len(FREQUENCIES)


@kernel
def _shift_odds(share: float, step: float) -> tuple[float, float]:
    """Add a step to a proportion's logit. Returns the new proportion and the log Jacobian."""
    scale = 1.0 - share + share * math.exp(step)
    return share * math.exp(step) / scale, step - 2.0 * math.log(scale)


@kernel
def stepped(law: Prior, old: float, step: float) -> tuple[float, float]:
    """Add a step to a parameter's log, or a proportion's logit. Returns the log Jacobian too."""
    if law.high == 1.0:
        return _shift_odds(old, step)
    return law.low + (old - law.low) * math.exp(step), step


@kernel
def _is_in_likelihood(locus: LocusState, slot: int) -> bool:
    """Not for the hot spots' parameters, which have moves of their own."""
    return slot >= RATES.first and slot != locus.priors.spans[SIZE_THIRD].first


@kernel
def _sets_frequencies(model: Substitution, slot: int) -> bool:
    weighs_profiles = len(model.profiles) > 0 and slot == model.spans[CLASS_WEIGHTS].first
    return weighs_profiles or PI <= slot < len(model.processes[0].parameters)


@kernel
def is_movable(study: StudyState, number: int, slot: int) -> bool:
    locus = study.loci[number]
    return slot != NOWHERE and bool(locus.leads) and is_free(locus.priors, slot)


@kernel
def apply_change(study: StudyState, number: int, slot: int) -> None:
    """Bring the loci up to date with a parameter."""
    while number != LAST_LINK:
        locus = study.loci[number]
        number = locus.next_link
        if not _is_in_likelihood(locus, slot):
            apply_indel_parameters(locus)
            continue
        set_substitution(locus.substitution, locus.parameters)
        if _sets_frequencies(locus.substitution, slot):
            forget_all(locus)
        else:
            forget_inner(locus)


@kernel
def _revert(study: StudyState, number: int, slot: int) -> None:
    """`apply_change`, for a parameter that has its old value again."""
    apply_change(study, number, slot)
    while number != LAST_LINK and _is_in_likelihood(study.loci[number], slot):
        locus = study.loci[number]
        locus.log_likelihood, number = locus.other_log_likelihood, locus.next_link


@kernel
def log_conditional(study: StudyState, number: int, slot: int, keeping: bool) -> float:
    """The terms of the heated target that depend on a parameter, kept for `_revert` if asked."""
    total = log_prior(study.loci[number].priors, study.loci[number].parameters)
    while number != LAST_LINK:
        locus = study.loci[number]
        if _is_in_likelihood(locus, slot):
            total += study.beta * present_log_likelihood(locus, 0)
            if keeping:
                locus.other_log_likelihood = locus.log_likelihood
        else:
            total += log_history_density(locus)
        number = locus.next_link
    return total


@kernel
def _draw_pace(study: StudyState, number: int, slot: int) -> float:
    """The rate of synonymous change, if the branches are to keep it as it is; otherwise zero.

    Lengths count all substitutions, so a change in one class of codons changes the others' speed.
    Stretching the locus makes up for that, by a factor that the reverse step inverts. It is done
    half the time, since similar sequences fix the lengths more firmly than the speeds.
    """
    locus, first = study.loci[number], study.loci[number].priors.spans[OMEGA_0].first
    alone = locus.next_link == LAST_LINK and (is_one_locus(study) or study.scales.alpha > 0.0)
    of_classes = first != NOWHERE and slot >= first and _is_in_likelihood(locus, slot)
    keeping = alone and of_classes and chance(locus.stream, 0.5)
    return locus.substitution.classes[0].rate if keeping else 0.0


@kernel
def _judge_change(study: StudyState, number: int, slot: int, log_ratio: float) -> bool:
    """Of a parameter that has just been changed, given all terms but the new `log_conditional`."""
    locus, pace, step = study.loci[number], _draw_pace(study, number, slot), 0.0
    apply_change(study, number, slot)
    if pace:
        step = math.log(pace / locus.substitution.classes[0].rate)
        log_ratio += log_prior(locus.priors, locus.parameters)  # lest λ's count twice
        log_ratio += weigh_stretch(study, locus, step)
        log_ratio -= log_prior(locus.priors, locus.parameters)
    log_ratio += log_conditional(study, number, slot, False)
    accepted = accept(locus, log_ratio)
    if pace and not accepted:
        stretch_locus(study, locus, -step)
    return accepted


@kernel
def _try_value(study: StudyState, number: int, slot: int, new: float, log_jacobian: float) -> None:
    parameters = study.loci[number].parameters
    log_ratio = log_jacobian - log_conditional(study, number, slot, True)
    old, parameters[slot] = parameters[slot], new
    if not _judge_change(study, number, slot, log_ratio):
        parameters[slot] = old
        _revert(study, number, slot)


@kernel
def _walk_parameter(study: StudyState, number: int, slot: int) -> None:
    """A symmetric step, which the opposite one reverses."""
    if not is_movable(study, number, slot):
        return
    locus = study.loci[number]
    law, step = locus.priors.laws[slot], draw_step(study.tuning, locus.stream)
    new, log_jacobian = stepped(law, locus.parameters[slot], step)
    if not law.low < new < law.high:  # by rounding alone
        return
    _try_value(study, number, slot, new, log_jacobian)


@kernel
def _walk_simplex(study: StudyState, number: int, first: int, stop: int) -> None:
    """Reapportion the sum of two members by a symmetric step on the logit of one's share."""
    if not is_movable(study, number, first):
        return
    shares, stream = study.loci[number].parameters[first:stop], study.loci[number].stream
    one = below(stream, len(shares))
    other = (one + 1 + below(stream, len(shares) - 1)) % len(shares)
    old_one, old_other = shares[one], shares[other]
    before = log_conditional(study, number, first, True)
    total, step = old_one + old_other, draw_step(study.tuning, stream)
    share, log_jacobian = _shift_odds(old_one / total, step)
    shares[one] = total * share
    shares[other] = total * _shift_odds(old_other / total, -step)[0]  # 1 − share, not cancelling
    if not _judge_change(study, number, first, log_jacobian - before):
        shares[one] = old_one
        shares[other] = old_other
        _revert(study, number, first)


@move("gamma", 3.0)
def walk_gamma(study: StudyState, _unused: int) -> None:
    """A symmetric step on log γ, with its Jacobian."""
    if not study.prior.alpha:
        return
    old, step = gamma_of(study), draw_step(study.tuning, study.stream)
    before = log_shared_prior(study)
    set_gamma(study, old * math.exp(step))
    if not judge(study.tuning, study.stream, log_shared_prior(study) - before + step):
        set_gamma(study, old)


@move("lambda", 1.0)
def draw_indel_rate(study: StudyState, number: int) -> None:
    """A Gibbs step. Every event rate is proportional to λ, so its conditional is a gamma law."""
    if not is_movable(study, number, LAMBDA) or study.loci[number].hot.present:
        return
    leader, events, expected, link = study.loci[number], 0, 0.0, number
    while link != LAST_LINK:
        tree, locus = study.loci[link].tree, study.loci[link]
        for half_edge in range(len(tree.mate)):
            if half_edge < tree.mate[half_edge]:
                history = locus.histories[half_edge]
                events += history.count
                expected += tree.length[half_edge] * mean_rate(locus.indels, history)
        link = study.loci[link].next_link
    rate = leader.priors.laws[LAMBDA].alpha + expected / leader.parameters[LAMBDA]
    leader.parameters[LAMBDA] = standard_gamma(leader.stream, 1.0 + events) / rate
    apply_change(study, number, LAMBDA)
    accept(leader, 0.0)


@move("exchangeabilities", 4.0)
def walk_exchanges(study: StudyState, number: int) -> None:
    """A matrix that ties some of its rates leaves the last places unused."""
    stop = EXCHANGES.first
    while stop < EXCHANGES.stop and is_free(study.loci[number].priors, stop):
        stop += 1
    _walk_simplex(study, number, EXCHANGES.first, stop)


@move("pi", 1.5)
def walk_frequencies(study: StudyState, number: int) -> None:
    """Each set in turn: codons have three."""
    spans = study.loci[number].priors.spans
    for part in range(_FREQUENCY_SETS):
        _walk_simplex(study, number, spans[part].first, spans[part].stop)


@move("positive_selection", 1.5)  # with a whole number, weak data would make it periodic
def switch_selection(study: StudyState, number: int) -> None:
    """Let the third class of codons have its own ω, or 1. The same switch is the reverse."""
    locus = study.loci[number]
    slot = locus.priors.spans[POSITIVE_SELECTION].first
    if is_movable(study, number, slot):
        _try_value(study, number, slot, 1.0 - locus.parameters[slot], 0.0)


def _walk(name: str, weight: float) -> Move:
    return variant_of(_walk_parameter, SLOTS[name], name, weight)


@kernel
def _walk_span(study: StudyState, number: int, part: int) -> None:
    span = study.loci[number].priors.spans[part]
    if span.stop > span.first + 1:
        _walk_simplex(study, number, span.first, span.stop)
    else:
        _walk_parameter(study, number, span.first)


def _walk_extra(name: str, weight: float) -> Move:
    return variant_of(_walk_span, SPANS.index(name), name, weight)


@move("omega_2", 0.7)
def walk_tested_omega(study: StudyState, number: int) -> None:
    """That of the selected class of codons, or of the foreground. No model has both."""
    _walk_span(study, number, OMEGA_2)
    _walk_span(study, number, OMEGA_FOREGROUND)


@move("multiple_hits", 0.5)
def walk_multiple_hits(study: StudyState, number: int) -> None:
    _walk_span(study, number, DOUBLE_RATE)
    _walk_span(study, number, TRIPLE_RATE)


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
    walk_multiple_hits,
)
MOVES = (
    _walk("r", 2.0),
    _walk("size_first", 2.0),
    _walk("size_second", 3.0),
    _walk_extra("size_third", 3.0),
    *SUBSTITUTION_MOVES,
    draw_indel_rate,
)
