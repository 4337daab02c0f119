"""Alphabets: the states of the substitution model, and the letters that stand for sets of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Alphabet:
    """There is one of each, on every rank."""

    name: str
    states: str
    letters: dict[str, str]  # letter -> the states that it allows

    def __reduce__(self) -> str | tuple[Any, ...]:
        return self.name.upper()

    def meanings(self) -> NDArray[np.float64]:
        """[letter, state]: 1 where the letter allows the state."""
        return self._meanings

    @cached_property
    def _meanings(self) -> NDArray[np.float64]:
        sets = self.letters.values()
        return np.array([[state in allowed for state in self.states] for allowed in sets], float)

    @property
    def title(self) -> str:
        return self.name

    @property
    def state_names(self) -> Sequence[str]:
        return self.spell(self.states)

    def written(self, row: str) -> str:
        """As files have it."""
        return row

    def read(self, text: str) -> str:
        """The inverse of `written`."""
        return text

    def pictured(self, row: str) -> str:
        """With one familiar letter for each residue."""
        return row

    @property
    def unknown(self) -> str:
        return "X" if self.name == "protein" else "N"

    def spell(self, residues: str) -> str:
        """With U or T, as this alphabet has it."""
        old, new = {"dna": ("U", "T"), "rna": ("T", "U")}.get(self.name, ("X", "X"))
        return residues.replace(old, new)

    def encode(self, residues: str) -> NDArray[np.int64]:
        return np.array([self._numbers[letter] for letter in residues], np.int64)

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {letter: number for number, letter in enumerate(self.letters)}


def as_codes(row: str) -> NDArray[np.uint16]:
    return np.frombuffer(row.encode("utf-16-le"), "<u2")


def as_text(codes: NDArray[np.uint16]) -> str:
    return codes.tobytes().decode("utf-16-le")


_IUPAC = {
    "A": "A", "C": "C", "G": "G", "T": "T", "U": "T",
    "R": "AG", "Y": "CT", "S": "CG", "W": "AT", "K": "GT", "M": "AC",
    "B": "CGT", "D": "AGT", "H": "ACT", "V": "ACG", "N": "ACGT",
}  # fmt: skip
DNA = Alphabet("dna", "ACGT", _IUPAC)
RNA = Alphabet("rna", "ACGT", _IUPAC)
_AMINO_ACIDS = "ARNDCQEGHILKMFPSTWYV"
# Selenocysteine and pyrrolysine are outside every published matrix, so they count as unknown.
_AMBIGUOUS = {"B": "DN", "Z": "EQ", "J": "IL", **dict.fromkeys("XUO", _AMINO_ACIDS)}
PROTEIN = Alphabet("protein", _AMINO_ACIDS, {acid: acid for acid in _AMINO_ACIDS} | _AMBIGUOUS)
ALPHABETS = {alphabet.name: alphabet for alphabet in (DNA, RNA, PROTEIN)}


def share(residues: str, letters: str) -> float:
    return sum(map(residues.count, letters)) / max(len(residues), 1)


def detect_alphabet(residues: str) -> Alphabet:
    """Protein needs many letters that are no nucleotide code, so a few strays do not make it."""
    if share(residues, "EFILPQ") > 0.05 and share(residues, "ACGTUN") < 0.75:
        return PROTEIN
    return RNA if residues.count("U") > residues.count("T") else DNA
