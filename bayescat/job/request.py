"""A job's options, each declared once for `bayescat-pt`'s flags and `sample`'s keywords."""

# ruff: noqa: RUF009

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields
from typing import TYPE_CHECKING, Any, NamedTuple

from bayescat.data.codons import ALPHABET_NAMES
from bayescat.data.config import INDEL_RATES
from bayescat.data.oddities import POLICIES
from bayescat.data.settings import DEFAULTS, USUAL_LIMIT, Settings, parse_duration

if TYPE_CHECKING:
    from bayescat.inputs.config.declarations import Sources
    from bayescat.job.running.orders import Goal

File = str | os.PathLike[str]
Groups = str | Sequence[str] | Sequence[Sequence[str]]  # one group of taxa, or several


class Flag(NamedTuple):
    help: str
    value: str | tuple[str, ...] | None  # its name in the help, or its choices; None for a switch
    kind: type = str
    alias: str | None = None
    repeats: bool = False


def _flag(
    text: str, value: str | tuple[str, ...], kind: type = str, alias: str | None = None
) -> Any:
    return field(default=None, metadata={"flag": Flag(text, value, kind, alias)})


def _groups(text: str) -> Any:
    return field(default=None, metadata={"flag": Flag(text, "A,B", repeats=True)})


def _switch(text: str) -> Any:
    return field(default=False, metadata={"flag": Flag(text, None)})


@dataclass(frozen=True)
class Options:
    """What a user may give to `sample`. None means that an option was not given."""

    sequences: "Sources | None" = None
    _: KW_ONLY
    output: File | None = _flag(
        "The store. Default: the first input's stem + .zarr.", "PATH", alias="-o"
    )
    config: File | Mapping[str, Any] | None = _flag(
        "Model, priors and fixed parameters, in TOML.", "FILE"
    )
    partitions: File | None = _flag(
        "Cut one aligned file into loci, by RAxML's or IQ-TREE's partition file.", "FILE"
    )
    model: str | None = _flag(
        "Such as HKY+I, Q.pfam+R3, GY+M2a or GY+BS; or paper. Default: GTR+G4, LG+G4 or GY.", "NAME"
    )
    indel_size: str | None = _flag(
        "geometric-mixture (default), geometric, power-law, negative-binomial, tkf91, or frame "
        "for coding DNA.",
        "LAW",
    )
    indel_rates: str | None = _flag(
        "uniform: no place is more prone to indels than another. Default: hotspots.", INDEL_RATES
    )
    alphabet: str | None = _flag("Default: detected, but never codon.", ALPHABET_NAMES)
    genetic_code: int | None = _flag("NCBI's number, for codons. Default: 1.", "N", int)
    bad_codons: str | None = _flag(
        "mask: inner stops and broken frames become unknown codons. Default: refuse.",
        ("refuse", "mask"),
    )
    odd_sequences: str | None = _flag(
        "For the other strand, a rotated circle, an inverted stretch or an unrelated sequence. "
        "Default: fix.",
        POLICIES,
    )
    unknown: str | None = _flag(
        "Each inner ? is one residue, or none. Default: a run of ? or N has a sampled length.",
        ("residue", "gap"),
    )
    ends: str | None = _flag(
        "whole: missing ends are indels. open: they are unread. Default: auto, between the two.",
        ("auto", "whole", "open"),
    )
    start_tree: File | None = _flag("Start every chain from this tree.", "FILE")
    topology: File | None = _flag("Keep this tree's topology throughout.", "FILE")
    constraint: File | None = _flag("Keep this tree's splits. It may lack taxa.", "FILE")
    foreground: Groups | None = _groups("Mark this clade's stem, for GY+B or GY+BS. May repeat.")
    foreground_clade: Groups | None = _groups("Mark its stem and every branch inside.")
    start_alignment: File | Mapping[str, str] | None = _flag(
        "Start every chain from this alignment.", "FILE"
    )
    seed: int | None = _flag("Drawn and recorded when absent.", "N", int, alias="-seed")
    runs: int | None = _flag(f"Independent ladders. Default: {DEFAULTS['runs']}.", "N", int)
    temperatures: int | None = _flag(
        "Replicas per ladder; 1 is plain MCMC. Default: 1, or enough for a launcher's ranks.",
        "N",
        int,
    )
    cores: int | None = _flag(
        "Without a launcher. Default: those that the job may use and can gain from.", "N", int
    )
    shards: int | None = _flag(
        "Ranks that share one replica's loci. Default: to suit the ranks and the study.", "N", int
    )
    beta_min: float | None = _flag(
        "The hottest inverse temperature. Default: adapted. 0 gives the marginal likelihood.",
        "B",
        float,
    )
    warmup: int | None = _flag(
        "Sweeps of warm-up. Default: 400 to 4000, to suit the data.", "N", int
    )
    draws: int | None = _flag(
        f"Draws kept per run. Default: until the runs agree, and at most {USUAL_LIMIT}.", "N", int
    )
    thin: int | None = _flag(
        "Sweeps between draws. Default: 2 to 140, to suit the tree and the ladder.", "N", int
    )
    until_converged: bool = _switch("Stop once the runs agree, with no limit but --draws.")
    resume: bool = _switch("Continue the store, or start it if absent.")
    force: bool = _switch("Replace an existing store.")
    max_time: str | float | None = _flag("Save and exit 75 after, say, 90m or 2:00:00.", "DURATION")
    checkpoint_every: str | float | None = _flag("Default: 30s.", "DURATION")
    quiet: bool = _switch("Print only warnings and errors.")


@dataclass(frozen=True, kw_only=True)
class Request(Options):
    """All that a job is asked to do, not yet checked."""

    # The original program's flags set these.
    original_counts: list[int] | None = None
    original_flags: bool = False
    is_gene: bool = False  # one of many under --each, so it may lack taxa that the flags name
    taxa: Mapping[str, str] | None = None  # for such a gene, the folder's names for its sequences
    goal: "Goal | None" = None  # of a caller that has read the input, and told the user of it

    @property
    def time_limit(self) -> float:
        """In seconds."""
        return math.inf if self.max_time is None else parse_duration(self.max_time, "max_time")

    @property
    def settings(self) -> dict[str, Any]:
        """The options that become `Settings`."""
        given = {option.name: getattr(self, option.name) for option in fields(Settings)}
        return given | {"until_converged": bool(self.until_converged) or None}


FLAGS: dict[str, Flag] = {
    option.name: option.metadata["flag"] for option in fields(Request) if option.metadata
}
