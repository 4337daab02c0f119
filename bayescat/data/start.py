"""What the user says of the starting state, the root and the splits that every tree must have."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from bayescat.data.hypotheses import Hypothesis, Mark


class Landmarks(NamedTuple):
    """Sets of taxa are bits. A node is known by the taxa below it, as the tree was written."""

    root: int = 0  # the smaller side of the root's branch; none if the tree is unrooted
    share: float = 0.5  # of that branch, from that side's end to the root
    labels: tuple[tuple[str, int], ...] = ()  # the root's has every taxon


@dataclass(frozen=True)
class Start:
    tree: list[tuple[int, int, float | None]] | None = None  # the edges of a `UserTree`
    fixed_topology: bool = False
    alignment: list[str] | None = None  # in the order of the sequences
    # The `Landmarks` of a fixed topology, with sets of taxa in hexadecimal, as a store has them.
    root: str | None = None
    root_share: float = 0.5
    labels: dict[str, str] | None = None
    # A `Hypothesis`, likewise. None means that nothing was said.
    constraint: list[list[str]] | None = None
    marks: list[dict[str, Any]] | None = None

    @property
    def hypothesis(self) -> Hypothesis:
        return Hypothesis(
            tuple((int(one, 16), int(other, 16)) for one, other in self.constraint or ()),
            tuple(Mark(int(mark["clade"], 16), mark["inside"]) for mark in self.marks or ()),
        )

    def holding(self, hypothesis: Hypothesis) -> "Start":
        marks = [{"clade": f"{mark.clade:x}", "inside": mark.inside} for mark in hypothesis.marks]
        splits = [[f"{one:x}", f"{other:x}"] for one, other in hypothesis.splits]
        return replace(self, constraint=splits or None, marks=marks or None)

    @property
    def landmarks(self) -> Landmarks:
        labels = tuple((label, int(side, 16)) for label, side in (self.labels or {}).items())
        return Landmarks(int(self.root or "0", 16), self.root_share, labels)

    def respelled(self, spell: Callable[[str], str]) -> "Start":
        return replace(self, alignment=self.alignment and list(map(spell, self.alignment)))
