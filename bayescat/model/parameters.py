"""The parts of a locus's model, and where each keeps its parameters in one vector.

A part declares its places by name. One that a model does not use holds 1.
"""

from typing import NamedTuple

SLOTS: dict[str, int] = {}


class Part(NamedTuple):
    first: int
    stop: int


def _declare(*names: str) -> Part:
    first = len(SLOTS)
    SLOTS.update((name, slot) for slot, name in enumerate(names, first))
    return Part(first, len(SLOTS))


TREE = _declare("gamma")
INDELS = _declare("lambda", "mu", "r")
SIZE_LAW = _declare("size_first", "size_second")  # each law has its own names for these
RATES = _declare("rate_shape")
TRANSITIONS = _declare("kappa")
EXCHANGES = _declare("rate_AC", "rate_AG", "rate_AT", "rate_CG", "rate_CT", "rate_GT")
PI = len(SLOTS)  # the frequencies come last, since alphabets differ in size

GAMMA, LAMBDA, MU, R = (SLOTS[name] for name in ("gamma", "lambda", "mu", "r"))
SIZE_FIRST, SIZE_SECOND = SLOTS["size_first"], SLOTS["size_second"]
RATE_SHAPE, KAPPA = SLOTS["rate_shape"], SLOTS["kappa"]
