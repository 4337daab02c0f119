"""Reading nucleotides as codons: each sequence's frame, and where a broken one breaks."""

import itertools
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from bayescat.data.codons import BASES, STOP, Codons, genetic_codes, stop_codons
from bayescat.data.sequences import Sequences
from bayescat.errors import InputError, Note

# In words of amino acids that a sequence shares with the others:
SUPPORT = 5  # to vouch for a frame
_SHIFT, _SUSPECTED_SHIFT = 10, 3  # to show that the frame changes, and to say where it does
_RARITY, _EFFECTIVE_ACIDS = 20, 14  # one word in so many is shared by chance


class Shift(NamedTuple):
    place: int  # in nucleotides
    extra: int  # how many are too many there, modulo 3
    before: int  # where the last shared word in the old frame begins
    after: int  # and the first in the new


class BadCodon(InputError):
    """A fault that masking can mend."""

    def __init__(self, message: str, frame: int = 0, shifts: Sequence[Shift] = ()) -> None:
        super().__init__(message)
        self.frame, self.shifts = frame, shifts


def _inner_stops(protein: str) -> int:
    return protein[:-1].count(STOP)


def translate_frames(sequence: str, alphabet: Codons) -> list[str]:
    return [alphabet.pictured(alphabet.read(sequence[frame:])) for frame in range(3)]


def _words(protein: str, size: int) -> set[str]:
    """Without those that say nothing of the frame: with an unknown letter, or one letter alone."""
    words = {protein[i : i + size] for i in range(len(protein) - size + 1)}
    return {word for word in words if "X" not in word and len(set(word)) > 1}


def _likeliest_proteins(translations: Sequence[list[str]]) -> list[str]:
    """The frame with fewest stops. Ties go to the one most like the sequences that have no tie."""
    tied = []
    for frames in translations:
        fewest = min(map(_inner_stops, frames))
        tied.append([protein for protein in frames if _inner_stops(protein) == fewest])
    likeliest, known = [""] * len(tied), set[str]()
    for row in sorted(range(len(tied)), key=lambda row: (len(tied[row]) > 1, -len(tied[row][0]))):
        likeliest[row] = max(tied[row], key=lambda protein: len(_words(protein, 5) & known))
        known |= _words(likeliest[row], 5)
    return likeliest


