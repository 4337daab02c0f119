"""The summaries of one locus, each computed once, when first wanted."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from bayescat.data.hypotheses import restricted
from bayescat.data.names import select_names
from bayescat.errors import InputError
from bayescat.model.indels.lineage import spell_alignment
from bayescat.store.reader import Reader
from bayescat.summary.alignments.alignment import Alignment, assess, best_table
from bayescat.summary.alignments.alternatives import Alternative, alternatives
from bayescat.summary.alignments.homology import Homology, locus_homology
from bayescat.summary.draws.holes import holes_in, with_letters, without_letters
from bayescat.summary.draws.placing import Placed
from bayescat.summary.draws.reads import (
    beyond_reads,
    has_fragments,
    mark_unread,
    table_of,
    written_rows,
)
from bayescat.summary.draws.replay import Replay
from bayescat.summary.draws.walking import each_placed, each_table, rationed
from bayescat.summary.indels.grouping import WORTH_A_RESIDUE
from bayescat.summary.indels.merging import MergedEvent, merge_events
from bayescat.summary.indels.sizes import size_distributions
from bayescat.summary.indels.tally import IndelTally, tally_indels
from bayescat.summary.naming import taxon_number
from bayescat.summary.trees.splits import Splits

if TYPE_CHECKING:
    from bayescat.model.specification import Model

_ALTERNATIVE_DRAWS = 500  # in all
_MOST_RESIDUES, _FEWEST_DRAWS = 100_000_000, 1000  # over all the draws that are summarised
_STARTING_DRAWS = 5  # of each run


class LocusPosterior:
    """Groups of taxa, as bits, are the study's."""

    def __init__(
        self, reader: Reader, number: int, splits: Splits, gap_weight: float = 1.0
    ) -> None:
        self.reader, self.number, self.splits, self.gap_weight = reader, number, splits, gap_weight
        self.data = reader.analysis.study.loci[number]
        self.sequences, self.taxa = self.data.ungapped, reader.analysis.study.names
        affordable = _MOST_RESIDUES // sum(map(len, self.sequences.residues))
        self._most_draws = math.ceil(max(affordable, _FEWEST_DRAWS) / reader.analysis.settings.runs)
        self._tallies: dict[int | None, IndelTally] = {}
        self._events: dict[tuple[int | None, float], list[MergedEvent]] = {}

    @cached_property
    def model(self) -> "Model":
        from bayescat.model.specification import Model  # brings in numba

        return Model(self.data.config, self.sequences.alphabet)

    @cached_property
    def homology(self) -> Homology:
        return locus_homology(self.reader, self.number, None, self._most_draws)

    def draws(self) -> Iterator[Placed]:
        return each_placed(self.reader, None, self._most_draws, self.number)

    def tally(self, reference: int | None = None) -> IndelTally:
        """Merging needs the homologies too, so the same pass finds them."""
        if reference in self._tallies:
            return self._tallies[reference]
        tally = IndelTally(reference)

        def tables() -> Iterator[NDArray[Any]]:
            for replay in map(Replay, self.draws()):
                tally.add(replay)
                yield replay.table

        if "homology" not in vars(self) and not self.data.fixed_alignment:
            self.homology = Homology.of(self.data, tables())
        elif not self.data.fixed_alignment:
            tally = tally_indels(self.draws(), reference)
        return self._tallies.setdefault(reference, tally)

    def events(self, reference: int | None = None, least: float = 1.0) -> list[MergedEvent]:
        """The merged events: all of probability `least` or more, and some below."""
        key = reference, min(least, WORTH_A_RESIDUE)
        if key not in self._events:
            tally, taxa = self.tally(reference), sum(1 << taxon for taxon in self.data.taxa)
            self._events[key] = (
                merge_events(tally, self.table, self.sequences.residues, taxa, key[1])
                if tally.indels
                else []
            )
        return self._events[key]

    @cached_property
    def table(self) -> NDArray[Any]:
        return self.weighted_table(self.gap_weight)

    def weighted_table(self, gap_weight: float) -> NDArray[Any]:
        if self.data.fixed_alignment:
            return table_of(self.data.sequences.residues)
        splits, everyone = self.splits, (1 << len(self.data.taxa)) - 1
        sides = (self.own_group(splits.smaller_side(splits.masks[s])) for s in splits.best())
        groups = [group for group in dict.fromkeys(sides) if 0 < group < everyone]
        drawn = list(each_table(self.reader, None, _STARTING_DRAWS, self.number))
        partly_read = self.data.open_ends or bool(self.data.holes)
        return best_table(self.homology, drawn, groups, gap_weight, partly_read)

    @cached_property
    def alignment(self) -> Alignment:
        return assess(self.homology, self.table, self.sequences)

    @cached_property
    def picture(self) -> Alignment:
        """`alignment` with one letter a column, so with codons translated."""
        alphabet, rows = self.sequences.alphabet, self.alignment.rows.items()
        return replace(
            self.alignment, rows={n: alphabet.pictured(alphabet.read(r)) for n, r in rows}
        )

    @cached_property
    def codons(self) -> dict[str, list[dict[str, Any]]]:
        """By sequence, a row a codon; nothing unless the model has classes of ω."""
        if not self.data.mixture.has_omega_classes:
            return {}
        from bayescat.summary.sites.selection import codon_rows  # brings in numba

        return codon_rows(self.reader, self.number)

    def own_group(self, group: int) -> int:
        """The members that the locus has, as it numbers them."""
        return restricted(group, self.data.taxa)

    def named(self, patterns: Sequence[str]) -> list[str]:
        """A pattern passes over the taxa that the locus lacks."""
        chosen = select_names([patterns] if isinstance(patterns, str) else patterns, self.taxa)
        return [
            name for name in chosen if name in self.sequences.names or name in patterns
        ] or chosen

    def row(self, name: str) -> int:
        if taxon_number(name, self.taxa) not in self.data.taxa:
            raise InputError(f"{name!r} has no sequence at the locus {self.data.name!r}")
        return self.sequences.names.index(name)

    def alignments(self, run: int | None) -> Iterator[dict[str, str]]:
        tables = each_table(self.reader, run, None, self.number, written=True)
        return (written_rows(self.data, table) for table in tables)

    def columns_of(self, place: Mapping[str, Any]) -> range:
        """In the summary alignment, of a `sequence` from `start` to `end`."""
        places = np.flatnonzero(self.table[self.row(place["sequence"])] >= 0)
        return range(places[place["start"] - 1], places[place["end"] - 1] + 1)

    def window(self, columns: tuple[int, int] | None) -> range:
        """From the first and last of the summary's columns, counted from 1."""
        width = self.table.shape[1]
        first, last = columns or (1, width)
        if not 1 <= first <= last <= width:
            raise InputError(
                f"columns {first} to {last} are not a range within the alignment's 1 to {width}"
            )
        return range(first - 1, last)

    def alternatives(
        self,
        regions: Sequence[range],
        most: int,
        names: Sequence[str],
        show: Callable[[str], str],
        with_summary: bool = False,
    ) -> list[list[dict[str, Any]]]:
        """The most probable alignments of the named sequences' residues in each region."""
        if most < 1:
            raise InputError(f"top must be at least 1, not {most!r}")
        rows, table = list(map(self.row, names)), self.table
        chosen = np.isin(np.arange(len(table)), rows)[:, None]
        read = without_letters(table, self.data.holes)
        windows = [np.where(chosen, read[:, region], -1) for region in regions]
        if any(window.max() < 0 for window in windows):
            raise InputError("those sequences have no residues in those columns")
        draws = each_table(
            self.reader, None, rationed(self.reader, _ALTERNATIVE_DRAWS), self.number
        )
        beyond = beyond_reads(table) & has_fragments(self.data)

        def described(way: Alternative, region: range) -> dict[str, Any]:
            holes = holes_in(np.where(chosen, table[:, region], -1), self.data.holes)
            letters = spell_alignment(with_letters(way.table, holes), self.sequences.residues)
            texts = {
                name: show(mark_unread(letters[row], *beyond[row, [region[0], region[-1]]]))
                for name, row in zip(names, rows, strict=True)
            }
            return {
                "probability": way.probability,
                "in_summary": way.in_summary,
                "rows": texts,
            }

        found = zip(regions, alternatives(table, windows, draws, most, with_summary), strict=True)
        return [[described(way, region) for way in ranked] for region, ranked in found]

    def sizes(self, outgroup: int = 0) -> dict[str, Any]:
        return size_distributions(self.draws(), outgroup) | {
            "overlapping": self.tally().overlapping()
        }
