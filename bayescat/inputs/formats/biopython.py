"""Clustal, Stockholm, GenBank and EMBL, which Biopython reads."""

import io
import re
from collections.abc import Iterator
from typing import Any

from bayescat.errors import InputError, Note
from bayescat.inputs.formats.dots import resolve_dots
from bayescat.inputs.formats.records import LONGEST_NAME, Coding, Contents, Record, check_count

_QUALIFIERS = ("codon_start", "transl_table")


class _Ending(io.StringIO):
    """Biopython's Clustal parser reads for ever at the end of a file that has only a header."""

    ends = 0

    def readline(self, size: int = -1, /) -> str:  # type: ignore[override]
        line = super().readline(size)
        self.ends += not line
        if self.ends > 100:
            raise EOFError
        return line


def _padded(text: str) -> str:
    """Biopython wants Clustal's residues to start in one column."""
    title, *lines = text.split("\n")
    rows = [line.split(maxsplit=1) for line in lines]
    width = max((len(row[0]) for row in rows if len(row) == 2), default=0)
    if width > LONGEST_NAME:
        return text
    padded = (f"{row[0]:{width}} {row[1]}" if len(row) == 2 else "".join(row) for row in rows)
    return "\n".join([title, *padded])


def _coding(record: Any) -> Iterator[Coding]:
    for feature in (own for own in record.features if own.type == "CDS" and own.location):
        start, code = (feature.qualifiers.get(key, ["1"])[0] for key in _QUALIFIERS)
        parts = feature.location.parts
        if start not in ("1", "2", "3") or not code.isdecimal() or any(own.ref for own in parts):
            continue
        letters = str(feature.extract(record.seq))[int(start) - 1 :]
        place = f"{int(feature.location.start) + 1}..{int(feature.location.end)}"
        place += f" with /codon_start={start}" * (start != "1")
        yield Coding(letters[: len(letters) // 3 * 3], int(code), place)


def read_with_biopython(kind: str, text: str, note: Note) -> Contents:
    from Bio import SeqIO

    text = "\n".join(line.rstrip(" \t") for line in text.split("\n"))
    if kind == "clustal":  # editors trim the lines of conservation marks, which then misparse
        text = re.sub(r"(?m)^[ \t]++[*:. ]*+$", "", text)
        text = _padded(text)
    records, molecules = [], set()
    for record in SeqIO.parse(_Ending(text + "\n"), kind):
        if not record.seq.defined:
            raise InputError(f"the record {record.id!r} holds no sequence")
        header, coding = f"{record.id} {record.description}", tuple(_coding(record))
        records.append(Record(record.id, str(record.seq), header, coding))
        molecules.add(record.annotations.get("molecule_type"))
        check_count(len(records))
    if kind == "clustal":
        return Contents(resolve_dots([r._replace(header="") for r in records], note))
    if not text.rstrip().endswith("//"):
        note("it does not end with '//', so its last sequence may be cut short")
    return Contents(records, "protein" if molecules == {"protein"} else None)
