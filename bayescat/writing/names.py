"""How names are written in trees and tables, and read back from what was written."""

import re
from collections.abc import Iterable, Sequence

_QUOTED = r"'(?:[^']|'')*'"
_ORDINARY = re.compile(r"[\w.][\w.|/+#-]*")  # one word to tree readers, and no formula
_NEEDS_QUOTES = re.compile(r"""[\s()\[\]'":;,?]""")
_LISTED = re.compile(rf"\s*({_QUOTED}|[^,]*?)\s*(?:,|\Z)")


def quote(name: str) -> str:
    """Strict Newick. Underscores are quoted too: unquoted, it reads them as spaces."""
    return name if re.fullmatch(r"[A-Za-z0-9.]+", name) else "'" + name.replace("'", "''") + "'"


def label(name: str) -> str:
    """Bare if it is ordinary, so that it matches the FASTA header. Many programs keep quotes."""
    return name if _ORDINARY.fullmatch(name) else quote(name)


def labels(names: Iterable[str]) -> str:
    return ",".join(map(label, names))


def unquoted(text: str) -> str:
    return text[1:-1].replace("''", "'") if re.fullmatch(_QUOTED, text) else text


def with_bare_names(newick: str) -> str:
    """Strict Newick, without the quotes round its ordinary names."""
    return re.sub(_QUOTED, lambda found: label(unquoted(found[0])), newick)


def quoteless(names: Iterable[str]) -> dict[str, str]:
    """For programs that forbid quotes: with _ for each mark that needs them, and still distinct."""
    bare = {name: _NEEDS_QUOTES.sub("_", name) for name in sorted(set(names))}
    taken = {name for name in bare if bare[name] == name}
    for name in (name for name in bare if bare[name] != name):
        while bare[name] in taken:
            bare[name] += "_"
        taken.add(bare[name])
    return bare


def read_names(texts: Iterable[str], taxa: Sequence[str]) -> list[str]:
    """Each text is a name, or a list of them as a table has it."""
    names = []
    for text in texts:
        if text not in taxa and re.fullmatch(r'".*""(.*)"', text):  # a cell that holds a "
            text = text[1:-1].replace('""', '"')
        elif text in taxa:
            names.append(text)
            continue
        names += [unquoted(name) for name in _LISTED.findall(text) if name] or [text]
    return names


def names_in(mask: int, taxa: Sequence[str]) -> list[str]:
    return [name for taxon, name in enumerate(taxa) if mask >> taxon & 1]


def shortened(name: str, longest: int) -> str:
    """With both its ends, by which names usually differ."""
    half = longest // 2
    return name if len(name) <= longest else f"{name[: half - 1]}…{name[-half:]}"


def printable(text: str) -> str:
    """Names must not be able to send commands to a terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
