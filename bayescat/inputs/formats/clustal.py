"""Clustal. Biopython misreads it once an editor has trimmed the lines, and can hang on it."""

import re

from bayescat.errors import InputError, Note
from bayescat.inputs.formats.dots import resolve_dots
from bayescat.inputs.formats.records import Contents, Record, common_length


def read_clustal(text: str, note: Note) -> Contents:
    body = re.sub(r"(?m)^[*:. \t]++$", "", text.partition("\n")[2])  # marks of conservation
    blocks = [list(map(str.split, block.split("\n"))) for block in re.findall(r".+(?:\n.+)*", body)]
    if len({tuple(name for row in block for name in row[:1]) for block in blocks}) != 1:
        raise InputError("its Clustal blocks must all have the same names, in the same order")
    records = [
        Record(rows[0][0], "".join(word for row in rows for word in row[1:] if not word.isdigit()))
        for rows in zip(*blocks, strict=True)
    ]
    common_length({record.name: len(record.letters) for record in records})
    return Contents(resolve_dots(records, note))
