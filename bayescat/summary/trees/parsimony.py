"""How many substitutions each branch of a tree saves, by parsimony (Fitch 1971)."""

from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

Sets = NDArray[np.uint64]  # [column]: the states that a subtree's root may have, as bits


def _joined(one: Sets, other: Sets) -> Sets:
    shared = one & other
    return np.where(shared, shared, one | other)


def _changes(a: Sets, b: Sets, c: Sets, d: Sets) -> int:
    """Those that it takes to join four subtrees as ((a, b), (c, d))."""
    pairs = (a, b), (c, d), (_joined(a, b), _joined(c, d))
    return sum(len(one) - int(np.count_nonzero(one & other)) for one, other in pairs)


def steps_saved(edges: NDArray[Any], tips: Sets) -> NDArray[np.int64]:
    """By each edge, against the better of the two other ways to join the four subtrees round it.

    `tips` is [taxon, column]. An edge that leads to a taxon saves none.
    """
    pairs, children = edges[["parent", "child"]].tolist(), defaultdict(list)
    for parent, child in pairs:
        children[parent].append(child)
    below = dict(enumerate(tips))
    for _, child in reversed(pairs):
        if child >= len(tips):
            below[child] = _joined(*(below[node] for node in children[child]))
    above, saved = {pairs[0][1]: tips[0]}, np.zeros(len(pairs), int)
    for edge, (parent, child) in enumerate(pairs):
        if edge and child >= len(tips):
            a, b = above[parent], below[sum(children[parent]) - child]
            c, d = (below[node] for node in children[child])
            above[child] = _joined(a, b)
            saved[edge] = min(_changes(a, c, b, d), _changes(a, d, b, c)) - _changes(a, b, c, d)
    return saved
