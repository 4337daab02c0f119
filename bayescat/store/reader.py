"""Reading the draws that a store had committed when it was opened."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import zarr
from numpy.typing import NDArray

from bayescat.errors import InputError
from bayescat.inputs.alphabet import ALPHABETS
from bayescat.inputs.config import Config
from bayescat.inputs.sequences import Sequences
from bayescat.inputs.settings import Settings
from bayescat.inputs.start import Start
from bayescat.model.snapshot import EDGE, EVENT, Snapshot
from bayescat.store import schema
from bayescat.store.backends import FrozenStore

_BATCH = 2000  # draws read at a time


class Reader:
    def __init__(self, path: Path) -> None:
        self.attributes = schema.read_attributes(path)  # first: the arrays only ever grow
        self.path = path.absolute()
        self.draws: int = self.attributes["draws"]
        names, residues = (
            self._read(name, slice(None)) for name in (schema.NAMES, schema.RESIDUES)
        )
        locus = zarr.open_group(FrozenStore(path), path=schema.LOCUS, mode="r", zarr_format=3)
        alphabet = ALPHABETS[str(locus.attrs["alphabet"])]
        self.analysis = schema.Analysis(
            Sequences(tuple(map(str, names)), tuple(map(str, residues)), alphabet),
            Config(**self.attributes["config"]),
            Settings(**self.attributes["settings"]),
            Start(**self.attributes["start"]),
            tuple(self.attributes["slots"]),
        )

    def _read(self, name: str, *selection: slice) -> NDArray[Any]:
        """Zarr fills a missing shard with zeros, which must not pass for draws."""
        try:
            array = zarr.open_array(FrozenStore(self.path), path=name, mode="r", zarr_format=3)
            axis, shard = len(selection) - 1, array.shards or array.chunks
            start, stop = selection[axis].start or 0, selection[axis].stop
            stop = array.shape[axis] if stop is None else stop
            if stop > array.shape[axis]:
                raise ValueError("it is too short")
            for number in range(
                start // shard[axis], math.ceil(stop / shard[axis]) * (stop > start)
            ):
                key = [str(number * (own == axis)) for own in range(array.ndim)]
                self.path.joinpath(name, "c", *key).stat()
            return np.asarray(array[selection])
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(f"{self.path}: the array {name} is damaged ({error})") from None

    def _rows(self, name: str, draws: slice = slice(None)) -> NDArray[Any]:
        return self._read(name, slice(None), slice(*draws.indices(self.draws)))

    def scalars(self) -> dict[str, NDArray[Any]]:
        """Each is [run, draw]."""
        return {name: self._rows(f"{schema.SCALARS}/{name}") for name in self.attributes["scalars"]}

    def heated_log_likelihoods(self) -> NDArray[np.float64]:
        """[run, draw, temperature]."""
        return self._rows(schema.HEATED_LIKELIHOODS)

    def edges(self, draws: slice = slice(None)) -> NDArray[Any]:
        """[run, draw, edge], with the columns of a snapshot."""
        columns = {column: self._rows(name, draws) for column, name in schema.EDGE_ARRAYS.items()}
        return _records(columns, EDGE)

    def snapshots(self, run: int, draws: slice = slice(None)) -> Iterator[Snapshot]:
        values, wanted = self.scalars(), range(self.draws)[draws]
        unused = np.ones(self.draws)
        parameters = np.stack(
            [values[n][run] if n else unused for n in self.analysis.slots], axis=1
        )
        for first in range(wanted.start, wanted.stop, _BATCH):
            batch = slice(first, min(first + _BATCH, wanted.stop))
            edges, starts = self.edges(batch)[run], self._rows(schema.EVENT_START, batch)[run]
            stops = starts + edges["events"].sum(axis=1)
            span = slice(int(starts[0]), int(stops[-1]))
            columns = {key: self._read(name, span) for key, name in schema.EVENT_ARRAYS.items()}
            events = _records(columns, EVENT)
            for offset, draw in enumerate(range(batch.start, batch.stop)):
                if draw in wanted:
                    own = events[starts[offset] - span.start : stops[offset] - span.start]
                    logs = values["log_likelihood"][run, draw], values["log_posterior"][run, draw]
                    yield Snapshot(parameters[draw], edges[offset], own, *logs)


def _records(columns: dict[str, NDArray[Any]], dtype: np.dtype[Any]) -> NDArray[Any]:
    records = np.empty(next(iter(columns.values())).shape, dtype)
    for name, values in columns.items():
        records[name] = values
    return records
