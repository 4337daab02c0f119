"""A user's tree, in Newick or NEXUS, as an unrooted binary tree."""

import contextlib
import logging
import math
import os
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from bayescat.data.hypotheses import Split
from bayescat.data.names import first_few, match_headers, match_names, nearest_name
from bayescat.data.start import Landmarks
from bayescat.errors import InputError, Note, located
from bayescat.inputs.formats.marks import is_unmarked
from bayescat.inputs.formats.newick import read_first_tree
from bayescat.inputs.remarks import remarking
from bayescat.inputs.text import read_text
from bayescat.inputs.trees.landmarks import find_landmarks, node_names, taxa_below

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
    with located(origin):
        tree, count = read_first_tree(text, is_name)
        if count > 1 and only:
            raise InputError(
                f"it holds {count:,} trees, and {only} must be one. Give a file of that alone"
            )
        if count > 1:
            note(f"{origin}: the first of {count:,} trees was used.")
        yield tree, text, remarking(origin, note)


def _among(names: Sequence[str]) -> Callable[[str], bool]:
    return lambda label: label.isdigit() or bool(match_headers([label], names))


def _name_numbered_tips(tips: list[Any], names: Sequence[str], note: Note) -> None:
    """PAML's tips may count the sequences from 1, in the order of their file."""
    by_number = {str(number): name for number, name in enumerate(names, 1)}
    labels = _tip_labels(tips)
    if set(labels) == by_number.keys() and not match_headers(labels, names):
        note(f"its tips' numbers were read as the order of the sequences, so 1 is {names[0]!r}")
        for tip in tips:
            tip.label = by_number[tip.label]


def load_tree(
    source: str | os.PathLike[str],
    names: Sequence[str] | None = None,
    note: Note = _log.warning,
    only: bool = False,
    is_name: Callable[[str], bool] | None = None,
    ordered: bool = False,
) -> UserTree:
    """From a file, or from Newick text. `only` refuses a file of several trees.

    With `names` it is a start for those sequences: other tips are pruned, and lengths are hints.
    Without them, `is_name` tells a name that ends in #1 from a marked one.
    `ordered` says that the names are one file's, in its order, so that tips may be numbers.
    """
    is_name = is_name or _among(names or ())
    with _reading(source, note, "a topology" if only else None, is_name) as (tree, text, remark):
        if names and ordered:
            _name_numbered_tips(tree.leaf_nodes(), names, remark)
        numbers = _number_tips(tree.leaf_nodes(), names, remark)
        marks = _splits_and_marks(tree, numbers)[1]
        rooted = _has_two_arms(tree) and "[&u]" not in text.lower()
        labels = [node.label for node in tree.internal_nodes() if node.label]
        _prune(tree, numbers)
        edges, was_binary = _unrooted(numbers)
        edges = _usable_lengths(edges, bool(names), remark)
    names = tuple(names or (tip.label for tip in numbers))
    landmarks = find_landmarks(tree, numbers, node_names(labels, names), rooted)
    return UserTree(names, edges, was_binary, landmarks, marks)


def load_constraint(
    source: str | os.PathLike[str],
    names: Sequence[str],
    note: Note,
    pruning: bool,
    ordered: bool,
    set_aside: Sequence[str] = (),
) -> tuple[list[Split], list[Written]]:
    """It may lack taxa. `pruning` lets it have others too."""
    with _reading(source, note, "a constraint", _among(names)) as (tree, _, remark):
        if ordered:
            _name_numbered_tips(tree.leaf_nodes(), names, remark)
        labels = _tip_labels(tree.leaf_nodes())
        meant, numbers = match_headers(labels, names), {name: n for n, name in enumerate(names)}
        strangers = [label for label in labels if label not in meant]
        if pruned := match_headers(strangers, set_aside):
            remark(f"tips that were set aside as unrelated were pruned: {first_few(list(pruned))}")
        if (strangers := [label for label in strangers if label not in pruned]) and not pruning:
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
    below = taxa_below(tree, numbers)
    among = below[tree.seed_node]
    pairs = {(min(side, among ^ side), max(side, among ^ side)) for side in below.values()}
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
        note("tips were matched by first word: " + first_few([f"{s} as {meant[s]}" for s in short]))
    if extra:
        note(f"tips that are not among the sequences were pruned: {first_few(extra)}")
    numbers = {name: number for number, name in enumerate(names)}
    return {tip: numbers[meant[tip.label]] for tip in tips if tip.label in meant}


def _usable_lengths(edges: Edges, hints: bool, note: Note) -> Edges:
    lengths = [length for _, _, length in edges if length is not None]
    for length in lengths:
        if math.isinf(length) or (length < 0 and not hints):
            raise InputError(f"it has a branch of length {length:g}")
    if min(lengths, default=0) < 0:
        note(f"negative branch lengths, down to {min(lengths):g}, were read as zero")
    return [(parent, child, length and max(length, 0.0)) for parent, child, length in edges]


def _has_two_arms(tree: Any) -> bool:
    return next(len(node.child_nodes()) for node in tree if len(node.child_nodes()) > 1) == 2


def _prune(tree: Any, tips: Collection[Any]) -> None:
    """Leaves only these tips and their forks. A length that is not given becomes NaN."""
    for node in list(tree.postorder_node_iter()):
        node.edge_length = math.nan if node.edge_length is None else float(node.edge_length)
        if node.is_leaf() and node not in tips:
            node.parent_node.remove_child(node)
    tree.suppress_unifurcations()


def _unrooted(numbers: dict[Any, int]) -> tuple[Edges, bool]:
    """The edges, and whether no polytomy had to be resolved."""
    first = min(numbers, key=numbers.__getitem__)
    edges: Edges = []
    # The parent's number, what lies ahead, and the length so far.
    stack = [(0, _onward(first, None), 0.0)]
    was_binary, next_number = True, len(numbers)
    while stack:
        parent, ahead, length = stack.pop()
        child = None
        while len(ahead) == 1:  # a root is no node of an unrooted tree
            node, behind, step = ahead[0]
            length, ahead, child = length + step, _onward(node, behind), numbers.get(node)
        if child is None:
            child, next_number = next_number, next_number + 1
            was_binary &= len(ahead) == 2
            stack += [(child, ahead[1:], 0.0), (child, ahead[:1], 0.0)]
        edges.append((parent, child, None if math.isnan(length) else length))
    return edges, was_binary


def _onward(node: Any, behind: Any) -> list[tuple[Any, Any, float]]:
    """(neighbour, node, length) for each neighbour but the one behind."""
    return [
        (neighbour, node, (node if neighbour is node.parent_node else neighbour).edge_length)
        for neighbour in node.adjacent_nodes()
        if neighbour is not behind
    ]
