"""The law d(k) of deletion sizes at its current parameters, tabulated. All else follows from it."""

import math

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.jit.structs import BufferFull, Rows, Struct
from bayescat.jit.views import Floats
from bayescat.model.indels.size_laws import LAWS, law_log_size, law_log_sum
from bayescat.model.indels.size_laws.law import Values
from bayescat.model.parameters import Span, size_values
from bayescat.model.specification import Model

USUAL_SPAN = 8  # for proposals that do not draw one; see `log_extension`
_NEGLIGIBLE = -45.0  # log d(k)


class Sizes(Struct):
    law: int
    spans: Rows[Span]
    first: float  # its parameters
    second: float
    third: float
    log_total: float
    unit: int  # every event has size 1
    known: int  # the tables hold sizes up to this, and are extended on demand
    fitting: float  # d(1) + … + d(known)
    complete: int  # nothing of weight lies beyond `known`
    log_sizes: Floats
    sites: Floats

    def __init__(self, model: Model, capacity: int) -> None:
        self.law, self.spans = list(LAWS).index(model.config.model["indel_size"]), model.spans()
        self.first = np.nan
        self.log_sizes, self.sites = np.zeros(capacity + 1), np.zeros(capacity + 1)


@kernel
def _values(sizes: Sizes) -> Values:
    return sizes.first, sizes.second, sizes.third


@kernel
def _exact_log_size(sizes: Sizes, size: int) -> float:
    return law_log_size(sizes.law, _values(sizes), size) - sizes.log_total


@kernel
def set_sizes(sizes: Sizes, parameters: Floats) -> None:
    values = size_values(sizes.spans, parameters)
    if values == _values(sizes):
        return
    sizes.first, sizes.second, sizes.third = values
    sizes.log_total = law_log_sum(sizes.law, values, 0.0)
    sizes.unit = _exact_log_size(sizes, 2) == -np.inf
    sizes.known = 0
    sizes.fitting = 0.0
    sizes.complete = False


@kernel
def _tabulate(sizes: Sizes, up_to: int) -> None:
    while sizes.known < up_to and not sizes.complete:
        size = sizes.known + 1
        if size == len(sizes.sites):
            raise BufferFull("sizes")
        sizes.log_sizes[size] = _exact_log_size(sizes, size)
        sizes.fitting += math.exp(sizes.log_sizes[size])
        sizes.sites[size] = sizes.sites[size - 1] + sizes.fitting
        sizes.complete = sizes.fitting > 0.5 and sizes.log_sizes[size] < _NEGLIGIBLE
        sizes.known = size


@kernel
def log_size(sizes: Sizes, size: int) -> float:
    """log d(size)."""
    return sizes.log_sizes[size] if size <= sizes.known else _exact_log_size(sizes, size)


@kernel
def deletion_sites(sizes: Sizes, residues: int) -> float:
    """The paper's f(n) = Σ (n − k + 1) d(k), over the sizes k that fit."""
    if residues > sizes.known and not sizes.complete:
        _tabulate(sizes, residues)
    known = min(residues, sizes.known)
    return sizes.sites[known] + (residues - known) * sizes.fitting


@kernel
def log_rate_ratio(sizes: Sizes, r: float) -> float:
    """log λ/μ = log Σ (1 − r)^k d(k)."""
    return law_log_sum(sizes.law, _values(sizes), r) - sizes.log_total


@kernel
def log_extension(sizes: Sizes, span: int) -> float:
    """The log ratio of a geometric law that has the true odds of size 1 + span against size 1.

    Proposals assume such a law. Most draw the span anew each time: a long one suits a long tail.
    """
    return min((log_size(sizes, 1 + span) - log_size(sizes, 1)) / span, -1e-3)
