"""An ancestral sequence, with its probabilities."""

from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayescat.errors import InputError


@dataclass(frozen=True)
class Ancestor:
    """`sequence` and `probabilities` are in the columns of `Run.alignment`, unless it was asked for
    without gaps. A position is one of the ancestor's own residues."""

    sequence: str
    states: Any  # the alphabet's states, then '-': a string, or for codons a tuple of them
    probabilities: NDArray[np.float64]  # [column, state]
    clade_probability: float  # that the group descends from it alone; of a root, of its branch
    group: tuple[str, ...] = ()
    outgroup: tuple[str, ...] = ()
    columns: tuple[int, ...] = ()  # of each position, counted from 1
    # [position, state]. The last is the probability that the ancestor lacks that residue.
    position_probabilities: NDArray[np.float64] = field(default_factory=lambda: np.zeros((0, 0)))
    samples: tuple[str, ...] = ()  # whole sequences from the posterior, without gaps

    @property
    def ungapped(self) -> str:
        return self.sequence.replace("-", "")


def spelled(symbols: Any, states: NDArray[Any], columns: NDArray[Any], width: int) -> str:
    row = np.full(width, -1)
    row[columns] = states
    return "".join(symbols[state] for state in row.tolist())


def check_altall(least: Any) -> None:
    if isinstance(least, bool) or not (isinstance(least, Real) and 0 < float(least) <= 0.5):
        raise InputError(
            f"--altall is a second state's probability, above 0 and at most 0.5, not {least!r}"
        )


def with_second_states(ancestor: Ancestor, least: float) -> Ancestor:
    """Wherever the second likeliest state has that probability. No residue comes or goes."""
    shares = ancestor.position_probabilities[:, :-1]
    first, second = np.argsort(-shares, axis=1, kind="stable").T[:2]
    states = np.where(shares[np.arange(len(shares)), second] >= least, second, first)
    columns, width = np.array(ancestor.columns, int) - 1, len(ancestor.probabilities)
    return replace(ancestor, sequence=spelled(ancestor.states, states, columns, width))


def without_gaps(ancestor: Ancestor) -> Ancestor:
    shares = ancestor.position_probabilities
    return replace(ancestor, sequence=ancestor.ungapped, probabilities=shares)
