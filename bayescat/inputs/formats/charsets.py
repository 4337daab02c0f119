"""Sets of columns, as NEXUS writes them: `1-300 451 502-.\\3`, or the names of other sets."""

import re
from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from bayescat.data.names import nearest_name
from bayescat.errors import InputError
from bayescat.inputs.formats.statements import statements, unquote

_QUOTED = r"'(?:[^']|'')*+'"
_CHARSET = re.compile(
    rf"\s*+charset\s++\*?\s*+({_QUOTED}|[^\s=(]++)\s*+(\([^)]*+\))?\s*+=(.*)", re.I | re.S
)
_PLACE = r"(\d{1,9}|\.)"
_ITEM = re.compile(
    rf"{_PLACE}(?:\s*-\s*{_PLACE}(?:\s*[\\/]\s*(\d{{1,9}}))?)?(?![^\s,])|{_QUOTED}|[^\s,]+"
)
_DEEPEST = 100


def set_key(name: str) -> str:
    """NEXUS ignores case, and reads an underscore as a space."""
    return unquote(name).lower().replace(" ", "_")


def set_members(options: str | None, listed: str) -> str:
    """A set written as a vector of 0 and 1 becomes a list of columns."""
    if not re.search(r"(?i)\bvector\b", options or ""):
        return listed
    digits = enumerate("".join(listed.split()), 1)
    return " ".join(str(column) for column, digit in digits if digit == "1")


def each_charset(text: str) -> Iterator[tuple[str, str]]:
    """The name, as it is written, and the columns."""
    for statement in statements(text):
        if found := _CHARSET.match(statement.text):
            yield found[1], set_members(found[2], found[3])


def read_charsets(text: str) -> dict[str, str]:
    return {set_key(name): columns for name, columns in each_charset(text)}


class ColumnSets:
    def __init__(self, width: int, charsets: Mapping[str, str]) -> None:
        self.width, self._charsets = width, charsets
        self._known: dict[str, NDArray[np.bool_]] = {}

    def select(self, text: str) -> NDArray[np.bool_]:
        whole_name = not text.strip().isdigit() and set_key(text.strip()) in self._charsets
        chosen = self._named(text.strip(), ()) if whole_name else self._union(text, ())
        if not chosen.any():
            raise InputError("that selects no column")
        return chosen

    def _union(self, text: str, within: tuple[str, ...]) -> NDArray[np.bool_]:
        chosen = np.zeros(self.width, bool)
        for item in _ITEM.finditer(text):
            if item[1] is None:
                chosen |= self._named(item[0], within)
                continue
            first, last = (
                self.width if n == "." else int(n) for n in (item[1], item[2] or item[1])
            )
            if not 1 <= first <= last <= self.width or int(item[3] or 1) == 0:
                raise InputError(f"'{item[0]}' is not a range within the columns 1-{self.width}")
            chosen[first - 1 : last : int(item[3] or 1)] = True
        return chosen

    def _named(self, name: str, within: tuple[str, ...]) -> NDArray[np.bool_]:
        key = set_key(name)
        if key in within:
            raise InputError(f"the charset {name!r} is defined by itself")
        if len(within) > _DEEPEST:
            raise InputError(f"charsets name one another more than {_DEEPEST} deep")
        if key not in self._charsets:
            if key == "all":
                return np.ones(self.width, bool)
            names = list(self._charsets)
            hint = f"the nearest is {nearest_name(key, names)!r}" if names else "it has none"
            raise InputError(
                f"{name[:100]!r} is neither a range such as 1-300 or 1-.\\3, nor a charset or "
                f"other name in the file; {hint}"
            )
        if key not in self._known:
            self._known[key] = self._union(self._charsets[key], (*within, key))
        return self._known[key]
