"""Stockholm, GenBank and EMBL, which Biopython reads."""

import io
from collections.abc import Iterator
from typing import Any

from bayescat.errors import InputError, Note
from bayescat.inputs.formats.records import Coding, Contents, Record, check_count

_QUALIFIERS = ("codon_start", "transl_table")


def _coding(record: Any) -> Iterator[Coding]:
    for feature in (other for other in record.features if other.type == "CDS" and other.location):
        start, code = (feature.qualifiers.get(key, ["1"])[0] for key in _QUALIFIERS)
        parts = feature.location.parts
        if start not in ("1", "2", "3") or not code.isdecimal() or any(part.ref for part in parts):
            continue
        letters = str(feature.extract(record.seq))[int(start) - 1 :]
        place = f"{int(feature.location.start) + 1}..{int(feature.location.end)}"
        place += f" with /codon_start={start}" * (start != "1")
        yield Coding(letters[: len(letters) // 3 * 3], int(code), place)


def read_with_biopython(kind: str, text: str, note: Note) -> Contents:
    from Bio import SeqIO

    text = "\n".join(line.rstrip(" \t") for line in text.split("\n"))
    records, molecules = [], set()
    for record in SeqIO.parse(io.StringIO(text + "\n"), kind):
        if not record.seq.defined:
            raise InputError(f"the record {record.id!r} holds no sequence")
        header, coding = f"{record.id} {record.description}", tuple(_coding(record))
        records.append(Record(record.id, str(record.seq), header, coding))
        molecules.add(record.annotations.get("molecule_type"))
        check_count(len(records))
    if not text.rstrip().endswith("//"):
        note("it does not end with '//', so its last sequence may be cut short")
    return Contents(records, "protein" if molecules == {"protein"} else None)
