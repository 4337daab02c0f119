"""FASTA, and PIR, which looks like it but has a line of description after each header."""

import re

from bayescat.data.alphabet import share
from bayescat.errors import InputError, Note
from bayescat.inputs.formats.dots import resolve_dots
from bayescat.inputs.formats.records import Contents, Record, check_count

_PIR_HEADER = re.compile(r">(P1|F1|D1|DL|DC|RL|RC|N1|N3|XX);(.*)")
_COMMENT = re.compile(r"(?m)^[ \t]*[;#].*")
_NUCLEOTIDES, _LONGEST_WORD = "ACGTURYSWKMBDHVNX-.~?", 20


def read_fasta(text: str, note: Note) -> Contents:
    text = re.sub(r"(?m)^[ \t]+>", ">", text)
    check_count(text.count("\n>") + text.startswith(">"))
    entries = [entry.split("\n") for entry in re.split(r"(?m)^(?=>)", text)[1:]]
    _check_title(_COMMENT.sub("", "\n" + text).partition("\n>")[0], note)
    if _is_pir(entries):
        return _read_pir(entries)
    _check_first_lines(entries, note)
    records = [_record(header[1:], _letters(lines)) for header, *lines in entries]
    return Contents(resolve_dots(records, note))


def _letters(lines: list[str]) -> str:
    return "".join(_COMMENT.sub("", "\n".join(lines)).split())


def _record(header: str, letters: str) -> Record:
    words = header.split()
    return Record(words[0] if words else "", letters, " ".join(words))


def _check_title(title: str, note: Note) -> None:
    for number, line in enumerate(title.split("\n")):
        letters = line.strip().upper()
        lone_word = len(letters) >= 30 and letters.isalpha()
        if lone_word or (len(letters) >= 10 and share(letters, "ACGTUN- ") > 0.95):
            raise InputError(f"line {number} holds residues, but no '>name' line comes before it")
    if title.strip():
        note("the text before the first '>' was skipped as a title")


def _check_first_lines(entries: list[list[str]], note: Note) -> None:
    """A wrapped header is laid out unlike the residues below it."""
    doubtful = []
    for header, *lines in entries:
        rows = [re.sub(r"\d", "", line).split() for line in lines if line.strip()[:1] not in ";#"]
        if len(rows) < 2 or not all(rows[:2]) or share("".join(rows[0]).upper(), _NUCLEOTIDES) == 1:
            continue
        words, below = rows[0], rows[1][0]
        *blocks, last = map(len, words)
        even = len(set(blocks)) == 1 and blocks[0] >= max(last, len(below))
        if even or max(map(len, words)) >= _LONGEST_WORD or (not blocks and last >= len(below)):
            continue
        line = f"the line {' '.join(words)[:60]!r} after {header[:40]!r}"
        if blocks or (below.isupper() and words[0] != words[0].upper()):
            raise InputError(
                f"{line} looks like words. Join it to the header or, if it holds residues, to the "
                "next line"
            )
        doubtful.append(line)
    if doubtful:
        note(f"{doubtful[0]} is short, but was read as residues. If it is a word, remove it")


def _is_pir(entries: list[list[str]]) -> bool:
    """FASTA made from PIR may keep such headers, but has residues where the description was."""
    if not entries or not all(_PIR_HEADER.match(entry[0]) for entry in entries):
        return False
    seconds = [entry[1].strip() if len(entry) > 1 else "" for entry in entries]
    if all(re.fullmatch(r"[A-Z.~-]{30,}\*?|[A-Za-z.~-]+\*", line) for line in seconds):
        return False
    return any("*" in line for entry in entries for line in entry[2:])


def _read_pir(entries: list[list[str]]) -> Contents:
    records = []
    for header, *lines in entries:
        letters = _letters([line for line in lines[1:] if not re.match(r"[A-Z];", line)])
        record = _record(header[4:], letters.removesuffix("*"))
        if not letters.endswith("*"):
            raise InputError(f"the PIR record {record.name!r} does not end with '*'")
        records.append(record._replace(header=f"{record.header} {lines[0]}"))
    kinds = {entry[0][1] for entry in entries}
    if kinds <= {"P", "F"}:
        return Contents(records, "protein")
    return Contents(records, "nucleotide" if kinds <= set("DRN") else None)
