"""Which loci a study has: one for each file given, and those that the configuration declares."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from bayescat.data.codons import ALPHABET_NAMES
from bayescat.data.names import nearest_name
from bayescat.data.settings import flag
from bayescat.errors import InputError, located
from bayescat.inputs.config.loading import (
    TABLES,
    ConfigSource,
    check_keys,
    config_origin,
    read_config,
)
from bayescat.inputs.config.model_names import PRESET_INDELS, expand_name, split_file
from bayescat.inputs.sequences.loading import Source

Sources = Source | Sequence[str | os.PathLike[str]] | Mapping[str, Source]
UNNAMED = "locus"
_TEXTS = ("file", "columns", "like", "alphabet")
_SUFFIX = re.compile(r"(?i)\.(fa|fas|fasta|fna|faa|nex|nexus|phy|phylip|aln|gb|txt|gz)$")
_EXPORTED = (
    r"run\d+\.(log|trees)|consensus\.nex|best\.tree|splits\.tsv"
    r"|concatenated\.fasta|partitions\.(txt|nex)"
)


@dataclass(frozen=True)
class Declared:
    name: str
    source: Source | None = None
    columns: str | None = None
    like: str | None = None
    alphabet: str | None = None
    tables: Mapping[str, Any] = field(default_factory=dict)  # its own model, priors and fixed
    genetic_code: Any = None


@dataclass(frozen=True)
class Document:
    """A configuration whose outline has been checked."""

    origin: str
    shared: dict[str, dict[str, Any]]  # the top-level tables
    loci: dict[str, Declared]


def read_document(
    source: ConfigSource, model: str | None = None, **choices: str | None
) -> Document:
    """The flags prevail over the top-level [model]."""
    document = _read_document(source)
    shared = document.shared["model"]
    if model is not None:
        for key in expand_name(model)["model"].keys() - PRESET_INDELS["paper"].keys():
            shared.pop(key, None)
        shared["name"] = model
    shared |= {key: choice for key, choice in choices.items() if choice is not None}
    flags = [flag(key) for key, choice in ({"model": model} | choices).items() if choice]
    origins = [*[document.origin] * (source is not None), *flags]
    return replace(document, origin=" with ".join(origins)) if flags else document


def _read_document(source: ConfigSource) -> Document:
    given, origin = read_config(source), config_origin(source)
    folder = Path(source).parent if isinstance(source, str | os.PathLike) else Path()
    with located(origin):
        check_keys(given, "", (*TABLES, "loci"))
        tables = _table(given, "loci", "")
        loci = {str(name): _declared(str(name), table, folder) for name, table in tables.items()}
        return Document(origin, _tables(given, "", folder), loci)


def _table(parent: Mapping[str, Any], key: str, prefix: str) -> dict[str, Any]:
    if not isinstance(table := parent.get(key, {}), Mapping):
        raise InputError(f"{prefix}{key} must be a table, not {table!r}")
    return dict(table)


def _tables(parent: Mapping[str, Any], prefix: str, folder: Path) -> dict[str, dict[str, Any]]:
    """A matrix's file, like a locus's, is found from the configuration's folder."""
    tables = {key: _table(parent, key, prefix) for key in TABLES}
    if isinstance(name := tables["model"].get("name"), str) and (
        matrix := split_file(name, folder)
    ):
        tables["model"]["name"] = f"{matrix[0].absolute()}{matrix[1]}"
    return tables


def _declared(name: str, table: Any, folder: Path) -> Declared:
    prefix = f"loci.{name}."
    check_keys(table, prefix, (*_TEXTS, "genetic_code", *TABLES))
    for key in table.keys() & _TEXTS:
        if not isinstance(table[key], str | os.PathLike if key == "file" else str):
            raise InputError(f"{prefix}{key} must be text in quotes, not {table[key]!r}")
    if (alphabet := table.get("alphabet")) not in (None, *ALPHABET_NAMES):
        raise InputError(
            f"{prefix}alphabet must be one of {', '.join(ALPHABET_NAMES)}, not {alphabet!r}"
        )
    file = folder / table["file"] if "file" in table else None
    tables = _tables(table, prefix, folder)
    columns, like, code = map(table.get, ("columns", "like", "genetic_code"))
    return Declared(name, file, columns, like, alphabet, tables, code)


