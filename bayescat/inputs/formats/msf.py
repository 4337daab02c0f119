"""GCG's MSF. Biopython refuses the headers that most other programs write."""

import re

from bayescat.errors import InputError, Note
from bayescat.inputs.formats.records import Contents, Datatype, Record, check_count

_DATATYPES: dict[str, Datatype] = {"N": "nucleotide", "P": "protein"}


def read_msf(text: str, _note: Note) -> Contents:
    head, *bodies = re.split(r"(?m)^[ \t]*+//.*", text)
    if not bodies:
        raise InputError("the MSF file ends too soon, before its '//'")
    listed = re.findall(r"(?m)^[ \t]*+Name:[ \t]*+(\S++).*?Len:[ \t]*+(\d{1,12})", head)
    check_count(len(listed))
    rows: dict[str, list[str]] = {name: [] for name, _ in listed}
    for line in "".join(bodies).split("\n"):
        words = line.split()
        if all(word.isdigit() for word in words):  # a ruler
            continue
        if words[0] not in rows:
            raise InputError(f"the MSF row {words[0][:40]!r} has no 'Name:' line")
        rows[words[0]] += words[1:]
    records = [Record(name, "".join(rows[name])) for name, _ in listed]
    for record, (name, length) in zip(records, listed, strict=True):
        if len(record.letters) < int(length):
            raise InputError(
                f"sequence {name!r} has {len(record.letters)} characters, but its Len is {length}"
            )
    declared = re.search(r"\bType:[ \t]*+([NP])\b", head)
    return Contents(records, _DATATYPES[declared[1]] if declared else None)
