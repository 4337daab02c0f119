"""Clustal, Stockholm, GenBank and EMBL, which Biopython reads."""

import io
import re

from bayescat.errors import InputError
from bayescat.inputs.dots import resolve_dots
from bayescat.inputs.records import Contents, Note, Record, check_count


class _Ending(io.StringIO):
    """Biopython's Clustal parser reads for ever at the end of a file that has only a header."""

    ends = 0

    def readline(self, size: int = -1, /) -> str:  # type: ignore[override]
        line = super().readline(size)
        self.ends += not line
        if self.ends > 100:
            raise EOFError
        return line


def read_with_biopython(kind: str, text: str, note: Note) -> Contents:
    from Bio import SeqIO

    text = "\n".join(line.rstrip(" \t") for line in text.split("\n"))
    if kind == "clustal":  # editors trim the lines of conservation marks, which then misparse
        text = re.sub(r"(?m)^[ \t]++[*:. ]*+$", "", text)
    records, molecules = [], set()
    for record in SeqIO.parse(_Ending(text + "\n"), kind):
        if not record.seq.defined:
            raise InputError(f"the record {record.id!r} holds no sequence")
        records.append(Record(record.id, str(record.seq), f"{record.id} {record.description}"))
        molecules.add(record.annotations.get("molecule_type"))
        check_count(len(records))
    if kind == "clustal":
        return Contents(resolve_dots([r._replace(header="") for r in records], note))
    if not text.rstrip().endswith("//"):
        note("it does not end with '//', so its last sequence may be cut short")
    return Contents(records, "protein" if molecules == {"protein"} else None)
