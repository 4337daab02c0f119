"""PHYLIP, in its four dialects."""

import itertools
import re
import string
from collections import Counter

from bayescat.data.alphabet import share
from bayescat.errors import InputError, Note
from bayescat.inputs.formats.dots import resolve_dots
from bayescat.inputs.formats.records import Contents, Record, check_count

HEADER = re.compile(r"[ \t]*+(\d++)[ \t]++(\d++)([ \t][A-Za-z \t]*+)?\n")
_LONGEST_NAME = 100


def read_phylip(text: str, note: Note) -> Contents:
    header = HEADER.match(text)
    assert header
    count, length = int(header[1]), int(header[2])
    check_count(count)
    if count * length > 2 * len(text):
        raise InputError(
            f"the PHYLIP header promises {count} × {length} characters; there are fewer"
        )
    lines, problems = text[header.end() :].split("\n"), list[str]()
    if records := _in_any_dialect(lines, count, length, problems):
        return Contents(resolve_dots(records, note))
    for end in _possible_ends(lines, count, length):
        if records := _in_any_dialect(lines[:end], count, length, []):
            rest = "\n".join(lines[end:]).strip()
            if not re.match(r"[\d\s]*+\(", rest):
                raise InputError(
                    f"text follows the PHYLIP matrix of {count} sequences, from "
                    f"{rest.splitlines()[0][:30]!r} on. Remove it, or correct the header"
                )
            note("the tree after the matrix was skipped")
            return Contents(resolve_dots(records, note))
    names = Counter(line.split()[0] for line in lines if len(line.split()) > 1)
    repeated = [name for name, uses in names.items() if uses > 1 and share(name, "ACGTUN-") < 0.9]
    reason = (
        f"{repeated[0]!r} names two" if repeated else problems[0] if problems else "lengths differ"
    )
    raise ValueError(f"no dialect gives {count} sequences of {length} characters ({reason})")


def _possible_ends(lines: list[str], count: int, length: int) -> list[int]:
    """A few lines at which the matrix could stop, if something else follows it."""
    filled = [number for number, line in enumerate(lines) if line.strip()]
    ends, characters = [], 0
    for used, (number, following) in enumerate(itertools.pairwise(filled), 1):
        characters += len("".join(lines[number].split()))
        parted = following > number + 1 or re.match(r"\s*+[\d(]", lines[following])
        enough = count * (length + 1) <= characters <= count * (length + _LONGEST_NAME)
        if enough and (parted or used % count == 0):
            ends.append(number + 1)
    return ends[:5]


def _in_any_dialect(lines: list[str], count: int, length: int, problems: list[str]) -> list[Record]:
    """The file does not say which it is, so take the first whose lengths come out right."""
    import dendropy

    body = "\n".join([f"{count} {length}", *lines, ""])
    symbols = dendropy.StateAlphabet(string.ascii_uppercase + "-?.~*", case_sensitive=False)
    for strict, interleaved in ((False, False), (False, True), (True, False), (True, True)):
        try:
            matrix = dendropy.StandardCharacterMatrix.get(
                data=body, schema="phylip", strict=strict, interleaved=interleaved,
                default_state_alphabet=symbols,
                taxon_namespace=dendropy.TaxonNamespace(is_case_sensitive=True),
            )  # fmt: skip
        except Exception as error:
            problems.append(str(error))
            continue
        records = [Record(taxon.label, str(matrix[taxon].symbols_as_string())) for taxon in matrix]
        if len(records) == count and all(len(record.letters) == length for record in records):
            return records
    return []
