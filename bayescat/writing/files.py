"""Text files that other programs read."""

import csv
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from types import SimpleNamespace
from typing import Any, TextIO

from bayescat.writing.names import label, labels

Rows = Iterable[Mapping[str, Any]]


def fasta(sequences: Mapping[str, str]) -> str:
    return "".join(f">{name}\n{residues}\n" for name, residues in sequences.items())


def table_lines(
    columns: Sequence[str], rows: Rows, digits: int = 10, plain: Collection[str] = ()
) -> Iterator[str]:
    """Tab-separated. Odd names are quoted as in Newick, so none is taken for a formula.

    The `plain` columns hold our own words, and never a user's.
    """
    line = csv.writer(SimpleNamespace(write=str), delimiter="\t", lineterminator="\n").writerow
    yield line(columns)
    for row in rows:
        yield line([row[name] if name in plain else _cell(row[name], digits) for name in columns])


def print_table(
    file: TextIO, columns: Sequence[str], rows: Rows, digits: int = 4, plain: Collection[str] = ()
) -> None:
    """For a person to read, so with fewer digits than a file has."""
    file.writelines(table_lines(columns, rows, digits, plain))


def table_cell(name: str) -> str:
    """As `print_table` writes it."""
    text = label(name)
    return '"' + text.replace('"', '""') + '"' if '"' in text else text


def _cell(value: Any, digits: int) -> Any:
    if isinstance(value, list | tuple):
        return labels(value)
    if isinstance(value, str):
        return label(value)
    if isinstance(value, float):
        return format(value, ".0f" if abs(value) >= 10 ** (digits - 1) else f".{digits}g")
    return value
