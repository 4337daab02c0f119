"""A study: loci that share one tree. A single gene is a study of one locus."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from bayescat.catalogue.mixtures import MIXTURES, Mixture
from bayescat.data.config import Config
from bayescat.data.oddities import findings
from bayescat.data.sequences import Sequences


class Hole(NamedTuple):
    """A run of unknown letters inside a sequence. It stands for any number of unread residues."""

    taxon: int  # among the locus's
    start: int
    stop: int


@dataclass(frozen=True)
class LocusData:
    name: str
    sequences: Sequences  # of the taxa that it has; a fixed alignment keeps its gaps, as '-'
    taxa: tuple[int, ...]  # their numbers in the study, ascending
    config: Config
    like: int | None = None  # the locus whose parameters it shares, which itself has no `like`

    @property
    def mixture(self) -> Mixture:
        return MIXTURES[self.config.model["mixture"]]

    @property
    def fixed_alignment(self) -> bool:
        return self.config.model.get("alignment") == "fixed"

    @property
    def open_ends(self) -> bool:
        """Whether the ends are sampled. `auto` ones are, though they may well be complete."""
        return self.config.model["ends"] != "whole" and not self.fixed_alignment

    @cached_property
    def holes(self) -> list[Hole]:
        shortest, unknown = self.config.model["shortest_hole"], self.sequences.alphabet.unknown
        if self.fixed_alignment or not shortest:
            return []
        inner_run = re.compile(f"(?<=[^{unknown}]){unknown}{{{shortest},}}+(?=.)")
        return [
            Hole(taxon, *run.span())
            for taxon, residues in enumerate(self.sequences.residues)
            for run in inner_run.finditer(residues)
        ]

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

    @property
    def set_aside(self) -> list[str]:
        """The taxa that the screen left with no sequence."""
        names = dict.fromkeys(name for locus in self.loci for name in locus.sequences.set_aside)
        return [name for name in names if name not in self.names]

    @property
    def screened(self) -> list[str]:
        """In sentences, what the screen for odd sequences found and did."""
        return [
            f"In {locus.name}, " * (len(self.loci) > 1) + f"{clause}."
            for locus in self.loci
            for _, clause in findings(locus.sequences.oddities)
        ]

    def family(self, number: int) -> int:
        """The same for all the loci that share parameters."""
        like = self.loci[number].like
        return number if like is None else like

    @classmethod
    def of(cls, sequences: Sequences, config: Config, name: str = "locus") -> "Study":
        everyone = tuple(range(len(sequences.names)))
        return cls(sequences.names, (LocusData(name, sequences, everyone, config),))
