"""The columns that a NEXUS file says to leave out, in its own way or in MrBayes's and PAUP's."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from bayescat.errors import InputError, Note
from bayescat.inputs.formats.charsets import ColumnSets, set_key, set_members
from bayescat.inputs.formats.statements import WORD, NexusBlock, words

_EXSET = re.compile(r"(?s)\s*+(\*)?\s*+('[^']*+'|[^\s=(]++)\s*+(\([^)]*+\))?\s*+=(.*)")
_PROGRAMS = ("mrbayes", "paup")


def _steps(found: Sequence[NexusBlock], matrix: NexusBlock) -> Iterator[tuple[str, str]]:
    """Each is `exclude` or `include`, with its columns."""
    title, exsets = words(matrix.body("title").lower()), {}
    for block in found:
        for name, body, _ in block.commands:
            if name == "exset" and (exset := _EXSET.match(body)):
                link = re.search(rf"(?i)characters\s*=\s*({WORD})", (exset[3] or "").strip("()"))
                linked = words(link[1]) if link else [block.options("link").get("characters", "")]
                if title and linked[0] and [linked[0].lower()] != title:
                    continue
                exsets[set_key(exset[2])] = set_members(exset[3], exset[4])
                if exset[1]:
                    yield from (("include", "all"), ("exclude", exsets[set_key(exset[2])]))
            elif name == "assume" and (chosen := block.options("assume").get("exset")):
                yield from (("include", "all"), ("exclude", exsets.get(set_key(chosen), "")))
            elif name in ("exclude", "include") and block.name in _PROGRAMS:
                columns, *only = re.split(r"(?i)/\s*only\b", body)
                if only:
                    yield "include" if name == "exclude" else "exclude", "all"
                yield name, columns


def excluded_columns(
    found: Sequence[NexusBlock], matrix: NexusBlock, columns: ColumnSets, note: Note
) -> frozenset[int]:
    if any(block.name in _PROGRAMS and block.has("delete") for block in found):
        note("its `delete` command is not obeyed; to leave those taxa out, remove their rows")
    if not (steps := [step for step in _steps(found, matrix) if step[1].strip()]):
        return frozenset()
    excluded = np.zeros(columns.width, bool)
    for command, chosen in steps:
        try:
            excluded[columns.select(chosen)] = command == "exclude"
        except InputError as error:
            note(f"`{command} {' '.join(chosen.split())[:40]}` is not obeyed: {error}")
    if excluded.all():
        raise InputError("it excludes every column; remove its `exset` or `exclude` command")
    if excluded.any():
        note(f"{excluded.sum():,} of its {columns.width:,} columns were left out, as it asks")
    return frozenset(np.flatnonzero(excluded).tolist())
