"""Alphabets: the states of the substitution model, and the letters that stand for sets of them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Alphabet:
    name: str
    states: str
    letters: dict[str, str]  # letter -> the states that it allows

    def meanings(self) -> NDArray[np.float64]:
        """[letter, state]: 1 where the letter allows the state."""
        sets = self.letters.values()
        return np.array([[state in allowed for state in self.states] for allowed in sets], float)

    def encode(self, residues: str) -> NDArray[np.int64]:
        numbers = {letter: number for number, letter in enumerate(self.letters)}
        return np.array([numbers[letter] for letter in residues], np.int64)


_IUPAC = {
    "A": "A", "C": "C", "G": "G", "T": "T", "U": "T",
    "R": "AG", "Y": "CT", "S": "CG", "W": "AT", "K": "GT", "M": "AC",
    "B": "CGT", "D": "AGT", "H": "ACT", "V": "ACG", "N": "ACGT",
}  # fmt: skip
DNA = Alphabet("dna", "ACGT", _IUPAC)
RNA = Alphabet("rna", "ACGT", _IUPAC)
ALPHABETS = {alphabet.name: alphabet for alphabet in (DNA, RNA)}
