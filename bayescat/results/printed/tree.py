"""A tree drawn in characters, with a line for each taxon."""

from collections.abc import Collection

from bayescat.writing.names import label, printable, shortened
from bayescat.writing.newick import Clade

LONGEST_NAME = 60
_DOUBTED = " (?)"


def _support(clade: Clade) -> str:
    if clade.runs:
        return f"{min(clade.runs):.2f}…{max(clade.runs):.2f}"
    return f"{float(clade.label):.2f}" if clade.label else "────"


def _tip(clade: Clade, doubted: Collection[str]) -> str:
    name = printable(shortened(label(clade.name), LONGEST_NAME))
    return name + _DOUBTED * (clade.name in doubted)


def draw_tree(
    root: Clade, width: int, doubted: Collection[str] = (), hot: Collection[Clade] = ()
) -> list[str]:
    """Branch lengths are not shown. A clade that would not fit is drawn below the rest."""
    tips = (_tip(clade, doubted) for clade in root.preorder() if not clade.children)
    room, lines, parts = width - max(*map(len, tips), len("part 99")) - len("├─ "), [], [root]
    for number, part in enumerate(parts):
        lines += [f"  part {number + 1}:"] * bool(number)
        stack = [(part, "  ─", "   ")]  # with what comes before its first line, and its others
        while stack:
            clade, first, rest = stack.pop()
            if not clade.children:
                lines.append(f"{first}─ {_tip(clade, doubted)}")
                continue
            stem = "" if clade is root else _support(clade) + " hot" * (clade in hot)
            if len(first + stem) > room:
                parts.append(clade)
                lines.append(f"{first}─ part {len(parts)}")
                continue
            indent, last = rest + " " * len(stem), len(clade.children) - 1
            for place, child in reversed(list(enumerate(clade.children))):
                joint = indent + ("└" if place == last else "├") if place else f"{first}{stem}┬"
                stack.append((child, joint, indent + (" " if place == last else "│")))
    return lines
