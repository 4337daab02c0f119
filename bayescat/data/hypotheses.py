"""What a user requires of the tree: splits that it must have, and branches that are foreground.

Sets of taxa are the bits of an integer.
"""

from collections.abc import Sequence
from typing import NamedTuple

Split = tuple[int, int]  # two groups that one branch must part; other taxa may be on either side


class Mark(NamedTuple):
    clade: int
    inside: bool = False  # whether the branches within the clade are marked, besides its stem

    def covers(self, side: int, everyone: int) -> bool:
        """Of the branch that has these taxa on one side."""
        sides = side, everyone ^ side
        return (
            any(taxa & self.clade == taxa for taxa in sides) if self.inside else self.clade in sides
        )


class Hypothesis(NamedTuple):
    splits: tuple[Split, ...] = ()
    marks: tuple[Mark, ...] = ()

    def required(self, taxa: int) -> list[Split]:
        """A marked clade must exist, so it is a split of all the taxa. Those come first."""
        everyone = (1 << taxa) - 1
        return [*((mark.clade, everyone ^ mark.clade) for mark in self.marks), *self.splits]


def conflict(one: Split, other: Split) -> bool:
    """Whether no tree can have both."""
    return all(group & rival for group in one for rival in other)


def restricted(group: int, taxa: Sequence[int]) -> int:
    """The members that a locus has, as it numbers them."""
    return sum((group >> taxon & 1) << number for number, taxon in enumerate(taxa))


def marks_among(marks: Sequence[Mark], taxa: Sequence[int]) -> tuple[Mark, ...]:
    return tuple(Mark(restricted(mark.clade, taxa), mark.inside) for mark in marks)


def sides_below(edges: Sequence[tuple[int, int, object]], taxa: int) -> list[int]:
    """For each edge, the taxa beyond its child. Each edge follows its parent's."""
    below = [1 << node if node < taxa else 0 for node in range(len(edges) + 1)]
    for parent, child, _ in edges[:0:-1]:
        below[parent] |= below[child]
    return [below[child] for _, child, _ in edges]


def foreground_edges(
    edges: Sequence[tuple[int, int, object]], taxa: int, marks: Sequence[Mark]
) -> list[bool]:
    if not marks:
        return [False] * len(edges)
    everyone = (1 << taxa) - 1
    return [any(mark.covers(side, everyone) for mark in marks) for side in sides_below(edges, taxa)]
