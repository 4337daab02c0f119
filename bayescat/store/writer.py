"""The one writer of a store."""

import functools
import json
import math
import platform
import shutil
from collections.abc import Callable, Sequence
from dataclasses import asdict
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import zarr
from numpy.typing import NDArray

from bayescat.model.scalars import OF_THE_STUDY, Tally, measure
from bayescat.model.snapshot import EDGE, EVENT, HOLE, gathered
from bayescat.model.state import BRANCH, State
from bayescat.store import ownership, schema
from bayescat.store.arrays import as_bytes
from bayescat.store.atomic import replace_file
from bayescat.store.backends import DurableStore
from bayescat.store.checkpoint import Checkpoint, write_checkpoint
from bayescat.store.schema import Analysis
from bayescat.version import __version__

_CHUNK_ITEMS, _CHUNKS_PER_SHARD = 1 << 14, 8  # a shard is 1 MB before compression


class Writer:
    """Buffers draws; `commit` makes them and a checkpoint durable, and then counts them."""

    def __init__(self, path: Path, lock: BinaryIO, analysis: Analysis) -> None:
        self.path, self._lock, self._analysis = path, lock, analysis
        self._attributes = schema.read_attributes(path)
        self._store = DurableStore(path)
        self._arrays: dict[str, Any] = {}
        self._states: list[State] = []  # by draw, then by run
        self._tallies: list[Tally] = []
        self._heated: list[NDArray[np.float64]] = []
        self._lineages: list[NDArray[Any]] = []
        self._draws = self._events = 0

    @classmethod
    def create(
        cls, path: Path, analysis: Analysis, force: bool, note: Callable[[str], None]
    ) -> "Writer":
        path = path.resolve()
        built = ownership.aside(path)
        (built / schema.PRIVATE).mkdir(parents=True)
        try:
            _lay_out(built, analysis)
            lock = ownership.put_in_place(built, path, force, note)
        except BaseException:
            shutil.rmtree(built, ignore_errors=True)
            raise
        return cls(path, lock, analysis)

    def continue_from(self, checkpoint: Checkpoint) -> None:
        """Whatever lies beyond the checkpoint is written over."""
        self._draws = self._analysis.settings.draws_after(checkpoint.sweeps)
        self._events = checkpoint.events

    def add(
        self,
        states: Sequence[State],
        log_likelihoods: NDArray[np.float64],
        lineages: NDArray[Any] | None = None,
        tallies: Sequence[Tally] = (),
    ) -> None:
        """One draw: each run's cold state, and the rest by run and temperature.

        Without `lineages`, every state is where it started. Give `tallies` always, or never.
        """
        self._lineages.append(
            np.indices(log_likelihoods.shape)[1] if lineages is None else lineages
        )
        self._states.extend(states)
        self._tallies.extend(tallies)
        self._heated.append(log_likelihoods)

    @property
    def buffered_rows(self) -> int:
        return len(self._states) * len(self._analysis.study.loci)

    def commit(self, checkpoint: Checkpoint, status: str, statistics: dict[str, Any]) -> None:
        if self._states:
            self._write_draws()
        checkpoint.events = self._events
        write_checkpoint(self.path, checkpoint)
        self._attributes |= {"settings": asdict(self._analysis.settings), "statistics": statistics}
        self._attributes |= {"draws": self._draws, "sweeps": checkpoint.sweeps, "status": status}
        if _versions() not in self._attributes["versions"]:
            self._attributes["versions"].append(_versions())
        root = {"zarr_format": 3, "node_type": "group", "attributes": self._attributes}
        replace_file(self.path, "zarr.json", json.dumps(root, indent=1, allow_nan=False).encode())

    def close(self) -> None:
        self._lock.close()

    def _write_draws(self) -> None:
        states, runs = self._states, self._analysis.settings.runs
        columns = _columns(states, self._tallies, self._analysis, self._events)
        for name, (_, values) in columns.items():
            by_run = values.reshape(-1, runs, *values.shape[1:]).swapaxes(0, 1)
            self._write(name, by_run, 1, self._draws)
        self._write(schema.HEATED_LIKELIHOODS, np.stack(self._heated, axis=1), 1, self._draws)
        if self._attributes["format_version"] >= schema.FIRST_WITH_LINEAGES:
            self._write(schema.LINEAGES, np.stack(self._lineages, axis=1), 1, self._draws)
        events = gathered((locus.events for state in states for locus in state.loci), EVENT)
        for column, name in schema.Layout(self._analysis.study).event_arrays.items():
            self._write(name, events[column], 0, self._events)
        self._draws += len(self._heated)
        self._events += len(events)
        self._states, self._tallies, self._heated, self._lineages = [], [], [], []

    def _write(self, name: str, values: NDArray[Any], axis: int, start: int) -> None:
        if name not in self._arrays:
            opened = zarr.open_array(self._store, path=name, mode="r+", zarr_format=3)
            # With empty chunks written too, a missing shard always means damage.
            self._arrays[name] = opened.with_config({"write_empty_chunks": True})
        array, shape = self._arrays[name], list(values.shape)
        shape[axis] += start
        array.resize(tuple(shape))
        if values.size:
            array[(slice(None),) * axis + (slice(start, None),)] = values


