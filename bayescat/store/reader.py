"""Reading the draws that a store had committed when it was opened."""

import copy
import itertools
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import zarr
from numpy.typing import NDArray

from bayescat.data.codons import alphabet_named
from bayescat.data.config import PLAIN, Config
from bayescat.data.oddities import Oddity
from bayescat.data.sequences import Masked, Sequences
from bayescat.data.settings import Settings
from bayescat.data.start import Start
from bayescat.data.study import LocusData, Study
from bayescat.model.scalars import OF_THE_STUDY
from bayescat.model.snapshot import EDGE, EVENT, NO_HOLES, Snapshot, gathered, sized_holes
from bayescat.model.state import BRANCH, State
from bayescat.store import schema
from bayescat.store.arrays import read_array, read_texts
from bayescat.store.backends import FrozenStore

COUNTED_BRANCH = np.dtype([*BRANCH.descr, ("events", "i8")])
# What the earlier formats left unsaid.
_ONCE_UNSAID = PLAIN | {"hits": "single", "indel_rates": "uniform", "shortest_hole": 0}
_BATCH_DRAWS, _BATCH_EDGES = 2000, 1_000_000  # the most read at a time
SPARING_EDGES = 100_000  # the most that a sparing reader reads at a time
MOST_KEPT = 500_000_000  # bytes


class _Batch(NamedTuple):
    """Consecutive draws of every run and locus."""

    branches: NDArray[Any]  # [run, draw, branch]
    edges: NDArray[Any]  # [run, draw, edge of any locus]
    bounds: NDArray[np.int64]  # [run, draw, locus + 1], in `events`
    events: NDArray[Any]
    unread: NDArray[np.int64]  # [run, draw, read, end]
    holes: NDArray[np.int64]  # [run, draw, hole]

    def every(self, step: int) -> "_Batch":
        """A copy of every `step`-th draw, which lets the others be freed."""
        if step == 1:
            return self
        bounds = self.bounds[:, ::step]
        spans = bounds[:, :, [0, -1]].reshape(-1, 2)
        events = gathered((self.events[first:stop] for first, stop in spans), EVENT)
        moved = spans[:, 1] - np.diff(spans).cumsum()
        branches, edges, unread, holes = (
            array[:, ::step].copy()
            for array in (self.branches, self.edges, self.unread, self.holes)
        )
        return _Batch(
            branches, edges, bounds - moved.reshape(len(bounds), -1, 1), events, unread, holes
        )


