"""What the reader of any format hands over."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from bayescat.errors import InputError

MOST_SEQUENCES = 2_000
Note = Callable[[str], None]
Datatype = Literal["nucleotide", "protein"]
DATATYPES: dict[str, Datatype] = {
    "dna": "nucleotide", "rna": "nucleotide", "nucleotide": "nucleotide", "protein": "protein",
}  # fmt: skip


class Record(NamedTuple):
    name: str
    letters: str  # a set of states is its one-letter code in braces
    header: str = ""  # the name with its description, for when names clash


class Contents(NamedTuple):
    records: list[Record]
    datatype: Datatype | None = None  # as the file declares it


def check_count(count: int) -> None:
    if count > MOST_SEQUENCES:
        raise InputError(f"{count:,} sequences are more than the limit of {MOST_SEQUENCES:,}")
