"""From a locus's nucleotides to its codons, with all that is checked on the way."""

from dataclasses import replace

from bayescat.data.codons import STOP, Codons, codons, genetic_codes
from bayescat.data.names import first_few
from bayescat.data.sequences import Sequences
from bayescat.errors import InputError, Note
from bayescat.inputs.codons.frames import read_aligned, read_unaligned, translate_frames
from bayescat.inputs.codons.frameshifts import mask_end_frameshifts
from bayescat.inputs.codons.masking import mask_aligned, mask_unaligned
from bayescat.inputs.codons.stops import trim_ends
from bayescat.inputs.sequences.loading import MISSING_BASE

_SHORTEST_JUDGED = 150  # nucleotides; a shorter frame is often open by chance
_MOST_NAMED = 5


def declared_alphabet(rows: Sequences, chosen: Codons, given: bool, note: Note) -> Codons:
    """The genetic code that the file declares, unless one was `given`."""
    tables = genetic_codes()
    differing = [code for code in rows.codes if tables.get(code) != tables[chosen.genetic_code]]
    if not differing:
        return chosen
    if given:
        note(f"it declares genetic code {differing[0]}, but code {chosen.genetic_code} is used")
        return chosen
    if differing[0] not in tables or any(tables.get(c) != tables[differing[0]] for c in rows.codes):
        listed = " and ".join(map(str, rows.codes))
        raise InputError(f"it declares genetic code {listed}; choose one with --genetic-code")
    note(f"genetic code {differing[0]} is used, as its /transl_table says")
    return codons(differing[0])


def _without_marks(rows: Sequences, note: Note) -> Sequences:
    if not (
        marked := [
            n for n, row in zip(rows.names, rows.residues, strict=True) if MISSING_BASE in row
        ]
    ):
        return rows
    note(f"each '!', MACSE's mark of a frameshift, was read as N, in {first_few(marked)}")
    return replace(rows, residues=tuple(row.replace(MISSING_BASE, "N") for row in rows.residues))


def _other_open_frame(nucleotides: list[str], alphabet: Codons) -> int | None:
    """One with no stop in any sequence, where no start or stop codon speaks for the first."""
    if max(map(len, nucleotides)) < _SHORTEST_JUDGED:
        return None
    frames = [translate_frames(gene, alphabet) for gene in nucleotides]
    if any(proteins[0].startswith("M") or proteins[0].endswith(STOP) for proteins in frames):
        return None
    clean = [all(STOP not in proteins[frame][:-1] for proteins in frames) for frame in range(3)]
    return next((frame for frame in (1, 2) if clean[0] and clean[frame]), None)


def read_codons(
    rows: Sequences, alphabet: Codons, fixed: bool, ends: str, mask: bool, note: Note, warn: Note
) -> Sequences:
    nucleotides = [row.replace("-", "").replace(MISSING_BASE, "N") for row in rows.residues]
    rows = trim_ends(rows, alphabet, note)
    rows = rows if fixed else mask_end_frameshifts(rows, alphabet, ends, warn)
    if mask:
        rows = mask_aligned(rows, alphabet) if fixed else mask_unaligned(rows, alphabet, ends)
        if rows.masked:
            places = first_few(list(map(str, rows.masked)), _MOST_NAMED)
            note(f"these nucleotides became unknown codons: {places}")
    rows = _without_marks(rows, note)
    if fixed:
        return read_aligned(rows, alphabet)
    read = read_unaligned(rows, alphabet, ends, note)
    if not rows.codes and (frame := _other_open_frame(nucleotides, alphabet)):
        note(
            f"codons are read from the first nucleotide, but reading from nucleotide {frame + 1} "
            "meets no stop either, and no start or stop codon decides. If that is the true frame, "
            "trim the sequences to it"
        )
    return read
