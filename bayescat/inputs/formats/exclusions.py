"""The columns and taxa that a NEXUS file leaves out, in its own way or MrBayes's and PAUP's."""

import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from bayescat.data.names import first_few
from bayescat.errors import InputError, Note
from bayescat.inputs.formats.charsets import ColumnSets, set_key, set_members
from bayescat.inputs.formats.records import Record
from bayescat.inputs.formats.statements import WORD, NexusBlock, words

_SET = re.compile(r"(?s)\s*+(\*)?\s*+('[^']*+'|[^\s=(]++)\s*+(\([^)]*+\))?\s*+=(.*)")
_PROGRAMS = ("mrbayes", "paup")


def _steps(found: Sequence[NexusBlock], matrix: NexusBlock) -> Iterator[tuple[str, str]]:
    """Each is `exclude` or `include`, with its columns."""
    title, exsets = words(matrix.body("title").lower()), {"none": ""}
    for block in found:
        for name, body, _ in block.commands:
            if name == "exset" and (exset := _SET.match(body)):
                link = re.search(rf"(?i)characters\s*=\s*({WORD})", (exset[3] or "").strip("()"))
                linked = words(link[1]) if link else [block.options("link").get("characters", "")]
                if title and linked[0] and [linked[0].lower()] != title:
                    continue
                exsets[set_key(exset[2])] = set_members(exset[3], exset[4])
                if exset[1]:
                    yield from (("include", "all"), ("exclude", exsets[set_key(exset[2])]))
            elif name == "assume" and (chosen := block.options("assume").get("exset")):
                yield from (("include", "all"), ("exclude", exsets.get(set_key(chosen), chosen)))
            elif name in ("exclude", "include") and block.name in _PROGRAMS:
                yield from _command(name, "include" if name == "exclude" else "exclude", body)


def _command(name: str, opposite: str, body: str) -> Iterator[tuple[str, str]]:
    """PAUP's options follow a slash, and `only` undoes the commands before."""
    members, *options = re.split(r"(?i)/\s*(?=only|prune|clear|keep|condense)", body)
    if "only" in "".join(options).lower():
        yield opposite, "all"
    yield name, members


def _left_out(steps: Iterable[tuple[str, str]], sets: ColumnSets) -> frozenset[int]:
    left_out = np.zeros(sets.width, bool)
    for command, members in steps:
        try:
            if members.strip():
                left_out[sets.select(members)] = command in ("exclude", "delete")
        except InputError as error:
            raise InputError(
                f"`{command} {' '.join(members.split())[:40]}` cannot be obeyed: {error}. Correct "
                "that command, or remove it"
            ) from None
    return frozenset(np.flatnonzero(left_out).tolist())


def excluded_columns(
    found: Sequence[NexusBlock], matrix: NexusBlock, columns: ColumnSets, note: Note
) -> frozenset[int]:
    if excluded := _left_out(_steps(found, matrix), columns):
        if len(excluded) == columns.width:
            raise InputError("it excludes every column; remove its `exset` or `exclude` command")
        note(f"{len(excluded):,} of its {columns.width:,} columns were left out, as it asks")
    return excluded


def kept_taxa(found: Sequence[NexusBlock], records: list[Record], note: Note) -> list[Record]:
    """Taxa are listed as columns are: by number, by name, or by the name of a `taxset`."""
    sets = {set_key(record.name): str(number) for number, record in enumerate(records, 1)}
    steps: list[tuple[str, str]] = []
    for block in found:
        for name, body, _ in block.commands:
            if name == "taxset" and (taxset := _SET.match(body)):
                sets[set_key(taxset[2])] = set_members(taxset[3], taxset[4])
            elif name in ("delete", "restore", "undelete") and block.name in _PROGRAMS:
                steps += _command(name, "restore" if name == "delete" else "delete", body)
    if steps and any(name.isdigit() and name != number for name, number in sets.items()):
        raise InputError("its taxa are named by numbers, so `delete` is ambiguous; remove the rows")
    if deleted := _left_out(steps, ColumnSets(len(records), sets)):
        note(f"it deletes {first_few([records[row].name for row in sorted(deleted)])}")
    return [record for row, record in enumerate(records) if row not in deleted]
