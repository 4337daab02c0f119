"""Named, unaligned sequences, from a file or from Python."""

import os
import re
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from bayescat.errors import InputError
from bayescat.inputs.alphabet import ALPHABETS, PROTEIN, Alphabet, detect_alphabet, share
from bayescat.inputs.formats import Record, check_count, read_records
from bayescat.inputs.suspects import find_suspects
from bayescat.inputs.text import read_text

MOST_RESIDUES, MOST_RESIDUES_IN_ALL = 50_000, 5_000_000
UNKNOWN_CHOICES = ("residue", "gap")
Source = str | os.PathLike[str] | Mapping[str, str]
Note = Callable[[str], None]
_GAPS = str.maketrans(".~", "--")
_CAPITALS = str.maketrans("abcdefghijklmnopqrstuvwxyz", "ABCDEFGHIJKLMNOPQRSTUVWXYZ")


@dataclass(frozen=True)
class Sequences:
    names: tuple[str, ...]
    residues: tuple[str, ...]
    alphabet: Alphabet

    def encoded(self) -> list[NDArray[np.int64]]:
        return [self.alphabet.encode(residues) for residues in self.residues]


def load_sequences(
    source: Source,
    note: Note = lambda _message: None,
    alphabet: str | None = None,
    unknown: str | None = None,
) -> Sequences:
    rows = load_rows(source, note, alphabet, unknown)
    residues = tuple(row.replace("-", "") for row in rows.residues)
    sequences = Sequences(rows.names, residues, rows.alphabet)
    if residues != rows.residues:
        note(f"{_origin(source)}: gaps were dropped, since the alignment is inferred.")
    for warning in find_suspects(sequences.names, residues, rows.alphabet):
        note(f"Warning: {warning}")
    return sequences


def load_rows(
    source: Source, note: Note, alphabet: str | None, unknown: str | None, blanks: bool = False
) -> Sequences:
    """Checked sequences that still have their gaps, as '-'. `blanks` allows rows of gaps alone."""
    if alphabet not in (None, *ALPHABETS):
        raise InputError(f"--alphabet must be one of {', '.join(ALPHABETS)}, not {alphabet!r}")
    if unknown not in (None, *UNKNOWN_CHOICES):
        raise InputError(f"--unknown must be residue or gap, not {unknown!r}")
    text = "" if isinstance(source, Mapping) else read_text(Path(source), note)

    def remark(message: str) -> None:
        note(f"{_origin(source)}: {message}.")

    try:
        if isinstance(source, Mapping):
            records = [Record(str(name), str(letters)) for name, letters in source.items()]
        else:
            records = read_records(text, remark)
        rows = _interpret(records, ALPHABETS.get(alphabet or ""), unknown, remark)
        for name, row in zip(rows.names, rows.residues, strict=True):
            if not blanks and not row.strip("-"):
                raise InputError(f"sequence {name!r} has no residues")
        return rows
    except InputError as error:
        raise InputError(f"{_origin(source)}: {error}") from None


def _origin(source: Source) -> str:
    return "the sequences" if isinstance(source, Mapping) else os.fspath(source)


def _names(records: list[Record]) -> list[str]:
    check_count(len(records))
    uses = Counter(record.name for record in records)
    names = [(r.header or r.name) if uses[r.name] > 1 else r.name for r in records]
    for number, name in enumerate(names, 1):
        if not name.strip():
            raise InputError(f"sequence {number} has no name")
        if not name.isprintable():
            raise InputError(f"the name {name!r} holds a control character")
    if len(names) < 2:
        raise InputError(f"at least two sequences are needed, and it has {len(names)}")
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise InputError(f"{count} sequences are named {name!r}; names must differ")
    return names


def _tidy(name: str, letters: str) -> str:
    """Without spaces and position numbers, and with '?' at the ends taken as padding."""
    if len(letters) > 20 * MOST_RESIDUES:
        raise InputError(f"sequence {name!r} is far above the limit of {MOST_RESIDUES:,} residues")
    row = re.sub(r"[\s0-9]+", "", letters).translate(_GAPS).translate(_CAPITALS)
    start = len(row) - len(row.lstrip("-?"))
    core = row[start:].rstrip("-?")
    return ("-" * start + core).ljust(len(row), "-")


def _interpret(
    records: list[Record], chosen: Alphabet | None, unknown: str | None, remark: Note
) -> Sequences:
    names = _names(records)
    rows = [_tidy(name, record.letters) for name, record in zip(names, records, strict=True)]
    everything = re.sub(r"[-?]", "", "".join(rows))
    if len(everything) > MOST_RESIDUES_IN_ALL:
        raise InputError(f"it has more than the limit of {MOST_RESIDUES_IN_ALL:,} residues in all")
    alphabet = chosen or detect_alphabet(everything)
    if alphabet is not PROTEIN and "X" in everything:
        remark("X was read as N")
    rows = [_checked(*pair, alphabet, unknown) for pair in zip(names, rows, strict=True)]
    if alphabet is PROTEIN and not chosen:
        for name, row in zip(names, rows, strict=True):
            if len(row) - row.count("-") >= 30 and share(row, "ACGTUN-") > 0.99:
                raise InputError(
                    f"sequence {name!r} looks like DNA among proteins. If it is a protein, "
                    "give --alphabet protein"
                )
    return Sequences(tuple(names), tuple(rows), alphabet)


def _checked(name: str, row: str, alphabet: Alphabet, unknown: str | None) -> str:
    # NEXUS writes a set of states in braces. Its code is a nucleotide's unless this is protein.
    row = re.sub(r"\{([A-Z])\}", "X" if alphabet is PROTEIN else r"\1", row)
    if alphabet is PROTEIN:
        row = re.sub(r"\*(?=-*$)", "-", row)  # a closing stop codon
    else:
        row = alphabet.spell(row).replace("X", "N")
    if unknown:
        row = row.replace("?", alphabet.unknown if unknown == "residue" else "-")
    residues = row.replace("-", "")
    if len(residues) > MOST_RESIDUES:
        raise InputError(
            f"sequence {name!r} has {len(residues):,} residues; the limit is {MOST_RESIDUES:,}"
        )
    if strays := set(residues) - alphabet.letters.keys():
        place = min(map(residues.index, strays))
        where = f"sequence {name!r} has {residues[place]!r} at residue {place + 1}"
        if residues[place] == "?":
            raise InputError(
                f"{where}, which may be a residue or a gap. Say which with --unknown residue "
                "or --unknown gap"
            )
        raise InputError(f"{where}, which is not a code of the {alphabet.name} alphabet")
    return row
