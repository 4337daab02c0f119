"""A store's summaries, each computed once, when first wanted."""

import warnings
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from bayescat.errors import InputError
from bayescat.store.reader import Reader
from bayescat.summary.convergence.tree_verdict import TreeVerdict
from bayescat.summary.diagnostics import runs_differ
from bayescat.summary.draws.walking import require_draws
from bayescat.summary.indels.marks import Rooted
from bayescat.summary.locus import LocusPosterior
from bayescat.summary.naming import group_mask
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

    def loci(self) -> Iterator[LocusPosterior]:
        return map(self.locus, range(len(self.study.loci)))

    def outgroup(self, names: Group) -> int:
        mask = group_mask(names, self.taxa)
        if mask.bit_count() == len(self.taxa):
            raise InputError("the outgroup cannot be every sequence")
        return mask

    def tree(self, splits: Sequence[int], outgroup: int) -> Clade:
        """With support and mean lengths, and rooted if there is an outgroup."""
        tree = self.splits.annotated(splits)
        if outgroup:
            tree = root_at(tree, self.taxa, outgroup)
            if (side := members(tree, self.taxa)[tree.children[0]]) != outgroup:
                warnings.warn(
                    "no branch of the summary tree parts the outgroup from the rest, so it is "
                    f"rooted on the branch to {labels(names_in(side, self.taxa))}",
                    stacklevel=2,
                )
        return tree

    def drawn(self, outgroup: int) -> Rooted:
        """The consensus, rooted at the outgroup or else at its midpoint."""
        tree = self.tree(self.splits.majority(), outgroup)
        lacking = np.flatnonzero(self.splits.probabilities <= 0.5).tolist()
        disputed = sum(runs_differ(self.splits.shares(split)) for split in lacking)
        return Rooted(tree if outgroup else root_at_midpoint(tree), self.taxa, disputed)
