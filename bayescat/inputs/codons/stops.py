"""Ends of genes that are not plain stop codons: cut short, or followed by padding or more stops."""

from dataclasses import replace

from bayescat.data.codons import STOP, Codons, is_mitochondrial
from bayescat.data.sequences import Sequences
from bayescat.errors import Note
from bayescat.inputs.codons.frames import translate_frames
from bayescat.inputs.sequences.loading import MISSING_BASE

_INCOMPLETE_STOPS = ("T", "TA")  # which the poly-A tail completes


def _surplus(sequence: str, alphabet: Codons) -> tuple[int, bool]:
    """How many of the last letters are no codons, and whether they begin with part of a stop."""
    core = sequence.rstrip("N")
    while alphabet.pictured(alphabet.read(core[-6:].replace(MISSING_BASE, "N"))) == 2 * STOP:
        core = core[:-3]
    for frame, protein in enumerate(translate_frames(core.replace(MISSING_BASE, "N"), alphabet)):
        if STOP not in protein[:-1]:
            rest = core[frame + 3 * len(protein) :]
            if protein.endswith(STOP):
                return (len(sequence) - len(core)) * (not rest), False
            cut = rest in _INCOMPLETE_STOPS and is_mitochondrial(alphabet.genetic_code)
            return (len(sequence) - len(core) + len(rest)) * cut, cut
    return 0, False


def _blanked(row: str, count: int) -> str:
    places = [place for place, letter in enumerate(row) if letter != "-"]
    return row[: places[-count]].ljust(len(row), "-") if count else row


def trim_ends(rows: Sequences, alphabet: Codons, note: Note) -> Sequences:
    """Still as nucleotides, and still aligned if they were."""
    found = [_surplus(row.replace("-", ""), alphabet) for row in rows.residues]
    for incomplete, what in (
        (True, "the final T or TA of {} was dropped, as an incomplete stop codon"),
        (False, "what follows the first closing stop codon of {} was dropped, as padding"),
    ):
        pairs = zip(rows.names, found, strict=True)
        if names := [name for name, (count, cut) in pairs if count and cut == incomplete]:
            note(what.format(repr(names[0]) + f" and {len(names) - 1} more" * (len(names) > 1)))
    blanked = (_blanked(row, surplus[0]) for row, surplus in zip(rows.residues, found, strict=True))
    return replace(rows, residues=tuple(blanked))
