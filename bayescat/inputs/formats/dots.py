"""A dot is a gap in some files, and in others means 'the same as the first row'."""

import re
from collections.abc import Sequence

from bayescat.errors import InputError, Note
from bayescat.inputs.formats.records import Record


def fill_matches(name: str, row: Sequence[str], first: Sequence[str], symbol: str) -> str:
    if symbol in row[len(first) :]:
        raise InputError(f"sequence {name!r} has a match {symbol!r} beyond the first row's end")
    return "".join(first[place] if cell == symbol else cell for place, cell in enumerate(row))


def resolve_dots(records: list[Record], note: Note) -> list[Record]:
    """For formats that do not say. Where dots are matches, the letters left are the differences."""
    if not any("." in record.letters for record in records):
        return records
    rows = [re.sub(r"[\s0-9]+", "", record.letters) for record in records]
    dotted = [row for row in rows if "." in row]
    dots = sum(row.count(".") for row in dotted)
    if len(dotted) == len(rows) or dots < sum(map(len, dotted)) / 4:
        return records
    if "." not in rows[0] and _agreement(rows[0], dotted) < 0.1:
        note("each '.' was read as the residue of the first sequence; write a gap as '-'")
        return [
            record._replace(letters=fill_matches(record.name, row, rows[0], "."))
            for record, row in zip(records, rows, strict=True)
        ]
    if dots > sum(map(len, dotted)) / 2:
        note(
            "some rows are mostly dots, which were read as gaps. If they mean 'the same as "
            "another row', write the residues out"
        )
    return records


def _agreement(first: str, rows: list[str]) -> float:
    """The share of the rows' letters that repeat the letter above them in the first."""
    pairs = (pair for row in rows for pair in zip(row.upper(), first.upper(), strict=False))
    same = [letter == above for letter, above in pairs if letter.isalpha()]
    return sum(same) / max(len(same), 1)
