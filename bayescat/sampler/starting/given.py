"""Starting states that follow the user's tree or alignment."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from bayescat.model.priors import LONGEST_BRANCH
from bayescat.model.snapshot import EVENT, Snapshot
from bayescat.sampler.starting.columns import between_taxa, explain

Edges = Sequence[tuple[int, int, float | None]]
SHORTEST_START = 1e-3


def plan_additions(
    edges: Edges, order: NDArray[np.int64]
) -> tuple[NDArray[np.int64], dict[int, int]]:
    """Which edge each taxon must join, added in this order, for the tree to come out as given.

    Returns the two nodes of each such edge, and the number that `grow_tree` gives each node.
    """
    taxa = len(order)
    neighbours: dict[int, set[int]] = defaultdict(set)
    for parent, child, _ in edges:
        neighbours[parent].add(child)
        neighbours[child].add(parent)
    numbers, ends = {taxon: taxon for taxon in range(taxa)}, {}
    for placed in range(taxa - 1, 1, -1):
        (node,) = neighbours[order[placed]]
        one, other = ends[placed] = sorted(neighbours[node] - {order[placed]})
        neighbours[one] ^= {node, other}
        neighbours[other] ^= {node, one}
        numbers[node] = taxa + placed - 2
    joins = np.zeros((taxa, 2), np.int64)
    for placed, (one, other) in ends.items():
        joins[placed] = numbers[one], numbers[other]
    return joins, numbers


def with_lengths(state: Snapshot, edges: Edges, numbers: dict[int, int]) -> Snapshot:
    lengths = {numbers[child]: length for _, child, length in edges if length is not None}
    for edge in state.edges:
        length = lengths.get(edge["child"], edge["length"])
        edge["length"] = min(max(length, SHORTEST_START), 0.9 * LONGEST_BRANCH)
    return state


def with_alignment(
    state: Snapshot, rows: Sequence[str], unit_sizes: bool, generator: np.random.Generator
) -> Snapshot:
    """Put each column's residue on the nodes between its taxa, and explain the gaps simply.

    With open ends, the gaps at the ends of a row are its unread residues.
    """
    unread = None
    if state.unread is not None:
        rows, unread = _fill_ends(rows)
    edges, events = state.edges.copy(), []
    present = between_taxa(edges, np.array([[letter != "-" for letter in row] for row in rows]))
    for edge in edges:
        changes = explain(present[edge["parent"]], present[edge["child"]], unit_sizes)
        times = np.sort(generator.random(len(changes)))
        events += [(time, *change) for time, change in zip(times, changes, strict=True)]
        edge["residues"], edge["events"] = present[edge["child"]].sum(), len(changes)
    holes = state.holes.copy()
    holes["residues"] = holes["stop"] - holes["start"]
    return Snapshot(state.parameters, edges, np.array(events, EVENT), unread=unread, holes=holes)


def _fill_ends(rows: Sequence[str]) -> tuple[list[str], NDArray[np.int64]]:
    longest = max(len(row) - row.count("-") for row in rows)
    gaps = np.array([[len(r) - len(r.lstrip("-")), len(r) - len(r.rstrip("-"))] for r in rows])
    unread = np.minimum(gaps - gaps.min(axis=0), longest)
    filled = [
        ("-" * (lead - before) + "?" * before + row.strip("-") + "?" * after).ljust(len(row), "-")
        for row, lead, (before, after) in zip(rows, gaps[:, 0], unread.tolist(), strict=True)
    ]
    return filled, unread
