"""For coding DNA: a geometric law, in which sizes that keep the reading frame are preferred.

d(k) is in proportion to (1 − r_d)^(k − 1), times `frame_preference` if k is a multiple of three.
"""

import math
from typing import Any

from bayescat.data.config import POSITIVE, PROPORTION
from bayescat.jit.compile import kernel
from bayescat.jit.views import Floats
from bayescat.model.indels.size_laws.law import Law, Values, log_beta_density


@kernel
def _log_size(values: Values, size: int) -> float:
    return (size - 1) * math.log1p(-values[0]) + (0.0 if size % 3 else math.log(values[1]))


@kernel
def _log_sum(values: Values, r: float) -> float:
    """The sizes 1, 2 and 3, and each further three as a geometric series."""
    ratio, rest = (1.0 - r) * (1.0 - values[0]), r + values[0] - r * values[0]
    first_three = (1.0 - r) * (1.0 + ratio + values[1] * ratio**2)
    return math.log(first_three / (rest * (1.0 + ratio + ratio**2)))


@kernel
def _log_prior(values: Values, prior: Floats) -> float:
    """The preference is a ratio of exponentials."""
    preference = math.log(prior[2]) - 2.0 * math.log1p(prior[2] * values[1])
    return log_beta_density(values[0], prior[0], prior[1]) + preference


def _draw(generator: Any, priors: dict[str, Any], _fixed: dict[str, Any]) -> dict[str, float]:
    ratio = generator.exponential() / generator.exponential()
    return {
        "r_d": generator.beta(priors["r_d"]["alpha"], priors["r_d"]["beta"]),
        "frame_preference": ratio / priors["frame_preference"]["alpha"],
    }


def _draw_size(generator: Any, values: Values) -> int:
    """Some whole codons, and then one, two or three more residues."""
    ratio = 1.0 - values[0]
    codons = int(generator.geometric(1.0 - ratio**3)) - 1
    place = generator.random() * (1.0 + ratio + values[1] * ratio**2)
    return 3 * codons + 1 + int(place > 1.0) + int(place > 1.0 + ratio)


LAW = Law(
    parameters={"r_d": PROPORTION, "frame_preference": POSITIVE},
    typical={"r_d": 0.25, "frame_preference": 4.0},
    priors={"r_d": {"alpha": 2.0, "beta": 6.0}, "frame_preference": {"alpha": 0.2}},
    log_size=_log_size,
    log_sum=_log_sum,
    log_prior=_log_prior,
    draw_prior=_draw,
    draw_size=_draw_size,
    nucleotides_only=True,
)
