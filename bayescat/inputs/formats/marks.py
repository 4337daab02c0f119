"""Marks on a tree's branches: PAML's #1 and $1, and HyPhy's {Foreground}."""

import re
from collections.abc import Callable
from typing import Any

_MARK = r"[#$] ?\d{1,9}+|\{[^{}\[\]]{0,99}+\}"
_ENDING = re.compile(rf"(?s)(.*?)\s*({_MARK})")
# Quoted text and numbers pass whole. A mark that touches a label may be part of a name.
_LOOSE = re.compile(
    r"(?<![^\s(),:])'(?:[^']|'')*+'(?![#$])"
    r"|(?P<before>(?<![^\s(),:])'(?:[^']|'')*+'|:\s*+[-+\d.eE]++|\s|(?=\{|[#$] ))"
    rf"(?P<mark>{_MARK})"
    r"(?=\s*+(?:[,):#$]|\Z))"
)


def marks_as_comments(newick: str) -> str:
    """Of those that DendroPy could not parse. The text must have no comments of its own."""
    newick = re.sub(r"(?<=[^\s(,]) ++'([#$] ?\d++)'", r" \1", newick)  # PAML lets them be quoted
    return _LOOSE.sub(
        lambda found: f"{found['before']}[{found['mark']}]" if found["mark"] else found[0], newick
    )


def is_unmarked(label: str) -> bool:
    return not _ENDING.fullmatch(label[-300:])


def lift_mark(node: Any, is_name: Callable[[str], bool]) -> None:
    """Move one from the end of a node's label to its comments, unless it belongs to a name."""
    found = node.label and node.label[-1] in "0123456789}" and _ENDING.fullmatch(node.label[-300:])
    if found:
        bare = node.label[:-300] + found[1]
        if not node.is_leaf() or (is_name(bare) and not is_name(node.label)):
            node.label = bare or None
            node.comments.append(found[2])
