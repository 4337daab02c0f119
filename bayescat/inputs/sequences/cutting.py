"""An aligned file that holds several loci side by side."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from bayescat.errors import InputError, Note
from bayescat.inputs.formats.charsets import Columns, read_charsets
from bayescat.inputs.formats.detection import read_records
from bayescat.inputs.formats.dots import resolve_dots
from bayescat.inputs.formats.records import CELL, Contents, Record
from bayescat.inputs.sequences.ends import Flanked
from bayescat.inputs.sequences.loading import Source
from bayescat.inputs.sequences.naming import choose_names
from bayescat.inputs.text import read_text


class Matrix:
    """Its letters are not yet interpreted: each locus has its own alphabet and its own ends."""

    def __init__(self, source: Source, origin: str, note: Note) -> None:
        self.origin, charsets = origin, dict[str, str]()
        text = "" if isinstance(source, Mapping) else read_text(Path(source), note)

        def remark(message: str) -> None:
            note(f"{origin}: {message}.")

        try:
            if isinstance(source, Mapping):
                records = [Record(str(name), str(letters)) for name, letters in source.items()]
                contents = Contents(resolve_dots(records, remark))
            else:
                charsets, contents = read_charsets(text), read_records(text, remark)
            self.alphabet = "protein" if contents.datatype == "protein" else None
            # The dots that are left are gaps, however they may look within one locus.
            rows = (CELL.findall(record.letters.replace(".", "-")) for record in contents.records)
            self._cells = dict(zip(choose_names(contents.records, remark), rows, strict=True))
            self._width = common_length({name: len(row) for name, row in self._cells.items()})
        except InputError as error:
            raise InputError(f"{origin}: {error}") from None
        self._columns = Columns(self._width, charsets)
        self._excluded = sorted(contents.excluded)
        self._taken: dict[str, NDArray[np.bool_]] = {}

    def cut(self, locus: str, columns: str) -> dict[str, str]:
        try:
            self._taken[locus] = self._columns.select(columns)
        except InputError as error:
            raise InputError(f"{self.origin}: the columns of {locus!r}: {error}") from None
        places = np.setdiff1d(np.flatnonzero(self._taken[locus]), self._excluded).tolist()
        return {name: "".join(map(row.__getitem__, places)) for name, row in self._cells.items()}

    def read_beyond(self, locus: str) -> Flanked:
        """Empty if a taxon lacks the locus, which shows that the loci were read separately."""
        first, last = np.flatnonzero(self._taken[locus])[[0, -1]].tolist()
        flanked = {}
        for name, row in self._cells.items():
            inside = "".join(row[first : last + 1]).upper().strip("-")
            if not inside.strip("-?N"):
                return {}
            sides = ((row[:first], inside[0]), (row[last + 1 :], inside[-1]))
            before, after = (bool(set(own) - set("-?Nn")) and tip != "?" for own, tip in sides)
            flanked[name] = before, after
        return flanked

    def stretches(self, locus: str) -> int:
        return int(np.count_nonzero(np.diff(self._taken[locus].astype(int), prepend=0) > 0))

    def remarks(self) -> Iterator[str]:
        uses = np.sum(list(self._taken.values()), axis=0)
        uses[self._excluded] = 1
        if unused := np.count_nonzero(uses == 0):
            yield f"{self.origin}: {unused:,} of its {self._width:,} columns are in no locus."
        if uses.max() > 1:
            column = int(np.argmax(uses > 1))
            one, other, *_ = (name for name, own in self._taken.items() if own[column])
            yield (
                f"Warning: {one!r} and {other!r} both hold column {column + 1} of {self.origin}, "
                "so its evidence counts twice."
            )


def common_length(lengths: Mapping[str, int]) -> int:
    """Of rows that must be aligned."""
    first, length = next(iter(lengths.items()), ("", 0))
    for name, own in lengths.items():
        if own != length:
            raise InputError(f"not aligned: {first!r} has {length:,} columns and {name!r} {own:,}")
    return length
