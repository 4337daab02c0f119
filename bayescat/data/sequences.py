"""Named sequences, as they are once read and checked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayescat.data.alphabet import Alphabet
from bayescat.data.names import match_headers
from bayescat.data.oddities import Oddity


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
    oddities: tuple[Oddity, ...] = field(default=(), compare=False)
    masked: tuple[Masked, ...] = field(default=(), compare=False)
    codes: tuple[int, ...] = field(default=(), compare=False)  # genetic, that the file declares
    had_question_marks: bool = field(default=False, compare=False)  # inside a sequence

    def encoded(self) -> list[NDArray[np.int64]]:
        return [self.alphabet.encode(residues) for residues in self.residues]

    @property
    def set_aside(self) -> list[str]:
        return [oddity.sequence for oddity in self.oddities if oddity.is_set_aside]

    def renamed(self, names: Mapping[str, str]) -> "Sequences":
        """A name that is not in the mapping stays."""

        def new(name: str) -> str:
            return names.get(name, name)

        return replace(
            self,
            names=tuple(map(new, self.names)),
            oddities=tuple(odd._replace(sequence=new(odd.sequence)) for odd in self.oddities),
            masked=tuple(mask._replace(sequence=new(mask.sequence)) for mask in self.masked),
        )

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
        if len(set(renamed)) < len(renamed):
            return self
        return self.renamed(dict(zip(self.names, renamed, strict=True)))
