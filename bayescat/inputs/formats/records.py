"""What the reader of any format hands over."""

import re
from collections.abc import Mapping
from typing import Literal, NamedTuple

from bayescat.errors import InputError

MOST_SEQUENCES, LONGEST_NAME = 2_000, 10_000
CELL = re.compile(r"\{[A-Z]\}|[^\s0-9]")  # of a record's letters; a set of states fills one column
Datatype = Literal["nucleotide", "protein"]
DATATYPES: dict[str, Datatype] = {
    "dna": "nucleotide", "rna": "nucleotide", "nucleotide": "nucleotide", "protein": "protein",
}  # fmt: skip


class Coding(NamedTuple):
    """A coding sequence that a record's annotation marks."""

    letters: str  # whole codons
    genetic_code: int
    place: str  # as the record writes it
    partial: bool = False  # marked as going on beyond an end
    fault: str = ""  # why it cannot be read


class Record(NamedTuple):
    name: str
    letters: str  # a set of states is its one-letter code in braces
    header: str = ""  # the name with its description, for when names clash
    coding: tuple[Coding, ...] = ()
    partial: bool = False  # whether its annotation says that an end cuts a gene


class Contents(NamedTuple):
    records: list[Record]
    datatype: Datatype | None = None  # as the file declares it
    excluded: frozenset[int] = frozenset()  # columns, from 0, that the file says to leave out
    charsets: Mapping[str, str] = {}


def check_count(count: int) -> None:
    if count > MOST_SEQUENCES:
        raise InputError(f"{count:,} sequences are more than the limit of {MOST_SEQUENCES:,}")


def common_length(lengths: Mapping[str, int]) -> int:
    """Of rows that must be aligned."""
    first, width = next(iter(lengths.items()), ("", 0))
    for name, length in lengths.items():
        if length != width:
            raise InputError(f"not aligned: {first!r} has {width:,} columns, {name!r} {length:,}")
    return width
