"""The summaries of one locus, each computed once, when first wanted."""

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from bayescat.errors import InputError
from bayescat.store.reader import Reader
from bayescat.summary.alignment import Alignment, assess, best_table
from bayescat.summary.draws import each_placed, each_state, each_table, locus_homology, taxon_number
from bayescat.summary.homology import Homology, table_of
from bayescat.summary.indels import indel_table, size_distributions
from bayescat.summary.reads import spell
from bayescat.summary.splits import Splits

if TYPE_CHECKING:
    from bayescat.model.specification import Model

_PREDICTIVE_DRAWS = 200  # in all
_STARTING_DRAWS = 5  # of each run


class LocusPosterior:
    """Groups of taxa, as bits, are the study's."""

    def __init__(self, reader: Reader, number: int, splits: Splits) -> None:
        self.reader, self.number, self._splits = reader, number, splits
        self.data = reader.analysis.study.loci[number]
        self.sequences, self.taxa = self.data.ungapped, reader.analysis.study.names

    @cached_property
    def model(self) -> "Model":
        from bayescat.model.specification import Model  # brings in numba

        return Model(self.data.config, self.sequences.alphabet)

    @cached_property
    def homology(self) -> Homology:
        return locus_homology(self.reader, self.number)

    @cached_property
    def table(self) -> NDArray[Any]:
        if self.data.fixed_alignment:
            return table_of(self.data.sequences.residues)
        splits, everyone = self._splits, (1 << len(self.data.taxa)) - 1
        sides = (self.own_group(splits.smaller_side(splits.masks[s])) for s in splits.best())
        groups = [group for group in dict.fromkeys(sides) if 0 < group < everyone]
        drawn = list(each_table(self.reader, None, _STARTING_DRAWS, self.number))
        return best_table(self.homology, drawn, groups)

    @cached_property
    def alignment(self) -> Alignment:
        return assess(self.homology, self.table, self.sequences)

    def own_group(self, group: int) -> int:
        """The members that the locus has, as it numbers them."""
        return sum((group >> taxon & 1) << own for own, taxon in enumerate(self.data.taxa))

    def row(self, name: str) -> int:
        if taxon_number(name, self.taxa) not in self.data.taxa:
            raise InputError(f"{name!r} has no sequence at the locus {self.data.name!r}")
        return self.sequences.names.index(name)

    def alignments(self, run: int | None) -> Iterator[dict[str, str]]:
        for table in each_table(self.reader, run, None, self.number):
            rows = spell(table, self.sequences.residues, self.data.open_ends)
            yield dict(zip(self.sequences.names, rows, strict=True))

    def indels(
        self, outgroup: int = 0, reference: str | None = None, least: float = 0.05
    ) -> list[dict[str, Any]]:
        preferred = 0 if reference is None else self.row(reference)
        draws = each_placed(self.reader, locus=self.number)
        return indel_table(draws, self.taxa, outgroup, preferred, least)

    def sizes(self, outgroup: int = 0) -> dict[str, Any]:
        return size_distributions(each_placed(self.reader, locus=self.number), outgroup)

    def predictive_check(self) -> list[dict[str, Any]]:
        from bayescat.summary.predictive import predictive_check

        if self.data.fixed_alignment:
            return []
        settings = self.reader.analysis.settings
        states = each_state(
            self.reader, None, max(_PREDICTIVE_DRAWS // settings.runs, 1), self.number
        )
        return predictive_check(states, self.model, settings.seed)
