"""An aligned file that holds several loci side by side."""

import numpy as np
from numpy.typing import NDArray

from bayescat.errors import Note, located
from bayescat.inputs.formats.charsets import ColumnSets
from bayescat.inputs.formats.records import CELL, common_length
from bayescat.inputs.remarks import remarking
from bayescat.inputs.sequences.loading import Source, read_source
from bayescat.inputs.sequences.naming import choose_names


class Supermatrix:
    """Its letters are not yet interpreted: each locus has its own alphabet and its own ends."""

    def __init__(self, source: Source, origin: str, note: Note) -> None:
        self.origin, contents = origin, read_source(source, origin, note)
        with located(origin):
            self.alphabet = "protein" if contents.datatype == "protein" else None
            # The dots that are left are gaps, however they may look within one locus.
            rows = (CELL.findall(record.letters.replace(".", "-")) for record in contents.records)
            names = choose_names(contents.records, remarking(origin, note))
            self._cells = dict(zip(names, rows, strict=True))
            self._width = common_length({name: len(row) for name, row in self._cells.items()})
        self._columns = ColumnSets(self._width, contents.charsets)
        self._excluded = sorted(contents.excluded)
        self._taken: dict[str, NDArray[np.bool_]] = {}

    def cut(self, locus: str, columns: str) -> dict[str, str]:
        with located(f"{self.origin}: the columns of {locus!r}"):
            self._taken[locus] = self._columns.select(columns)
        places = np.setdiff1d(np.flatnonzero(self._taken[locus]), self._excluded).tolist()
        return {name: "".join(map(row.__getitem__, places)) for name, row in self._cells.items()}

    def stretches(self, locus: str) -> int:
        return int(np.count_nonzero(np.diff(self._taken[locus].astype(int), prepend=0) > 0))

    def unused(self) -> int:
        """How many columns are in no locus."""
        return int(np.count_nonzero(self._uses() == 0))

    def overlap(self) -> str | None:
        """In words, a column that two loci hold."""
        if (uses := self._uses()).max() < 2:
            return None
        column = int(np.argmax(uses > 1))
        one, other, *_ = (name for name, taken in self._taken.items() if taken[column])
        return f"{one!r} and {other!r} both hold column {column + 1} of {self.origin}"

    def _uses(self) -> NDArray[np.int64]:
        uses: NDArray[np.int64] = np.sum(list(self._taken.values()), axis=0)
        uses[self._excluded] = 1
        return uses
