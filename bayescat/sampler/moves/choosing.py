"""Topology moves draw many candidates, and follow each up in proportion to its priority."""

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.model.random import chance, uniform
from bayescat.sampler.adaptation.tuning import judge
from bayescat.sampler.rearranging.priorities import HIGHEST, remember
from bayescat.sampler.state.study import StudyState

_MEMORY = 2000  # candidates, over which their priority is averaged


@kernel
def count_candidates(study: StudyState, tries: float) -> int:
    """Enough for that many to be followed up, or fewer where most are hopeless."""
    usual = study.tuning.moves[study.tuning.current].priority
    return int(tries * HIGHEST / max(usual, 1.0) + uniform(study.stream))


@kernel
def follows_up(study: StudyState, priority: float) -> bool:
    if study.priorities.learning:
        tuned = study.tuning.moves[study.tuning.current]
        tuned.priority += (priority - tuned.priority) / _MEMORY
    return chance(study.stream, priority / HIGHEST)


@kernel
def judge_candidate(
    study: StudyState, key: int, share: float, log_ratio: float, guess: float
) -> bool:
    """`share` is how often a visit tries it. The `guess` stands in for a ratio never completed."""
    tuning = study.tuning
    accepted = judge(tuning, study.stream, log_ratio)
    rate = share * tuning.moves[tuning.current].weight
    remember(study.priorities, key, rate, log_ratio if log_ratio > -np.inf else guess, accepted)
    return accepted
