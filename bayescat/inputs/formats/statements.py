"""The syntax that NEXUS and Newick share: statements that end in ';', [comments] and 'quotes'.

Every step moves forward, so no file can make it loop, as DendroPy's NEXUS reader does.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

WORD = r"'(?:[^']|'')*+'|[^\s=,]++"
# An apostrophe within a word, as in 5'UTR, opens no quotation.
_MARK = re.compile(r"(?<![^\s(),=:;\]])'(?:[^']|'')*+'|[\[;]")
_BRACKET = re.compile(r"[\[\]]")
_OPTION = re.compile(r"""([^\s=]++)(?:\s*+=\s*+("[^"]*+"|'[^']*+'|\S++))?""")


class Statement(NamedTuple):
    text: str  # without comments
    ended: bool  # False if the file stops before its ';'


class Command(NamedTuple):
    name: str  # in lower case
    body: str
    ended: bool


class NexusBlock(NamedTuple):
    name: str  # in lower case
    commands: list[Command]

    def body(self, name: str) -> str:
        return " ".join(command.body for command in self.commands if command.name == name)

    def has(self, name: str) -> bool:
        return any(command.name == name for command in self.commands)

    def options(self, name: str) -> dict[str, str]:
        """A command's `key=value` pairs. A key by itself has the value 'yes'."""
        pairs = _OPTION.findall(self.body(name))
        return {key.lower(): unquote(value.strip('"')) if value else "yes" for key, value in pairs}


def unquote(word: str) -> str:
    quoted = len(word) > 1 and word[0] == word[-1] == "'"
    return word[1:-1].replace("''", "'") if quoted else word


def words(text: str) -> list[str]:
    return [unquote(word) for word in re.findall(WORD, text)]


def _after_comment(text: str, start: int) -> int:
    depth = 0
    for bracket in _BRACKET.finditer(text, start):
        depth += 1 if bracket[0] == "[" else -1
        if depth == 0:
            return bracket.end()
    return len(text)


def statements(text: str) -> Iterator[Statement]:
    pieces, place = [], 0
    while mark := _MARK.search(text, place):
        pieces.append(text[place : mark.start()])
        place = mark.end()
        if mark[0] == "[":
            place = _after_comment(text, mark.start())
        elif mark[0] == ";":
            yield Statement("".join(pieces).strip(), True)
            pieces = []
        else:
            pieces.append(mark[0])
    if rest := ("".join(pieces) + text[place:]).strip():
        yield Statement(rest, False)


def blocks(text: str) -> tuple[list[NexusBlock], bool]:
    """The blocks of a NEXUS file, and whether the last of them was closed."""
    found: list[NexusBlock] = []
    inside = False
    for statement, ended in statements(text.lstrip()[len("#NEXUS") :]):
        name, body = (*statement.split(maxsplit=1), "", "")[:2]
        if name.lower() == "begin" or not inside:  # stray text may come between blocks
            if begin := re.search(r"(?i)\bbegin\s++(\w++)", statement):
                found.append(NexusBlock(begin[1].lower(), []))
                inside = True
        elif name.lower() in ("end", "endblock"):
            inside = False
        else:
            found[-1].commands.append(Command(name.lower(), body, ended))
    return found, not inside


def taxon_labels(before: list[NexusBlock], block: NexusBlock) -> list[str]:
    """The labels of the TAXA block that a block is linked to, or else of the latest."""
    lists = [other for other in (*before, block) if other.has("taxlabels")]
    link = block.options("link").get("taxa", "").lower()
    linked = [other for other in lists if words(other.body("title").lower()) == [link]]
    return words((linked or lists)[-1].body("taxlabels")) if lists else []
