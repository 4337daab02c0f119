"""Named stretches of one sequence, from a BED file or as sliding windows."""

import logging
import os
from pathlib import Path

from bayescat.errors import InputError
from bayescat.inputs.text import read_text

Regions = dict[str, list[range]]  # of residues, counted from 0
_USUAL_WINDOWS, _MOST_WINDOWS = 10, 2000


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


def read_bed(path: str | os.PathLike[str], reference: str, length: int, unit: str) -> Regions:
    """Lines of one name are one region. Of several sequences' lines, the reference's count."""
    lines = read_text(Path(path), logging.getLogger("bayescat").warning).splitlines()
    records = [
        (
            number,
            [cell.strip() for cell in line.split("\t")] if line.count("\t") > 1 else line.split(),
        )
        for number, line in enumerate(lines, 1)
        if line.strip() and line.split()[0] not in ("track", "browser") and line[0] != "#"
    ]
    if len({cells[0] for _, cells in records}) > 1:
        records = [
            record for record in records if record[1][0] in (reference, reference.split()[0])
        ]
    if not records:
        raise InputError(
            f"{path}: it has no region of {reference!r}; name that in the first column"
        )
    regions: Regions = {}
    for number, cells in records:
        if len(cells) < 3 or not all(cell.isascii() and cell.isdigit() for cell in cells[1:3]):
            raise InputError(
                f"{path}, line {number}: a BED line has a sequence, a start counted from 0, an end "
                "and a name, as in: HXB2 130 157 V1"
            )
        start, end = int(cells[1][:18]), int(cells[2][:18])
        if not start < end <= length:
            raise InputError(
                f"{path}, line {number}: {start} to {end} is not a stretch of {reference!r}, which "
                f"has {length:,} {unit}; count those, without gaps, from 0"
            )
        name = cells[3] if len(cells) > 3 and cells[3] else f"{start + 1}-{end}"
        regions.setdefault(name, []).append(range(start, end))
    return regions
