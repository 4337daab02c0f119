"""An alignment with its accuracy under the posterior."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayescat.inputs.sequences import Sequences
from bayescat.summary.annealing import anneal, refine
from bayescat.summary.homology import Homology
from bayescat.summary.ordering import in_order
from bayescat.summary.reads import spell


@dataclass(frozen=True)
class Alignment:
    """A residue's accuracy is the chance that its pairing with another sequence, to a residue or
    to a gap, is right, averaged over the other sequences. A gap's is the chance that a residue in
    its column really faces a gap there. With open ends, cells beyond a read are '?', and their
    accuracy is NaN."""

    rows: dict[str, str]
    accuracy: NDArray[np.float64]  # [sequence, column]
    column_accuracy: NDArray[np.float64]
    expected_accuracy: float  # the mean over residues


def shades(accuracy: NDArray[np.float64]) -> NDArray[np.int64]:
    """In whole tenths, up to 9, and 10 beyond a read."""
    return np.nan_to_num(np.clip(accuracy * 10 + 1e-9, 0, 9), nan=10).astype(int)


def assess(homology: Homology, table: NDArray[Any], sequences: Sequences) -> Alignment:
    rows = spell(table, sequences.residues, homology.open_ends)
    return Alignment(dict(zip(sequences.names, rows, strict=True)), *homology.accuracy(table))


def best_table(
    homology: Homology, draws: Sequence[NDArray[Any]], groups: Sequence[int]
) -> NDArray[Any]:
    """The annealed alignment, or one of some draws if that is better, refined."""

    def accuracy(table: NDArray[Any]) -> float:
        return homology.accuracy(table).overall

    def ordered(table: NDArray[Any]) -> NDArray[Any]:
        """Put columns whose order is free where the draws have them. Otherwise a read's unpaired
        first residue could lie far out, and unread cells pass for gaps."""
        if not homology.open_ends:
            return table
        return in_order(table, np.mean([np.nonzero(draw >= 0)[1] for draw in draws], axis=0))

    drawn = max(draws, key=accuracy)
    start = max(ordered(anneal(homology, drawn)), drawn, key=accuracy)
    return ordered(refine(homology, start, groups))
