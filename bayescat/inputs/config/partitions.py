"""Partition files of RAxML, IQ-TREE, MrBayes and PAUP, which say where a matrix's loci lie."""

import os
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from bayescat.catalogue.matrices import alphabet_of
from bayescat.data.codons import CODON
from bayescat.errors import InputError, Note, located
from bayescat.inputs.config.declarations import Declared, Document, Sources, given_loci
from bayescat.inputs.config.model_names import expand_name, is_matrix, split_file
from bayescat.inputs.formats.charsets import each_charset, set_key
from bayescat.inputs.formats.statements import statements, unquote
from bayescat.inputs.text import read_text

_RANGES = r"\d[\d\s,.\\/-]*+"
_LINE = re.compile(rf"((?:[^,={{]|\{{[^}}]*+\}})++),\s*+(?:([^=]++)=\s*+)?({_RANGES});?")
_PARTITION = re.compile(r"(?is)(char)?partition\s++\*?\s*+('[^']*+'|[^\s=(]++)[^=]*+=(.*)")
_TYPES = {
    "dna": None,
    "dnax": None,
    "nt": None,
    "aa": "protein",
    "prot": "protein",
    "auto": "protein",
}
_NO_SEQUENCES = ("bin", "morph", "multi", "mk")
# IQ-TREE's names that are not available, and files, which must not pass for a subset's label.
_OTHER_MODELS = re.compile(
    r"(?i)lg4[mx]?|unrest|gtr20|nq\..*|ex\d|ex_?eho|ecm\w*|mix|.*\.(dat|paml|txt)"
)
_TWO_MEANINGS = re.compile(r"(?i)(tim[123])(?!.*\+\s*f)\s*(\+.*)?")
_LARGEST_RECOGNISED = 1 << 20  # bytes
_MOST_DEPTH = 20


class Partition(NamedTuple):
    name: str
    columns: str
    model: str = ""  # or a type of data, such as DNA
    file: str = ""
    kind: str = ""  # the type, where IQ-TREE has it beside a model
    raxml: bool = False  # whether it is a line in RAxML's format


def _raxml_parts(text: str) -> Iterator[Partition]:
    lines = [(n, line.partition("#")[0].strip()) for n, line in enumerate(text.splitlines(), 1)]
    for count, (number, line) in enumerate((pair for pair in lines if pair[1]), 1):
        if not (found := _LINE.fullmatch(line)):
            raise InputError(f"line {number} is not of the form 'DNA, its = 1-300': {line[:60]!r}")
        yield Partition(
            (found[2] or f"part{count}").strip(), found[3], found[1].strip(), raxml=True
        )


def _charset(name: str, text: str) -> Partition:
    """IQ-TREE may put a file and a type first, as in `gene.phy: CODON5, 1-300`."""
    file, _, rest = text.rpartition(":")
    kind = re.match(r"(?i)\s*(dna|aa|nt|bin|morph|codon\d*)\s*,", rest)
    columns = rest[kind.end() :] if kind else rest
    columns = "all" if columns.strip() in ("*", "") and file else columns
    return Partition(unquote(name), columns, "", unquote(file.strip()), kind[1] if kind else "")


def _spelled_out(columns: str, sets: dict[str, Partition], depth: int = 0) -> str:
    """With the ranges of these sets for their names, which the matrix's own file may not know."""

    def ranges(word: re.Match[str]) -> str:
        named = None if word[0].isdigit() else sets.get(set_key(word[0]))
        return _spelled_out(named.columns, sets, depth + 1) if named else word[0]

    if depth > _MOST_DEPTH:
        raise InputError("a charset is defined by itself")
    return " ".join(dict.fromkeys(_items(re.sub(r"'(?:[^']|'')*+'|[^\s,]+", ranges, columns))))


def _items(columns: str) -> list[str]:
    return re.sub(r"\s*([-\\/])\s*", r"\1", columns).replace(",", " ").split()


def _chosen_partition(text: str) -> tuple[bool, str] | None:
    """Whether it is a `charpartition`, and its members. MrBayes may `set` one of several."""
    commands = [statement.text for statement in statements(text)]
    found = {
        set_key(match[2]): match for command in commands if (match := _PARTITION.match(command))
    }
    wanted = re.findall(r"(?i)\bset\s[^;]*?\bpartition\s*=\s*([^\s;]+)", ";".join(commands))
    chosen = found.get(set_key(wanted[-1])) if wanted else None
    chosen = chosen or next(iter(found.values()), None)
    return (bool(chosen[1]), chosen[3]) if chosen else None


def _nexus_parts(text: str) -> Iterator[Partition]:
    sets = {set_key(name): _charset(name, columns) for name, columns in each_charset(text)}
    if (chosen := _chosen_partition(text)) is None:
        yield from (
            charset._replace(columns=_spelled_out(charset.columns, sets))
            for charset in sets.values()
        )
        return
    labelled, members = chosen
    members = re.sub(r"\{[^{}]*+\}", "", members if labelled else members.partition(":")[2])
    # A comma parts members, except between ranges.
    pieces = re.split(r",(?=[^,]*:)" if labelled else ",", members)
    pairs = [[word.strip() for word in piece.rpartition(":")[::2]] for piece in pieces]
    has_models = any(_is_model(label) for label, _ in pairs)  # IQ-TREE's labels are, PAUP's not
    for count, (label, columns) in enumerate(pairs, 1):
        if charset := sets.get(set_key(columns)):
            part = charset._replace(model=label if has_models else "")
        else:
            name, model = ("", label) if has_models else (unquote(label), "")
            part = Partition(name or f"part{count}", columns, model)
        yield part._replace(columns=_spelled_out(part.columns, sets))


