"""The laws of deletion sizes. To add one, write a file like these and list it in `LAWS`."""

from collections.abc import Callable, Sequence
from typing import Any

from bayescat.jit.compile import kernel
from bayescat.model.indels.size_laws import (
    frame,
    geometric,
    geometric_mixture,
    negative_binomial,
    power_law,
    tkf91,
)
from bayescat.model.indels.size_laws.law import Values

# The first is the default.
LAWS = {
    "geometric": geometric.LAW,
    "tkf91": tkf91.LAW,
    "negative-binomial": negative_binomial.LAW,
    "power-law": power_law.LAW,
    "geometric-mixture": geometric_mixture.LAW,
    "frame": frame.LAW,
}


def _switch(kernels: Sequence[Callable[..., float]]) -> Callable[[int, Values, Any], float]:
    """One kernel that calls one of several, chosen by number."""
    head = kernels[0]
    if len(kernels) == 1:
        return kernel(lambda _which, values, last: head(values, last))
    tail = _switch(kernels[1:])

    @kernel
    def choose(which: int, values: Values, last: Any) -> float:
        return head(values, last) if which == 0 else tail(which - 1, values, last)

    return choose


law_log_size = _switch([law.log_size for law in LAWS.values()])
law_log_sum = _switch([law.log_sum for law in LAWS.values()])
law_log_prior = _switch([law.log_prior for law in LAWS.values()])
