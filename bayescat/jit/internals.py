"""The quick way to compile, through parts of numba that may change in any release.

Left to itself, numba optimises and assembles each function anew inside every caller, at every
level of the call tree. Here a kernel is only translated, once per signature, and the entry that
reaches it optimises the whole program in one go. `public` has the same functions, without that.
"""

import functools
import inspect
from collections.abc import Callable
from typing import Any

import numba
from numba import types
from numba.core import compiler
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_global
from numba.extending import infer_getattr, lower_builtin

from bayescat.jit.public import ERROR_MODEL

_FLAGS = ("no_compile", "no_cpython_wrapper", "no_cfunc_wrapper", "nrt")
_ARGUMENTS = ["typingctx", "targetctx", "func", "args", "return_type", "flags", "locals", "library"]


def look_familiar() -> bool:
    """Whether all that is used here exists. Assigning to a renamed hook would fail silently."""
    library = cpu_target.target_context.codegen().create_library("probe")
    hooks = ("_optimize_final_module", "_finalize_final_module", "_finalized")
    return (
        all(hasattr(library, name) for name in hooks)
        and all(hasattr(compiler.Flags(), name) for name in (*_FLAGS, "error_model"))
        and list(inspect.signature(compiler.compile_extra).parameters)[:8] == _ARGUMENTS
    )


def compile_rightly() -> bool:
    """Whether a small program, with nested calls and an exception, comes out right."""

    def halve(number: int) -> float:
        if number < 0:
            raise OverflowError
        return number / 2

    def add_halves(one: int, other: int) -> float:
        return halve(one) + halve(other)

    add_kernel(halve)
    add_kernel(add_halves)
    program = numba.njit(lambda number: add_halves(number, 4))
    total = program(3)
    try:
        program(-1)
    except OverflowError:
        return bool(total == 3.5)
    return False


def type_calls(function: Callable[..., Any], rule: Callable[..., Any]) -> None:
    class _Call(AbstractTemplate):
        key = function

        def generic(self, args: Any, _keywords: Any) -> Any:
            return rule(*args)

    infer_global(function, types.Function(_Call))


def type_fields(struct: Any, _load: Callable[..., Any]) -> None:
    @infer_getattr
    class _Fields(AttributeTemplate):
        key = struct

        def generic_resolve(self, _struct: Any, name: str) -> Any:
            return struct.fields[name][1] if name in struct.fields else None


@functools.cache
def _translate(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    library = cpu_target.target_context.codegen().create_library(function.__qualname__)
    library._optimize_final_module = lambda: None
    library._finalize_final_module = lambda: setattr(library, "_finalized", True)
    flags = compiler.Flags()
    for name in _FLAGS:
        setattr(flags, name, True)
    flags.error_model = ERROR_MODEL
    contexts = cpu_target.typing_context, cpu_target.target_context
    return compiler.compile_extra(*contexts, function, arguments, None, flags, {}, library)


def add_kernel(function: Callable[..., Any]) -> None:
    type_calls(
        function, lambda *args: _translate(function, (*map(types.unliteral, args),)).signature
    )

    @lower_builtin(function, types.VarArg(types.Any))
    def _call(context: Any, builder: Any, sig: Any, args: Any) -> Any:
        callee = _translate(function, tuple(sig.args))
        context.add_linking_libs([callee.library])
        return context.call_internal(builder, callee.fndesc, sig, args)
