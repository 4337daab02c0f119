"""How the tips are labelled: by which names, and in which type."""

import csv
import io
import os
import re
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

from matplotlib.axes import Axes

from bayescat.data.names import first_few, match_names
from bayescat.errors import InputError, located
from bayescat.inputs.text import read_text
from bayescat.results.figures.sheet import fitted, width_of, write

Renaming = str | os.PathLike[str] | Mapping[str, str] | None
_STARRED = re.compile(r"(?<!\w)\*([^*]+)\*(?!\w)")


def _read_table(path: Path) -> dict[str, str]:
    """As a spreadsheet saves it, or with spaces between its columns. A heading names no taxon."""
    text, table = read_text(path, warnings.warn), dict[str, str]()
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    delimiter = max("\t,; ", key=lambda sign: sum(sign in line for line in lines))
    rows = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for taxon, *others in (list(map(str.strip, row)) for row in rows if any(row)):
            name = " ".join(others if delimiter == " " else others[:1]).strip()
            if name and table.setdefault(taxon, name) != name:
                raise InputError(f"{taxon!r} is called both {table[taxon]!r} and {name!r}")
    except csv.Error as error:
        raise InputError(f"this is not a table of names: {error}") from None
    return table


def _new_names(rename: Renaming, taxa: Sequence[str]) -> dict[str, str]:
    """A table may serve several studies, so its other rows are passed over."""
    if rename is None:
        return {}
    with located("rename" if isinstance(rename, Mapping) else os.fspath(rename)):
        table = rename if isinstance(rename, Mapping) else _read_table(Path(rename))
        meant = match_names(map(str, table), taxa)
        if not meant:
            raise InputError(
                f"it renames none of the taxa. Each row needs a taxon, such as {taxa[0]!r}, and "
                "then the name to show, parted by a tab or a comma"
            )
    names = {meant[str(old)]: str(new) for old, new in table.items() if str(old) in meant}
    if kept := [repr(taxon) for taxon in taxa if taxon not in names]:
        warnings.warn(f"no new name was given for {first_few(kept)}", stacklevel=2)
    return names


class TipLabels:
    """In italics, a name with *starred* parts has only those slanted."""

    def __init__(self, taxa: Sequence[str], rename: Renaming = None, italic: bool = False) -> None:
        names = _new_names(rename, taxa)
        self._pieces: dict[str, list[tuple[str, str]]] = {}  # each text with its style
        for taxon in taxa:
            name = fitted(names.get(taxon, taxon.replace("_", " ") if italic else taxon))
            parts = _STARRED.split(name) if italic and taxon in names else [name]
            styles = ["italic"] if italic and len(parts) == 1 else ["normal", "italic"] * len(parts)
            self._pieces[taxon] = [piece for piece in zip(parts, styles, strict=False) if piece[0]]

    def width(self, taxon: str) -> float:
        return sum(width_of(text, style=style) for text, style in self._pieces[taxon])

    def draw(self, axes: Axes, x: float, y: float, taxon: str) -> None:
        for text, style in self._pieces[taxon]:
            write(axes, x, y, text, style=style)
            x += width_of(text, style=style)
