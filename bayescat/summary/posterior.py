"""A store's summaries, each computed once, when first wanted."""

import warnings
from collections.abc import Iterator, Sequence
from functools import cached_property

from bayescat.errors import InputError
from bayescat.store.reader import Reader
from bayescat.summary.convergence.tree_verdict import TreeVerdict
from bayescat.summary.draws.walking import require_draws
from bayescat.summary.locus import LocusPosterior
from bayescat.summary.naming import group_mask, locus_number
from bayescat.summary.trees.nodes import NamedTree, root_share
from bayescat.summary.trees.rooting import members, root_at, root_at_midpoint
from bayescat.summary.trees.splits import Splits
from bayescat.writing.names import labels, names_in
from bayescat.writing.newick import Clade

Group = str | Sequence[str] | None


class Posterior:
    def __init__(self, reader: Reader, gap_weight: float = 1.0) -> None:
        require_draws(reader)
        self.reader, self.study = reader, reader.analysis.study
        self.taxa, self.gap_weight = self.study.names, gap_weight
        self.landmarks = reader.analysis.start.landmarks
        self._latest: LocusPosterior | None = None  # only one is kept, since homologies are large

    @cached_property
    def splits(self) -> Splits:
        return Splits(self.reader, self.taxa)

    @cached_property
    def tree_verdict(self) -> TreeVerdict:
        return TreeVerdict(self.reader, self.splits)

    def locus(self, number: int) -> LocusPosterior:
        if self._latest is None or self._latest.number != number:
            self._latest = LocusPosterior(self.reader, number, self.splits, self.gap_weight)
        return self._latest

    def locus_named(self, name: str | None) -> LocusPosterior:
        return self.locus(locus_number(name, self.study))

    def loci(self) -> Iterator[LocusPosterior]:
        return map(self.locus, range(len(self.study.loci)))

    def outgroup(self, names: Group) -> int:
        """As bits. Without names, it is one side of a fixed topology's root, or else nobody."""
        mask = group_mask(names, self.taxa) or self.landmarks.root
        if mask.bit_count() == len(self.taxa):
            raise InputError("the outgroup cannot be every sequence")
        return mask

    def named_tree(self, outgroup: int) -> NamedTree:
        return NamedTree(self.splits, self.landmarks, outgroup)

    def rooted(self, tree: Clade, outgroup: int) -> Clade:
        """As it is, if there is no outgroup."""
        share = root_share(self.landmarks, outgroup, (1 << len(self.taxa)) - 1)
        return root_at(tree, self.taxa, outgroup, share) if outgroup else tree

    def midpoint_side(self) -> int:
        """The taxa on one side of the consensus's midpoint."""
        tree = root_at_midpoint(self.splits.annotated(self.splits.majority()))
        return members(tree, self.taxa)[tree.children[0]]

    def tree(self, splits: Sequence[int], outgroup: int) -> Clade:
        """With support and mean lengths, and rooted if there is an outgroup."""
        tree = self.rooted(self.splits.annotated(splits), outgroup)
        if outgroup and (side := members(tree, self.taxa)[tree.children[0]]) != outgroup:
            warnings.warn(
                "no branch of the summary tree parts the outgroup from the rest, so it is "
                f"rooted on the branch to {labels(names_in(side, self.taxa))}",
                stacklevel=2,
            )
        return tree
