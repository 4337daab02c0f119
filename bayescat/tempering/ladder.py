"""The inverse temperatures of one run, from 1 downwards, and their tuning in warm-up."""

import math
from collections.abc import Sequence
from statistics import NormalDist

import numpy as np

_MOST_REJECTION = 0.4
_LOWEST_ADAPTED = 0.05
_SHORTEST_ROUND = 8


def first_ladder(temperatures: int, beta_min: float | None, residues: int) -> list[float]:
    steps = np.linspace(0, 1, temperatures)
    if beta_min == 0:
        return ((1 - steps) ** 2).tolist()
    if beta_min is None:
        # The spread of the log likelihood, which sets the spacing, grows as the root of the data.
        pairs = temperatures - 1
        reach = 5 * pairs * target_rejection(max(pairs, 1)) / math.sqrt(residues)
        beta_min = max(math.exp(-reach), _LOWEST_ADAPTED)
    return (beta_min**steps).tolist()


def round_ends(warmup: int) -> list[int]:
    """Rounds double in length. The last quarter of warm-up lets the final ladder settle."""
    ends, end = [], warmup * 3 // 4
    while end >= _SHORTEST_ROUND:
        ends.append(end)
        end //= 2
    return ends[::-1]


def target_rejection(pairs: int) -> float:
    """Longer ladders are tighter too: states that take long to come down add nothing."""
    return _MOST_REJECTION * min(math.sqrt(3 / pairs), 1.0)


def _distance(rejection: float) -> float:
    """Proportional to the gap in β if log likelihoods are normal; rejection itself saturates."""
    return NormalDist().inv_cdf(0.5 + 0.5 * min(max(rejection, 0.005), 0.98))


def respace(betas: Sequence[float], rejections: Sequence[float], pinned: bool) -> list[float]:
    """Equalise the pairs' rejection rates. Unless it is pinned, move the hot end to suit."""
    knots = list(betas)
    barrier = np.cumsum([0.0, *map(_distance, rejections)]).tolist()
    reach = barrier[-1]
    if not pinned:
        # Beyond the hot end, assume the last pair's barrier per unit of log β, and go warily.
        further = max(knots[-1] * max(knots[-1] / knots[-2], 0.5) ** 2, _LOWEST_ADAPTED)
        if further < knots[-1]:
            share = math.log(further / knots[-1]) / math.log(knots[-1] / knots[-2])
            barrier.append(reach + share * (barrier[-1] - barrier[-2]))
            knots.append(further)
        reach = min(_distance(target_rejection(len(rejections))) * len(rejections), barrier[-1])
    return np.interp(np.linspace(0, reach, len(betas)), barrier, knots).tolist()
