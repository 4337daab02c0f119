"""The alignment and the indels as they are shown without scripts, and what is left out in print."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayescat.summary.alignments.alignment import Alignment, shades
from bayescat.writing.names import shortened

BLOCK, _LONGEST_NAME = 90, 32  # columns and characters, which together fill a printed line
_PLAIN, _SELECTED = 9, 10  # after the tenths of accuracy
_STYLES = (*(f"s{tenth}" for tenth in range(_PLAIN)), "", "selected")
_MOST_LINES, MOST_ROWS = 400, 15  # in print: of all the alignments together, and of a long table


def _styled(letters: str, styles: NDArray[Any]) -> list[tuple[str, str]]:
    starts = [0, *(np.flatnonzero(np.diff(styles)) + 1).tolist(), len(letters)]
    return [(_STYLES[styles[a]], letters[a:b]) for a, b in itertools.pairwise(starts)]


def lay_out_alignment(
    alignment: Alignment, tips: Sequence[str], selected: Sequence[int]
) -> list[dict[str, Any]]:
    """In blocks, in the tree's order. A block leaves out the rows that have no residue in it."""
    letters = np.array([np.frombuffer(row.encode(), "S1") for row in alignment.rows.values()])
    styles = shades(alignment.accuracy).astype(int)
    styles[:, selected] = _SELECTED
    styles[np.isin(letters, [b"-", b"?"])] = _PLAIN
    numbers = {name: number for number, name in enumerate(alignment.rows)}
    blocks, width = [], letters.shape[1]
    for start in range(0, width, BLOCK):
        span = slice(start, min(start + BLOCK, width))
        rows = [
            (shortened(name, _LONGEST_NAME), _styled(piece, styles[numbers[name], span]))
            for name in tips
            if (piece := alignment.rows.get(name, "")[span]).strip("-?")
        ]
        needed = bool((styles[:, span] == _SELECTED).any())
        blocks.append({"first": start + 1, "last": span.stop, "rows": rows, "printed": needed})
    return blocks


def choose_blocks(alignments: Sequence[list[dict[str, Any]]]) -> None:
    """Whole alignments are printed, in this order, if they fit. So are selected codons' blocks."""
    room = _MOST_LINES
    for blocks in alignments:
        if (lines := sum(len(block["rows"]) + 2 for block in blocks)) <= room:
            room -= lines
            for block in blocks:
                block["printed"] = True


def choose_indels(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """In the alignment's order. The longest of the probable ones are printed."""
    ranked = sorted(rows, key=lambda row: (row["probability"] < 0.5, -row["size"]))
    marked = (row | {"printed": rank < MOST_ROWS} for rank, row in enumerate(ranked))
    return sorted(marked, key=lambda row: row["from"])
