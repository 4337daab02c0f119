"""The alignment as it is shown in print and without scripts."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayescat.summary.alignments.alignment import Alignment, shades
from bayescat.writing.names import shortened

_BLOCK, _LONGEST_NAME = 70, 40  # columns and characters, which together fill a printed line


def _shaded(letters: str, tenths: NDArray[Any]) -> list[tuple[int, str]]:
    starts = [0, *(np.flatnonzero(np.diff(tenths)) + 1).tolist(), len(letters)]
    return [(int(tenths[a]), letters[a:b]) for a, b in itertools.pairwise(starts)]


def lay_out_alignment(alignment: Alignment, tips: Sequence[str]) -> list[dict[str, Any]]:
    """In blocks, in the tree's order. A block leaves out the rows that have no residue in it."""
    letters = np.array([np.frombuffer(row.encode(), "S1") for row in alignment.rows.values()])
    tenths = np.where(np.isin(letters, [b"-", b"?"]), 9, shades(alignment.accuracy))
    numbers = {name: number for number, name in enumerate(alignment.rows)}
    blocks, width = [], letters.shape[1]
    for start in range(0, width, _BLOCK):
        span = slice(start, min(start + _BLOCK, width))
        rows = [
            (shortened(name, _LONGEST_NAME), _shaded(piece, tenths[numbers[name], span]))
            for name in tips
            if (piece := alignment.rows.get(name, "")[span]).strip("-?")
        ]
        blocks.append({"first": start + 1, "last": span.stop, "rows": rows})
    return blocks
