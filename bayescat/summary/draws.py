"""Walking through a store's draws."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from numpy.typing import NDArray

from bayescat.errors import InputError
from bayescat.inputs.study import Study
from bayescat.model.snapshot import Snapshot
from bayescat.store.reader import Reader
from bayescat.summary.homology import Homology, table_of
from bayescat.summary.placing import Placed
from bayescat.summary.replay import Replay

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
    reader: Reader, run: int | None, most: int | None, locus: int
) -> Iterator[NDArray[Any]]:
    """Each draw's alignment, as a [taxon, column] table of indices in the reads."""
    data, draws = reader.analysis.study.loci[locus], each_placed(reader, run, most, locus)
    if data.fixed_alignment:
        given = table_of(data.sequences.residues)
        return (given for _ in draws)
    return (Replay(draw).table for draw in draws)


def locus_homology(
    reader: Reader, locus: int, run: int | None = None, most: int | None = None
) -> Homology:
    data = reader.analysis.study.loci[locus]
    tables = each_table(reader, run, 1 if data.fixed_alignment else most, locus)
    return Homology(tables, list(map(len, data.ungapped.residues)), data.open_ends)


def locus_number(name: str | None, study: Study) -> int:
    names = [locus.name for locus in study.loci]
    listed = ", ".join(map(repr, names))
    if name is None and len(names) > 1:
        raise InputError(
            f"this study has several loci; choose one with --locus or locus=: {listed}"
        )
    if name is not None and name not in names:
        raise InputError(f"there is no locus named {name!r}; the store has {listed}")
    return 0 if name is None else names.index(name)


def taxon_number(name: Any, taxa: Sequence[str]) -> int:
    if name not in taxa:
        raise InputError(f"there is no sequence named {name!r}; the first few are {list(taxa[:5])}")
    return taxa.index(name)


def group_mask(names: str | Sequence[str] | None, taxa: Sequence[str]) -> int:
    """Named taxa as the bits of an integer."""
    listed = [names] if isinstance(names, str) else names or []
    return sum({1 << taxon_number(name, taxa) for name in listed})
