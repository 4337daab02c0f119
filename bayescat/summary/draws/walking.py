"""Walking through a store's draws."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from numpy.typing import NDArray

from bayescat.errors import InputError
from bayescat.model.snapshot import Snapshot
from bayescat.store.reader import Reader
from bayescat.summary.draws.placing import Placed
from bayescat.summary.draws.reads import table_of
from bayescat.summary.draws.replay import Replay

_FULLY_SERVED, _LEAST_SHARE = 10, 0.2


def require_draws(reader: Reader) -> None:
    if not reader.draws:
        made, warmup = reader.attributes["sweeps"], reader.analysis.settings.warmup
        raise InputError(
            f"{reader.path} has no draws yet: {made} sweeps are saved, of {warmup} warm-up"
        )


def evenly(reader: Reader, most: int | None) -> slice:
    """At most so many of each run's draws."""
    return slice(None, None, math.ceil(reader.draws / most) if most and reader.draws else None)


def rationed(reader: Reader, draws: int) -> int:
    """Each run's part of a locus's draws, for an estimate that can do with so many in all.

    Beyond ten loci they share what ten would have, but each keeps a fifth.
    """
    share = min(max(_FULLY_SERVED / len(reader.analysis.study.loci), _LEAST_SHARE), 1)
    return max(round(draws * share) // reader.analysis.settings.runs, 1)


def run_numbers(reader: Reader, run: int | None) -> Sequence[int]:
    """One run, or all of them."""
    runs = reader.analysis.settings.runs
    if run is not None and run not in range(runs):
        raise InputError(f"run must be from 0 to {runs - 1}, not {run!r}")
    return range(runs) if run is None else [run]


def each_placed(
    reader: Reader, run: int | None = None, most: int | None = None, locus: int = 0
) -> Iterator[Placed]:
    """A locus's draws in one run, or in one run after another."""
    taxa = reader.analysis.study.loci[locus].taxa
    for number in run_numbers(reader, run):
        for branches, snapshot in reader.on_trees(number, evenly(reader, most), locus):
            yield Placed(snapshot, branches, taxa)


def each_state(
    reader: Reader, run: int | None = None, most: int | None = None, locus: int = 0
) -> Iterator[Snapshot]:
    return (draw.locus for draw in each_placed(reader, run, most, locus))


def each_table(
    reader: Reader, run: int | None, most: int | None, locus: int, written: bool = False
) -> Iterator[NDArray[Any]]:
    """Each draw's alignment, as a [taxon, column] table of indices in the sequences as given.

    It has the letters of holes only if it is to be `written`.
    """
    data, draws = reader.analysis.study.loci[locus], each_placed(reader, run, most, locus)
    if data.fixed_alignment:
        given = table_of(data.sequences.residues)
        return (given for _ in draws)
    return (replay.written_table if written else replay.table for replay in map(Replay, draws))