def _columns(
    states: Sequence[State], tallies: Sequence[Tally], analysis: Analysis, first_event: int
) -> dict[str, tuple[tuple[str, ...], NDArray[Any]]]:
    """The arrays that have a row for each state, with the names of their further dimensions."""
    study, layout = analysis.study, schema.Layout(analysis.study)
    scalars, branch_events = measure(states, study, analysis.locus_slots, tallies)
    whole = OF_THE_STUDY if layout.packed else list(scalars)
    columns: dict[str, Any] = {f"{schema.SCALARS}/{n}": ((), scalars.pop(n)) for n in whole}
    edges = gathered((locus.edges for state in states for locus in state.loci), EDGE)
    edges = edges.reshape(len(states), layout.edge_count)
    along = ("locus_edge" if layout.packed else "edge",)
    columns |= {name: (along, edges[column]) for column, name in layout.edge_arrays.items()}
    if layout.packed:
        columns[schema.LOCUS_SCALARS] = ("scalar",), np.stack(list(scalars.values()), axis=1)
        branches = gathered((state.branches for state in states), BRANCH)
        branches = branches.reshape(branch_events.shape)
        columns |= {name: (("edge",), branches[c]) for c, name in schema.BRANCH_ARRAYS.items()}
        columns[layout.branch_events] = ("edge",), branch_events
    if layout.read_count:
        opened = [number for number, locus in enumerate(study.loci) if locus.open_ends]
        counts: list[Any] = [state.loci[number].unread for state in states for number in opened]
        unread = np.concatenate([np.empty((0, 2), np.int64), *counts])
        columns[layout.unread] = ("read", "end"), unread.reshape(len(states), layout.read_count, 2)
    if layout.hole_count:
        holes = gathered((locus.holes for state in states for locus in state.loci), HOLE)
        columns[layout.hole_residues] = ("hole",), holes["residues"].reshape(-1, layout.hole_count)
    totals = edges["events"].sum(axis=1)
    return columns | {layout.event_start: ((), first_event + np.cumsum(totals) - totals)}


@functools.cache
def _versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("numpy", "numba", "zarr")}
    return {"bayescat-pt": __version__, "python": platform.python_version(), **libraries}


def _add_growing(root: zarr.Group, name: str, dtype: Any, **sizes: int) -> None:
    """An array that grows along its dimension of size 0."""
    step = max(_CHUNK_ITEMS // math.prod(size or 1 for size in sizes.values()), 1)
    root.create_array(
        name,
        dtype=dtype,
        shape=tuple(sizes.values()),
        chunks=tuple(size or step for size in sizes.values()),
        shards=tuple(size or step * _CHUNKS_PER_SHARD for size in sizes.values()),
        dimension_names=tuple(sizes),
    )


def _add_texts(root: zarr.Group, name: str, texts: Sequence[str], along: str) -> None:
    values = as_bytes(texts)
    root.create_array(name, data=values, chunks=values.shape, dimension_names=("taxon", along))


def _lay_out(path: Path, analysis: Analysis) -> None:
    study, settings = analysis.study, analysis.settings
    attributes = {
        "format": schema.FORMAT,
        "format_version": schema.FORMAT_VERSION,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": [_versions()],
        **analysis.attributes(),
        "scalars": list(measure([], study, analysis.locus_slots).scalars),
        "draws": 0,
        "sweeps": 0,
        "status": "running",
        "statistics": {},
    }
    root = zarr.create_group(DurableStore(path), attributes=attributes)
    root.create_array(schema.PRIVATE, shape=(0,), chunks=(1,), dtype="u1", dimension_names=["none"])
    _add_texts(root, schema.NAMES, study.names, "byte")
    for number, locus in enumerate(study.loci):
        described = {"name": locus.name, "alphabet": locus.sequences.alphabet.name}
        root.create_group(f"{schema.LOCI}/{number}", attributes=described)
        texts = list(map(locus.sequences.alphabet.written, locus.sequences.residues))
        _add_texts(root, schema.sequence_array(number), texts, "residue")
    grid = {"chain": settings.runs, "draw": 0}
    for name, (further, values) in _columns([], [], analysis, 0).items():
        sizes = dict(zip(further, values.shape[1:], strict=True))
        _add_growing(root, name, values.dtype, **grid, **sizes)
    _add_growing(root, schema.HEATED_LIKELIHOODS, "f8", **grid, temperature=settings.temperatures)
    _add_growing(root, schema.LINEAGES, "i4", **grid, temperature=settings.temperatures)
    for column, name in schema.Layout(study).event_arrays.items():
        _add_growing(root, name, EVENT[column], event=0)
