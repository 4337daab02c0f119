"""Text files that other programs read."""

import csv
from collections.abc import Iterable, Iterator, Mapping, Sequence
from types import SimpleNamespace
from typing import Any, TextIO

from bayescat.writing.names import label, labels


def fasta(sequences: Mapping[str, str]) -> str:
    return "".join(f">{name}\n{residues}\n" for name, residues in sequences.items())


def table_lines(columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> Iterator[str]:
    """Tab-separated. Odd names are quoted as in Newick, so none is taken for a formula."""
    line = csv.writer(SimpleNamespace(write=str), delimiter="\t", lineterminator="\n").writerow
    yield line(columns)
    yield from (line([_cell(row[column]) for column in columns]) for row in rows)


def print_table(file: TextIO, columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> None:
    file.writelines(table_lines(columns, rows))


def table_cell(name: str) -> str:
    """As `print_table` writes it."""
    text = label(name)
    return '"' + text.replace('"', '""') + '"' if '"' in text else text


def _cell(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return labels(value)
    if isinstance(value, str):
        return label(value)
    return f"{value:.10g}" if isinstance(value, float) else value
