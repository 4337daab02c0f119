"""Sequences that are legal, but that the model would explain with false indels."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from bayescat.data.alphabet import PROTEIN, Alphabet

_FRAGMENT, _SHORTEST_JUDGED = 0.6, 30
_BASES = np.array([{"A": 0, "C": 1, "G": 2, "T": 3, "U": 3}.get(chr(c), -1) for c in range(128)])


def find_suspects(
    names: Sequence[str], residues: Sequence[str], alphabet: Alphabet, whole: bool = True
) -> list[str]:
    """`whole` says that missing ends would count as indels."""
    lengths = sorted(map(len, residues))
    usual = lengths[len(lengths) // 2]
    if usual < _SHORTEST_JUDGED:
        return []
    warnings = [
        f"{name!r} has {len(own)} residues where most have about {usual}. The difference will "
        "count as indels; if it is a fragment, give --ends open."
        for name, own in zip(names, residues, strict=True)
        if whole and len(own) < _FRAGMENT * usual
    ]
    return warnings + check_strands(names, residues, alphabet)


def check_strands(names: Sequence[str], residues: Sequence[str], alphabet: Alphabet) -> list[str]:
    if alphabet is PROTEIN:
        return []
    return [
        f"{names[taxon]!r} looks like the reverse complement of the others; "
        f"check its strand, and that of its closest match, {names[match]!r}."
        for taxon, match in reversed_ones(list(map(alphabet.written, residues)))
    ]


def _words(bases: NDArray[np.int64], size: int) -> NDArray[np.int64]:
    """The distinct unambiguous words of a sequence, as numbers."""
    if len(bases) < size:
        return np.zeros(0, np.int64)
    windows = np.lib.stride_tricks.sliding_window_view(bases, size)
    return np.unique((windows @ 4 ** np.arange(size))[windows.min(axis=1) >= 0])


def reversed_ones(residues: Sequence[str]) -> Iterator[tuple[int, int]]:
    """Those that share far more words with the others when turned round, and with whom most."""
    if (usual := sorted(map(len, residues))[len(residues) // 2]) < _SHORTEST_JUDGED:
        return
    size = min(math.ceil(math.log(usual, 4)) + 4, 11)
    sequences = [_BASES[np.frombuffer(own.encode(), np.uint8)] for own in residues]
    forwards = [_words(bases, size) for bases in sequences]
    holders = np.bincount(np.concatenate(forwards), minlength=4**size)
    turned = [_words(np.where(bases < 0, -1, 3 - bases)[::-1], size) for bases in sequences]

    def shared(taxon: int) -> tuple[int, int]:
        """With the others: as it is, and turned round."""
        holders[forwards[taxon]] -= 1
        counts = holders[forwards[taxon]].sum(), holders[turned[taxon]].sum()
        holders[forwards[taxon]] += 1
        return counts

    # The clearest first, and then turned round, so that its close relatives are not blamed too.
    for taxon in sorted(range(len(sequences)), key=lambda t: (np.subtract(*shared(t)), -t)):
        as_it_is, if_turned = shared(taxon)
        if if_turned > 2 * as_it_is + 2 * math.sqrt(len(residues)) + 3:
            holders[forwards[taxon]] -= 1
            holders[turned[taxon]] += 1
            common = [np.isin(turned[taxon], words).sum() for words in forwards]
            common[taxon] = -1
            yield taxon, int(np.argmax(common))
