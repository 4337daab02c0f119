"""Eight doubles at a time.

The sampler's loops are too short for the automatic vectoriser, which spends their whole length on
overlap checks and remainders. These operations work lane by lane, in a fixed order, so the width
of a processor's vectors does not change their bits. Each has a NumPy body, which runs when kernels
are not compiled. Arrays need `LANES` spare elements: the last block is read and written whole.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model

from bayescat.jit.compile import type_calls
from bayescat.jit.views import Floats, ViewType, locate

LANES = 8
Lanes = Any
F = TypeVar("F", bound=Callable[..., Any])

_DOUBLES, _WORDS = ir.VectorType(ir.DoubleType(), LANES), ir.VectorType(ir.IntType(64), LANES)
_BIAS = 2.0**52 + 1023  # a whole number added to this lies in the low bits as an exponent


def aligned_zeros(*shape: int) -> Any:
    """An array that starts on a cache line, so that its blocks do not straddle two."""
    size = int(np.prod(shape))
    memory = np.zeros(size + LANES)
    return memory[-memory.ctypes.data // 8 % LANES :][:size].reshape(shape)


def whole_blocks(count: int) -> int:
    return -(-count // LANES) * LANES


class _LanesType(types.Type):
    pass


_LANES = _LanesType("lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _DOUBLES)


def _words(value: int) -> Any:
    return ir.Constant(_WORDS, [value] * LANES)


def _shuffle(builder: Any, one: Any, other: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(
        one, other, ir.Constant(ir.VectorType(ir.IntType(32), LANES), order)
    )


def _spread(builder: Any, value: Any) -> Any:
    if isinstance(value.type, ir.VectorType):
        return value
    empty = ir.Constant(ir.VectorType(value.type, LANES), None)
    return _shuffle(
        builder, builder.insert_element(empty, value, ir.IntType(32)(0)), empty, [0] * LANES
    )


def _add_operator(symbol: Any, instruction: str) -> None:
    pairs = ((_LANES, _LANES), (_LANES, types.float64), (types.float64, _LANES))

    def lower(_context: Any, builder: Any, _sig: Any, args: Any) -> Any:
        return getattr(builder, instruction)(*(_spread(builder, arg) for arg in args))

    def rule(*operands: Any) -> Any:
        pair = tuple(types.float64 if isinstance(one, types.Number) else one for one in operands)
        return _LANES(*pair) if pair in pairs else None

    type_calls(symbol, rule)
    for pair in pairs:
        lower_builtin(symbol, *pair)(lower)


_add_operator(operator.add, "fadd")
_add_operator(operator.sub, "fsub")
_add_operator(operator.mul, "fmul")
_add_operator(operator.truediv, "fdiv")


def _compiled_as(build: Callable[..., Any], result: Any = _LANES) -> Callable[[F], F]:
    """`build(builder, *arguments)` gives the code. A view and an index arrive as one address."""

    def register(function: F) -> F:
        type_calls(function, lambda *args: result(*map(types.unliteral, args)))

        @lower_builtin(function, types.VarArg(types.Any))
        def _lower(context: Any, builder: Any, sig: Any, args: Any) -> Any:
            if isinstance(sig.args[0], ViewType):
                address, _ = locate(context, builder, sig, args, LANES)
                args = [builder.bitcast(address, _DOUBLES.as_pointer()), *args[2:]]
            value = build(builder, *args)
            return context.get_dummy_value() if result is types.none else value

        return function

    return register


@_compiled_as(lambda builder, address: builder.load(address, align=8))
def load(values: Floats, start: int) -> Lanes:
    return values[start : start + LANES].copy()


@_compiled_as(lambda builder, address, block: builder.store(block, address, align=8), types.none)
def store(values: Floats, start: int, block: Lanes) -> None:
    values[start : start + LANES] = block


@_compiled_as(_spread)
def spread(value: float) -> Lanes:
    return np.full(LANES, value)


def _build_keep(builder: Any, block: Any, count: Any, otherwise: Any) -> Any:
    kept = builder.icmp_signed(
        "<", ir.Constant(_WORDS, list(range(LANES))), _spread(builder, count)
    )
    return builder.select(kept, block, _spread(builder, otherwise))


@_compiled_as(_build_keep)
def keep(block: Lanes, count: int, otherwise: float) -> Lanes:
    """The first `count` lanes, and `otherwise` in the rest."""
    return np.where(np.arange(LANES) < count, block, otherwise)


def _picking(order: list[int]) -> Callable[[Lanes, Lanes], Lanes]:
    def pick(one: Lanes, other: Lanes) -> Lanes:
        return np.concatenate([one, other])[order]

    return _compiled_as(lambda builder, one, other: _shuffle(builder, one, other, order))(pick)


# Move lanes up by so many places, filling in from the end of the block before.
shift_1, shift_2, shift_4 = (_picking([*range(LANES - k, 2 * LANES - k)]) for k in (1, 2, 4))
# The lanes of two blocks in turn, from their lower halves or their upper ones.
interleave_low, interleave_high = (
    _picking([first + k // 2 + k % 2 * LANES for k in range(LANES)]) for first in (0, LANES // 2)
)


@_compiled_as(lambda builder, block: _shuffle(builder, block, block, [LANES - 1] * LANES))
def spread_last(block: Lanes) -> Lanes:
    return np.full(LANES, block[-1])


@_compiled_as(
    lambda builder, block: builder.extract_element(block, ir.IntType(32)(LANES - 1)), types.float64
)
def last(block: Lanes) -> float:
    return float(block[-1])


@_compiled_as(
    lambda builder, block: builder.extract_element(block, ir.IntType(32)(0)), types.float64
)
def first(block: Lanes) -> float:
    return float(block[0])


def _build_exponents(builder: Any, block: Any) -> Any:
    biased = builder.and_(builder.lshr(builder.bitcast(block, _WORDS), _words(52)), _words(0x7FF))
    shifted = builder.bitcast(builder.or_(biased, _words(0x433 << 52)), _DOUBLES)
    return builder.fsub(shifted, ir.Constant(_DOUBLES, [_BIAS] * LANES))


@_compiled_as(_build_exponents)
def exponents(block: Lanes) -> Lanes:
    """⌊log₂⌋ of normal positive numbers."""
    return np.frexp(block)[1] - 1.0


def _build_mantissas(builder: Any, block: Any) -> Any:
    fraction = builder.and_(builder.bitcast(block, _WORDS), _words((1 << 52) - 1))
    return builder.bitcast(builder.or_(fraction, _words(1023 << 52)), _DOUBLES)


@_compiled_as(_build_mantissas)
def mantissas(block: Lanes) -> Lanes:
    """What remains in [1, 2) of normal positive numbers."""
    return 2.0 * np.frexp(block)[0]


def _intrinsic(name: str) -> Callable[..., Any]:
    def build(builder: Any, *blocks: Any) -> Any:
        kind = ir.FunctionType(_DOUBLES, [_DOUBLES] * len(blocks))
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v8f64")
        return builder.call(function, [_spread(builder, block) for block in blocks])

    return build


@_compiled_as(_intrinsic("fmuladd"))
def multiply_add(one: Lanes, other: Lanes, addend: Lanes) -> Lanes:
    """One instruction, on processors that have it. Any of the three may be a plain number."""
    return one * other + addend


@_compiled_as(_intrinsic("floor"))
def floor(block: Lanes) -> Lanes:
    return np.floor(block)


def _choosing(comparison: str) -> Callable[..., Any]:
    def build(builder: Any, block: Any, bound: Any) -> Any:
        bound = _spread(builder, bound)
        return builder.select(builder.fcmp_ordered(comparison, block, bound), block, bound)

    return build


@_compiled_as(_choosing("<"))
def minimum(block: Lanes, bound: float) -> Lanes:
    return np.fmin(block, bound)


@_compiled_as(_choosing(">"))
def maximum(block: Lanes, bound: float) -> Lanes:
    return np.fmax(block, bound)


def _build_two_to(builder: Any, block: Any) -> Any:
    biased = builder.bitcast(builder.fadd(block, ir.Constant(_DOUBLES, [_BIAS] * LANES)), _WORDS)
    return builder.bitcast(builder.shl(biased, _words(52)), _DOUBLES)


@_compiled_as(_build_two_to)
def two_to(block: Lanes) -> Lanes:
    """2 to the power of whole numbers."""
    return np.exp2(block)
