"""The JIT settings: `@kernel` for code that kernels call, `@entry` for code that Python calls."""

import contextlib
import os
from collections.abc import Callable
from types import ModuleType
from typing import Any, TypeVar, cast

import numba

from bayescat.jit import public
from bayescat.jit.cache import cache_directory, survive_faults

F = TypeVar("F", bound=Callable[..., Any])

_TESTED_NUMBA = "0.68."


def _choose_backend() -> ModuleType:
    """numba's internals if they are as we know them, and else its public interface."""
    if os.environ.get("BAYESCAT_PUBLIC_NUMBA"):
        return public
    with contextlib.suppress(Exception):  # changed internals may fail in any way
        from bayescat.jit import internals

        if internals.look_familiar() and (
            numba.__version__.startswith(_TESTED_NUMBA) or _passes_once(internals.compile_rightly)
        ):
            return internals
    return public


def _passes_once(trial: Callable[[], bool]) -> bool:
    """The trial takes a second, so a pass is kept with this build's machine code."""
    directory = cache_directory()
    if directory is None:
        return trial()
    passed = (directory / "tried").exists() or trial()
    if passed:
        with contextlib.suppress(OSError):
            (directory / "tried").touch()
    return passed


backend = _choose_backend()


def kernel(function: F) -> F:
    """Let compiled code call a function, by position only. From Python it runs uncompiled."""
    backend.add_kernel(function)
    return function


def compiled(function: F, cache: bool = False) -> F:
    """A kernel as machine code that Python can call. Other threads run meanwhile."""
    options = {"error_model": public.ERROR_MODEL, "no_cfunc_wrapper": True, "nogil": True}
    return cast(F, numba.njit(function, cache=cache, **options))


def entry(function: F) -> F:
    """`compiled`, with the machine code kept between runs."""
    directory = cache_directory()
    if directory is None or numba.config.DISABLE_JIT:
        return compiled(function)
    # The setting is read here only; restoring it leaves the user's own numba code alone.
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(directory)
    try:
        dispatcher = compiled(function, cache=True)
    finally:
        numba.config.CACHE_DIR = previous
    survive_faults(dispatcher, directory)
    return dispatcher
