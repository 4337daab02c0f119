"""MEGA's aligned sequences, sequential or interleaved."""

import re

from bayescat.errors import InputError, Note
from bayescat.inputs.formats.dots import fill_matches
from bayescat.inputs.formats.records import DATATYPES, Contents, Record, check_count

_COMMAND = re.compile(r"(?m)^[ \t]*+!([^;]*+)(?:;|\Z)")
_COMMENT = re.compile(r'\[[^\[\]]*+\]|"[^"]*+"')


def read_mega(text: str, _note: Note) -> Contents:
    text = text[len("#mega") :]
    formats = [body for body in _COMMAND.findall(text) if body.lower().startswith("format")]
    style = dict(re.findall(r"\b(\w++)\s*+=\s*+(\S++)", " ".join(formats).lower()))
    if style.get("datatype", "dna") not in DATATYPES:
        raise InputError(f"its MEGA datatype is {style['datatype']}; give sequences")
    text = _COMMENT.sub("", _COMMENT.sub("", _COMMAND.sub("", text)))  # comments may nest
    rows: dict[str, list[str]] = {}
    for entry in re.split(r"(?m)^[ \t]*+#", text)[1:]:  # a title may come first
        name, *pieces = entry.split() or [""]
        rows.setdefault(re.sub(r"_?\{[^{}]*+\}$", "", name), []).extend(pieces)  # less its group
        check_count(len(rows))
    gap, missing = style.get("indel", "-")[0], style.get("missing", "?")[0]
    symbols = str.maketrans({missing: missing if missing.isalpha() else "?", gap: "-"})
    letters = {name: "".join(pieces).lower().translate(symbols) for name, pieces in rows.items()}
    first, match = next(iter(letters.values()), ""), style.get("identical", style.get("matchchar"))
    length = style.get("nsites", str(len(first)))
    for name, row in letters.items():
        if str(len(row)) != length:
            raise InputError(f"sequence {name!r} has {len(row)} sites, where {length} are due")
    if (count := style.get("nseqs", style.get("ntaxa"))) not in (None, str(len(rows))):
        raise InputError(f"it promises {count} sequences, but has {len(rows)}")
    records = [
        Record(name, fill_matches(name, row, first, match or ".").upper())
        for name, row in letters.items()
    ]
    return Contents(records, DATATYPES.get(style.get("datatype", "")))
