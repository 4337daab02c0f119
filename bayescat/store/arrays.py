"""Reading a store's arrays, and texts as the bytes that every Zarr reader understands."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import zarr
from numpy.typing import NDArray

from bayescat.errors import InputError
from bayescat.store.backends import FrozenStore


def read_array(path: Path, name: str, *selection: slice) -> NDArray[Any]:
    """Zarr fills a missing shard with zeros, which must not pass for draws."""
    try:
        array = zarr.open_array(FrozenStore(path), path=name, mode="r", zarr_format=3)
        axis, shard = len(selection) - 1, array.shards or array.chunks
        start, stop = selection[axis].start or 0, selection[axis].stop
        stop = array.shape[axis] if stop is None else stop
        if stop > array.shape[axis]:
            raise ValueError("it is too short")
        for number in range(start // shard[axis], math.ceil(stop / shard[axis]) * (stop > start)):
            key = [str(number * (dimension == axis)) for dimension in range(array.ndim)]
            path.joinpath(name, "c", *key).stat()
        return np.asarray(array[selection])
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"{path}: the array {name} is damaged ({error})") from None


def as_bytes(texts: Sequence[str]) -> NDArray[np.uint8]:
    """[text, byte]: UTF-8, padded with zeros."""
    return np.array([text.encode() for text in texts]).view(np.uint8).reshape(len(texts), -1)


def read_texts(path: Path, name: str) -> tuple[str, ...]:
    rows = read_array(path, name, slice(None))
    if rows.ndim == 1:  # format 1 has strings
        return tuple(map(str, rows))
    return tuple(row.tobytes().rstrip(b"\0").decode(errors="replace") for row in rows)
