"""Named, mutable records that Python allocates and kernels receive as one pointer.

Annotate a `Struct` subclass with `int`, `float`, the arrays of `views`, `Rows[SomeRow]`, another
struct or a list of structs. Python owns all the memory. Kernels may assign to scalars and write
into arrays, but cannot allocate or rebind: when a buffer is too small they raise `BufferFull`.
"""

import functools
from typing import Any, ClassVar, Protocol, TypeVar, get_args, get_origin, get_type_hints, overload

import numba
import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import (
    NativeValue,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    unbox,
)

from bayescat.jit.compile import type_fields
from bayescat.jit.views import ViewType

_WORD = 8
_item_type = functools.cache(numba.from_dtype)  # slow for records
_SCALARS = {int: types.int64, float: types.float64}
T = TypeVar("T")


class BufferFull(Exception):
    """A kernel ran out of room. The argument names the capacity to enlarge."""


class Row:
    """One element of a structured array; subclasses annotate `int` and `float` columns."""

    dtype: ClassVar[np.dtype[Any]]

    def __init_subclass__(cls) -> None:
        columns = [(name, np.dtype(kind)) for name, kind in cls.__annotations__.items()]
        cls.dtype = np.dtype((np.record, np.dtype(columns, align=True)))

    @classmethod
    def zeros(cls, count: int) -> Any:
        return np.zeros(count, cls.dtype)


class Rows(Protocol[T]):
    """A structured array of one kind of `Row`."""

    @overload
    def __getitem__(self, index: int) -> T: ...
    @overload
    def __getitem__(self, index: slice) -> "Rows[T]": ...
    def __setitem__(self, index: int, row: T) -> None: ...
    def __len__(self) -> int: ...


class StructType(types.Type):
    def __init__(self, name: str, fields: dict[str, tuple[int, Any]]) -> None:
        self.fields = fields  # name -> (offset in words, numba type)
        super().__init__(name)


def _numba_type(hint: Any) -> Any:
    origin, arguments = get_origin(hint), get_args(hint)
    if origin is None:
        return _SCALARS.get(hint) or hint._numba_type_
    if origin is list:
        return ViewType(arguments[0]._numba_type_, 1)
    if origin is Rows:
        return ViewType(numba.from_dtype(arguments[0].dtype), 1)
    return arguments[1]


class _Field:
    """Keeps a Python attribute and the words that kernels read in step."""

    def __init__(self, offset: int, kind: Any) -> None:
        self.offset, self.kind = offset, kind
        self.block = {types.int64: "_ints", types.float64: "_floats"}.get(kind)

    def __get__(self, struct: "Struct", _owner: type) -> Any:
        return getattr(struct, self.block or "_owned")[self.offset]

    def __set__(self, struct: "Struct", value: Any) -> None:
        if self.block:
            getattr(struct, self.block)[self.offset] = value
            return
        struct._owned[self.offset] = value
        if isinstance(self.kind, StructType):
            struct._ints[self.offset] = value._address
            return
        if isinstance(value, list):
            value = np.array([item._address for item in value], np.int64)
            struct._owned[self.offset + 1] = value
        elif _item_type(value.dtype) != self.kind.item:
            raise TypeError(f"an array of {value.dtype} cannot be a {self.kind}")
        if value.ndim != self.kind.ndim or not value.flags.c_contiguous:
            raise TypeError(f"a {self.kind} must be contiguous, with that many dimensions")
        for word, content in enumerate((value.ctypes.data, *value.shape), self.offset):
            struct._ints[word] = content


class Struct:
    """Scalars start at zero; `__init__` must assign every other field."""

    _numba_type_: ClassVar[StructType]
    _size: ClassVar[int]
    _address: int
    _ints: Any
    _floats: Any
    _owned: dict[int, Any]

    def __init_subclass__(cls) -> None:
        hints = get_type_hints(cls, include_extras=True)
        fields, cls._size = {}, 0
        for name in cls.__annotations__:
            kind = _numba_type(hints[name])
            fields[name] = (cls._size, kind)
            setattr(cls, name, _Field(cls._size, kind))
            cls._size += 1 + (kind.ndim if isinstance(kind, ViewType) else 0)
        cls._numba_type_ = StructType(f"{cls.__module__}.{cls.__name__}", fields)
        type_fields(cls._numba_type_)

    def __new__(cls, *_args: Any, **_keywords: Any) -> Any:
        struct = super().__new__(cls)
        block = np.zeros(cls._size, np.int64)
        struct._address, struct._owned = block.ctypes.data, {}
        struct._ints, struct._floats = block.data, block.view(np.float64).data
        return struct

    def __reduce__(self) -> Any:
        raise TypeError("a struct holds addresses, which mean nothing in a copy")


register_model(StructType)(models.OpaqueModel)


def _field_address(context: Any, builder: Any, struct: StructType, base: Any, name: str) -> Any:
    offset, kind = struct.fields[name]
    address = builder.gep(base, [cgutils.intp_t(_WORD * offset)], inbounds=True)
    return builder.bitcast(address, context.get_value_type(kind).as_pointer())


@lower_getattr_generic(StructType)
def _get(context: Any, builder: Any, struct: StructType, base: Any, name: str) -> Any:
    return builder.load(_field_address(context, builder, struct, base, name))


@lower_setattr_generic(StructType)
def _set(context: Any, builder: Any, sig: Any, args: Any, name: str) -> None:
    kind = sig.args[0].fields[name][1]
    if not isinstance(kind, types.Number):
        raise TypeError(f"a kernel cannot rebind {name}")
    address = _field_address(context, builder, sig.args[0], args[0], name)
    builder.store(context.cast(builder, args[1], sig.args[1], kind), address)


@unbox(StructType)
def _unbox(_struct: StructType, instance: Any, call: Any) -> Any:
    number = call.pyapi.object_getattr_string(instance, "_address")
    address = call.pyapi.long_as_voidptr(number)
    call.pyapi.decref(number)
    return NativeValue(address)
