"""Sets of columns, as NEXUS writes them: `1-300 451 502-.\\3`, or the names of other sets."""

import difflib
import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from bayescat.errors import InputError

_MARKS = re.compile(r"[\[\];]|(?<!\w)'")
_BRACKETS = re.compile(r"[\[\]]")
_QUOTED = r"'(?:[^']|'')*+'"
_CHARSET = re.compile(
    rf"\s*+charset\s++\*?\s*+({_QUOTED}|[^\s=(]++)\s*+(\([^)]*+\))?\s*+=(.*)", re.I | re.S
)
_PLACE = r"(\d{1,9}|\.)"
_ITEM = re.compile(
    rf"{_PLACE}(?:\s*-\s*{_PLACE}(?:\s*\\\s*(\d{{1,9}}))?)?(?![^\s,])|{_QUOTED}|[^\s,]+"
)
_DEEPEST = 100


def _commands(text: str) -> Iterator[tuple[int, int, str]]:
    """Where each command starts and stops, and its words without comments."""
    start, place, pieces, quoted = 0, 0, [], re.compile(_QUOTED)
    while mark := _MARKS.search(text, place):
        pieces.append(text[place : mark.start()])
        place = mark.end()
        if mark[0] == ";":
            yield start, place, "".join(pieces)
            start, pieces = place, []
        elif mark[0] == "'" and (word := quoted.match(text, mark.start())):
            pieces.append(word[0])
            place = word.end()
        elif mark[0] == "[":
            depth = 1
            while depth and (bracket := _BRACKETS.search(text, place)):
                depth, place = depth + (1 if bracket[0] == "[" else -1), bracket.end()
            place = len(text) if depth else place
    yield start, len(text), "".join(pieces) + text[place:]


def _key(name: str) -> str:
    """NEXUS ignores case, and reads an underscore as a space."""
    if len(name) > 1 and name[0] == name[-1] == "'":
        name = name[1:-1].replace("''", "'")
    return name.lower().replace(" ", "_")


def split_charsets(text: str) -> tuple[dict[str, str], str]:
    """A file's charsets, by name, and the rest of its text."""
    if not re.search(r"(?im)^[ \t]*#nexus", text[:20_000]):
        return {}, text
    charsets, rest = {}, []
    for start, stop, words in _commands(text):
        if not (found := _CHARSET.match(words)):
            rest.append(text[start:stop])
        elif re.search(r"(?i)\bvector\b", found[2] or ""):
            digits = enumerate("".join(found[3].split()), 1)
            charsets[_key(found[1])] = " ".join(str(n) for n, digit in digits if digit == "1")
        else:
            charsets[_key(found[1])] = found[3]
    return charsets, "".join(rest)


class Columns:
    def __init__(self, width: int, charsets: dict[str, str]) -> None:
        self._width, self._charsets = width, charsets
        self._known: dict[str, NDArray[np.bool_]] = {}

    def select(self, text: str) -> NDArray[np.bool_]:
        whole_name = not text.strip().isdigit() and _key(text.strip()) in self._charsets
        chosen = self._named(text.strip(), ()) if whole_name else self._union(text, ())
        if not chosen.any():
            raise InputError("that selects no column")
        return chosen

    def _union(self, text: str, within: tuple[str, ...]) -> NDArray[np.bool_]:
        chosen = np.zeros(self._width, bool)
        for item in _ITEM.finditer(text):
            if item[1] is None:
                chosen |= self._named(item[0], within)
                continue
            first, last = (
                self._width if n == "." else int(n) for n in (item[1], item[2] or item[1])
            )
            if not 1 <= first <= last <= self._width or int(item[3] or 1) == 0:
                raise InputError(f"'{item[0]}' is not a range within the columns 1-{self._width}")
            chosen[first - 1 : last : int(item[3] or 1)] = True
        return chosen

    def _named(self, name: str, within: tuple[str, ...]) -> NDArray[np.bool_]:
        key = _key(name)
        if key in within:
            raise InputError(f"the charset {name!r} is defined by itself")
        if len(within) > _DEEPEST:
            raise InputError(f"charsets name one another more than {_DEEPEST} deep")
        if key not in self._charsets:
            if key == "all":
                return np.ones(self._width, bool)
            nearest = difflib.get_close_matches(key[:100], self._charsets, 1, cutoff=0)
            hint = f"the nearest is {nearest[0]!r}" if nearest else "it has none"
            raise InputError(
                f"{name[:100]!r} is neither a range such as 1-300 or 1-.\\3, nor a charset of "
                f"the file; {hint}"
            )
        if key not in self._known:
            self._known[key] = self._union(self._charsets[key], (*within, key))
        return self._known[key]
