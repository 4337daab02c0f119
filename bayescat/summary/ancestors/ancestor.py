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
    states: Any  # the alphabet's, any U or O that occurs, and '-': a string, or a tuple of codons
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


def check_altall(least: Any) -> None:
    if isinstance(least, bool) or not (isinstance(least, Real) and 0 < float(least) <= 0.5):
        raise InputError(
            f"--altall is a second state's probability, above 0 and at most 0.5, not {least!r}"
        )


def with_second_states(ancestor: Ancestor, least: float) -> Ancestor:
    """Wherever the second likeliest state has that probability. No residue comes or goes."""
    shares = ancestor.position_probabilities[:, :-1]
    seconds = np.argsort(-shares, axis=1, kind="stable")[:, 1].tolist()
    size = len(ancestor.states[0])
    row = [ancestor.sequence[n : n + size] for n in range(0, len(ancestor.sequence), size)]
    for column, second, its_shares in zip(ancestor.columns, seconds, shares, strict=True):
        if its_shares[second] >= least and row[column - 1] in ancestor.states:  # not if unknown
            row[column - 1] = ancestor.states[second]
    return replace(ancestor, sequence="".join(row))


def without_gaps(ancestor: Ancestor) -> Ancestor:
    shares = ancestor.position_probabilities
    return replace(ancestor, sequence=ancestor.ungapped, probabilities=shares)
