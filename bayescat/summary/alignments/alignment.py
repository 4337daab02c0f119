"""An alignment with its accuracy under the posterior."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayescat.data.alphabet import Alphabet, as_codes, as_text
from bayescat.data.sequences import Sequences
from bayescat.errors import InputError
from bayescat.summary.alignments.annealing import anneal, refine
from bayescat.summary.alignments.homology import Homology
from bayescat.summary.alignments.ordering import in_order
from bayescat.summary.draws.holes import with_letters, without_letters
from bayescat.summary.draws.reads import spell


@dataclass(frozen=True)
class Alignment:
    """A residue's accuracy is the chance that its pairing with another sequence, to a residue or
    to a gap, is right, averaged over the other sequences. A gap's is the chance that a residue in
    its column really faces a gap there. With `ends = "open"`, cells beyond a read are '?', and
    their accuracy is NaN, as it is across a hole. A column of codons has three letters in `rows`.
    `converged` is set by `bayescat.align` alone, and says whether its runs agreed on it."""

    rows: dict[str, str]
    accuracy: NDArray[np.float64]  # [sequence, column]
    column_accuracy: NDArray[np.float64]
    expected_accuracy: float  # the mean over residues
    converged: bool | None = None


def shades(accuracy: NDArray[np.float64]) -> NDArray[np.int64]:
    """In whole tenths, up to 9, and 10 beyond a read."""
    return np.nan_to_num(np.clip(accuracy * 10 + 1e-9, 0, 9), nan=10).astype(int)


def assess(homology: Homology, table: NDArray[Any], sequences: Sequences) -> Alignment:
    rows = map(sequences.alphabet.written, spell(table, sequences.residues, homology.open_ends))
    return Alignment(dict(zip(sequences.names, rows, strict=True)), *homology.accuracy(table))


def with_set_aside(alignment: Alignment, sequences: Sequences) -> Alignment:
    """Each sequence that was set aside, in columns of its own, whose accuracy is given as 0."""
    for oddity in (oddity for oddity in sequences.oddities if oddity.is_set_aside):
        width = max(map(len, alignment.rows.values()))
        rows = {name: row + "-" * len(oddity.residues) for name, row in alignment.rows.items()}
        added = len(sequences.alphabet.read(oddity.residues))
        alignment = replace(
            alignment,
            rows=rows | {oddity.sequence: "-" * width + oddity.residues},
            accuracy=np.pad(alignment.accuracy, ((0, 1), (0, added)), constant_values=np.nan),
            column_accuracy=np.pad(alignment.column_accuracy, (0, added)),
        )
    return alignment


def check_gap_weight(gap_weight: Any) -> float:
    if isinstance(gap_weight, bool) or not (
        isinstance(gap_weight, Real) and 0 <= float(gap_weight) < np.inf
    ):
        raise InputError(f"the gap weight must be a number from 0, not {gap_weight!r}")
    return float(gap_weight)


def masked(alignment: Alignment, least: float, alphabet: Alphabet) -> dict[str, str]:
    """With the residues of less accurate columns unknown, so that every position stays."""
    unsure, rows = alignment.column_accuracy < least, {}
    for name, row in alignment.rows.items():
        codes = as_codes(alphabet.read(row))
        hidden = unsure & ~np.isin(codes, as_codes("-?"))
        rows[name] = alphabet.written(as_text(np.where(hidden, as_codes(alphabet.unknown), codes)))
    return rows


def best_table(
    homology: Homology,
    draws: Sequence[NDArray[Any]],
    groups: Sequence[int],
    gap_weight: float = 1.0,
    partly_read: bool = False,
) -> NDArray[Any]:
    """The annealed alignment, or one of some draws if that is better, refined.

    The letters of holes take no part, and are put in last.
    """

    def accuracy(table: NDArray[Any]) -> float:
        return homology.accuracy(table, gap_weight).overall

    def ordered(table: NDArray[Any]) -> NDArray[Any]:
        """Put columns whose order is free where the draws have them. Otherwise a read's unpaired
        first residue could lie far out, and unread cells pass for gaps."""
        if not (partly_read or homology.open_ends):
            return table
        return in_order(table, np.mean([np.nonzero(draw >= 0)[1] for draw in draws], axis=0))

    drawn = max(draws, key=accuracy)
    annealed = without_letters(anneal(homology, drawn, gap_weight), homology.holes)
    start = max(ordered(annealed[:, (annealed >= 0).any(axis=0)]), drawn, key=accuracy)
    return with_letters(ordered(refine(homology, start, groups, gap_weight)), homology.holes)
