"""A store, opened for summarising."""

import os
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from bayescat.store.reader import Reader
from bayescat.summary.overview import summarize


class Run:
    """The draws that a store held when `open_run` opened it."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._reader = Reader(Path(path))

    def __repr__(self) -> str:
        return f"<Run {self.path.name}: {len(self.taxa)} taxa, {self.runs} × {self.draws} draws>"

    @property
    def path(self) -> Path:
        return self._reader.path

    @property
    def taxa(self) -> tuple[str, ...]:
        return self._reader.analysis.sequences.names

    @property
    def runs(self) -> int:
        return self._reader.analysis.settings.runs

    @property
    def draws(self) -> int:
        """In each run."""
        return self._reader.draws

    @property
    def finished(self) -> bool:
        return bool(self._reader.attributes["status"] == "finished")

    def scalars(self) -> dict[str, NDArray[Any]]:
        """Every scalar by name, as an array indexed by run and draw."""
        return self._reader.scalars()

    def summary(self) -> dict[str, Any]:
        """What `bayescat summarize --json` prints."""
        return summarize(self._reader)


def open_run(path: str | os.PathLike[str]) -> Run:
    """Open a store, finished or not. Raises InputError if `path` is not one."""
    return Run(path)
