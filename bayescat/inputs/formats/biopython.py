"""Stockholm, GenBank and EMBL, which Biopython reads."""

import io
import re
from collections.abc import Iterator
from typing import Any

from bayescat.errors import InputError, Note
from bayescat.inputs.formats.records import Coding, Contents, Record, check_count

_QUALIFIERS = ("codon_start", "transl_table")


def _open_places(feature: Any) -> set[int]:
    """Where it is marked with < or >."""
    from Bio.SeqFeature import AfterPosition, BeforePosition

    places = (feature.location.start, feature.location.end) if feature.location else ()
    return {int(place) for place in places if isinstance(place, BeforePosition | AfterPosition)}


def _with_exceptions(record: Any, feature: Any) -> Any:
    """The record's sequence, where /transl_except makes a codon unknown, or a final stop a gap."""
    from Bio.Seq import MutableSeq
    from Bio.SeqFeature import Location

    sequence = MutableSeq(record.seq)
    exceptions = "".join(feature.qualifiers.get("transl_except", ())).replace(" ", "")
    for place, acid in re.findall(r"pos:(.+?),aa:(\w+)", exceptions):
        for position in Location.fromstring(place, len(sequence)):
            sequence[position] = "-" if acid == "TERM" else "N"
    return sequence


def _coding(record: Any) -> Iterator[Coding]:
    """A pseudogene counts only if there is no other."""
    features = [feature for feature in record.features if feature.type == "CDS"]
    genes = [cds for cds in features if not cds.qualifiers.keys() & {"pseudo", "pseudogene"}]
    for cds in genes or features:
        start, code = (cds.qualifiers.get(key, ["1"])[0] for key in _QUALIFIERS)
        if not cds.location or start not in ("1", "2", "3") or not code.isdecimal():
            yield Coding("", 1, "one", fault="has a faulty location, /codon_start or /transl_table")
        elif others := [part.ref for part in cds.location.parts if part.ref]:
            yield Coding("", int(code), "a join", fault=f"lies partly in another, {others[0]}")
        else:
            letters = str(cds.extract(_with_exceptions(record, cds))).replace("-", "")
            letters = letters[int(start) - 1 :]
            place = f"{int(cds.location.start) + 1}..{int(cds.location.end)}"
            place += f" with /codon_start={start}" * (start != "1")
            yield Coding(
                letters[: len(letters) // 3 * 3], int(code), place, bool(_open_places(cds))
            )


def _is_partial(record: Any) -> bool:
    """A protein's Region is a match to a domain, which may be partial in a whole protein."""
    features = (feature for feature in record.features if feature.type != "Region")
    return any(_open_places(feature) & {0, len(record)} for feature in features)


def read_with_biopython(kind: str, text: str, note: Note) -> Contents:
    from Bio import SeqIO

    text = "\n".join(line.rstrip(" \t") for line in text.split("\n"))
    records, molecules = [], set()
    for record in SeqIO.parse(io.StringIO(text + "\n"), kind):
        if not record.seq.defined:
            raise InputError(f"the record {record.id!r} holds no sequence")
        header, coding = f"{record.id} {record.description}", tuple(_coding(record))
        records.append(Record(record.id, str(record.seq), header, coding, _is_partial(record)))
        molecules.add(record.annotations.get("molecule_type"))
        check_count(len(records))
    if len(re.findall(r"(?m)^//", text)) < (1 if kind == "stockholm" else len(records)):
        raise InputError(
            f"it is cut short, since no '//' ends {records[-1].name!r}; fetch it again"
        )
    return Contents(records, "protein" if molecules == {"protein"} else None)
