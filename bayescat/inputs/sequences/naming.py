"""What the sequences of one file are called."""

from collections import Counter

from bayescat.errors import InputError, Note
from bayescat.inputs.formats.records import LONGEST_NAME, Record, check_count


def choose_names(records: list[Record], note: Note = lambda _message: None) -> list[str]:
    """The first words, or if any two are alike, every whole header with underscores for spaces."""
    check_count(len(records))
    names = [record.name for record in records]
    for number, name in enumerate(names, 1):
        if not name.strip():
            raise InputError(f"sequence {number} has no name")
    if len(names) < 2:
        raise InputError(f"at least two sequences are needed, and it has {len(names)}")
    word, uses = Counter(names).most_common(1)[0]
    if uses > 1:
        names = ["_".join(record.header.split()) or record.name for record in records]
    for name in names:
        if len(name) > LONGEST_NAME:
            raise InputError(
                f"the name that begins {name[:40]!r} has {len(name):,} characters, and the limit "
                f"is {LONGEST_NAME:,}. Shorten it; if it holds the residues, start a new line there"
            )
        if not name.isprintable():
            raise InputError(f"the name {name!r} holds a control character")
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise InputError(f"{count} sequences are named {name!r}; names must differ")
    if uses > 1:
        example = names[[record.name for record in records].index(word)]
        note(
            f"{uses} headers begin with {word!r}, so every name is its whole header, with "
            f"underscores for spaces, as in {example}"
        )
    return names
