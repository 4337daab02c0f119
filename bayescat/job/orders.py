"""What the user asks for, and what the first rank tells the others."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from bayescat.store.checkpoint import Checkpoint
from bayescat.store.schema import Analysis


@dataclass(frozen=True)
class Request:
    """The arguments of `sample`, not yet checked."""

    sequences: str | os.PathLike[str] | Mapping[str, str]
    output: str | os.PathLike[str] | None
    config: str | os.PathLike[str] | Mapping[str, Any] | None
    settings: Mapping[str, Any]  # None where not given
    resume: bool = False
    force: bool = False
    max_time: str | float | None = None
    checkpoint_every: str | float | None = None
    quiet: bool = False
    alphabet: str | None = None
    unknown: str | None = None
    start_tree: str | os.PathLike[str] | None = None
    topology: str | os.PathLike[str] | None = None
    start_alignment: str | os.PathLike[str] | Mapping[str, str] | None = None


class Plan(NamedTuple):
    path: Path
    analysis: Analysis
    checkpoint: Checkpoint | None


class Order(NamedTuple):
    until: int  # sweeps
    betas: list[float] | None = None
    ended: bool = False
    finished: bool = False
    signal: int = 0
    ahead: int = 0  # how far a rank may go on while it waits for the next order
