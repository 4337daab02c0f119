"""The first tree of a Newick or NEXUS file, and how many it holds."""

import re
import sys
from collections.abc import Callable
from typing import Any

from bayescat.errors import InputError
from bayescat.inputs.formats.marks import lift_mark, marks_as_comments
from bayescat.inputs.formats.statements import WORD, blocks, statements, taxon_labels, words

_DEEPEST = 50_000
_TREE_NAME = re.compile(rf"\*?\s*+(?:{WORD})?[^=(]*+=")


def read_first_tree(text: str, is_name: Callable[[str], bool]) -> tuple[Any, int]:
    """A DendroPy tree whose tips have labels, and no taxa. A node's comments are its marks."""
    if text.lstrip()[:6].upper() == "#NEXUS":
        trees, table = _nexus_trees(text)
    else:  # PHYLIP and PAML put counts before their trees
        trees, table = [tree for tree, _ in statements(text) if tree], {}
        trees = [re.sub(r"\A[\d\s]++(?=\()", "", tree) for tree in trees]
    if not trees:
        raise InputError("it holds no tree")
    tree = _parse(marks_as_comments(trees[0]))
    for node in tree:
        lift_mark(node, lambda label: label in table or is_name(label))
        if node.is_leaf():
            node.label = table.get(node.label, node.label)
    return tree, 1 + sum("(" in other for other in trees[1:])


def _nexus_trees(text: str) -> tuple[list[str], dict[str, str]]:
    """Also what the first tree's labels stand for. A running program has not closed its block."""
    found, closed = blocks(text)
    trees: list[str] = []
    table: dict[str, str] = {}
    for place, block in enumerate(found):
        commands = [
            c for c in block.commands if block.name == "trees" and c.name in ("tree", "utree")
        ]
        if commands and not trees:
            if not commands[0].ended:
                break
            labels = taxon_labels(found[:place], block)
            table = {str(number): label for number, label in enumerate(labels, 1)}
            table |= {label: label for label in labels}
            pairs = words(block.body("translate"))
            if len(pairs) % 2:
                raise InputError("its translate table does not pair each key with one name")
            table |= dict(zip(pairs[::2], pairs[1::2], strict=True))
        for command in commands:
            name = _TREE_NAME.match(command.body)
            trees.append(command.body[name.end() if name else 0 :])
    if not trees and not closed:
        raise InputError(f"the file ends too soon, in its {found[-1].name.upper()} block")
    return trees, table


def _parse(newick: str) -> Any:
    import dendropy

    limit = sys.getrecursionlimit()  # DendroPy descends by recursion, and trees can be ladders
    sys.setrecursionlimit(limit + min(newick.count("("), _DEEPEST))
    try:
        return dendropy.Tree.get(
            data=newick + ";", schema="newick", preserve_underscores=True,
            suppress_leaf_node_taxa=True,
        )  # fmt: skip
    except Exception as error:  # DendroPy raises many kinds
        reason = " ".join(str(error).split())[:200]
        if newick.count("(") > newick.count(")"):
            reason = "it ends too soon, or lacks a ')'"
        raise InputError(f"cannot be read as a Newick or NEXUS tree: {reason}") from None
    finally:
        sys.setrecursionlimit(limit)
