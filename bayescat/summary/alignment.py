"""An alignment with its accuracy under the posterior."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayescat.inputs.sequences import Sequences
from bayescat.model.lineage import Lineage, spell_alignment
from bayescat.store.reader import Reader
from bayescat.summary.annealing import anneal, refine
from bayescat.summary.draws import each_state
from bayescat.summary.homology import Homology

_STARTING_DRAWS = 5  # of each run


@dataclass(frozen=True)
class Alignment:
    """A residue's accuracy is the chance that its pairing with another sequence, to a residue or
    to a gap, is right, averaged over the other sequences. A gap's is the chance that a residue in
    its column really faces a gap there."""

    rows: dict[str, str]
    accuracy: NDArray[np.float64]  # [sequence, column]
    column_accuracy: NDArray[np.float64]
    expected_accuracy: float  # the mean over residues


def assess(homology: Homology, table: NDArray[Any], sequences: Sequences) -> Alignment:
    rows = dict(zip(sequences.names, spell_alignment(table, sequences.residues), strict=True))
    return Alignment(rows, *homology.accuracy(table))


def best_table(reader: Reader, homology: Homology, groups: Sequence[int]) -> NDArray[Any]:
    """The annealed alignment, or a draw if one is better, refined."""

    def accuracy(table: NDArray[Any]) -> float:
        return homology.accuracy(table).overall

    drawn = max(
        (Lineage(s).alignment() for s in each_state(reader, most=_STARTING_DRAWS)), key=accuracy
    )
    return refine(homology, max(anneal(homology, drawn), drawn, key=accuracy), groups)
