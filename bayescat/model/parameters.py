"""The parts of a locus's model, and where each keeps its parameters in one vector.

A part declares its places by name. One that a model does not use holds 1. The frequencies follow,
and then those of the `EXTRAS` that the model has, so that no new part moves a released one.
"""

from typing import NamedTuple

from bayescat.jit.compile import kernel
from bayescat.jit.structs import Row, Rows
from bayescat.jit.views import Floats

NOWHERE = -1
SLOTS: dict[str, int] = {}


class SlotRange(NamedTuple):
    first: int
    stop: int


def _declare(*names: str) -> SlotRange:
    first = len(SLOTS)
    SLOTS.update((name, slot) for slot, name in enumerate(names, first))
    return SlotRange(first, len(SLOTS))


_declare("gamma")
_declare("lambda", "mu", "r")
SIZE_LAW = _declare("size_first", "size_second")  # each law has its own names for these
RATES = _declare("rate_shape")
_declare("kappa")
EXCHANGES = _declare("rate_AC", "rate_AG", "rate_AT", "rate_CG", "rate_CT", "rate_GT")  # or fewer
PI = len(SLOTS)

GAMMA, LAMBDA, MU, R = (SLOTS[name] for name in ("gamma", "lambda", "mu", "r"))
SIZE_FIRST, SIZE_SECOND = SLOTS["size_first"], SLOTS["size_second"]
RATE_SHAPE, KAPPA = SLOTS["rate_shape"], SLOTS["kappa"]

# The parts whose places differ between models: a scalar or a simplex each.
FREQUENCIES = ("pi", "pi1", "pi2", "pi3")
EXTRAS = (
    "invariant", "category_weights", "category_steps",
    "omega", "omega_0", "omega_2", "class_weights", "positive_selection", "size_third",
    "omega_foreground", "hot_share", "hot_factor", "hot_context", "double_rate", "triple_rate",
)  # fmt: skip
SPANS = (*FREQUENCIES, *EXTRAS)
(
    INVARIANT, CATEGORY_WEIGHTS, CATEGORY_STEPS,
    OMEGA, OMEGA_0, OMEGA_2, CLASS_WEIGHTS, POSITIVE_SELECTION, SIZE_THIRD,
    OMEGA_FOREGROUND, HOT_SHARE, HOT_FACTOR, HOT_CONTEXT, DOUBLE_RATE, TRIPLE_RATE,
) = map(SPANS.index, EXTRAS)  # fmt: skip


class Span(Row):
    """Where a model keeps one of `SPANS`; NOWHERE if it has none."""

    first: int
    stop: int


@kernel
def value_of(spans: Rows[Span], parameters: Floats, part: int, otherwise: float) -> float:
    return otherwise if spans[part].first == NOWHERE else parameters[spans[part].first]


@kernel
def size_values(spans: Rows[Span], parameters: Floats) -> tuple[float, float, float]:
    third = value_of(spans, parameters, SIZE_THIRD, 1.0)
    return parameters[SIZE_FIRST], parameters[SIZE_SECOND], third
