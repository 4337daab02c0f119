"""A store's summaries, each computed once, when first wanted."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from bayescat.errors import InputError
from bayescat.store.reader import Reader
from bayescat.summary.alignment import Alignment, assess, best_table
from bayescat.summary.draws import each_state, group_mask, require_draws, taxon_number
from bayescat.summary.homology import Homology
from bayescat.summary.indels import indel_table, size_distributions
from bayescat.summary.splits import Splits

if TYPE_CHECKING:
    from bayescat.model.specification import Model

Group = str | Sequence[str] | None
_PREDICTIVE_DRAWS = 200  # in all


class Posterior:
    def __init__(self, reader: Reader) -> None:
        require_draws(reader)
        self.reader, self.sequences = reader, reader.analysis.sequences
        self.taxa = self.sequences.names

    @cached_property
    def model(self) -> "Model":
        from bayescat.model.specification import Model  # brings in numba

        return Model(self.reader.analysis.config, self.sequences.alphabet)

    @cached_property
    def splits(self) -> Splits:
        return Splits(self.reader.edges(), self.taxa)

    @cached_property
    def homology(self) -> Homology:
        return Homology(each_state(self.reader), list(map(len, self.sequences.residues)))

    @cached_property
    def table(self) -> NDArray[Any]:
        groups = [self.splits.smaller_side(self.splits.masks[s]) for s in self.splits.best()]
        return best_table(self.reader, self.homology, groups)

    @cached_property
    def alignment(self) -> Alignment:
        return assess(self.homology, self.table, self.sequences)

    def outgroup(self, names: Group) -> int:
        mask = group_mask(names, self.taxa)
        if mask.bit_count() == len(self.taxa):
            raise InputError("the outgroup cannot be every sequence")
        return mask

    def indels(
        self, outgroup: Group = None, reference: str | None = None, least: float = 0.05
    ) -> list[dict[str, Any]]:
        preferred = 0 if reference is None else taxon_number(reference, self.taxa)
        states = each_state(self.reader)
        return indel_table(states, self.taxa, self.outgroup(outgroup), preferred, least)

    def sizes(self, outgroup: Group = None) -> dict[str, Any]:
        return size_distributions(each_state(self.reader), self.outgroup(outgroup))

    def predictive_check(self) -> list[dict[str, Any]]:
        from bayescat.summary.predictive import predictive_check

        settings = self.reader.analysis.settings
        states = each_state(self.reader, most=max(_PREDICTIVE_DRAWS // settings.runs, 1))
        return predictive_check(states, self.model, settings.seed)
