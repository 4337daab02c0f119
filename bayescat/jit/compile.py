"""Compiling: `@kernel` for code that kernels call, and `@compiled` for code that Python calls.

Left to itself, numba optimises and assembles each function anew inside every caller, at every
level of the call tree. Here a kernel is only translated, once per signature, and the function
that Python calls optimises the whole program in one go. That takes numba's internals, which is why
pyproject.toml bounds its version.
"""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba import types
from numba.core import compiler
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_global
from numba.extending import infer_getattr, lower_builtin

F = TypeVar("F", bound=Callable[..., Any])

# No fastmath: reordered sums would make the draws depend on the processor's vector width.
_ERROR_MODEL = "numpy"
_FLAGS = ("no_compile", "no_cpython_wrapper", "no_cfunc_wrapper", "nrt")


def type_calls(function: Callable[..., Any], rule: Callable[..., Any]) -> None:
    """`rule(*types)` gives the signature of a call, or None for a call that is not its own."""

    class _Call(AbstractTemplate):
        key = function

        def generic(self, args: Any, _keywords: Any) -> Any:
            return rule(*args)

    infer_global(function, types.Function(_Call))


def type_fields(struct: Any) -> None:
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
    flags.error_model = _ERROR_MODEL
    contexts = cpu_target.typing_context, cpu_target.target_context
    return compiler.compile_extra(*contexts, function, arguments, None, flags, {}, library)


def kernel(function: F) -> F:
    """Let compiled code call a function, by position only. From Python it runs uncompiled."""
    type_calls(
        function, lambda *args: _translate(function, (*map(types.unliteral, args),)).signature
    )

    @lower_builtin(function, types.VarArg(types.Any))
    def _call(context: Any, builder: Any, sig: Any, args: Any) -> Any:
        callee = _translate(function, tuple(sig.args))
        context.add_linking_libs([callee.library])
        return context.call_internal(builder, callee.fndesc, sig, args)

    return function


def compiled(function: F) -> F:
    """A kernel as machine code that Python can call. Other threads run meanwhile."""
    return cast(
        F, numba.njit(function, error_model=_ERROR_MODEL, no_cfunc_wrapper=True, nogil=True)
    )
