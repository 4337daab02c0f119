"""A history as a table of which node has which column, and the simplest events behind one."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayescat.model.indels.lineage import Lineage
from bayescat.model.snapshot import Snapshot

Presence = NDArray[np.bool_]  # [node, column]
Changes = list[tuple[int, int]]  # the position and change of each of an edge's events


def presence_of(locus: Snapshot) -> Presence:
    lineage = Lineage(locus)
    present = np.zeros((len(lineage.nodes), lineage.columns), bool)
    for row, columns in zip(present, lineage.nodes, strict=True):
        row[np.frombuffer(columns, np.intc)] = True
    present = present[:, list(lineage.ordered_columns())]
    return present[:, present.any(axis=0)]


def between_taxa(edges: NDArray[Any], taxa: Presence) -> Presence:
    """Put each column on the taxa that have it, and on the nodes between those."""
    below = np.zeros((len(edges) + 1, taxa.shape[1]), np.int64)
    below[: len(taxa)] = taxa
    total, degree = below.sum(axis=0), 2 * below
    for parent, child in edges[["parent", "child"]].tolist()[:0:-1]:
        below[parent] += below[child]
        degree[parent] += below[child] > 0
    degree[len(taxa) :] += below[len(taxa) :] < total
    return degree >= 2


def explain(source: Presence, target: Presence, unit_sizes: bool) -> Changes:
    """From left to right, a deletion and an insertion wherever the two nodes differ."""
    kept, changes, added = np.cumsum(source & target), [], 0
    lost, gained = (
        np.bincount(kept[differing], minlength=len(kept) + 1)
        for differing in (source > target, target > source)
    )
    for zone in np.flatnonzero(lost + gained).tolist():
        for change in (-int(lost[zone]), int(gained[zone])):
            pieces = [1 if change > 0 else -1] * abs(change) if unit_sizes else [change]
            changes += [(zone + added, piece) for piece in pieces if piece]
        added += int(gained[zone])
    return changes
