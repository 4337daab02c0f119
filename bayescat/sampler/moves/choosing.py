"""Topology moves draw many candidates, and follow each up in proportion to its priority."""

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.model.random import chance, uniform
from bayescat.sampler.adaptation.tuning import judge
from bayescat.sampler.rearranging.prospects import HIGHEST, remember
from bayescat.sampler.state.joint import Joint

_MEMORY = 2000  # candidates, over which their priority is averaged


@kernel
def count_candidates(joint: Joint, tries: float) -> int:
    """Enough for that many to be followed up, or fewer where most are hopeless."""
    usual = joint.tuning.dials[joint.tuning.current].priority
    return int(tries * HIGHEST / max(usual, 1.0) + uniform(joint.stream))


@kernel
def follows_up(joint: Joint, priority: float) -> bool:
    if joint.prospects.learning:
        dial = joint.tuning.dials[joint.tuning.current]
        dial.priority += (priority - dial.priority) / _MEMORY
    return chance(joint.stream, priority / HIGHEST)


@kernel
def judge_candidate(joint: Joint, key: int, share: float, log_ratio: float, guess: float) -> bool:
    """`share` is how often a visit tries it. The `guess` stands in for a ratio never completed."""
    tuning = joint.tuning
    accepted = judge(tuning, joint.stream, log_ratio)
    rate = share * tuning.dials[tuning.current].weight
    remember(joint.prospects, key, rate, log_ratio if log_ratio > -np.inf else guess, accepted)
    return accepted
