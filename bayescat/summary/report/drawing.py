"""Where the tree's branches and the alignment's letters go on the page."""

import itertools
import math
from typing import Any

import numpy as np

from bayescat.summary.alignment import Alignment
from bayescat.summary.export.newick import Clade
from bayescat.summary.splits import Splits

_ROW, _WIDTH, _MARGIN, _LETTER = 26, 760, 24, 8
_BLOCK, SHADES = 100, 10


def lay_out_tree(splits: Splits, outgroup: int) -> dict[str, Any]:
    """The majority-rule tree, hung from the neighbour of the outgroup's first taxon."""
    root = splits.annotated(splits.majority(), max((outgroup & -outgroup).bit_length() - 1, 0))
    clades, indels = root.preorder(), splits.mean("events")
    depth, row, tips = {id(root): 0.0}, {}, itertools.count()
    for clade in clades:
        depth |= {id(child): depth[id(clade)] + (child.length or 0) for child in clade.children}
        if not clade.children:
            row[id(clade)] = _MARGIN + _ROW * float(next(tips))
    for clade in reversed(clades):
        if clade.children:
            row[id(clade)] = (row[id(clade.children[0])] + row[id(clade.children[-1])]) / 2
    deepest = max(depth.values())

    def across(clade: Clade) -> float:
        return round(_MARGIN + _WIDTH * depth[id(clade)] / deepest, 1)

    branches = [
        {
            "left": across(parent), "right": across(clade), "top": row[id(parent)],
            "row": row[id(clade)], "name": clade.name, "support": clade.label[:4],
            "indels": "" if clade.split is None else f"{indels[clade.split]:.1f}",
        }
        for parent in clades
        for clade in parent.children
    ]  # fmt: skip
    scale = 10.0 ** math.floor(math.log10(deepest / 2))
    return {
        "branches": branches,
        "width": _WIDTH + 2 * _MARGIN + _LETTER * max(map(len, splits.taxa)),
        "height": 2 * _MARGIN + _ROW * len(splits.taxa),
        "scale": f"{scale:g}",
        "scale_width": _WIDTH * scale / deepest,
    }


def _stretches(letters: str, accuracy: Any) -> list[tuple[int, str]]:
    """Unread cells get a shade beyond the scale, which has no colour."""
    shades = (
        np.nan_to_num(np.minimum(accuracy * SHADES, SHADES - 1), nan=SHADES).astype(int).tolist()
    )
    runs = itertools.groupby(zip(shades, letters, strict=True), lambda cell: cell[0])
    return [(shade, "".join(letter for _, letter in cells)) for shade, cells in runs]


def lay_out_alignment(alignment: Alignment) -> list[dict[str, Any]]:
    blocks, width = [], len(alignment.column_accuracy)
    for start in range(0, width, _BLOCK):
        span = slice(start, min(start + _BLOCK, width))
        rows = [
            (name, _stretches(row[span], accuracy[span]))
            for (name, row), accuracy in zip(
                alignment.rows.items(), alignment.accuracy, strict=True
            )
        ]
        columns = _stretches(" " * (span.stop - start), alignment.column_accuracy[span])
        blocks.append({"first": start + 1, "last": span.stop, "rows": rows, "columns": columns})
    return blocks
