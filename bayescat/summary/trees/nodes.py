"""The names of the best tree's nodes, and so of the branches that lead to them."""

from collections.abc import Sequence

from bayescat.data.start import Landmarks
from bayescat.errors import InputError
from bayescat.summary.trees.rooting import members, root_at
from bayescat.summary.trees.splits import Splits
from bayescat.writing.newick import Clade

ROOT = "root"


def root_share(given: Landmarks, outgroup: int, everyone: int) -> float:
    """How far along its branch the root lies, from the outgroup's end."""
    return {given.root: given.share, everyone ^ given.root: 1 - given.share}.get(outgroup, 0.5)


def _unused(name: str, others: Sequence[str]) -> str:
    while any(other.startswith(name) for other in others):
        name += "_"
    return name


class NamedTree:
    """Without an outgroup it hangs from the first taxon's branch, and its top is no node.

    A node keeps its label from a fixed topology. The others are numbered from the top.
    """

    def __init__(self, splits: Splits, given: Landmarks, outgroup: int) -> None:
        self.taxa, self.everyone, self.rooted = splits.taxa, splits.everyone, bool(outgroup)
        self.share = root_share(given, outgroup, self.everyone) if outgroup else 0.5
        self.top = root_at(splits.annotated(splits.best()), self.taxa, outgroup or 1, self.share)
        self.below = members(self.top, self.taxa)
        self.names = {clade: clade.name for clade in self.below if not clade.children}
        labels = {side: label for label, side in given.labels}
        taken = [*self.taxa, *labels.values()]
        inner = [clade for clade in self.top.preorder()[1:] if clade.children]
        prefix = _unused("Node", taken)
        for number, clade in enumerate(inner, 1):
            sides = self.below[clade], *(self.everyone ^ self.below[c] for c in clade.children)
            known = (labels[side] for side in sides if side in labels)
            self.names[clade] = next(known, f"{prefix}{number}")
        if outgroup:
            as_given = outgroup in (given.root, self.everyone ^ given.root)
            plain = _unused(ROOT, taken) if ROOT in taken else ROOT
            self.names[self.top] = labels.get(self.everyone, plain) if as_given else plain
        self._by_taxa = {self.below[clade]: name for clade, name in self.names.items()}

    def node(self, name: str) -> Clade:
        found = {ROOT: self.top} if self.rooted else {}
        found |= {label: clade for clade, label in self.names.items()}
        if name in found:
            return found[name]
        if name == ROOT:
            raise InputError(
                "the tree has no root; give --outgroup, or sample with a rooted --topology"
            )
        inner = [self.names[c] for c in self.top.preorder() if c.children and c in self.names]
        raise InputError(
            f"there is no node named {name!r}; the first few are {inner[:5]}. They are the labels "
            "of ancestors.tree, when it is exported with the same --outgroup"
        )

    def branch_name(self, side: int) -> str | None:
        """That of the node below it; for the root's branch, on the side with fewer taxa."""
        sides = sorted((side, self.everyone ^ side), key=lambda taxa: (taxa.bit_count(), taxa & 1))
        return next((self._by_taxa[taxa] for taxa in sides if taxa in self._by_taxa), None)

    def path(self, start: Clade, tip: Clade) -> list[int]:
        """The branches from a node to a tip, each as the taxa on the tip's side of it."""
        first, last = self.below[start], self.below[tip]
        sides = sorted(self.below.values(), key=int.bit_count)
        rising = [
            self.everyone ^ side for side in sides if side & first == first and not side & last
        ]
        falling = [side for side in reversed(sides) if side & last and side & first != first]
        return list(dict.fromkeys([*rising, *falling]))