def _is_model(label: str) -> bool:
    try:
        return "+" in label or bool(_OTHER_MODELS.fullmatch(label) or expand_name(label))
    except InputError:
        return False


def read_parts(text: str) -> list[Partition]:
    is_nexus = re.search(r"(?im)^\s*+(#nexus|begin\s|charset\s)", text)
    parts = list(_nexus_parts("#nexus\n;" + text) if is_nexus else _raxml_parts(text))
    if not parts:
        raise InputError("it has no charset, and no line such as 'DNA, its = 1-300'")
    return parts


def is_partition_file(file: Any) -> bool:
    """One that holds nothing else, and so cannot have been meant as sequences or as TOML."""
    try:
        if not Path(file).is_file() or Path(file).stat().st_size > _LARGEST_RECOGNISED:
            return False
        text = read_text(Path(file), lambda _message: None)
        return not re.search(r"(?im)^\s*+(matrix\b|>)", text) and bool(read_parts(text))
    except (InputError, TypeError, ValueError, OSError):
        return False


def _data_type(part: Partition) -> tuple[str | None, int | None]:
    """Its alphabet and its genetic code, if the file has a type of data for it."""
    alphabet, code = None, None
    for word in (part.kind.lower(), part.model.lower()):
        if re.match(rf"({'|'.join(_NO_SEQUENCES)})\d*(\b|_)", word):
            raise InputError(f"{part.name!r} is not DNA or protein; remove it from this file")
        if coded := re.fullmatch(r"codon(\d{0,2})", word):
            alphabet, code = CODON, int(coded[1]) if coded[1] else None
        alphabet = _TYPES.get(word) or alphabet
    return alphabet, code


def _model_name(part: Partition, folder: Path) -> str | None:
    """As --model would take it. What the file fixes in braces is sampled."""
    name = re.sub(r"(?i)^protgtr\{([^{}]+)\}", r"\1", part.model)
    name = re.sub(r"(?i)\+BU?\{[^{}]*\}|\{[^{}]*\}", "", name)
    name = re.sub(r"(?i)(\+[FI])U\b", r"\1", name)
    if not name or name.lower() in _TYPES or name.lower().startswith(CODON):
        return None
    if matrix_file := split_file(name, folder):
        return f"{matrix_file[0].absolute()}{matrix_file[1]}"
    if part.raxml and (found := _TWO_MEANINGS.fullmatch(name)):
        raise InputError(
            f"{found[1]} has equal frequencies in RAxML-NG and free ones in IQ-TREE; write "
            f"{found[1]}+FE or {found[1]}+FO"
        )
    if (suffixed := re.fullmatch(r"(?i)([\w.-]+)[fx]", name)) and is_matrix(suffixed[1]):
        return f"{suffixed[1]}+F"  # RAxML's WAGF
    return name


def _declared(part: Partition, folder: Path, document: Document, note: Note) -> Declared:
    """What the configuration and the flags say prevails."""
    locus, shared = document.loci.get(part.name, Declared(part.name)), document.shared["model"]
    (alphabet, code), model = _data_type(part), dict(locus.tables.get("model", {}))
    overruled = locus.like or {"name", "substitution"} & {*model, *shared}
    try:
        name = _model_name(part, folder)
        family = name and alphabet_of(expand_name(name)["model"]["substitution"])
    except InputError as error:
        if not overruled:
            raise InputError(f"in {part.name!r}, {error}. Change it, or give --model") from None
        name = family = None
    alphabet = alphabet or (None if family == "dna" else family)
    if name and not overruled:
        model["name"] = name
    has_step = re.search(r"[\\/]", part.columns)
    if has_step and not locus.like and "alignment" not in {*model, *shared}:
        model["alignment"] = "fixed"
        note(f"The columns of {part.name!r} are not side by side, so its alignment is kept fixed.")
    return replace(
        locus,
        source=folder / part.file if part.file else locus.source,
        columns=None if part.file and part.columns == "all" else part.columns,
        alphabet=locus.alphabet or alphabet,
        genetic_code=locus.genetic_code or code,
        tables={"priors": {}, "fixed": {}, **locus.tables, "model": model},
    )


def with_partitions(
    document: Document, file: str | os.PathLike[str], sources: Sources | None, note: Note
) -> Document:
    text, loci = read_text(Path(file), note), dict[str, Declared]()
    with located(file):
        for part in read_parts(text):
            if part.name in loci:
                raise InputError(f"it has two partitions named {part.name!r}; rename one")
            if not part.file and len(given_loci(sources)) != 1:
                raise InputError("its columns are those of one aligned file, so name exactly one")
            loci[part.name] = _declared(part, Path(file).parent, document, note)
    if re.search(r"\{\s*[\d.]|(?i:\+FU\{)", text):
        note(f"{file}: the values in braces are not used, since those parameters are sampled.")
    others = {name: locus for name, locus in document.loci.items() if name not in loci}
    return replace(document, loci=loci | others)
