"""The JIT settings: `@kernel` for every compiled function, `@entry` for those cached on disk."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import types
from numba.core import config
from numba.core.registry import CPUDispatcher

from bayescat.jit.cache import cache_directory

F = TypeVar("F", bound=Callable[..., Any])

# No fastmath: reordered sums would make the draws depend on the processor's vector width.
_OPTIONS = {"nopython": True, "error_model": "numpy", "no_cfunc_wrapper": True}


class _Kernel(CPUDispatcher):
    def get_call_template(self, args: Any, kws: Any) -> Any:
        # numba would otherwise compile a callee again for each constant argument.
        return super().get_call_template(tuple(types.unliteral(arg) for arg in args), kws)


def kernel(function: F) -> F:
    if config.DISABLE_JIT:
        return function
    return cast(F, _Kernel(function, locals={}, targetoptions=dict(_OPTIONS)))


def entry(function: F) -> F:
    """A kernel that Python calls. Its machine code, callees included, is kept between runs."""
    compiled: Any = kernel(function)
    directory = cache_directory()
    if directory is not None and not config.DISABLE_JIT:
        # The setting is read here only; restoring it leaves the user's own numba code alone.
        previous, config.CACHE_DIR = config.CACHE_DIR, str(directory)
        try:
            compiled.enable_caching()
        finally:
            config.CACHE_DIR = previous
    return cast(F, compiled)
