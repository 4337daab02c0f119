"""Borrowed arrays: what a kernel sees of a NumPy array held by a `Struct`.

A view is a pointer and a shape. It has no reference count, which costs more than most kernels'
arithmetic, and no negative indices, which keep loops from vectorising. It supports `len`, integer
indices (fewer than its dimensions give a smaller view) and, in one dimension, `view[start:stop]`.
NUMBA_BOUNDSCHECK=1 checks every index.
"""

import operator
from typing import Annotated, Any

import numpy as np
from numba import config, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model
from numpy.typing import NDArray

from bayescat.jit.compile import type_calls


class ViewType(types.Type):
    def __init__(self, item: Any, ndim: int) -> None:
        self.item, self.ndim = item, ndim
        super().__init__(f"view({item}, {ndim})")


Floats = Annotated[NDArray[np.float64], ViewType(types.float64, 1)]
Floats2 = Annotated[NDArray[np.float64], ViewType(types.float64, 2)]
Floats3 = Annotated[NDArray[np.float64], ViewType(types.float64, 3)]
Ints = Annotated[NDArray[np.int64], ViewType(types.int64, 1)]
Ints2 = Annotated[NDArray[np.int64], ViewType(types.int64, 2)]
Words = Annotated[NDArray[np.uint64], ViewType(types.uint64, 1)]


@register_model(ViewType)
class _ViewModel(models.StructModel):
    def __init__(self, manager: Any, view: ViewType) -> None:
        members = [("data", types.voidptr), ("shape", types.UniTuple(types.intp, view.ndim))]
        super().__init__(manager, view, members)


def _index_type(index: Any) -> Any:
    if isinstance(index, types.BaseTuple):
        return types.UniTuple(types.intp, len(index))
    return types.intp if isinstance(index, types.Integer) else None


def _type_get(view: Any, index: Any) -> Any:
    if not isinstance(view, ViewType):
        return None
    if view.ndim == 1 and isinstance(index, types.SliceType) and not index.has_step:
        return view(view, types.slice2_type)
    if (index := _index_type(index)) is None:
        return None
    left = view.ndim - getattr(index, "count", 1)
    return (ViewType(view.item, left) if left else view.item)(view, index)


def _type_set(view: Any, index: Any, _value: Any) -> Any:
    index = _index_type(index)
    if isinstance(view, ViewType) and index and getattr(index, "count", 1) == view.ndim:
        return types.none(view, index, view.item)
    return None


type_calls(operator.getitem, _type_get)
type_calls(operator.setitem, _type_set)
type_calls(len, lambda view: types.intp(view) if isinstance(view, ViewType) else None)


def _shape(builder: Any, view: Any) -> list[Any]:
    return cgutils.unpack_tuple(builder, builder.extract_value(view, 1))


def _advance(context: Any, builder: Any, kind: ViewType, view: Any, items: Any) -> Any:
    pointer = context.get_data_type(kind.item).as_pointer()
    first = builder.bitcast(builder.extract_value(view, 0), pointer)
    return builder.gep(first, [items], inbounds=True)


def _make_view(context: Any, builder: Any, kind: ViewType, data: Any, shape: list[Any]) -> Any:
    members = [builder.bitcast(data, cgutils.voidptr_t), cgutils.pack_array(builder, shape)]
    return cgutils.make_anonymous_struct(builder, members, context.get_value_type(kind))


def locate(
    context: Any, builder: Any, sig: Any, args: Any, items: int = 1
) -> tuple[Any, list[Any]]:
    """The address of `view[index]`, and the dimensions that the index leaves."""
    shape = _shape(builder, args[0])
    many = isinstance(sig.args[1], types.BaseTuple)
    indices = cgutils.unpack_tuple(builder, args[1]) if many else [args[1]]
    if config.BOUNDSCHECK:
        for index, size in zip(indices, shape, strict=False):
            beyond = builder.icmp_signed(">", builder.add(index, index.type(items)), size)
            outside = builder.or_(beyond, builder.icmp_signed("<", index, index.type(0)))
            with builder.if_then(outside, likely=False):
                context.call_conv.return_user_exc(builder, IndexError, ("outside a view",))
    offset = indices[0]
    for axis in range(1, len(shape)):
        offset = builder.mul(offset, shape[axis], flags=["nsw"])
        if axis < len(indices):
            offset = builder.add(offset, indices[axis], flags=["nsw"])
    return _advance(context, builder, sig.args[0], args[0], offset), shape[len(indices) :]


@lower_builtin(operator.getitem, ViewType, types.Integer)
@lower_builtin(operator.getitem, ViewType, types.BaseTuple)
def _get(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    address, shape = locate(context, builder, sig, args)
    if shape:
        return _make_view(context, builder, sig.return_type, address, shape)
    return context.unpack_value(builder, sig.return_type, address)


@lower_builtin(operator.getitem, ViewType, types.SliceType)
def _slice(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    bounds = context.make_helper(builder, sig.args[1], args[1])
    (size,) = _shape(builder, args[0])
    stop = builder.select(builder.icmp_signed("<", bounds.stop, size), bounds.stop, size)
    address = _advance(context, builder, sig.args[0], args[0], bounds.start)
    return _make_view(context, builder, sig.args[0], address, [builder.sub(stop, bounds.start)])


@lower_builtin(operator.setitem, ViewType, types.Integer, types.Any)
@lower_builtin(operator.setitem, ViewType, types.BaseTuple, types.Any)
def _set(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    address, _ = locate(context, builder, sig, args)
    context.pack_value(builder, sig.args[2], args[2], address)
    return context.get_dummy_value()


@lower_builtin(len, ViewType)
def _len(_context: Any, builder: Any, _sig: Any, args: Any) -> Any:
    return _shape(builder, args[0])[0]
