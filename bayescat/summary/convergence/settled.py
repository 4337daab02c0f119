"""What is settled when the tree is not: the rogue clades, their places, and the rest."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from bayescat.summary.convergence.rogues import FEWEST_LEFT, find_rogues
from bayescat.summary.convergence.split_tests import (
    LEAST_TESTED,
    Lineages,
    SplitTests,
    excess,
    measure,
)
from bayescat.summary.convergence.unvisited import Unvisited
from bayescat.summary.trees.presence import Presence, regroup, smaller_side
from bayescat.summary.trees.rooting import root_at
from bayescat.summary.trees.splits import SplitCounts, Splits
from bayescat.writing.names import names_in
from bayescat.writing.newick import Clade, write_newick

_MOST_DRAWS, _MOST_SPLITS = 2500, 20_000  # in the search; draws are of each run
_LEAST_PLACE, _MOST_PLACES = 0.05, 8


class Settled(NamedTuple):
    blamed: list[dict[str, Any]]  # as in the JSON
    rest: SplitCounts
    problems: list[str]  # of the rest
    tests: SplitTests

    def tree(self, outgroup: Sequence[str] = ()) -> Clade:
        """The majority-rule consensus, rooted if part of the outgroup is left."""
        taxa, tree = self.rest.taxa, self.rest.annotated(self.rest.majority())
        mask = sum(1 << taxon for taxon, name in enumerate(taxa) if name in outgroup)
        return root_at(tree, taxa, mask) if 0 < mask < self.rest.everyone else tree

    def described(self) -> dict[str, Any]:
        return {
            "blamed": self.blamed,
            "taxa": list(self.rest.taxa),
            "newick": write_newick(self.tree()),
            "agrees": not self.problems,
            "problems": self.problems,
            "split_disagreement": float(self.tests.differences.max()),
            "split_error": float(self.tests.errors.max()) or None,
        }


def settle(splits: Splits, lineages: Lineages, unvisited: Sequence[Unvisited]) -> Settled | None:
    """None if no clade can be blamed. The rest is tested on all the draws, as the whole was."""
    step = math.ceil(splits.draws / _MOST_DRAWS)
    sample = splits.presence(np.argsort(-splits.probabilities, kind="stable")[:_MOST_SPLITS], step)
    # Without either side of a long branch, the doubt about where it joins the other is gone.
    sides = [
        min(found.rival.clade, splits.everyone ^ found.rival.clade, key=int.bit_count)
        for found in unvisited
    ]
    given = _disjoint(sides, splits.everyone)
    sampled_lineages = None if lineages is None else lineages[:, ::step]
    rogues = find_rogues(sample, sampled_lineages, given)
    if not rogues:
        return None
    left = splits.everyone ^ sum(rogues)
    presence, rest = _pruned(splits, left)
    tests = SplitTests(presence, lineages, splits.taxa)
    problems = tests.problems()
    if any(side & left for side in sides):
        problems.append("A branch that remains may belong in a place that the draws neglect.")
    rows = [_places(sample, clade, left, unvisited, splits.taxa) for clade in rogues]
    for row, clade in zip(rows, rogues, strict=True):
        inside = sample.among(clade | left & -left)  # one other taxon roots it
        ratios = excess(*measure(inside.bits, inside.draws, sampled_lineages))
        row["failing_within"] = int(np.count_nonzero(ratios > 1))
    return Settled(rows, rest, problems, tests)


def _disjoint(clades: Sequence[int], left: int) -> list[int]:
    """The smaller first, each without those inside it, for as long as a tree is left."""
    found = []
    for clade in sorted(clades, key=int.bit_count):
        if clade & left and (left & ~clade).bit_count() >= FEWEST_LEFT:
            found.append(clade & left)
            left &= ~clade
    return found


def _pruned(splits: Splits, left: int) -> tuple[Presence, SplitCounts]:
    """The splits among some taxa, but for rare ones. Edges that join add their lengths."""
    masks, rows = regroup(splits.masks, left)
    at_most = np.max([np.bincount(rows + 1, run)[1:] for run in splits.counts], axis=0)
    common = np.flatnonzero(at_most >= LEAST_TESTED * splits.draws)
    renumbered = np.full(len(masks) + 1, -1)
    renumbered[common] = range(len(common))
    rows = renumbered[rows]
    presence = Presence(left, [masks[row] for row in common], splits.mark(rows), splits.draws)
    taxa = [taxon for taxon in range(len(splits.taxa)) if left >> taxon & 1]
    packed = [sum((mask >> t & 1) << bit for bit, t in enumerate(taxa)) for mask in presence.masks]
    sums = {name: np.bincount(rows + 1, row)[1:].astype(float) for name, row in splits.sums.items()}
    names = names_in(left, splits.taxa)
    return presence, SplitCounts(names, packed, presence.counts.T, sums, splits.draws)


def _places(
    sample: Presence, clade: int, left: int, unvisited: Sequence[Unvisited], names: Sequence[str]
) -> dict[str, Any]:
    """On the tree of the rest, so that the other rogue clades do not blur them."""
    presence = sample.among(left | clade)
    edges = {smaller_side(mask, left) for mask in presence.masks} - {0}
    shares = {edge: presence.shares(presence.placed(clade, edge)) for edge in edges}
    common = (edge for edge in edges if shares[edge].max() >= _LEAST_PLACE)
    shown = sorted(common, key=lambda edge: (-shares[edge].sum(), edge))[:_MOST_PLACES]
    neglected = (
        smaller_side(found.rival.place, left) for found in unvisited if found.rival.clade == clade
    )
    shown += [edge for edge in dict.fromkeys(neglected) if edge in edges and edge not in shown]
    elsewhere = np.ones(sample.bits.shape[1]) - sum(shares[edge] for edge in shown)
    return {
        "taxa": names_in(clade, names),
        "places": [{"beside": names_in(e, names), "runs": shares[e].tolist()} for e in shown],
        "elsewhere": np.abs(elsewhere.round(9)).tolist(),
    }