def shared_words(translations: Sequence[list[str]]) -> list[list[bool]]:
    """For each sequence and nucleotide, whether the word that starts there is in another."""
    likeliest, size = _likeliest_proteins(translations), 4
    if not all(map(_inner_stops, likeliest)):  # one with stops may have words of a wrong frame
        likeliest = ["" if _inner_stops(protein) else protein for protein in likeliest]
    while True:
        words = [_words(protein, size) for protein in likeliest]
        holders = Counter(word for vocabulary in words for word in vocabulary)
        if _RARITY * len(holders) <= _EFFECTIVE_ACIDS**size:
            break
        size += 1
    hits = []
    for frames, vocabulary in zip(translations, words, strict=True):
        places = range(sum(map(len, frames)))
        starting = (frames[place % 3][place // 3 : place // 3 + size] for place in places)
        hits.append([holders[word] > (word in vocabulary) for word in starting])
    return hits


def _shifts(hits: Sequence[bool], cost: int) -> list[Shift]:
    """Those on the path through the frames that gathers most hits, at a cost for each change."""
    paths: list[tuple[float, int, tuple[Shift, ...]]] = [(0, 0, ())] * 3  # score, last hit, shifts
    for place in (place for place, hit in enumerate(hits) if hit):
        frame, best = place % 3, max(range(3), key=lambda other: paths[other][0])
        score, _, shifts = paths[frame]
        if paths[best][0] - cost > score:
            score, before, shifts = paths[best]
            # The last word before it covers about a dozen nucleotides.
            shift = Shift(min((before + 12 + place) // 2, place), (frame - best) % 3, before, place)
            score, shifts = score - cost, (*shifts, shift)
        paths[frame] = score + 1, place, shifts
    return list(max(paths)[2])


def _cancelling(hits: Sequence[bool]) -> list[Shift]:
    """Two shifts with most words shared between them, as chance hits in a long stretch are not."""
    for one, other in itertools.pairwise(_shifts(hits, _SUSPECTED_SHIFT)):
        between = hits[one.after : other.before + 1 : 3]
        if (one.extra + other.extra) % 3 == 0 and 2 * sum(between) > len(between):
            return [one, other]
    return []


def _broken(name: str, shifts: Sequence[Shift]) -> InputError:
    shift = shifts[0]
    change = (
        "one is missing (or two are extra)" if shift.extra == 2 else "one is extra (or two missing)"
    )
    return BadCodon(
        f"the reading frame of {name!r} is broken near nucleotide {shift.place + 1:,}, where "
        f"{change}. Mend it, with N for a missing base, leave it out, or give --bad-codons mask",
        shifts=shifts,
    )


def _stopped(name: str, sequence: str, place: int, alphabet: Codons) -> InputError:
    hint = "Check --genetic-code and its strand, or write NNN there, as --bad-codons mask does"
    if len(sequence) % 3 == 0:
        used = {sequence[i : i + 3] for i in range(0, len(sequence.rstrip("-")) - 3, 3)}
        plain = {triplet for triplet in used if set(triplet) <= set(BASES)}
        fitting = [number for number, sense in genetic_codes().items() if plain <= sense.keys()]
        if fitting and alphabet.genetic_code not in fitting:
            hint = f"It has none in codes {', '.join(map(str, fitting))}. {hint}"
    return BadCodon(
        f"{name!r} has the stop codon {sequence[place : place + 3]} at nucleotide {place + 1:,}, "
        f"in genetic code {alphabet.genetic_code}. {hint}",
        place % 3,
    )


def find_frame(
    name: str, sequence: str, frames: list[str], hits: list[bool], alphabet: Codons, ends: str
) -> int:
    support = [sum(hits[frame::3]) for frame in range(3)]
    clean = [not _inner_stops(protein) for protein in frames]
    order = [count + SUPPORT * fine + (SUPPORT - 1) * (frame == 0)
             for frame, (count, fine) in enumerate(zip(support, clean, strict=True))]  # fmt: skip
    frame = order.index(max(order))
    if ends == "whole" or (ends != "open" and support[frame] < SUPPORT):
        frame = 0
    cut = bool(frame or len(sequence) % 3)
    closed = sequence.startswith("ATG") and translate_frames(sequence[-3:], alphabet)[0] == STOP
    refused = cut and ends != "open" and (ends == "whole" or closed or support[frame] < SUPPORT)
    sound = clean[frame] and not refused
    shifts = _shifts(hits, _SHIFT if sound else _SUSPECTED_SHIFT)
    if sound and not sum(shift.extra for shift in shifts) % 3:
        shifts = _cancelling(hits)
    if shifts:
        raise _broken(name, shifts)
    if not clean[frame]:
        raise _stopped(name, sequence, frame + 3 * frames[frame].index(STOP), alphabet)
    if refused:
        raise BadCodon(
            f"the reading frame of {name!r} is broken: it has {len(sequence):,} nucleotides, which "
            "is no multiple of 3, and all but its ends looks sound. If an end cuts a codon, give "
            "--ends open",
            frame,
        )
    return frame


def _without_final_stop(row: str, alphabet: Codons) -> str:
    """Or a last, cut codon that could only be one."""
    last = len(row.rstrip("-")) - 1
    stops = map(alphabet.read, stop_codons(alphabet.genetic_code))
    if last < 0 or (row[last] in alphabet.letters and row[last] not in stops):
        return row
    return f"{row[:last]}-{row[last + 1 :]}"


def read_unaligned(rows: Sequences, alphabet: Codons, ends: str, note: Note) -> Sequences:
    """A codon that an end cuts is completed with N, and a final stop is dropped."""
    sequences = [row.replace("-", "") for row in rows.residues]
    translations = [translate_frames(sequence, alphabet) for sequence in sequences]
    read, cut = [], []
    for name, sequence, frames, hits in zip(
        rows.names, sequences, translations, shared_words(translations), strict=True
    ):
        frame = find_frame(name, sequence, frames, hits, alphabet, ends)
        padded = "N" * (-frame % 3) + sequence
        if frames[frame].endswith(STOP):
            padded = padded[: len(padded) // 3 * 3]
        if frame or len(padded) % 3:
            cut.append(name)
        row = alphabet.read(padded.ljust(3 * math.ceil(len(padded) / 3), "N"))
        read.append(_without_final_stop(row, alphabet).rstrip("-"))
        if sequence and not read[-1]:
            raise InputError(f"sequence {name!r} has no codon but a stop")
    if cut:
        others = f", as do those of {len(cut) - 1} more" * (len(cut) > 1)
        note(f"the ends of {cut[0]!r} cut a codon{others}; those were completed with N")
    return replace(rows, residues=tuple(read), alphabet=alphabet, partial=rows.partial or bool(cut))


def read_aligned(rows: Sequences, alphabet: Codons) -> Sequences:
    """Every three columns are a codon."""
    read = []
    for name, text in zip(rows.names, rows.residues, strict=True):
        if len(text) % 3:
            raise InputError(f"not aligned by codons: {name!r} has {len(text):,} columns")
        start, stop = len(text) - len(text.lstrip("-")), len(text.rstrip("-"))
        for place in range(3 * math.ceil(start / 3), stop - 2, 3):
            if text.count("-", place, place + 3) % 3:
                raise InputError(
                    f"not aligned by codons: a gap of {name!r} splits the codon at column "
                    f"{place + 1:,}. Write N for a missing base"
                )
        read.append(_without_final_stop(alphabet.read(text), alphabet))
        if STOP in (protein := alphabet.pictured(read[-1])):
            raise _stopped(name, text, 3 * protein.index(STOP), alphabet)
    return replace(rows, residues=tuple(read), alphabet=alphabet)
