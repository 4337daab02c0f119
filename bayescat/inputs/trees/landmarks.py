"""The root of a user's tree and the names of its nodes, which only the summaries use."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

from bayescat.data.start import Landmarks

_SUPPORT = re.compile(r"[-+\d.eE]*\d(/[-+\d.eE]+)*")  # such as 100, 0.95 or 82.5/97


def taxa_below(tree: Any, numbers: dict[Any, int]) -> dict[Any, int]:
    """As bits, for each node in postorder."""
    below: dict[Any, int] = {}
    for node in tree.postorder_node_iter():
        children = map(below.__getitem__, node.child_nodes())
        below[node] = 1 << numbers[node] if node in numbers else sum(children)
    return below


def find_landmarks(tree: Any, numbers: dict[Any, int], usable: set[str], rooted: bool) -> Landmarks:
    """Of a pruned DendroPy tree. `usable` has the labels that are names."""
    below = taxa_below(tree, numbers)
    top, arms = tree.seed_node, tree.seed_node.child_nodes()
    rooted = rooted and len(arms) == 2
    sides = {node: below[node] for node in tree.postorder_internal_node_iter(None, not rooted)}
    if len(arms) > 2:
        sides[top] = below[top] ^ below[arms[0]]
    labels = tuple((node.label, side) for node, side in sides.items() if node.label in usable)
    if not rooted:
        return Landmarks(labels=labels)
    arms.sort(key=lambda node: below[node].bit_count())
    near, far = (max(arm.edge_length, 0.0) for arm in arms)  # NaN stays NaN
    share = near / (near + far) if near + far > 0 else 0.5
    return Landmarks(below[arms[0]], share, labels)


def node_names(labels: list[str], taxa: Sequence[str]) -> set[str]:
    """Numbers are support values, unless they count the nodes, as PAML's do."""
    numbers = sorted(int(label) for label in labels if label.isascii() and label.isdigit())
    counting = len(numbers) > 1 and numbers == list(range(numbers[0], numbers[0] + len(labels)))
    return {
        label
        for label, uses in Counter(labels).items()
        if uses == 1 and label.isprintable() and label not in taxa
        if counting or not _SUPPORT.fullmatch(label)
    }
