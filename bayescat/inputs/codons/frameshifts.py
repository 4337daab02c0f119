"""Frameshifts too near an end for words of amino acids to show, which pass for a cut codon.

Such a sequence has the same last nucleotides as another, but in a different frame.
"""

from collections.abc import Sequence

import numpy as np

from bayescat.data.codons import Codons
from bayescat.data.sequences import Sequences
from bayescat.errors import Note
from bayescat.inputs.codons.frames import BadCodon, find_frame, shared_words, translate_frames
from bayescat.inputs.codons.masking import Stretch, with_masks
from bayescat.inputs.sequences.loading import MISSING_BASE

_TIP, _WINDOW = (
    12,
    90,
)  # nucleotides that must be the same, and that are searched
_LEAST_GAIN = 6  # in matches, over having no frameshift


def _same(one: str, other: str) -> list[bool]:
    return [a == b for a, b in zip(one, other, strict=True)]


def _frameshift(gene: str, others: Sequence[str]) -> tuple[int, int] | None:
    """The codons to mask. `gene` starts in frame, and the others end in frame."""
    tip, spare = gene[-_TIP:], len(gene) % 3
    twin = next((other for other in others if other.endswith(tip)), None)
    size = min(_WINDOW, len(gene), len(twin or "") - 2)
    if twin is None or not spare or size <= _TIP or set(tip) - set("ACGT"):
        return None
    after = np.cumsum([0, *_same(gene[-size:], twin[-size:])[::-1]])[::-1]
    shifted = ((twin + "--")[: len(twin) + extra][-size:] for extra in (spare, spare - 3))
    before = np.max([np.cumsum([0, *_same(gene[-size:], other)]) for other in shifted], axis=0)
    matches = before + after
    if matches.max() < max(matches[0], matches[-1]) + _LEAST_GAIN:
        return None
    likeliest = len(gene) - size + np.flatnonzero(matches == matches.max())
    first, last = int(likeliest[0]) // 3 * 3, int(likeliest[-1]) + 1
    return first, last + (len(gene) - last) % 3


def mask_end_frameshifts(rows: Sequences, alphabet: Codons, ends: str, note: Note) -> Sequences:
    """Of unaligned nucleotides. A frameshift further in is left for the reader."""
    texts = [row.replace("-", "") for row in rows.residues]
    if not any(len(text) % 3 for text in texts) or any(MISSING_BASE in text for text in texts):
        return rows
    translations, frames = [translate_frames(text, alphabet) for text in texts], {}
    for row, hits in enumerate(shared_words(translations)):
        try:
            frames[row] = find_frame("", texts[row], translations[row], hits, alphabet, ends)
        except BadCodon as fault:
            if not fault.shifts and ends != "whole":  # a stop may be the frameshift's doing
                frames[row] = fault.frame
    ending = [texts[row] for row, frame in frames.items() if (len(texts[row]) - frame) % 3 == 0]
    starting = [texts[row][::-1] for row, frame in frames.items() if not frame]
    found: list[list[Stretch]] = [[] for _ in texts]
    for row, frame in frames.items():
        text = texts[row]
        whole = frame + (len(text) - frame) // 3 * 3
        if frameshift := _frameshift(text[:whole][::-1], starting):
            found[row].append((whole - frameshift[1], whole - frameshift[0], "frameshift"))
        elif frameshift := _frameshift(text[frame:], ending):
            found[row].append((frame + frameshift[0], frame + frameshift[1], "frameshift"))
        for first, stop, _ in found[row]:
            note(
                f"{rows.names[row]!r} has a likely frameshift near nucleotide {first + 2:,}, since "
                f"its end matches another sequence's in a different frame. Nucleotides "
                f"{first + 1:,} to {stop:,} were read as unknown, which restores the frame"
            )
    return with_masks(rows, texts, found) if any(found) else rows
