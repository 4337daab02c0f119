"""Rates of indels by type, branch, region and reading frame. Each function gives rows."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from bayescat.inputs.formats.bed import Regions
from bayescat.store.reader import Reader
from bayescat.summary.draws.placing import Placed
from bayescat.summary.draws.walking import each_placed, rationed
from bayescat.summary.indels.clumping import Clumping
from bayescat.summary.indels.contrasts import Counts, compare_rates, compare_shares, compare_sizes
from bayescat.summary.indels.exact import direction
from bayescat.summary.indels.exposure import by_branch, by_position
from bayescat.summary.indels.sizes import Sizes, sizes_by_type
from bayescat.summary.trees.nodes import NamedTree

_DRAWS = 1000  # in all
Rows = list[dict[str, Any]]
# Of one draw: each class's events and exposure, then those of all that is compared.
Counted = tuple[Any, Any, float, float]


class Rates:
    """Over some loci, each of which keeps a rate of its own."""

    def __init__(self, reader: Reader, loci: Sequence[int]) -> None:
        self._reader, self._loci = reader, loci

    def _counts(self, count: Callable[[Placed], Counted]) -> Counts:
        most = rationed(self._reader, _DRAWS)
        loci = (each_placed(self._reader, None, most, locus) for locus in self._loci)
        counts = (Counts.of(*zip(*map(count, draws), strict=True)) for draws in loci)
        return Counts(*sum(map(np.array, counts), np.zeros(1)))

    def _pooled(self, sizes: Sizes) -> Sizes:
        """Each draw's sizes at all the loci, from those of one locus after another."""
        draws = len(sizes) // len(self._loci)
        return [np.concatenate(sizes[draw::draws]) for draw in range(draws)]

    def _rows(self, names: Sequence[str], count: Callable[[Placed], Counted]) -> Rows:
        counts = self._counts(count)
        return [{"name": name} | compare_rates(counts, n) for n, name in enumerate(names)]

    def by_type(self, outgroup: int) -> Rows:
        """Without the root's own branch, on which an event has no direction."""
        gains: Sizes = []
        losses: Sizes = []

        def count(draw: Placed) -> Counted:
            everyone, sizes = draw.everyone, sizes_by_type(draw, outgroup)
            directed = [direction(side, outgroup, everyone) != "unknown" for side in draw.below()]
            exposure = by_branch(draw).exposure[directed].sum()
            gains.append(sizes["insertions"])
            losses.append(sizes["deletions"])
            events = len(gains[-1]), len(losses[-1])
            return events, [exposure] * 2, sum(events), 2 * exposure

        insertion, deletion = self._rows(("insertion", "deletion"), count)
        gains, losses = self._pooled(gains), self._pooled(losses)
        return [insertion | compare_sizes(gains, losses), deletion | compare_sizes(losses, gains)]

    def by_branch(self, tree: NamedTree) -> Rows:
        """Each branch of the best tree, in the draws that have it."""
        sides = [tree.below[clade] for clade in tree.top.preorder()[1:]]
        sides = list(dict.fromkeys(side ^ tree.everyone if side & 1 else side for side in sides))

        def count(draw: Placed) -> Counted:
            exposed, numbers = by_branch(draw), {side: n for n, side in enumerate(draw.below())}
            chosen = [numbers.get(side, -1) for side in sides]
            events, exposure = (np.append(values, np.nan)[chosen] for values in exposed)
            return events, exposure, exposed.events.sum(), exposed.exposure.sum()

        return self._rows([str(tree.branch_name(side)) for side in sides], count)

    def of_clade(self, group: int, outgroup: int) -> Rows:
        """All that descends from the group's ancestor, with its stem. The root is one taxon."""
        root = outgroup & -outgroup

        def count(draw: Placed) -> Counted:
            sides = [side ^ draw.everyone if side & root else side for side in draw.below()]
            clade = min((side for side in sides if side & group == group), key=int.bit_count)
            inside, exposed = [side & clade == side for side in sides], by_branch(draw)
            events, exposure = ([values[inside].sum()] for values in exposed)
            return events, exposure, exposed.events.sum(), exposed.exposure.sum()

        return self._rows(["clade"], count)

    def by_region(self, regions: Regions, reference: int, length: int) -> Rows:
        """Of one locus. Each region is compared with the rest of it."""
        within = sparse.lil_array((len(regions), length + 1))
        for number, stretches in enumerate(regions.values()):
            for stretch in stretches:
                within[number, stretch.start : stretch.stop] = 1
        adding, clumping = within.tocsr(), Clumping(length + 1)

        def count(draw: Placed) -> Counted:
            events, exposure = exposed = by_position(draw, reference)
            clumping.add(exposed)
            return adding @ events, adding @ exposure, events.sum(), exposure.sum()

        counts, rows = self._counts(count), []
        for number, (name, stretches) in enumerate(regions.items()):
            dispersion = clumping.beside(adding[[number]].toarray()[0])
            row = {"name": name} | compare_rates(counts, number, dispersion)
            row["start"] = min(stretch.start for stretch in stretches) + 1
            row["end"] = max(stretch.stop for stretch in stretches)
            rows.append(row)
        return rows

    def by_frame(self) -> Rows:
        def count(draw: Placed) -> Counted:
            shifts, exposure = draw.locus.events["change"] % 3 != 0, by_branch(draw).exposure.sum()
            return [(~shifts).sum(), shifts.sum()], [exposure] * 2, len(shifts), exposure

        counts = self._counts(count)
        (kept, shifted), exposure = counts.events.T, counts.exposure[:, 0]
        return [
            {"name": "in_frame"} | compare_shares(kept, shifted, exposure),
            {"name": "frameshift"} | compare_shares(shifted, kept, exposure),
        ]