def stem(file: str | os.PathLike[str]) -> str:
    return Path(Path(file).name.removesuffix(".gz")).stem


def _names_loci(given: Mapping[Any, Any]) -> bool:
    """Residues may hold dots and may spell a file's name, so every value must look like a file."""
    if any(isinstance(value, os.PathLike | Mapping) for value in given.values()):
        return True
    return bool(given) and all(
        isinstance(value, str)
        and (
            "/" in value
            or bool(_SUFFIX.search(value[-10:]))
            or (not re.fullmatch(r"[A-Z-]*|[acgtun-]*", value) and os.path.isfile(value))  # noqa: PTH113
        )
        for value in given.values()
    )


def given_loci(sources: Sources | None) -> list[Declared]:
    if sources is None:
        return []
    if isinstance(sources, Mapping) and not _names_loci(sources):
        return [Declared(UNNAMED, {str(name): str(row) for name, row in sources.items()})]
    if isinstance(sources, Mapping):
        for name, source in sources.items():
            if not isinstance(source, str | os.PathLike | Mapping):
                raise InputError(f"the locus {name!r} needs a file, not {source!r}")
        return [Declared(str(name), source) for name, source in sources.items()]
    files: list[Any] = [sources] if isinstance(sources, str | os.PathLike) else list(sources)
    for file in files:
        if not isinstance(file, str | os.PathLike):
            raise InputError(f"a list of loci holds files, not {type(file).__name__} objects")
    return [Declared(stem(file), file) for file in files]


def source_key(source: Source | None) -> Any:
    """Equal for two ways of naming one file."""
    return os.path.realpath(source) if isinstance(source, str | os.PathLike) else id(source)


def declare_loci(sources: Sources | None, document: Document) -> list[Declared]:
    """A given file that declared loci draw on is no locus itself, unless a table names it."""
    given = given_loci(sources)
    names = [locus.name for locus in given]
    completed = {name: _completed(locus, given, document) for name, locus in document.loci.items()}
    drawn_on = {source_key(locus.source) for name, locus in completed.items() if name not in names}
    loci = [
        completed.get(locus.name, locus)
        for locus in given
        if locus.name in completed or source_key(locus.source) not in drawn_on
    ]
    loci += [locus for name, locus in completed.items() if name not in names]
    if not loci:
        raise InputError("name a file of sequences, or declare loci with a `file` in --config")
    for locus in given:
        first = given[names.index(locus.name)]
        if first is not locus:
            raise InputError(
                f"{first.source} and {locus.source} would both be the locus {locus.name!r}; "
                "rename one, or declare them as [loci.NAME] in --config"
            )
    check_names([locus.name for locus in loci])
    return loci


def _completed(locus: Declared, given: list[Declared], document: Document) -> Declared:
    where = f"{document.origin}: [loci.{locus.name}]"
    for namesake in given:
        if namesake.name == locus.name:
            if locus.source and source_key(locus.source) != source_key(namesake.source):
                raise InputError(f"{where} has the file {locus.source}, not {namesake.source}")
            return replace(locus, source=namesake.source)
    if locus.source is not None:
        return locus
    if locus.columns is not None and len(given) == 1:
        return replace(locus, source=given[0].source)
    names = [other.name for other in given]
    hint = f"; the nearest is {nearest_name(locus.name, names)!r}" if names else ""
    raise InputError(f"{where} has no `file`, and names none of the loci given{hint}")


def check_names(names: Sequence[str]) -> None:
    """Those of several loci become folders, and the starts of columns' names."""
    seen: dict[str, str] = {}
    for name in names if len(names) > 1 else ():
        if not name.isprintable() or name != name.strip() or not 0 < len(name.encode()) <= 200:
            problem = "it must be printable, of 1 to 200 bytes, with no space at either end"
        elif re.search(r"^[.=+@-]|[/\\]", name):
            problem = "it may not hold a slash, or begin with one of . = + - @"
        elif re.fullmatch(_EXPORTED, name.casefold()):
            problem = "an exported file has that name"
        elif seen.setdefault(name.casefold(), name) != name:
            problem = f"it differs from {seen[name.casefold()]!r} only in case"
        else:
            continue
        raise InputError(f"{name!r} cannot name a locus: {problem}")
