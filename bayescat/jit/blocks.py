"""Loops and functions over blocks of lanes."""

import math

from bayescat.jit.compile import kernel
from bayescat.jit.lanes import (
    LANES,
    Lanes,
    exponents,
    floor,
    keep,
    last,
    load,
    mantissas,
    multiply_add,
    shift_1,
    shift_2,
    shift_4,
    spread,
    store,
    two_to,
)
from bayescat.jit.views import Floats

_LOG_TWO = math.log(2.0)
_TAYLOR = tuple(1 / math.factorial(power) for power in range(11, -1, -1))


@kernel
def fill(values: Floats, count: int, value: float) -> None:
    """At least the first `count`."""
    for i in range(0, count, LANES):
        store(values, i, spread(value))


@kernel
def lane_sum(block: Lanes) -> float:
    block = block + shift_4(block, block)
    block = block + shift_2(block, block)
    return last(block + shift_1(block, block))


@kernel
def log_product(values: Floats, count: int) -> float:
    product, twos = spread(1.0), spread(0.0)
    for i in range(0, count, LANES):
        product = product * keep(load(values, i), count - i, 1.0)
        twos = twos + (exponents(product) + 0.0 * product)  # the zero lets a NaN through
        product = mantissas(product)
    product = product * shift_4(product, product)
    product = product * shift_2(product, product)
    return math.log(last(product * shift_1(product, product))) + math.log(2.0) * lane_sum(twos)


@kernel
def exp(block: Lanes) -> Lanes:
    """To 13 digits, between −700 and 700."""
    twos = floor(multiply_add(block, 1.0 / _LOG_TWO, 0.5))
    rest, total = multiply_add(twos, -_LOG_TWO, block), spread(0.0)
    for coefficient in _TAYLOR:
        total = multiply_add(total, rest, coefficient)
    return total * two_to(twos)
