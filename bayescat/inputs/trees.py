"""A user's tree, in Newick or NEXUS, as an unrooted binary tree."""

import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from bayescat.errors import InputError
from bayescat.inputs.text import read_text


class UserTree(NamedTuple):
    """Edges are (parent, child, length or None), rooted and numbered as in a snapshot."""

    names: tuple[str, ...]
    edges: list[tuple[int, int, float | None]]
    was_binary: bool


def load_tree(source: str | os.PathLike[str], names: Sequence[str] | None = None) -> UserTree:
    """From a file, or from Newick text. With `names`, its taxa must be those."""
    literal = isinstance(source, str) and source.lstrip().startswith("(")
    origin, text = ("the tree", str(source)) if literal else (source, read_text(Path(source)))
    try:
        return _unrooted(_parse(text), names)
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None


def _parse(text: str) -> Any:
    import dendropy

    schema = "nexus" if text.lstrip().upper().startswith("#NEXUS") else "newick"
    try:
        return dendropy.Tree.get(
            data=text if schema == "nexus" else text.rstrip().removesuffix(";") + ";",
            schema=schema,
            preserve_underscores=True,
            case_sensitive_taxon_labels=True,
            taxon_namespace=dendropy.TaxonNamespace(is_case_sensitive=True),
        )
    except Exception as error:  # DendroPy raises many kinds
        reason = " ".join(str(error).split())[:200]
        raise InputError(f"cannot be read as a Newick or NEXUS tree: {reason}") from None


def _taxon_numbers(labels: list[str], names: Sequence[str]) -> list[int]:
    """Newick often has an underscore where a name has a space."""
    numbers = {name.replace(" ", "_"): n for n, name in enumerate(names)}
    numbers |= {name: n for n, name in enumerate(names)}
    if strangers := [label for label in labels if label not in numbers]:
        raise InputError(f"its taxon {strangers[0]!r} is not among the sequences")
    found = [numbers[label] for label in labels]
    if missing := sorted(set(range(len(names))) - set(found)):
        raise InputError(f"it lacks the sequence {names[missing[0]]!r}")
    if len(found) > len(names):
        raise InputError("it has a taxon twice")
    return found


def _unrooted(tree: Any, names: Sequence[str] | None) -> UserTree:
    leaves = tree.leaf_nodes()
    if len(leaves) < 2 or any(leaf.taxon is None for leaf in leaves):
        raise InputError("a tree needs at least two tips, each with a name")
    labels = [leaf.taxon.label for leaf in leaves]
    numbers = dict(zip(leaves, _taxon_numbers(labels, names or labels), strict=True))
    while len(tree.seed_node.child_nodes()) == 1:
        tree.seed_node = tree.seed_node.child_nodes()[0]
    first = min(leaves, key=numbers.__getitem__)
    edges: list[tuple[int, int, float | None]] = []
    stack = [(0, _onward(first, None), 0.0)]  # parent's number, what lies ahead, length so far
    was_binary, next_number = True, len(leaves)
    while stack:
        parent, ahead, length = stack.pop()
        child = None
        while len(ahead) == 1:  # a root or a unary node is no node of an unrooted tree
            node, behind, own = ahead[0]
            length, ahead, child = length + own, _onward(node, behind), numbers.get(node)
        if child is None:
            child, next_number = next_number, next_number + 1
            was_binary &= len(ahead) == 2
            stack += [(child, ahead[1:], 0.0), (child, ahead[:1], 0.0)]
        if length < 0 or length == math.inf:
            raise InputError(f"it has a branch of length {length:g}")
        edges.append((parent, child, None if math.isnan(length) else length))
    return UserTree(tuple(names or labels), edges, was_binary)


def _onward(node: Any, behind: Any) -> list[tuple[Any, Any, float]]:
    """(neighbour, node, length or NaN) for each neighbour but the one behind."""
    found = []
    for neighbour in node.adjacent_nodes():
        if neighbour is not behind:
            length = (node if neighbour is node.parent_node else neighbour).edge_length
            found.append((neighbour, node, math.nan if length is None else float(length)))
    return found
