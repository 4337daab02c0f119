"""Codon alphabets. Inside the package a codon is one character, and so a residue like others."""

import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

from bayescat.data.alphabet import ALPHABETS, DNA, Alphabet
from bayescat.errors import InputError

CODON, BASES, STOP = "codon", "ACGT", "*"
ALPHABET_NAMES = (*ALPHABETS, CODON)
_CODES = DNA.letters.keys() - {"U"}
_FIRST_LETTER = 0x4E00  # from here on, thousands of characters have no case and are not spaces
TRIPLETS = {
    "".join(codes): chr(number)
    for number, codes in enumerate(itertools.product(sorted(_CODES), repeat=3), _FIRST_LETTER)
} | {"---": "-", "???": "?"}
_WRITTEN = {ord(letter): triplet for triplet, letter in TRIPLETS.items()}


def is_transition(one: str, other: str) -> bool:
    return {one, other} in ({"A", "G"}, {"C", "T"})


@dataclass(frozen=True, eq=False)
class Codons(Alphabet):
    """The states are the sense codons. A triplet that can only be a stop is no letter."""

    genetic_code: int
    triplets: tuple[str, ...]  # of the states
    amino_acids: str

    def __reduce__(self) -> tuple[Any, ...]:
        return codons, (self.genetic_code,)

    @property
    def unknown(self) -> str:
        return TRIPLETS["NNN"]

    @property
    def title(self) -> str:
        return f"{self.name}, code {self.genetic_code}"

    @property
    def state_names(self) -> Sequence[str]:
        return self.triplets

    def written(self, row: str) -> str:
        return row.translate(_WRITTEN)

    def read(self, text: str) -> str:
        """Whole triplets only. One that is partly a gap is partly unknown."""
        pieces = (text[place : place + 3] for place in range(0, len(text) - 2, 3))
        return "".join(TRIPLETS.get(piece) or TRIPLETS[piece.replace("-", "N")] for piece in pieces)

    def pictured(self, row: str) -> str:
        return row.translate(self._translation)

    @functools.cached_property
    def _translation(self) -> dict[int, str]:
        acids = dict(zip(self.states, self.amino_acids, strict=True))
        table = {}
        for letter in set(TRIPLETS.values()) - set("-?"):
            meant = {acids[state] for state in self.letters.get(letter, "")} or {STOP}
            table[ord(letter)] = meant.pop() if len(meant) == 1 else "X"
        return table

    @functools.cached_property
    def pairs(self) -> list[tuple[int, int, list[int]]]:
        """Each pair of states, and the positions at which they differ."""
        return [
            (one, other, [k for k in range(3) if first[k] != second[k]])
            for (one, first), (other, second) in itertools.combinations(enumerate(self.triplets), 2)
        ]


def genetic_codes() -> dict[int, dict[str, str]]:
    """NCBI's, by number: the amino acid of each sense codon. One that is also a stop is sense."""
    from Bio.Data.CodonTable import unambiguous_dna_by_id

    return {number: table.forward_table for number, table in unambiguous_dna_by_id.items()}


def stop_codons(genetic_code: int) -> list[str]:
    """With those that are stops only at a gene's end, as TGA is in code 27."""
    from Bio.Data.CodonTable import unambiguous_dna_by_id

    return list(unambiguous_dna_by_id[genetic_code].stop_codons)


def is_mitochondrial(genetic_code: int) -> bool:
    from Bio.Data.CodonTable import unambiguous_dna_by_id

    return "Mitochondrial" in str(unambiguous_dna_by_id[genetic_code].names)


@functools.cache
def codons(genetic_code: int) -> Codons:
    acids = genetic_codes()[genetic_code]
    triplets = tuple(sorted(acids))
    letters = {}
    for triplet, letter in TRIPLETS.items():
        meant = map("".join, itertools.product(*(DNA.letters.get(code, "") for code in triplet)))
        if allowed := "".join(TRIPLETS[codon] for codon in meant if codon in acids):
            letters[letter] = allowed
    states, amino_acids = ("".join(map(table.__getitem__, triplets)) for table in (TRIPLETS, acids))
    return Codons(CODON, states, letters, genetic_code, triplets, amino_acids)


def alphabet_named(name: str, genetic_code: Any = None) -> Alphabet:
    if name not in ALPHABET_NAMES:
        raise InputError(f"--alphabet must be one of {', '.join(ALPHABET_NAMES)}, not {name!r}")
    if name != CODON:
        return ALPHABETS[name]
    number, known = 1 if genetic_code is None else genetic_code, sorted(genetic_codes())
    if isinstance(number, bool) or not isinstance(number, Integral) or number not in known:
        listed = ", ".join(map(str, known))
        raise InputError(f"the genetic code must be one of NCBI's, {listed}; not {number!r}")
    return codons(int(number))
