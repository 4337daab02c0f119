"""The rows of the table of indels: by exact place, merged, or along a path."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayescat.summary.indels.exact import Indel, direction
from bayescat.summary.indels.merging import Location, MergedEvent, commonest
from bayescat.summary.indels.tally import NOWHERE
from bayescat.summary.locus import LocusPosterior
from bayescat.summary.trees.nodes import NamedTree
from bayescat.writing.names import names_in
from bayescat.writing.newick import Clade

NEARBY = 5  # residues
_PROBABLE = 0.5
Row = dict[str, Any]


class Listing:
    """`reference` is the locus's number for the sequence in which places are wanted."""

    def __init__(
        self, locus: LocusPosterior, tree: NamedTree, outgroup: int, reference: int | None = None
    ) -> None:
        self._locus, self._tree, self._outgroup = locus, tree, outgroup
        self._reference, self._tally = reference, locus.tally(reference)

    def merged(self, least: float) -> list[Row]:
        events = self._locus.events(self._reference, least)
        rows = [self.describe(event) for event in events if event.probability >= least]
        return sorted(rows, key=lambda row: (-row["probability"], row["sequence"], row["start"]))

    def exact(self, least: float) -> list[Row]:
        """With the merged row of each probable event that those rows would mostly leave out."""
        events, sightings = self._locus.events(self._reference, least), self._tally.sightings
        owners = np.full(len(sightings), NOWHERE)
        for number, event in enumerate(events):
            owners[event.numbers] = number
        rows, listed = [], defaultdict[int, float](float)
        for indel, numbers, probability, nearby in self._probable_indels(least):
            owner = commonest(owners[numbers])[0][0][0]
            row = self._exact_row(indel, numbers, None if owner == NOWHERE else events[owner])
            shares = {"probability": probability, "nearby": nearby}
            rows.append(shares | {"event_probability": probability} | row)
            listed[owner] += probability
        rows += [
            self.describe(event)
            for number, event in enumerate(events)
            if event.probability >= max(least, _PROBABLE, 2 * listed[number])
        ]
        return sorted(rows, key=lambda row: -row["probability"])

    def along(self, start: Clade, tip: Clade, least: float) -> list[Row]:
        """Gains and losses on the way from a node to the reference, branch by branch."""
        tree, rows = self._tree, []
        steps = {side: step for step, side in enumerate(tree.path(start, tip))}
        # From the root, only the part of its branch that is on the tip's side is travelled.
        first_side = tree.below[tip] & tree.below[tree.top.children[0]]
        part = 1.0 if start is not tree.top else tree.share if first_side else 1 - tree.share

        def step_of(holders: int, along: float) -> int | None:
            gained = holders in steps
            step = steps.get(holders if gained else tree.everyone ^ holders)
            return None if step == 0 and (along if gained else 1 - along) > part else step

        for event in self._locus.events(self._reference, least):
            found = [step for branch in event.branches() if (step := step_of(*branch)) is not None]
            if not found or (share := len(found) / self._tally.draws) < least:
                continue
            step = max(set(found), key=found.count)
            side, gained = [*steps][step], bool(event.holders & tree.below[tip])
            row = self.describe(event) | self._branch(side if gained else tree.everyone ^ side)
            row |= {"type": "insertion" if gained else "deletion"}
            shares = dict.fromkeys(("probability", "nearby", "event_probability"), share)
            rows.append((step, event.places[0].columns.start, row | shares))
        return [row for *_, row in sorted(rows, key=lambda entry: entry[:2])]

    def describe(self, event: MergedEvent, place: Location | None = None) -> Row:
        """At its likeliest place, or at another."""
        taxon, columns, _ = place or event.places[0]
        first, stop = self._residues_before(taxon, columns)
        row = self._placed(taxon, first, stop, event.in_reference(), event.reach)
        shares = dict.fromkeys(("probability", "nearby"), event.probability)
        sizes = {"size": event.size, "merged": True}
        return shares | self._branch(event.holders) | row | _of_event(event) | sizes

    def _probable_indels(self, least: float) -> Iterator[tuple[Indel, NDArray[Any], float, float]]:
        """Each with its sightings, its probability, and that of the same a few residues away."""
        indels, sightings, total = self._tally.indels, self._tally.sightings, self._tally.draws
        order = np.argsort(sightings["indel"], kind="stable")
        bounds = np.searchsorted(sightings["indel"][order], np.arange(len(indels) + 1))
        draws, alike = sightings["draw"][order], defaultdict(list)
        for number, indel in enumerate(indels):
            alike[indel[:3]].append(number)

        def share(numbers: list[int]) -> float:
            having = np.concatenate([draws[bounds[n] : bounds[n + 1]] for n in numbers])
            return len(np.unique(having)) / total

        often = np.flatnonzero(np.diff(bounds) >= least * total).tolist()
        for number in sorted(often, key=lambda n: (indels[n][2:], indels[n])):
            indel = indels[number]
            near = [n for n in alike[indel[:3]] if abs(indels[n].first - indel.first) <= NEARBY]
            if (probability := share([number])) >= least:
                yield indel, order[bounds[number] : bounds[number + 1]], probability, share(near)

    def _exact_row(self, indel: Indel, numbers: NDArray[Any], event: MergedEvent | None) -> Row:
        seen, taxon = self._tally.sightings[numbers], self._locus.data.taxa.index(indel.taxon)
        wanted = commonest(seen["start"], seen["stop"])[0][0]
        columns = np.flatnonzero(self._locus.table[taxon] >= 0)[[indel.first, indel.last]]
        reach = event.reach if event else range(columns[0], columns[1] + 1)
        row = self._placed(
            taxon, indel.first, indel.last + 1, None if NOWHERE in wanted else wanted, reach
        )
        alone = {"size_lower": indel.size, "size_upper": indel.size, "parts": 1.0}
        sizes = {"size": indel.size, "merged": False}
        return self._branch(indel.holders) | row | (_of_event(event) if event else alone) | sizes

    def _branch(self, holders: int) -> Row:
        everyone = self._tree.everyone
        side = min(holders, everyone ^ holders, key=lambda taxa: (taxa.bit_count(), taxa & 1))
        return {
            "type": direction(holders, self._outgroup, everyone),
            "branch": names_in(side, self._locus.taxa),
            "residues_in": "branch" if side == holders else "rest",
            "node": self._tree.branch_name(holders),
        }

    def _residues_before(self, taxon: int, columns: range) -> tuple[int, int]:
        """Before the first of some columns, and before their end."""
        present = self._locus.table[taxon] >= 0
        return int(present[: columns.start].sum()), int(present[: columns.stop].sum())

    def _placed(
        self, taxon: int, first: int, stop: int, wanted: tuple[int, ...] | None, reach: range
    ) -> Row:
        """Of a taxon's residues, which lie at `wanted` in the reference."""
        sequences = self._locus.sequences
        letters = sequences.residues[taxon][first:stop]
        if wanted and self._reference is not None:
            taxon, (first, stop) = self._reference, wanted
            letters = sequences.residues[taxon][first:stop] or letters
        start, end = _from_one(first, stop)
        earliest, latest = _from_one(*self._residues_before(taxon, reach))
        return {
            "sequence": sequences.names[taxon],
            "start": start,
            "end": end,
            "residues": sequences.alphabet.written(letters),
            "between": first == stop,
            "earliest": min(earliest, start),
            "latest": max(latest, end),
        }


def _from_one(first: int, stop: int) -> tuple[int, int]:
    """The first and last residue; or if there is none, the residues on either side."""
    return (first, first + 1) if first == stop else (first + 1, stop)


def _of_event(event: MergedEvent) -> Row:
    lower, upper = event.size_range()
    sizes = {"size_lower": lower, "size_upper": upper, "parts": event.parts}
    return {"event_probability": event.probability, **sizes}
