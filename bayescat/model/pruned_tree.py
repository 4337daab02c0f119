"""A tree pruned to some of its taxa, and which of its branches each pruned edge stands for."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayescat.model.indels.lineage import taxa_below, taxa_beyond
from bayescat.model.snapshot import Snapshot


class Stretch(NamedTuple):
    branch: int
    forwards: bool  # whether the pruned edge runs along it from parent to child


class PrunedEdge(NamedTuple):
    parent: int  # numbered and ordered as in a snapshot of the remaining taxa
    child: int
    length: float
    path: tuple[Stretch, ...]  # from parent to child


def prune(branches: NDArray[Any], taxa: Sequence[int]) -> list[PrunedEdge]:
    """`taxa` are ascending, and at least two."""
    rows = branches[["parent", "child", "length"]].tolist()
    numbers = {taxon: number for number, taxon in enumerate(taxa)}
    below = [int(node in numbers) for node in range(len(rows) + 1)]
    for parent, child, _ in rows[:0:-1]:
        below[parent] += below[child]
    ways: dict[int, list[tuple[int, Stretch]]] = defaultdict(list)
    for branch, (parent, child, _) in enumerate(rows):
        if 0 < below[child] < len(taxa):
            ways[parent].append((child, Stretch(branch, True)))
            ways[child].append((parent, Stretch(branch, False)))
    edges, stack = [], [(0, *ways[taxa[0]][0])]
    while stack:
        parent, node, stretch = stack.pop()
        path = [stretch]
        while len(onward := [way for way in ways[node] if way[1].branch != path[-1].branch]) == 1:
            node, stretch = onward[0]
            path.append(stretch)
        child = numbers.setdefault(node, len(numbers))
        length = sum(rows[piece.branch][2] for piece in path)
        edges.append(PrunedEdge(parent, child, length, tuple(path)))
        stack += [(child, *way) for way in onward]
    return edges


class Placement(NamedTuple):
    """Where an event lies on the whole tree."""

    branch: int
    forwards: bool  # if not, then seen from the branch's parent it is undone, at 1 − time
    time: float  # as a fraction of the branch, in the direction of the locus's edge


def edge_paths(
    branches: NDArray[Any], taxa: Sequence[int], locus: Snapshot
) -> list[tuple[Stretch, ...]]:
    """For each of the locus's edges, the branches that it stands for."""
    pruned = prune(branches, taxa)
    masks = taxa_beyond([edge[:2] for edge in pruned])
    paths = dict(zip(masks, (edge.path for edge in pruned), strict=True))
    return [paths[mask] for mask in taxa_below(locus)]


def place_events(branches: NDArray[Any], taxa: Sequence[int], locus: Snapshot) -> list[Placement]:
    """For each of the locus's events, in order: it belongs to a branch of its path by its time."""
    if not len(locus.events):
        return []
    times, counts = iter(locus.events["time"].tolist()), locus.edges["events"].tolist()
    placements: list[Placement] = []
    for path, count in zip(edge_paths(branches, taxa, locus), counts, strict=True):
        if count:
            lengths = branches["length"][[stretch.branch for stretch in path]]
            placements += _along(path, lengths, [next(times) for _ in range(count)])
    return placements


def _along(path: Sequence[Stretch], lengths: NDArray[Any], times: list[float]) -> Iterator[Any]:
    if len(path) == 1:
        yield from (Placement(*path[0], time) for time in times)
        return
    ends = lengths.cumsum() / lengths.sum()
    for time in times:
        k = min(int(np.searchsorted(ends, time, "right")), len(path) - 1)
        begin = ends[k - 1] if k else 0.0
        yield Placement(*path[k], float((time - begin) / (ends[k] - begin)))
