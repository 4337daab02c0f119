"""A user's tree, in Newick or NEXUS, as an unrooted binary tree."""

import contextlib
import logging
import math
import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from bayescat.data.hypotheses import Split
from bayescat.data.names import match_headers, match_names, nearest_name
from bayescat.data.start import Landmarks
from bayescat.errors import InputError, Note
from bayescat.inputs.formats.marks import is_unmarked
from bayescat.inputs.formats.newick import read_first_tree
from bayescat.inputs.text import read_text
from bayescat.inputs.trees.landmarks import find_landmarks

Edges = list[tuple[int, int, float | None]]
_log = logging.getLogger("bayescat")


class Written(NamedTuple):
    """A mark as a tree has it, with the taxa below it and those of the whole tree."""

    text: str
    below: int
    among: int


class UserTree(NamedTuple):
    """Edges are (parent, child, length or None), rooted and numbered as in a snapshot."""

    names: tuple[str, ...]
    edges: Edges
    was_binary: bool
    landmarks: Landmarks
    marks: list[Written]


@contextlib.contextmanager
def _reading(
    source: str | os.PathLike[str], note: Note, only: str | None, is_name: Callable[[str], bool]
) -> Iterator[tuple[Any, str, Note]]:
    """The tree, its text, and a way to remark on it. Errors and remarks name the source."""
    literal = isinstance(source, str) and source.lstrip().startswith("(")
    origin, text = ("the tree", str(source)) if literal else (source, read_text(Path(source), note))
    remarks: list[str] = []
    try:
        tree, count = read_first_tree(text, is_name)
        if count > 1 and only:
            raise InputError(
                f"it holds {count:,} trees, and {only} must be one. Give a file of that alone"
            )
        if count > 1:
            remarks.append(f"the first of {count:,} trees was used")
        yield tree, text, remarks.append
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None
    for remark in remarks:
        note(f"{origin}: {remark}.")


def _among(names: Sequence[str]) -> Callable[[str], bool]:
    return lambda label: bool(match_headers([label], names))


def load_tree(
    source: str | os.PathLike[str],
    names: Sequence[str] | None = None,
    note: Note = _log.warning,
    only: bool = False,
    is_name: Callable[[str], bool] | None = None,
) -> UserTree:
    """From a file, or from Newick text. `only` refuses a file of several trees.

    With `names` it is a start for those sequences: other tips are pruned, and lengths are hints.
    Without them, `is_name` tells a name that ends in #1 from a marked one.
    """
    is_name = is_name or _among(names or ())
    with _reading(source, note, "a topology" if only else None, is_name) as (tree, text, remark):
        numbers = _number_tips(tree.leaf_nodes(), names, remark)
        edges, was_binary = _unrooted(numbers)
        edges = _usable_lengths(edges, bool(names), remark)
    names = tuple(names or (tip.label for tip in numbers))
    landmarks = find_landmarks(tree, numbers, names, "[&u]" in text.lower())
    return UserTree(names, edges, was_binary, landmarks, _splits_and_marks(tree, numbers)[1])


def load_constraint(
    source: str | os.PathLike[str], names: Sequence[str], note: Note, pruning: bool
) -> tuple[list[Split], list[Written]]:
    """It may lack taxa. `pruning` lets it have others too."""
    with _reading(source, note, "a constraint", _among(names)) as (tree, _, remark):
        labels = _tip_labels(tree.leaf_nodes())
        meant, numbers = match_headers(labels, names), {name: n for n, name in enumerate(names)}
        if (strangers := [label for label in labels if label not in meant]) and not pruning:
            others = f", nor are {len(strangers) - 1} more of its taxa" * (len(strangers) > 1)
            raise InputError(
                f"{strangers[0]!r} is not among the sequences{others}; the nearest is "
                f"{nearest_name(strangers[0], names)!r}. Correct it, or leave it out"
            )
        tips = {tip: numbers[meant[tip.label]] for tip in tree.leaf_nodes() if tip.label in meant}
        splits, marks = _splits_and_marks(tree, tips)
        if not splits and not marks:
            remark(
                "it constrains nothing. To force a clade, write two or more taxa inside its "
                "brackets and all the others outside, as in ((A,B),C,D,E)"
            )
    return splits, marks


def tip_labels(source: str | os.PathLike[str]) -> list[str]:
    with _reading(source, lambda _message: None, "a constraint", is_unmarked) as (tree, _, _):
        return _tip_labels(tree.leaf_nodes())


