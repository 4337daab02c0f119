"""What a drawing shows: the rooted consensus, and one mark for each merged event."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayescat.data.hypotheses import Mark
from bayescat.results.meanings import site_of
from bayescat.summary.diagnostics import runs_differ
from bayescat.summary.indels.exact import direction
from bayescat.summary.indels.merging import Location, MergedEvent
from bayescat.summary.locus import LocusPosterior
from bayescat.summary.posterior import Posterior
from bayescat.summary.trees.rooting import members, root_at_midpoint
from bayescat.writing.newick import Clade

_PLACES_TRIED = 100


class DrawnIndel(NamedTuple):
    event: MergedEvent
    place: Location  # the one that the summary alignment best shows


def marks_of(locus: LocusPosterior, least: float) -> list[DrawnIndel]:
    def mark(event: MergedEvent) -> DrawnIndel:
        holding = np.array([event.holders >> taxon & 1 for taxon in locus.data.taxa], bool)

        def fit(place: Location) -> float:
            present = locus.table[:, place.columns.start : place.columns.stop] >= 0
            present = present[:, present[place.taxon]]
            return float(present[holding].mean() - present[~holding].mean())

        return DrawnIndel(event, max(event.places[:_PLACES_TRIED], key=fit))

    return [mark(event) for event in locus.events(None, least) if event.probability >= least]


class Rooted:
    """A rooted tree, with smaller clades first, and where indels lie on it."""

    def __init__(
        self,
        tree: Clade,
        taxa: Sequence[str],
        outgroup: int = 0,
        site: str = "site",
        disputed_elsewhere: int = 0,
        foreground: Sequence[Mark] = (),
    ) -> None:
        self.site = site
        self.disputed_elsewhere = disputed_elsewhere  # splits that it lacks, on which runs differ
        self.tree, self.below = tree, members(tree, taxa)
        self.everyone = self.below[tree]
        self.sides = [self.below[child] for child in tree.children]
        for clade in tree.preorder():
            clade.children.sort(key=lambda child: self.below[child].bit_count())
        self.tips = [clade.name for clade in tree.preorder() if not clade.children]
        self._above = {mask: clade for clade, mask in self.below.items()}
        self._outgroup = outgroup
        self.foreground = {
            clade
            for clade in tree.preorder()[1:]
            if any(mark.covers(self.below[clade], self.everyone) for mark in foreground)
        }

    def caption(self, least: float | None = None) -> str:
        """For a drawing whose indels are those of probability `least` or more."""
        root = "at the given root" if self._outgroup else "at its midpoint"
        if self._outgroup and self._outgroup not in self.sides:
            root = "on the branch nearest to the outgroup, which is not a clade"
        indels = "" if least is None else f" Ticks are indels of probability {least:g} or more."
        marked = " Thick green branches are the foreground." * bool(self.foreground)
        return f"Majority-rule consensus, rooted {root}.{indels}{marked}"

    def kind(self, mark: DrawnIndel) -> str:
        return direction(mark.event.holders, self.sides[0], self.everyone)

    def changed(self, mark: DrawnIndel) -> int:
        """The taxa that gained or lost the residues; if that is unknown, the smaller side."""
        holders = mark.event.holders
        sides = {"insertion": holders, "deletion": self.everyone ^ holders}
        return sides.get(self.kind(mark)) or min(sides.values(), key=int.bit_count)

    def branch(self, mark: DrawnIndel) -> Clade | None:
        """None if the tree lacks the indel's branch."""
        return self._above.get(self.changed(mark))


def drawn(posterior: Posterior, outgroup: int) -> Rooted:
    """The consensus, rooted at the outgroup or else at its midpoint."""
    splits = posterior.splits
    tree = posterior.tree(splits.majority(), outgroup)
    lacking = np.flatnonzero(splits.probabilities <= 0.5).tolist()
    disputed = sum(runs_differ(splits.shares(split)) for split in lacking)
    site = site_of(locus.sequences.alphabet.name for locus in posterior.study.loci)
    return Rooted(
        tree if outgroup else root_at_midpoint(tree), posterior.taxa, outgroup,
        site, disputed, posterior.reader.analysis.start.hypothesis.marks,
    )  # fmt: skip
