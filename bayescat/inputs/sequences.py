"""Unaligned sequences, from a FASTA file or from Python."""

import io
import os
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from bayescat.errors import InputError
from bayescat.inputs.alphabet import DNA, RNA, Alphabet
from bayescat.inputs.text import read_text

_WITHOUT_GAPS = str.maketrans("", "", "-.~")


@dataclass(frozen=True)
class Sequences:
    names: tuple[str, ...]
    residues: tuple[str, ...]
    alphabet: Alphabet

    def encoded(self) -> list[NDArray[np.int64]]:
        return [self.alphabet.encode(residues) for residues in self.residues]


def load_sequences(
    source: str | os.PathLike[str] | Mapping[str, str], note: Callable[[str], None] = print
) -> Sequences:
    if isinstance(source, Mapping):
        return _checked(source.items(), "the sequences", note)
    return _checked(_read_fasta(Path(source)), os.fspath(source), note)


def _read_fasta(path: Path) -> list[tuple[str, str]]:
    from Bio.SeqIO.FastaIO import SimpleFastaParser  # slow to import, and one rank reads

    text = read_text(path)
    records = list(SimpleFastaParser(io.StringIO(text, newline=None)))
    if not records:
        raise InputError(f"{path}: no FASTA records; each must begin with a line like '>name'")
    return [((header.split() or [""])[0], residues) for header, residues in records]


def _checked(
    records: Iterable[tuple[str, str]], origin: str, note: Callable[[str], None]
) -> Sequences:
    names, sequences, had_gaps = [], [], False
    for number, (name, given) in enumerate(records, 1):
        if not isinstance(name, str) or not name:
            raise InputError(f"{origin}: sequence {number} has no name")
        letters = "".join(str(given).split())
        residues = letters.translate(_WITHOUT_GAPS)
        had_gaps |= residues != letters
        _check_letters(residues, f"{origin}: sequence {name!r}")
        names.append(name)
        sequences.append(residues.upper())
    if len(names) < 2:
        raise InputError(f"{origin}: at least two sequences are needed, and there are {len(names)}")
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise InputError(f"{origin}: {count} sequences are named {name!r}; names must differ")
    if had_gaps:
        note(f"{origin}: gaps dropped, since the alignment is inferred.")
    joined = "".join(sequences)
    if joined.count("U") > joined.count("T"):
        return Sequences(tuple(names), tuple(s.replace("T", "U") for s in sequences), RNA)
    return Sequences(tuple(names), tuple(s.replace("U", "T") for s in sequences), DNA)


def _check_letters(residues: str, where: str) -> None:
    if not residues:
        raise InputError(f"{where} has no residues")
    allowed = "".join(DNA.letters)
    if strays := set(residues) - set(allowed + allowed.lower()):
        place = min(map(residues.index, strays))
        raise InputError(
            f"{where} has {residues[place]!r} at residue {place + 1}, "
            "which is not an IUPAC code for DNA or RNA"
        )
