"""Saying once what is true of many loci."""

import contextlib
import re
from collections.abc import Collection, Iterator

from bayescat.data.names import first_few
from bayescat.errors import Note

_PARTICULARS = re.compile(r", and \d+ more fall short|'[^']*'|\d[\d,]*")
_MOST_WARNINGS, _MOST_NAMED = 5, 6  # warnings name a sequence to check, so a few are kept apart


def remarking(place: object, note: Note, kind: str = "") -> Note:
    """Makes a clause into a note about the place."""
    return lambda clause: note(f"{kind}{place}: {clause}.")


@contextlib.contextmanager
def gathered(note: Note, places: Collection[str]) -> Iterator[Note]:
    """Notes that begin with one of the places, and differ only in names and figures, become one."""
    alike: dict[str, list[tuple[str, str]]] = {}

    def keep(message: str) -> None:
        place, _, rest = message.removeprefix("Warning: ").partition(": ")
        kind = _PARTICULARS.sub("", rest) if place in places and len(places) > 2 else message
        alike.setdefault(kind, []).append((place, message))

    try:
        yield keep
    finally:
        for kept in alike.values():
            shown = _MOST_WARNINGS if kept[0][1].startswith("Warning: ") else 1
            *earlier, last = (message for _, message in kept[:shown])
            others = list(dict.fromkeys(place for place, _ in kept[shown:]))
            likewise = f" Likewise in {first_few(others, _MOST_NAMED)}." * bool(others)
            for message in (*earlier, last + likewise):
                note(message)
