"""Named sequences, as they are once read and checked."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayescat.data.alphabet import Alphabet
from bayescat.data.names import match_headers


class Masked(NamedTuple):
    """Codons that were made unknown, by their nucleotides in the input, from 1."""

    sequence: str
    start: int
    end: int
    cause: str

    def __str__(self) -> str:
        return f"{self.sequence} {self.start}-{self.end} ({self.cause})"


@dataclass(frozen=True)
class Sequences:
    names: tuple[str, ...]
    residues: tuple[str, ...]
    alphabet: Alphabet
    # Known when read from a file: each whole header, and whether the file itself had gaps.
    headers: tuple[str, ...] = field(default=(), compare=False)
    had_gaps: bool = field(default=False, compare=False)
    partial: bool = field(default=False, compare=False)  # an end cuts a codon, or is marked < or >
    masked: tuple[Masked, ...] = field(default=(), compare=False)
    codes: tuple[int, ...] = field(default=(), compare=False)  # genetic, that the file declares
    had_question_marks: bool = field(default=False, compare=False)  # inside a sequence

    def encoded(self) -> list[NDArray[np.int64]]:
        return [self.alphabet.encode(residues) for residues in self.residues]

    def known_as(self, names: Sequence[str]) -> "Sequences":
        """With those of `names`, such as a store's, that the same headers have given elsewhere."""
        headers = self.headers or self.names
        free = set(names) - set(self.names)
        whole = match_headers(headers, sorted(free))
        words = [header.partition(" ")[0] for header in headers]
        renamed = [
            name
            if name in names
            else whole.get(header) or (word if word in free and words.count(word) == 1 else name)
            for name, header, word in zip(self.names, headers, words, strict=True)
        ]
        return replace(self, names=tuple(renamed)) if len(set(renamed)) == len(renamed) else self
