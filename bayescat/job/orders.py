"""What the first rank tells the others."""

from pathlib import Path
from typing import NamedTuple

from bayescat.store.checkpoint import Checkpoint
from bayescat.store.schema import Analysis
from bayescat.tempering.seating import Seating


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
