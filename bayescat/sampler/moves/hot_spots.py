"""Updates of λ and the hot spots' parameters, which the data often fix only in combination."""

from bayescat.jit.compile import kernel
from bayescat.model.parameters import HOT_CONTEXT, HOT_FACTOR, HOT_SHARE, LAMBDA
from bayescat.sampler.adaptation.tuning import Move, draw_step
from bayescat.sampler.moves.parameters import (
    apply_change,
    is_movable,
    log_conditional,
    stepped,
)
from bayescat.sampler.state.locus import accept
from bayescat.sampler.state.study import StudyState

Direction = tuple[float, float, float, float]  # for λ, the factor, the share and the context


@kernel
def _walk_along(study: StudyState, number: int, direction: Direction) -> None:
    """One symmetric step, on the logs or logits of those that are free, with its Jacobian."""
    locus = study.loci[number]
    spans, parameters = locus.priors.spans, locus.parameters
    slots = LAMBDA, spans[HOT_FACTOR].first, spans[HOT_SHARE].first, spans[HOT_CONTEXT].first
    old, moving = locus.old_hot_parameters, 0
    for k in range(len(slots)):
        moving |= (direction[k] != 0.0 and is_movable(study, number, slots[k])) << k
    if not moving:
        return
    step = draw_step(study.tuning, locus.stream)
    log_ratio = -log_conditional(study, number, LAMBDA, False)
    for k in range(len(slots)):
        if moving >> k & 1:
            old[k] = parameters[slots[k]]
            new, log_jacobian = stepped(locus.priors.laws[slots[k]], old[k], step * direction[k])
            parameters[slots[k]] = new
            log_ratio += log_jacobian
    apply_change(study, number, LAMBDA)
    if not accept(locus, log_ratio + log_conditional(study, number, LAMBDA, False)):
        for k in range(len(slots)):
            if moving >> k & 1:
                parameters[slots[k]] = old[k]
        apply_change(study, number, LAMBDA)


def _walk(name: str, weight: float, direction: Direction) -> Move:
    return Move(name, weight, kernel(lambda study, number: _walk_along(study, number, direction)))


MOVES = (
    _walk("cold_rate", 2.0, (1.0, 0.0, 0.0, 0.0)),
    _walk("hot_factor", 1.0, (0.0, 1.0, 0.0, 0.0)),
    _walk("hot_share", 2.0, (0.0, 0.0, 1.0, 0.0)),
    _walk("hot_context", 1.0, (0.0, 0.0, 0.0, 1.0)),
    _walk("hot_contrast", 1.0, (1.0, -1.0, 0.0, 0.0)),  # keeps the hot rate
    _walk("hot_spread", 2.0, (0.0, -1.0, 1.0, 1.0)),  # keeps the events at hot spots
    _walk("hot_portion", 1.0, (-0.5, 0.5, 1.0, 0.5)),  # trades those for the events elsewhere
)