def _splits_and_marks(tree: Any, numbers: dict[Any, int]) -> tuple[list[Split], list[Written]]:
    below: dict[Any, int] = {}
    for node in tree.postorder_node_iter():
        own = 1 << numbers[node] if node in numbers else 0
        below[node] = own + sum(map(below.__getitem__, node.child_nodes()))
    among = below[tree.seed_node]
    pairs = {(min(own, among ^ own), max(own, among ^ own)) for own in below.values()}
    splits = sorted(pair for pair in pairs if min(map(int.bit_count, pair)) > 1)
    return splits, [Written(text, below[node], among) for node in below for text in node.comments]


def _tip_labels(tips: list[Any]) -> list[str]:
    labels = [tip.label for tip in tips]
    if len(tips) < 2 or not all(labels):
        raise InputError("a tree needs at least two tips, each with a name")
    label, uses = Counter(labels).most_common(1)[0]
    if uses > 1:
        raise InputError(f"it has the taxon {label!r} twice")
    return labels


def _number_tips(tips: list[Any], names: Sequence[str] | None, note: Note) -> dict[Any, int]:
    """The number of each tip that is kept."""
    labels = _tip_labels(tips)
    names = names or labels
    meant = match_headers(labels, names)
    extra, found = [label for label in labels if label not in meant], set(meant.values())
    if missing := [name for name in names if name not in found]:
        stranger = f", and its taxon {extra[0]!r} is not among the sequences" if extra else ""
        raise InputError(f"it lacks the sequence {missing[0]!r}{stranger}")
    if short := sorted(meant.keys() - match_names(labels, names).keys()):
        note("tips were matched by first word: " + _some([f"{s} as {meant[s]}" for s in short]))
    if extra:
        note(f"tips that are not among the sequences were pruned: {_some(extra)}")
    numbers = {name: number for number, name in enumerate(names)}
    return {tip: numbers[meant[tip.label]] for tip in tips if tip.label in meant}


def _some(items: list[str]) -> str:
    return ", ".join(items[:3]) + (f" and {len(items) - 3:,} more" if len(items) > 3 else "")


def _usable_lengths(edges: Edges, hints: bool, note: Note) -> Edges:
    lengths = [length for _, _, length in edges if length is not None]
    for length in lengths:
        if math.isinf(length) or (length < 0 and not hints):
            raise InputError(f"it has a branch of length {length:g}")
    if min(lengths, default=0) < 0:
        note(f"negative branch lengths, down to {min(lengths):g}, were read as zero")
    return [(parent, child, length and max(length, 0.0)) for parent, child, length in edges]


def _spanning(tips: Iterable[Any]) -> set[Any]:
    """The nodes on the paths between the tips."""
    kept, root = set(), None
    for node in tips:
        while node is not None and node not in kept:
            kept.add(node)
            root = node if node.parent_node is None else root
            node = node.parent_node
    while root and len(below := kept.intersection(root.child_nodes())) == 1:
        kept.remove(root)
        root = below.pop()
    return kept


def _unrooted(numbers: dict[Any, int]) -> tuple[Edges, bool]:
    """The edges, and whether no polytomy had to be resolved."""
    kept, first = _spanning(numbers), min(numbers, key=numbers.__getitem__)
    edges: Edges = []
    # The parent's number, what lies ahead, and the length so far.
    stack = [(0, _onward(first, None, kept), 0.0)]
    was_binary, next_number = True, len(numbers)
    while stack:
        parent, ahead, length = stack.pop()
        child = None
        while len(ahead) == 1:  # a root or a unary node is no node of an unrooted tree
            node, behind, own = ahead[0]
            length, ahead, child = length + own, _onward(node, behind, kept), numbers.get(node)
        if child is None:
            child, next_number = next_number, next_number + 1
            was_binary &= len(ahead) == 2
            stack += [(child, ahead[1:], 0.0), (child, ahead[:1], 0.0)]
        edges.append((parent, child, None if math.isnan(length) else length))
    return edges, was_binary


def _onward(node: Any, behind: Any, kept: set[Any]) -> list[tuple[Any, Any, float]]:
    """(neighbour, node, length or NaN) for each neighbour but the one behind."""
    found = []
    for neighbour in node.adjacent_nodes():
        if neighbour is not behind and neighbour in kept:
            length = (node if neighbour is node.parent_node else neighbour).edge_length
            found.append((neighbour, node, math.nan if length is None else float(length)))
    return found
