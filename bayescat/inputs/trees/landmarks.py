"""The root of a user's tree and the names of its nodes, which only the summaries use."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

from bayescat.data.start import Landmarks

_SUPPORT = re.compile(r"[-+\d.eE]*\d(/[-+\d.eE]+)*")  # such as 100, 0.95 or 82.5/97


def find_landmarks(
    tree: Any, numbers: dict[Any, int], names: Sequence[str], said_unrooted: bool
) -> Landmarks:
    """Of a DendroPy tree, pruned to the tips that have numbers."""
    below, forks = dict[Any, int](), dict[Any, list[Any]]()
    for node in tree.postorder_node_iter():
        kept = [child for child in node.child_nodes() if below[child]]
        below[node] = 1 << numbers[node] if node in numbers else sum(map(below.__getitem__, kept))
        if len(kept) > 1:
            forks[node] = kept
    if not forks:
        return Landmarks()
    top, written = [*forks][-1], tree.seed_node
    while len(written.child_nodes()) == 1:
        (written,) = written.child_nodes()
    rooted = len(written.child_nodes()) == len(forks[top]) == 2 and not said_unrooted
    sides = {node: below[node] for node in forks if node is not top or rooted}
    if len(forks[top]) > 2:
        sides[top] = below[top] ^ below[forks[top][0]]
    usable = _names_among([node.label for node in tree.internal_nodes() if node.label], names)
    labels = tuple((node.label, side) for node, side in sides.items() if node.label in usable)
    if not rooted:
        return Landmarks(labels=labels)
    arms = sorted(forks[top], key=lambda node: below[node].bit_count())
    near, far = (_length_to_fork(arm, below, forks) for arm in arms)
    share = near / (near + far) if near + far > 0 else 0.5
    return Landmarks(below[arms[0]], share, labels)


def _length_to_fork(node: Any, below: dict[Any, int], forks: dict[Any, list[Any]]) -> float:
    """NaN if a length is not given."""
    length = float("nan") if node.edge_length is None else max(float(node.edge_length), 0.0)
    while node not in forks and not node.is_leaf():
        (node,) = (child for child in node.child_nodes() if below[child])
        length += float("nan") if node.edge_length is None else max(float(node.edge_length), 0.0)
    return length


def _names_among(labels: list[str], taxa: Sequence[str]) -> set[str]:
    """Numbers are support values, unless they count the nodes, as PAML's do."""
    numbers = sorted(int(label) for label in labels if label.isascii() and label.isdigit())
    counting = len(numbers) > 1 and numbers == list(range(numbers[0], numbers[0] + len(labels)))
    return {
        label
        for label, uses in Counter(labels).items()
        if uses == 1 and label.isprintable() and label not in taxa
        if counting or not _SUPPORT.fullmatch(label)
    }
