"""The slow way to compile, through `numba.extending`, for a numba whose internals have changed."""

import inspect
from collections.abc import Callable
from typing import Any

from numba.extending import intrinsic, overload_attribute, register_jitable, type_callable

# No fastmath: reordered sums would make the draws depend on the processor's vector width.
ERROR_MODEL = "numpy"


def type_calls(function: Callable[..., Any], rule: Callable[..., Any]) -> None:
    """`rule(*types)` gives the signature of a call, or None for a call that is not its own."""

    def typer(*args: Any) -> Any:
        return rule(*args)

    typer.__signature__ = inspect.signature(function)  # type: ignore[attr-defined]
    type_callable(function)(lambda _context: typer)


def type_fields(struct: Any, load: Callable[..., Any]) -> None:
    """Make a struct's fields its attributes. `load` gives the code that reads one."""
    for name in struct.fields:
        _type_field(struct, name, load)


def _type_field(struct: Any, name: str, load: Callable[..., Any]) -> None:
    @intrinsic
    def read(_context: Any, owner: Any) -> Any:
        def build(context: Any, builder: Any, _sig: Any, args: Any) -> Any:
            return load(context, builder, owner, args[0], name)

        return owner.fields[name][1](owner), build

    overload_attribute(struct, name, strict=False)(lambda owner: lambda owner: read(owner))


def add_kernel(function: Callable[..., Any]) -> None:
    register_jitable(error_model=ERROR_MODEL, no_cfunc_wrapper=True)(function)
