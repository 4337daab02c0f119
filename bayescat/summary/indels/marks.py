"""What a drawing shows: the rooted consensus, and one mark for each indel."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from bayescat.summary.indels.exact import NEARBY, direction
from bayescat.summary.naming import group_mask
from bayescat.summary.trees.rooting import members
from bayescat.writing.newick import Clade

LEAST_EXACT = 0.02  # in a long repeat, no one place is probable


class Mark(NamedTuple):
    holders: int  # the taxa, as bits, on the side that has the residues
    row: dict[str, Any]  # of the table of indels
    rivals: list[dict[str, Any]]  # the rows that put the same event close by


def _may_join(mark: Mark, row: dict[str, Any]) -> bool:
    """Their `nearby` would count the same draws, and they do not add up to two events."""
    total = sum(own["probability"] for own in (mark.row, *mark.rivals, row))
    close = abs(row["start"] - mark.row["start"]) <= 2 * NEARBY
    return bool(close and row["probability"] <= 0.5 and total < 1.5)


def marks_of(rows: Iterable[dict[str, Any]], taxa: Sequence[str], least: float) -> list[Mark]:
    """From a table, most probable first. An indel that may lie at several places close together is
    marked at the likeliest, and it is `nearby` that must reach `least`."""
    marked: dict[tuple[Any, ...], list[Mark]] = defaultdict(list)
    marks, everyone = [], (1 << len(taxa)) - 1
    for row in rows:
        holders = group_mask(row["branch"], taxa) ^ everyone * (row["residues_in"] == "rest")
        alike = marked[holders, row["size"], row["sequence"]]
        near = [own for own in alike if _may_join(own, row)]
        if near:
            near[0].rivals.append(row)
        else:
            alike.append(Mark(holders, row, []))
            marks.append(alike[-1])
    return [mark for mark in marks if mark.row["nearby"] >= least]


class Rooted:
    """A rooted tree, with smaller clades first, and where indels lie on it."""

    def __init__(self, tree: Clade, taxa: Sequence[str], disputed_elsewhere: int = 0) -> None:
        self.disputed_elsewhere = disputed_elsewhere  # splits that it lacks, on which runs differ
        self.tree, self.below = tree, members(tree, taxa)
        self.everyone, self.sides = self.below[tree], [self.below[own] for own in tree.children]
        for clade in tree.preorder():
            clade.children.sort(key=lambda child: self.below[child].bit_count())
        self.tips = [clade.name for clade in tree.preorder() if not clade.children]
        self._above = {mask: clade for clade, mask in self.below.items()}

    def kind(self, mark: Mark) -> str:
        return direction(mark.holders, self.sides[0], self.everyone)

    def changed(self, mark: Mark) -> int:
        """The taxa that gained or lost the residues; if that is unknown, the smaller side."""
        sides = {"insertion": mark.holders, "deletion": self.everyone ^ mark.holders}
        return sides.get(self.kind(mark)) or min(sides.values(), key=int.bit_count)

    def branch(self, mark: Mark) -> Clade | None:
        """None if the tree lacks the indel's branch."""
        return self._above.get(self.changed(mark))
