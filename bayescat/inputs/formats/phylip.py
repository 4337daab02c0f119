"""PHYLIP. A file does not say which dialect it is, so the first whose lengths fit is taken."""

import itertools
import re
import string
from collections import Counter

from bayescat.errors import InputError, Note
from bayescat.inputs.formats.dots import resolve_dots
from bayescat.inputs.formats.records import Contents, Record, check_count

HEADER = re.compile(r"[ \t]*+(\d++)[ \t]++(\d++)([ \t][A-Za-z \t]*+)?\n")
_SYMBOLS = string.ascii_uppercase + "-?.~*!"


def read_phylip(text: str, note: Note) -> Contents:
    import dendropy

    header = HEADER.match(text)
    assert header
    count, length, body = int(header[1]), int(header[2]), text[header.end() :]
    check_count(count)
    symbols = dendropy.StateAlphabet(_SYMBOLS, case_sensitive=False)
    for strict, interleaved in ((False, False), (False, True), (True, False), (True, True)):
        try:
            matrix = dendropy.StandardCharacterMatrix.get(
                data=f"{count} {length}\n{body}\n", schema="phylip", strict=strict,
                interleaved=interleaved, default_state_alphabet=symbols,
                taxon_namespace=dendropy.TaxonNamespace(is_case_sensitive=True),
            )  # fmt: skip
        except Exception:  # DendroPy's complaint would be about a dialect that was not meant
            continue
        records = [Record(taxon.label, str(matrix[taxon].symbols_as_string())) for taxon in matrix]
        if len(records) == count and all(len(record.letters) == length for record in records):
            return Contents(resolve_dots(records, note))
    raise InputError(
        f"its PHYLIP header says {count} sequences of {length} characters, but "
        f"{_mismatch(body, count, length)}. Correct the header or the rows"
    )


def _mismatch(body: str, count: int, length: int) -> str:
    lines = [line.split() for line in body.split("\n") if line.strip()]
    if not lines or not count or len(lines) % count:
        return f"the {len(lines):,} lines that follow do not fit that"
    rows = [list(itertools.chain(*lines[number::count])) for number in range(count)]
    widths = [len("".join(pieces)) for _, *pieces in rows]
    if len(set(widths)) == 1 and widths[0] != length:
        return f"every row has {widths[0]}"
    for (name, *pieces), width in zip(rows, widths, strict=True):
        if strays := set("".join(pieces).upper()) - set(_SYMBOLS):
            return f"the row of {name[:40]!r} has {min(strays)!r}"
        if width != length:
            return f"the row of {name[:40]!r} has {width}"
    return f"{Counter(row[0] for row in rows).most_common(1)[0][0][:40]!r} names two"