class Reader:
    def __init__(self, path: Path) -> None:
        self.attributes = schema.read_attributes(path)  # first: the arrays only ever grow
        self.path = path.absolute()
        self.draws: int = self.attributes["draws"]
        self.analysis = _read_analysis(self.path, self.attributes)
        self._layout = schema.Layout(self.analysis.study)
        self._batch_draws = self._fitting(_BATCH_EDGES)
        self._batches: dict[range, _Batch] = {}
        self._room, self._sparing = MOST_KEPT, False

    def _fitting(self, edges: int) -> int:
        fitting = edges // (self.analysis.settings.runs * self._layout.edge_count)
        return min(max(fitting, 1), _BATCH_DRAWS)

    def sparing(self) -> "Reader":
        """A reader of the same draws, for work that takes a fixed number of them.

        It keeps only the draws that it is asked for, and those only if several loci will ask.
        """
        other = copy.copy(self)
        other._batch_draws, other._batches = self._fitting(SPARING_EDGES), {}
        other._room, other._sparing = MOST_KEPT * self._layout.packed, True
        return other

    def _rows(self, name: str, draws: slice = slice(None)) -> NDArray[Any]:
        return read_array(self.path, name, slice(None), slice(*draws.indices(self.draws)))

    def _records(self, arrays: dict[str, str], dtype: Any, draws: slice) -> NDArray[Any]:
        return _records({column: self._rows(name, draws) for column, name in arrays.items()}, dtype)

    @cached_property
    def _scalars(self) -> dict[str, NDArray[Any]]:
        names = self.attributes["scalars"]
        alone = OF_THE_STUDY if self._layout.packed else names
        values = {name: self._rows(f"{schema.SCALARS}/{name}") for name in alone}
        if self._layout.packed:
            columns = np.moveaxis(self._rows(schema.LOCUS_SCALARS), 2, 0)
            for name, column in zip(names[len(alone) :], columns, strict=True):
                counts = name.endswith((".insertions", ".deletions"))
                values[name] = column.astype(int if counts else float)
        return values

    def scalars(self) -> dict[str, NDArray[Any]]:
        """Each is [run, draw]."""
        return {name: values.copy() for name, values in self._scalars.items()}

    def heated_log_likelihoods(self) -> NDArray[np.float64]:
        """[run, draw, temperature]."""
        return self._rows(schema.HEATED_LIKELIHOODS)

    def lineages(self) -> NDArray[np.int32] | None:
        """[run, draw, temperature]: the level at which each state started. Old stores lack it."""
        if self.attributes["format_version"] < schema.FIRST_WITH_LINEAGES:
            return None
        return self._rows(schema.LINEAGES)

    def edges(self, draws: slice = slice(None)) -> NDArray[Any]:
        """[run, draw, edge]: the whole tree, with all loci's events counted on its branches."""
        arrays = schema.BRANCH_ARRAYS | {"events": self._layout.branch_events}
        return self._records(arrays, COUNTED_BRANCH, draws)

    def snapshots(self, run: int, draws: slice = slice(None), locus: int = 0) -> Iterator[Snapshot]:
        return (snapshot for _, snapshot in self.on_trees(run, draws, locus))

    def on_trees(
        self, run: int, draws: slice = slice(None), locus: int = 0
    ) -> Iterator[tuple[NDArray[Any], Snapshot]]:
        """One locus's snapshots, each after the branches of its draw's whole tree."""
        numbers = self._numbers(run, locus)
        for draw, batch, row in self._walk(run, draws):
            yield batch.branches[row], self._snapshot(batch, row, locus, numbers[draw])

    def states(self, run: int, draws: slice = slice(None)) -> Iterator[State]:
        loci, values = self.analysis.study.loci, self._scalars
        numbers = [self._numbers(run, locus) for locus in range(len(loci))]
        scales = self._columns(run, [f"{locus.name}.scale" * self._layout.packed for locus in loci])
        for draw, batch, row in self._walk(run, draws):
            snapshots = (
                self._snapshot(batch, row, n, table[draw]) for n, table in enumerate(numbers)
            )
            logs = values["log_likelihood"][run, draw], values["log_posterior"][run, draw]
            yield State(batch.branches[row], scales[draw], tuple(snapshots), *logs)

    def _columns(self, run: int, names: list[str]) -> NDArray[np.float64]:
        """[draw, name], with 1 for an empty name."""
        unused = np.ones(self.draws)
        return np.stack([self._scalars[name][run] if name else unused for name in names], axis=1)

    def _numbers(self, run: int, locus: int) -> NDArray[np.float64]:
        """[draw]: a locus's parameters, then its two densities."""
        prefix = f"{self.analysis.study.loci[locus].name}." * self._layout.packed
        slots = [prefix * (n not in ("", "gamma")) + n for n in self.analysis.locus_slots[locus]]
        numbers = self._columns(run, [*slots, f"{prefix}log_likelihood", "log_posterior"])
        if self._layout.packed:
            numbers[:, -1] = np.nan
        return numbers

    def _snapshot(
        self, batch: _Batch, row: tuple[int, int], locus: int, numbers: NDArray[np.float64]
    ) -> Snapshot:
        first, stop = batch.bounds[row][locus : locus + 2]
        edges, reads = batch.edges[row][self._layout.edges[locus]], self._layout.reads[locus]
        unread = None if reads is None else batch.unread[row][reads]
        events, holes = batch.events[first:stop], NO_HOLES
        if given := self.analysis.study.loci[locus].holes:
            holes = sized_holes(given, batch.holes[row][self._layout.holes[locus]])
        return Snapshot(numbers[:-2], edges, events, numbers[-2], numbers[-1], unread, holes)

    def _walk(self, run: int, draws: slice) -> Iterator[tuple[int, _Batch, tuple[int, int]]]:
        size, wanted = self._batch_draws, range(self.draws)[draws]
        for number, group in itertools.groupby(wanted, lambda draw: draw // size):
            asked, held = list(group), range(number * size, (number + 1) * size)
            if self._sparing:
                held = range(min(asked), max(asked) + 1, abs(wanted.step))
            batch = self._batch(held)
            yield from ((draw, batch, (run, held.index(draw))) for draw in asked)

    def _batch(self, draws: range) -> _Batch:
        """Summaries pass over the draws many times for each locus, so keep whatever fits."""
        if draws in self._batches:
            return self._batches[draws]
        batch = self._read_batch(slice(draws.start, draws.stop)).every(draws.step)
        if (size := sum(part.nbytes for part in batch)) <= self._room:
            self._batches[draws], self._room = batch, self._room - size
        return batch

    def _read_batch(self, draws: slice) -> _Batch:
        layout = self._layout
        edges = self._records(layout.edge_arrays, EDGE, draws)
        if layout.packed:
            branches = self._records(schema.BRANCH_ARRAYS, BRANCH, draws)
        else:
            branches = _records({name: edges[name] for name in schema.BRANCH_ARRAYS}, BRANCH)
        ends = edges["events"].cumsum(axis=2)[:, :, [span.stop - 1 for span in layout.edges]]
        starts = self._rows(layout.event_start, draws)[:, :, None]
        bounds = np.concatenate([starts, starts + ends], axis=2)
        span = slice(int(bounds.min()), int(bounds.max()))
        columns = {
            key: read_array(self.path, name, span) for key, name in layout.event_arrays.items()
        }
        unread, holes = (
            self._rows(name, draws) if count else np.empty((0, 0), np.int64)
            for name, count in (
                (layout.unread, layout.read_count), (layout.hole_residues, layout.hole_count)
            )
        )  # fmt: skip
        return _Batch(branches, edges, bounds - span.start, _records(columns, EVENT), unread, holes)


def _records(columns: dict[str, NDArray[Any]], dtype: np.dtype[Any]) -> NDArray[Any]:
    records = np.empty(next(iter(columns.values())).shape, dtype)
    for name, values in columns.items():
        records[name] = values
    return records


def _read_analysis(path: Path, attributes: dict[str, Any]) -> schema.Analysis:
    if attributes["format_version"] == 1:
        attributes = attributes | _as_format_2(path, attributes)
    names, loci = tuple(attributes["taxa"]), []
    for number, locus in enumerate(attributes["loci"]):
        taxa, alphabet = (
            tuple(locus["taxa"]),
            alphabet_named(locus["alphabet"], locus.get("genetic_code")),
        )
        residues = tuple(map(alphabet.read, read_texts(path, schema.sequence_array(number))))
        masked = tuple(map(Masked._make, locus.get("masked", ())))
        oddities = tuple(Oddity(**oddity) for oddity in locus.get("odd_sequences", ()))
        sequences = Sequences(
            tuple(names[t] for t in taxa), residues, alphabet, oddities=oddities, masked=masked
        )
        model = _ONCE_UNSAID | locus["config"]["model"]
        config = Config(**locus["config"] | {"model": model})
        loci.append(LocusData(locus["name"], sequences, taxa, config, locus["like"]))
    return schema.Analysis(
        Study(names, tuple(loci), attributes["scale_alpha"]),
        Settings(**attributes["settings"]),
        Start(**attributes["start"]).respelled(loci[0].sequences.alphabet.read),
        tuple(tuple(locus["slots"]) for locus in attributes["loci"]),
    )


def _as_format_2(path: Path, attributes: dict[str, Any]) -> dict[str, Any]:
    """Format 1 holds one nameless locus, with whole ends."""
    names, config = read_texts(path, schema.NAMES), attributes["config"]
    group = zarr.open_group(FrozenStore(path), path=f"{schema.LOCI}/0", mode="r", zarr_format=3)
    locus = {
        "name": "locus",
        "alphabet": group.attrs["alphabet"],
        "taxa": range(len(names)),
        "config": config | {"model": config["model"] | {"ends": "whole", "alignment": "sampled"}},
        "like": None,
        "slots": attributes["slots"],
    }
    return {"taxa": names, "loci": [locus], "scale_alpha": Study.scale_alpha}
