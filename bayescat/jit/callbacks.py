"""Calling Python from a kernel, through an address that a struct can hold."""

import ctypes
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin

from bayescat.jit.compile import type_calls

_PROTOTYPE = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64)
_WORD = ir.IntType(64)


class Callback:
    """Keep it for as long as its `address` is in use. The function must not raise."""

    def __init__(self, function: Callable[[int], int]) -> None:
        self._pointer = _PROTOTYPE(function)
        self.address = ctypes.cast(self._pointer, ctypes.c_void_p).value or 0


def call_back(address: int, argument: int) -> int:
    return int(_PROTOTYPE(address)(argument))


type_calls(call_back, lambda _address, _argument: types.int64(types.int64, types.int64))


@lower_builtin(call_back, types.int64, types.int64)
def _call(_context: Any, builder: Any, _sig: Any, args: Any) -> Any:
    function = builder.inttoptr(args[0], ir.FunctionType(_WORD, [_WORD]).as_pointer())
    return builder.call(function, [args[1]])
