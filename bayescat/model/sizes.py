"""The law d(k) of deletion sizes, here geometric. Everything else about indels follows from it.

The rest of the package knows the law only through these functions and `extension`.
"""

import math

from bayescat.jit.compile import kernel
from bayescat.jit.structs import Struct
from bayescat.jit.views import Floats
from bayescat.model.random import Stream, geometric
from bayescat.model.snapshot import R_D


class SizeLaw(Struct):
    extension: float  # d(k + 1) / d(k) of the geometric law that proposals may assume
    log_extension: float
    r_d: float
    log_r_d: float


@kernel
def set_size_law(law: SizeLaw, parameters: Floats) -> None:
    law.r_d = parameters[R_D]
    law.log_r_d = math.log(law.r_d)
    law.extension = 1.0 - law.r_d
    law.log_extension = math.log1p(-law.r_d)


@kernel
def log_size(law: SizeLaw, size: int) -> float:
    """log d(size)."""
    return law.log_r_d + (size - 1) * law.log_extension


@kernel
def deletion_sites(law: SizeLaw, residues: int) -> float:
    """The paper's f(n) = Σ (n − k + 1) d(k), over the sizes k that fit."""
    exponent = residues * law.log_extension
    fitting = 1.0 if exponent < -40.0 else -math.expm1(exponent)
    return residues - law.extension * fitting / law.r_d


@kernel
def rate_ratio(law: SizeLaw, r: float) -> float:
    """λ/μ = Σ (1 − r)^k d(k)."""
    return law.r_d * (1.0 - r) / (r + law.r_d - r * law.r_d)


@kernel
def draw_insertion_size(law: SizeLaw, r: float, stream: Stream) -> int:
    """A draw from i(k) ∝ (1 − r)^k d(k)."""
    return geometric(stream, law.log_extension + math.log1p(-r))
