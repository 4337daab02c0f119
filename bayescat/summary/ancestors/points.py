"""Finding an ancestor in a draw: a group's last common one, or a point on a branch."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayescat.model.snapshot import EDGE, Snapshot
from bayescat.summary.draws.partials import hang
from bayescat.summary.draws.placing import Placed


class Point(NamedTuple):
    side: int  # the study's taxa on one side of its branch
    share: float  # of the branch, from that side's end


class Wanted(NamedTuple):
    """Taxa are bits. The locus has some of the group, and of the outgroup unless it is a point."""

    group: int
    outgroup: int
    point: Point | None = None


def _clades(edges: NDArray[Any], root: int) -> dict[int, int]:
    """The lowest node above each set of taxa, children first, when the tree hangs from a taxon."""
    taxa, clades = (len(edges) + 3) // 2, dict[int, int]()
    below = [1 << node if node < taxa else 0 for node in range(len(edges) + 1)]
    for parent, child, _ in hang(edges, root)[::-1]:
        below[parent] |= below[child]
        clades.setdefault(below[child], child)
    return clades


def find_nodes(edges: NDArray[Any], wanted: Sequence[Wanted]) -> list[int]:
    """In the locus's numbers. The root is the outgroup's first taxon; a point is the last node."""
    roots = [(ancestor.outgroup & -ancestor.outgroup).bit_length() - 1 for ancestor in wanted]
    clades = {root: _clades(edges, root) for root in set(roots) if root >= 0}
    return [
        len(edges)
        if point
        else clades[root].get(group)
        or next(node for below, node in clades[root].items() if below & group == group)
        for (group, _, point), root in zip(wanted, roots, strict=True)
    ]


def _on_edge(draw: Placed, point: Point) -> tuple[int, float]:
    """The edge, and the share of it from its parent. A draw may only come near to the branch."""
    below, paths, taxa = draw.below(), draw.paths(), draw.everyone.bit_count()
    misplaced = {
        (edge, step): (below[stretch.branch] ^ point.side).bit_count()
        for edge, path in enumerate(paths)
        for step, stretch in enumerate(path)
    }
    edge, step = min(misplaced, key=lambda key: min(misplaced[key], taxa - misplaced[key]))
    side_is_ahead = (2 * misplaced[edge, step] <= taxa) == paths[edge][step].forwards
    lengths = draw.branches["length"][[stretch.branch for stretch in paths[edge]]]
    gone = lengths[:step].sum() + lengths[step] * (
        1 - point.share if side_is_ahead else point.share
    )
    return edge, float(gone / lengths.sum())


def with_node_at(point: Point, draw: Placed) -> Snapshot:
    """One edge is cut in two. Its events keep their times, which nothing reads afterwards."""
    state, (edge, share) = draw.locus, _on_edge(draw, point)
    rows, node = state.edges.tolist(), len(state.edges) + 1
    parent, child, length, residues, count = rows[edge]
    events = state.events[state.edges["events"][:edge].sum() :][:count]
    later = events["change"][events["time"] >= share]
    rows[edge : edge + 1] = [
        (parent, node, length * share, residues - later.sum(), count - len(later)),
        (node, child, length * (1 - share), residues, len(later)),
    ]
    return state._replace(edges=np.array(rows, EDGE))
