"""What the first rank tells the others."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from bayescat.store.checkpoint import Checkpoint
from bayescat.store.schema import Analysis
from bayescat.tempering.seating import Seating

if TYPE_CHECKING:
    from bayescat.store.reader import Reader

Goal = Callable[["Reader"], bool]  # whether a job may stop, in place of the verdict


class Plan(NamedTuple):
    path: Path
    analysis: Analysis
    seating: Seating
    checkpoint: Checkpoint | None = None


class Order(NamedTuple):
    until: int  # sweeps
    betas: list[float] | None = None
    ended: bool = False
    finished: bool = False
    signal: int = 0
    ahead: int = 0  # how far a rank may go on while it waits for the next order
