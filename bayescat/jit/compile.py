"""The JIT settings: `@kernel` for code that kernels call, `@entry` for code that Python calls.

Left to itself, numba optimises and assembles each function anew inside every caller, at every
level of the call tree, and again for each constant argument. Here a kernel is only translated,
once per signature, and the entry that reaches it optimises the whole program in one go. That
compiles several times faster.
"""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba import types
from numba.core import compiler, config
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from bayescat.jit.cache import cache_directory

F = TypeVar("F", bound=Callable[..., Any])

# No fastmath: reordered sums would make the draws depend on the processor's vector width.
_ERROR_MODEL = "numpy"


@functools.cache
def _translate(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    library = cpu_target.target_context.codegen().create_library(function.__qualname__)
    library._optimize_final_module = lambda: None
    library._finalize_final_module = lambda: setattr(library, "_finalized", True)
    flags = compiler.Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = flags.nrt = True
    flags.error_model = _ERROR_MODEL
    contexts = cpu_target.typing_context, cpu_target.target_context
    return compiler.compile_extra(*contexts, function, arguments, None, flags, {}, library)


def kernel(function: F) -> F:
    """Let compiled code call a function, by position only. From Python it runs uncompiled."""

    class _Call(AbstractTemplate):
        key = function

        def generic(self, args: Any, _keywords: Any) -> Any:
            return _translate(function, tuple(map(types.unliteral, args))).signature

    infer_global(function, types.Function(_Call))

    @lower_builtin(function, types.VarArg(types.Any))
    def _call(context: Any, builder: Any, sig: Any, args: Any) -> Any:
        callee = _translate(function, tuple(sig.args))
        context.add_linking_libs([callee.library])
        return context.call_internal(builder, callee.fndesc, sig, args)

    return function


def compiled(function: F) -> F:
    """A kernel as machine code that Python can call."""
    return cast(F, numba.njit(function, error_model=_ERROR_MODEL, no_cfunc_wrapper=True))


def entry(function: F) -> F:
    """`compiled`, with the machine code kept between runs."""
    dispatcher: Any = compiled(function)
    directory = cache_directory()
    if directory is not None and not config.DISABLE_JIT:
        # The setting is read here only; restoring it leaves the user's own numba code alone.
        previous, config.CACHE_DIR = config.CACHE_DIR, str(directory)
        try:
            dispatcher.enable_caching()
        finally:
            config.CACHE_DIR = previous
    return cast(F, dispatcher)
