"""Making bad codons unknown, so that a scan of many genes need not stop for each."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from bayescat.data.codons import STOP, Codons
from bayescat.data.sequences import Masked, Sequences
from bayescat.inputs.codons.frames import (
    SUPPORT,
    BadCodon,
    find_frame,
    shared_words,
    translate_frames,
)
from bayescat.inputs.sequences.loading import MISSING_BASE

BAD_CODONS = ("refuse", "mask")
Stretch = tuple[int, int, str]  # its first nucleotide, the one after its last, and the cause

_TRUSTED = 9  # nucleotides of a shared word; its last codon may lie across the frameshift by chance
_MOST_WIDENING = 10  # codons
_MOST_UNVOUCHED = 2  # stops in a sequence that is like no other


def _stops(sequence: str, start: int, stop: int, alphabet: Codons) -> Iterator[Stretch]:
    for codon, acid in enumerate(alphabet.pictured(alphabet.read(sequence[start:stop]))):
        if acid == STOP:
            yield start + 3 * codon, start + 3 * codon + 3, "stop"


def _firm(hits: Sequence[bool], place: int, step: int) -> int:
    """One word in twenty is shared by chance, so go on to one whose neighbour is shared too."""
    onward = range(place, place + _MOST_WIDENING * step, step)
    inside = (start for start in onward if 0 <= start + step < len(hits))
    return next((start for start in inside if hits[start] and hits[start + step]), place)


def _frameshifts(sequence: str, hits: Sequence[bool], fault: BadCodon) -> tuple[int, list[Stretch]]:
    """The first frame, and each stretch between words shared in one frame and in the next."""
    frame = start = fault.shifts[0].before % 3 if fault.shifts else fault.frame
    stretches = []
    for shift in fault.shifts:
        before, after = _firm(hits, shift.before, -3), _firm(hits, shift.after, 3)
        first = start + max(min(before + _TRUSTED, after) - start, 0) // 3 * 3
        start = after + 3 * max((first - after) // 3 + 1, 1)
        stretches.append((first, start, "frameshift"))
    closed = sequence.startswith("ATG") and sequence[-3:] in ("TAA", "TAG", "TGA")
    if closed and (len(sequence) - start) % 3:  # too near the end for a word to follow it
        last = max((p for p in range(start, len(hits), 3) if hits[p]), default=start)
        stretches.append((min(last + _TRUSTED, len(sequence) - 3), len(sequence), "frameshift"))
    return frame, stretches


def _faults(
    sequence: str, hits: Sequence[bool], fault: BadCodon, alphabet: Codons
) -> list[Stretch]:
    start, frameshifts = _frameshifts(sequence, hits, fault)
    found: list[Stretch] = []
    for frameshift in frameshifts:
        found += [*_stops(sequence, start, frameshift[0], alphabet), frameshift]
        start = frameshift[1]
    found += _stops(sequence, start, len(sequence) - 3, alphabet)  # a final stop is no fault
    # With no frame that the others vouch for, this may be the other strand or no gene at all.
    vouched = max(sum(hits[frame::3]) for frame in range(3)) >= SUPPORT
    return found if vouched or len(found) <= _MOST_UNVOUCHED else []


def _blanked(sequence: str, stretches: Sequence[Stretch]) -> str:
    for first, stop, _ in reversed(stretches):
        sequence = sequence[:first] + "NNN" * max(round((stop - first) / 3), 1) + sequence[stop:]
    return sequence


def _marked(row: str) -> list[Stretch]:
    """MACSE fills a broken codon up to three letters, so its rows are in frame from the first."""
    places = range(0, len(row) - 2, 3)
    return [
        (place, place + 3, "frameshift")
        for place in places
        if MISSING_BASE in row[place : place + 3]
    ]


def with_masks(rows: Sequences, texts: Sequence[str], found: Sequence[list[Stretch]]) -> Sequences:
    """With the texts in place of the rows, and the stretches found in each made unknown."""
    masked = (
        Masked(name, first + 1, stop, cause)
        for name, stretches in zip(rows.names, found, strict=True)
        for first, stop, cause in stretches
    )
    residues = tuple(
        _blanked(*pair).replace(MISSING_BASE, "N") for pair in zip(texts, found, strict=True)
    )
    return replace(rows, residues=residues, masked=(*rows.masked, *masked))


def mask_unaligned(rows: Sequences, alphabet: Codons, ends: str) -> Sequences:
    """Still as nucleotides. What cannot be mended safely is left, for the reader to refuse."""
    texts = [row.replace("-", "") for row in rows.residues]
    rows = with_masks(rows, texts, list(map(_marked, texts)))
    frames = [translate_frames(gene, alphabet) for gene in rows.residues]
    found = []
    for name, sequence, proteins, hits in zip(
        rows.names, rows.residues, frames, shared_words(frames), strict=True
    ):
        try:
            find_frame(name, sequence, proteins, hits, alphabet, ends)
        except BadCodon as fault:
            found.append(_faults(sequence, hits, fault, alphabet))
        else:
            found.append([])
    return with_masks(rows, rows.residues, found)


def mask_aligned(rows: Sequences, alphabet: Codons) -> Sequences:
    """Places are columns here. A codon that an inner gap splits is a frameshift."""
    found = []
    for row in rows.residues:
        start, stop = len(row) - len(row.lstrip("-")), len(row.rstrip("-"))
        inner = range(start + -start % 3, stop - 2, 3)
        split = [(p, p + 3, "frameshift") for p in inner if row.count("-", p, p + 3) % 3]
        stops = _stops(row.replace(MISSING_BASE, "N"), 0, stop - 1, alphabet)
        found.append(sorted({*_marked(row), *split, *stops}))
    return with_masks(rows, rows.residues, found)
