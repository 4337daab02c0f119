"""Walking through a store's draws."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from bayescat.errors import InputError
from bayescat.model.snapshot import Snapshot
from bayescat.store.reader import Reader


def require_draws(reader: Reader) -> None:
    if not reader.draws:
        made, warmup = reader.attributes["sweeps"], reader.analysis.settings.warmup
        raise InputError(
            f"{reader.path} has no draws yet: {made} sweeps are saved, of {warmup} warm-up"
        )


def evenly(reader: Reader, most: int | None) -> slice:
    """At most so many of each run's draws."""
    return slice(None, None, math.ceil(reader.draws / most) if most and reader.draws else None)


def each_state(
    reader: Reader, run: int | None = None, most: int | None = None
) -> Iterator[Snapshot]:
    """The draws of one run, or of one run after another."""
    runs = reader.analysis.settings.runs
    if run is not None and run not in range(runs):
        raise InputError(f"run must be from 0 to {runs - 1}, not {run!r}")
    for number in range(runs) if run is None else [run]:
        yield from reader.snapshots(number, evenly(reader, most))


def taxon_number(name: Any, taxa: Sequence[str]) -> int:
    if name not in taxa:
        raise InputError(f"there is no sequence named {name!r}; the first few are {list(taxa[:5])}")
    return taxa.index(name)


def group_mask(names: str | Sequence[str] | None, taxa: Sequence[str]) -> int:
    """Named taxa as the bits of an integer."""
    listed = [names] if isinstance(names, str) else names or []
    return sum({1 << taxon_number(name, taxa) for name in listed})
