"""A quick comparison that finds how far each sequence falls short of the others at its ends."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from bayescat.data.alphabet import PROTEIN, Alphabet
from bayescat.data.codons import Codons
from bayescat.inputs.screen.unread import guess_unread as guess_unread

CLEARLY_SHORT = 12  # residues; fewer may be a true indel, or just misaligned
_TIP, _LEAST_IDENTITY = 30, 0.8  # an end is placed if so many residues match so well, ungapped
_PROTEIN_IDENTITY = 0.6
_LONGEST_COMPARED = 2500  # beyond this, only each end's residues are aligned
_LEAST_AGREEING = 4  # sequences that must end together, to outvote one that goes on
_CANDIDATES = 50  # the longest sequences, among which each other one finds its likest
_LEAST_RAGGED = 3  # different shortfalls, which one or two deletions would not give
Flanked = dict[str, tuple[bool, bool]]  # whether a taxon was read before a locus, and after it


class End(NamedTuple):
    overhang: int  # how much further the longer sequence goes; negative if the shorter does
    placed: bool  # the one that stops first matches the other well, right up to where it stops


class Comparison(NamedTuple):
    shorter: int
    longer: int
    ends: tuple[End, End]
    longest_gap: int  # between those


class Shortfall(NamedTuple):
    taxon: int
    relative: int  # that goes further
    end: int
    size: int


def clearly_short(residues: Sequence[str], alphabet: Alphabet) -> dict[int, tuple[int, int]]:
    """Taxa that stop well inside a relative, with by how much at the start and at the end.

    None do if one sequence alone goes on, and by no more than an indel seen elsewhere.
    """
    comparisons = list(_compare(residues, alphabet))
    shortfalls = list(_shortfalls(comparisons))
    if len({own.relative for own in shortfalls}) == 1 and len(residues) > _LEAST_AGREEING:
        rest = [own for taxon, own in enumerate(residues) if taxon != shortfalls[0].relative]
        usual = max(own.size for own in shortfalls) <= max(own.longest_gap for own in comparisons)
        if usual and not any(_shortfalls(_compare(rest, alphabet))):
            return {}
    short: dict[int, list[int]] = {}
    for own in sorted(shortfalls):
        missing = short.setdefault(own.taxon, [0, 0])
        missing[own.end] = max(missing[own.end], own.size)
    return {taxon: (start, end) for taxon, (start, end) in short.items()}


def unexplained(
    short: dict[int, tuple[int, int]], names: Sequence[str], flanked: Flanked
) -> dict[int, tuple[int, int]]:
    """Without the ends beyond which a taxon was read, where what it lacks must be a deletion.

    Many different shortfalls mean that the loci were read one by one and joined afterwards.
    """
    sizes = {(end, own[end] // CLEARLY_SHORT) for own in short.values() for end in (0, 1)}
    if sum(size > 0 for _, size in sizes) >= _LEAST_RAGGED:
        return short
    left = {}
    for taxon, (start, end) in short.items():
        before, after = flanked.get(names[taxon], (False, False))
        if any(own := (start * (not before), end * (not after))):
            left[taxon] = own
    return left


def _shortfalls(comparisons: Iterable[Comparison]) -> Iterator[Shortfall]:
    for shorter, longer, ends, _ in comparisons:
        for which, end in enumerate(ends):
            if end.placed and abs(end.overhang) >= CLEARLY_SHORT:
                taxon, relative = (shorter, longer) if end.overhang > 0 else (longer, shorter)
                yield Shortfall(taxon, relative, which, abs(end.overhang))


def _compare(residues: Sequence[str], alphabet: Alphabet) -> Iterator[Comparison]:
    """From the longest down, align each sequence with a longer one like it, end gaps free."""
    if isinstance(alphabet, Codons):
        residues, alphabet = list(map(alphabet.pictured, residues)), PROTEIN
    order = sorted(range(len(residues)), key=lambda taxon: -len(residues[taxon]))
    size, aligner = 4 if alphabet is PROTEIN else 8, _aligner(alphabet)
    words = [{own[i : i + size] for i in range(len(own) - size + 1)} for own in residues]
    identity = _PROTEIN_IDENTITY if alphabet is PROTEIN else _LEAST_IDENTITY
    for place, taxon in enumerate(order[1:], 1):
        longer = max(order[: min(place, _CANDIDATES)], key=lambda t: len(words[t] & words[taxon]))
        other, own = residues[longer], residues[taxon]
        if len(other) > _LONGEST_COMPARED:
            piece = _LONGEST_COMPARED // 10
            left, right = _align(aligner, other, own[:piece]), _align(aligner, other, own[-piece:])
        else:
            left = right = _align(aligner, other, own)
        ends = _end(other, own, left[0], identity), _end(other[::-1], own[::-1], right[1], identity)
        yield Comparison(taxon, longer, ends, max(left[2], right[2]))


def _end(longer: str, shorter: str, overhang: int, identity: float) -> End:
    tips = longer[max(overhang, 0) :][:_TIP], shorter[max(-overhang, 0) :][:_TIP]
    return End(overhang, sum(a == b for a, b in zip(*tips, strict=False)) >= identity * _TIP)


def _aligner(alphabet: Alphabet) -> Any:
    from Bio.Align import PairwiseAligner, substitution_matrices

    letters = "".join(alphabet.letters)
    if alphabet is PROTEIN:
        blosum = substitution_matrices.load("BLOSUM62")
        known = [letter if letter in blosum.alphabet else "X" for letter in letters]
        scores = np.array([[blosum[a, b] for b in known] for a in known]) / 4
    else:
        meanings = alphabet.meanings()
        plain = meanings.sum(axis=1) == 1
        scores = np.where(meanings @ meanings.T > 0, 1.0, -1.0) * np.outer(plain, plain)
    aligner = PairwiseAligner(mode="global", open_gap_score=-4.0, extend_gap_score=-0.2)
    aligner.substitution_matrix = substitution_matrices.Array(letters, 2, scores)
    aligner.end_gap_score = 0.0
    return aligner


def _align(aligner: Any, longer: str, shorter: str) -> tuple[int, int, int]:
    """How many more residues the longer has at each end, and the longest gap between."""
    blocks = aligner.align(longer, shorter)[0].aligned if shorter else np.zeros(0)
    if not blocks.size:
        return 0, len(longer) - len(shorter), 0
    (start, own_start), (stop, own_stop) = blocks[:, 0, 0], blocks[:, -1, 1]
    gap = int((blocks[:, 1:, 0] - blocks[:, :-1, 1]).max(initial=0))
    return int(start - own_start), int((len(longer) - stop) - (len(shorter) - own_stop)), gap
