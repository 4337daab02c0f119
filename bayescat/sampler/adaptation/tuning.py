"""How a move is declared, and one replica's settings and counts for each."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.jit.structs import Row, Rows, Struct
from bayescat.model.random import Stream, uniform

_TARGET_ACCEPTANCE = 0.4
_LONGEST_STEP = 5.0
_LARGE_TREE = 16  # taxa


class Move(NamedTuple):
    name: str  # as stores and summaries know it
    weight: float  # tries per visit to a half-edge, or for a global move, per sweep
    attempt: Callable[[Any, int], None]  # a kernel


def move(name: str, weight: float) -> Callable[[Callable[[Any, int], None]], Move]:
    return lambda attempt: Move(name, weight, kernel(attempt))


def variant_of(attempt: Callable[..., None], variant: int, name: str, weight: float) -> Move:
    """One of several moves that share a kernel, whose last argument tells them apart."""
    return Move(name, weight, kernel(lambda subject, place: attempt(subject, place, variant)))


class MoveTuning(Row):
    weight: float
    step: float  # used by the random walks only
    proposed: int
    accepted: int
    priority: float  # of the changes of topology that it has lately drawn, on average


class Tuning(Struct):
    moves: Rows[MoveTuning]  # for each locus in turn, one for each move
    current: int  # the row of the move under way
    window: int  # the usual width of a window, in residues
    margin: int  # the usual margin of a band
    gain: float  # how fast steps adapt; zero after warm-up

    def __init__(self, moves: Sequence[Move], loci: int = 1) -> None:
        table = MoveTuning.zeros(loci * len(moves))
        table["weight"] = np.tile([declared.weight for declared in moves], loci)
        table["step"], table["priority"] = 0.5, 1.0
        self.moves, self._words = table, table.view(np.int64)
        self.window, self.margin = 48, 3

    def copy_from(self, other: "Tuning") -> None:
        self._words[:] = other._words
        self.window, self.margin, self.gain = other.window, other.margin, other.gain


@kernel
def judge(tuning: Tuning, stream: Stream, log_ratio: float) -> bool:
    """The Metropolis-Hastings decision, counted for the move under way."""
    accepted = math.log(uniform(stream)) < log_ratio
    tuned = tuning.moves[tuning.current]
    tuned.proposed += 1
    tuned.accepted += accepted
    if tuning.gain > 0.0:
        factor = math.exp(tuning.gain * (accepted - _TARGET_ACCEPTANCE))
        tuned.step = min(max(tuned.step * factor, 1e-4), _LONGEST_STEP)
    return accepted


@kernel
def draw_step(tuning: Tuning, stream: Stream) -> float:
    """A symmetric step that is never near zero, where it would be wasted."""
    offset = 2.0 * uniform(stream) - 1.0
    return tuning.moves[tuning.current].step * (offset + math.copysign(0.5, offset))


@kernel
def far_reaching(taxa: int) -> float:
    """The share of its tries that a move over many nodes gets. In a small tree, all are near."""
    return min((taxa / _LARGE_TREE) ** 2, 1.0)
