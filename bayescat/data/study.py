"""A study: loci that share one tree. A single gene is a study of one locus."""

from dataclasses import dataclass, replace

from bayescat.catalogue.mixtures import MIXTURES, Mixture
from bayescat.data.config import Config
from bayescat.data.sequences import Sequences


@dataclass(frozen=True)
class LocusData:
    name: str
    sequences: Sequences  # of the taxa that it has; a fixed alignment keeps its gaps, as '-'
    taxa: tuple[int, ...]  # their numbers in the study, ascending
    config: Config  # model.ends is "whole" or "open" here, never "auto"
    like: int | None = None  # the locus whose parameters it shares, which itself has no `like`

    @property
    def mixture(self) -> Mixture:
        return MIXTURES[self.config.model["mixture"]]

    @property
    def fixed_alignment(self) -> bool:
        return self.config.model.get("alignment") == "fixed"

    @property
    def open_ends(self) -> bool:
        return self.config.model.get("ends") == "open" and not self.fixed_alignment

    @property
    def ungapped(self) -> Sequences:
        residues = tuple(row.replace("-", "") for row in self.sequences.residues)
        return replace(self.sequences, residues=residues)


@dataclass(frozen=True)
class Study:
    """Every locus's configuration says the same of gamma."""

    names: tuple[str, ...]  # of the taxa
    loci: tuple[LocusData, ...]
    scale_alpha: float | None = 2.0  # of the scales' Dirichlet prior; None fixes them all at 1

    @property
    def residues(self) -> int:
        return sum(
            len(row) - row.count("-") for locus in self.loci for row in locus.sequences.residues
        )

    def family(self, number: int) -> int:
        """The same for all the loci that share parameters."""
        like = self.loci[number].like
        return number if like is None else like

    @classmethod
    def of(cls, sequences: Sequences, config: Config, name: str = "locus") -> "Study":
        everyone = tuple(range(len(sequences.names)))
        return cls(sequences.names, (LocusData(name, sequences, everyone, config),))
