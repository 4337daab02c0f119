"""Sequences as arrays of letters, and their local alignments, which Opal finds."""

import functools
import math
import string
from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import NDArray

from bayescat.data.alphabet import DNA, PROTEIN, Alphabet
from bayescat.data.codons import Codons

if TYPE_CHECKING:
    from pyopal import Aligner

Letters = NDArray[np.uint8]  # states from 0; the number after the last is any unknown residue
Algorithm = Literal["sw", "nw"]  # Smith and Waterman's local, or Needleman and Wunsch's global

NAT = 4  # scores are log odds of kinship against chance, in units of which so many make a nat
_INHERITED = 0.55  # the share of bases that are taken to be unchanged, for 66% identity
_LONGEST_UNIT, _LEAST_REPEATED = 6, 12  # of a tandem repeat, and its residues after the first unit
_LEAST_REPEATED_ACIDS = 6
_PIN, _PIN_SCORE = 4, 25  # letters, each of this score, that hold an alignment's start in place
_SYMBOLS = np.frombuffer(string.ascii_uppercase.encode(), np.uint8)


def other_strand(bases: Letters) -> Letters:
    return np.array([3, 2, 1, 0, 4], np.uint8)[bases[::-1]]


def chance(first: int, second: int) -> float:
    """In nats, a score that unrelated sequences of these lengths seldom pass."""
    return math.log(max(first * second, 1))


def words(letters: Letters, size: int, states: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The words without an unknown letter, as numbers, and where they start."""
    count = max(len(letters) - size + 1, 0)
    numbers, known = np.zeros(count, np.int64), np.ones(count, bool)
    for offset in range(size):
        piece = letters[offset : offset + count]
        numbers = numbers * states + piece
        known &= piece < states
    return numbers[known], np.flatnonzero(known)


class Scoring:
    """For one locus. Codons are compared as amino acids, and a common base counts for less."""

    def __init__(self, residues: Sequence[str], alphabet: Alphabet) -> None:
        self.nucleotides = alphabet is not PROTEIN and not isinstance(alphabet, Codons)
        states = DNA.states if self.nucleotides else PROTEIN.states
        self.states = len(states)
        numbers = np.full(128, self.states, np.uint8)
        numbers[list(states.encode())] = range(self.states)
        if self.nucleotides:
            numbers[ord("U")] = numbers[ord("T")]
        texts = (alphabet.pictured(row).encode() for row in residues)
        self.letters: list[Letters] = [numbers[np.frombuffer(text, np.uint8)] for text in texts]
        self.matrix = np.full((self.states + 2, self.states + 2), -1, np.int8)
        self.matrix[:-2, :-2] = _base_scores(self.letters) if self.nucleotides else _blosum()
        self.matrix[-1, -1] = _PIN_SCORE

    def without_repeats(self, letters: Letters) -> Letters:
        """With tandem repeats made unknown, since unrelated sequences often share them."""
        least = _LEAST_REPEATED if self.nucleotides else _LEAST_REPEATED_ACIDS
        masked = letters.copy()
        for unit in range(1, _LONGEST_UNIT + 1):
            repeats = np.concatenate(([False], letters[unit:] == letters[:-unit], [False]))
            runs = np.flatnonzero(repeats[1:] != repeats[:-1]).reshape(-1, 2)
            for start, stop in runs[runs[:, 1] - runs[:, 0] >= least]:
                masked[start : stop + unit] = self.states
        return masked

    def known(self, letters: Letters) -> int:
        return int(np.count_nonzero(letters < self.states))

    def scores(
        self, query: Letters, targets: Sequence[Letters], algorithm: Algorithm = "sw"
    ) -> NDArray[np.float64]:
        """Of the best alignments, in nats. Thirty targets take about as long as one."""
        return np.array([score for score, _, _ in self._align(query, targets, algorithm)])

    def best_end(self, query: Letters, target: Letters) -> tuple[float, int, int]:
        """The best local alignment's score, and where it stops in each."""
        return self._align(query, [target])[0]

    def reach(self, query: Letters, target: Letters) -> tuple[int, int]:
        """How far into each the best alignment goes that starts where they both start."""
        pin = np.full(_PIN, self.states + 1, np.uint8)
        _, *stops = self.best_end(np.concatenate((pin, query)), np.concatenate((pin, target)))
        return max(stops[0] - _PIN, 0), max(stops[1] - _PIN, 0)

    def _align(
        self, query: Letters, targets: Sequence[Letters], algorithm: Algorithm = "sw"
    ) -> list[tuple[float, int, int]]:
        from pyopal import Database

        if not len(query):
            return [(0.0, 0, 0)] * len(targets)
        texts = Database([_SYMBOLS[target].tobytes() for target in targets], self._aligner.alphabet)
        found = self._aligner.align(
            _SYMBOLS[query].tobytes(), texts, mode="end", algorithm=algorithm
        )
        return [
            (end.score / NAT, end.query_end + 1, end.target_end + 1) if end.score else (0.0, 0, 0)
            for end in found
        ]

    @functools.cached_property
    def _aligner(self) -> "Aligner":
        from pyopal import Aligner
        from scoring_matrices import ScoringMatrix

        matrix = ScoringMatrix(self.matrix.tolist(), string.ascii_uppercase[: len(self.matrix)])
        opening, extension = (18, 2) if self.nucleotides else (12, 1)
        return Aligner(matrix, gap_open=opening, gap_extend=extension)


def _base_scores(sequences: Sequence[Letters]) -> NDArray[np.float64]:
    """Under F81, with frequencies that are the same on both strands."""
    counts = np.sum([np.bincount(bases, minlength=5)[:4] for bases in sequences], axis=0) + 10
    shares = (counts + counts[::-1]) / (2 * counts.sum())
    scores: NDArray[np.float64] = np.log(np.diag(_INHERITED / shares) + 1 - _INHERITED)
    return np.round(NAT * scores)


@functools.cache
def _blosum() -> NDArray[np.float64]:
    """With gaps, a unit of BLOSUM62 is worth about a quarter of a nat."""
    from scoring_matrices import ScoringMatrix

    return np.array(ScoringMatrix.from_name("BLOSUM62").shuffle(PROTEIN.states))
