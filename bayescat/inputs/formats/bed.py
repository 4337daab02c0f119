"""Named stretches of one sequence, from a BED file or as sliding windows."""

import itertools
import logging
import os
import re
from collections.abc import Sequence
from pathlib import Path

from bayescat.data.names import first_few, match_headers
from bayescat.errors import InputError, located
from bayescat.inputs.text import read_text

Regions = dict[str, list[range]]  # of residues, counted from 0
_USUAL_WINDOWS, _MOST_WINDOWS = 10, 2000
_COUNT = re.compile(r"[0-9]{1,18}")


def sliding_windows(length: int, window: int | None, step: int | None) -> Regions:
    """By default a tenth of the sequence, in steps of half that. The last ends with it."""
    for name, value in (("window", window), ("step", step)):
        if value is not None and (not isinstance(value, int) or value < 1):
            raise InputError(f"--{name} is a number of residues, from 1, not {value!r}")
    if window and window >= length:
        raise InputError(
            f"--window must be shorter than the reference, which has {length:,} residues"
        )
    window = window or max(length // _USUAL_WINDOWS, 1)
    starts = [*range(0, length - window, step or max(window // 2, 1)), length - window]
    if len(starts) > _MOST_WINDOWS:
        raise InputError(
            f"that makes {len(starts):,} windows, and the limit is {_MOST_WINDOWS:,}; "
            f"give a --step of {length // (_MOST_WINDOWS - 2) + 1} or more"
        )
    return {f"{start + 1}-{start + window}": [range(start, start + window)] for start in starts}


def read_bed(
    path: str | os.PathLike[str], reference: str, length: int, unit: str, taxa: Sequence[str] = ()
) -> Regions:
    """Lines of one name are one region. Those of other `taxa` cannot be placed, and are refused."""
    warn, lines = logging.getLogger("bayescat").warning, {}
    for number, line in enumerate(read_text(Path(path), warn).split("\n"), 1):
        if line.strip() and not re.match(r"\s*(#|(track|browser)(\s|$))", line):
            with located(f"{path}, line {number}"):
                lines[number] = _fields(line)
    labels = list(dict.fromkeys(fields[0] for fields in lines.values()))
    meant = match_headers(labels, taxa or [reference])
    regions: Regions = {}
    for number, fields in lines.items():
        with located(f"{path}, line {number}"):
            if meant.get(fields[0]) == reference:
                name, stretches = _feature(fields, reference, length, unit)
                regions.setdefault(name, []).extend(stretches)
            elif fields[0] in meant or _letters(fields[0]) == _letters(reference):
                raise InputError(
                    f"it is numbered in {fields[0]!r}, but --reference is {reference!r}. Give a "
                    "file for one sequence, and that sequence as the reference"
                )
    others = first_few([repr(label) for label in labels if label not in meant])
    if not regions:
        found = f", only of {others}" * bool(others)
        raise InputError(
            f"{path}: it has no region of {reference!r}{found}; name that in the first column"
        )
    if others:
        warn(f"{path}: the lines of {others} were left out, since the reference is {reference!r}.")
    return regions


def _letters(name: str) -> str:
    """The same for a name and its mistypings in case or punctuation."""
    return re.sub(r"[\W_]", "", name.casefold())


def _fields(line: str) -> list[str]:
    """A name may hold spaces only where tabs part the fields."""
    tabbed = line.strip().count("\t") > 1
    fields = [field.strip() for field in line.strip().split("\t")] if tabbed else line.split()
    if len(fields) < 3 or not all(map(_COUNT.fullmatch, fields[1:3])):
        raise InputError(
            "a BED line has a sequence, a start counted from 0, an end and a name, as in: "
            f"HXB2 130 157 V1. This is {line[:60]!r}"
        )
    if not tabbed and len(fields) > 4 and not re.fullmatch(r"[-+.\deE]+", fields[4]):
        raise InputError(
            f"its score is {fields[4]!r}. If the name has spaces, part the fields by tabs"
        )
    return fields


def _feature(fields: list[str], reference: str, length: int, unit: str) -> tuple[str, list[range]]:
    """Its name and its stretches, which in twelve columns are its blocks."""
    start, end = int(fields[1]), int(fields[2])
    if not start < end <= length:
        raise InputError(
            f"{start} to {end} is not a stretch of {reference!r}, which has {length:,} {unit}; "
            "count those, without gaps, from 0"
        )
    name = fields[3] if len(fields) > 3 and fields[3] not in ("", ".") else f"{start + 1}-{end}"
    if len(fields) < 12:
        return name, [range(start, end)]
    sizes, offsets = (list(map(int, _COUNT.findall(field))) for field in fields[10:12])
    blocks = [range(start + a, start + a + b) for a, b in zip(offsets, sizes, strict=False)]
    counted = blocks and fields[9] == str(len(sizes)) == str(len(offsets))
    in_order = all(one.stop <= other.start for one, other in itertools.pairwise(blocks))
    if not (counted and in_order and (blocks[0].start, blocks[-1].stop) == (start, end)):
        raise InputError(
            "columns 10 to 12 must give the number, sizes and starts of blocks that run from its "
            "start to its end. If they hold something else, keep only the first four columns"
        )
    return name, blocks
