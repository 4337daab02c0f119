"""Stretches that have flipped to their reverse complement, as the loops of hairpins often do."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayescat.inputs.screen.kinship import Kinship
from bayescat.inputs.screen.matches import SURE, Match, shared_words
from bayescat.inputs.screen.scoring import Letters, Scoring, other_strand

_UNKNOWN = 4
_WORD = 8
_REACH = 150  # bases on each side of a stretch's middle
_LEAST_GAIN = 3  # differences that flipping removes
_FLANK = 40  # bases on each side, which show how alike the two sequences are there
_PAIRED, _UNPAIRED = 1.3, -2.5  # nats for each pair of a stem
_MOST_FOR_A_STEM = 14.0  # RNA is full of stems whose loops change freely, so one cannot suffice
_ENOUGH = 22.0  # nats
_CONTEXT, _LEAST_IDENTITY = 16, 0.7  # by which the stretch is found in the other sequences


class Flip(NamedTuple):
    taxon: int
    start: int
    stop: int


def find_flipped(kinship: Kinship) -> list[Flip]:
    """Where two relatives differ by a flip, all that have the stretch the rarer way round."""
    flips: list[Flip] = []
    judged: list[list[Flip]] = [[] for _ in kinship.letters]
    for taxon, relative, score, _ in kinship.links:
        if score < SURE:
            continue
        pair = kinship.letters[taxon], kinship.letters[relative]
        for start, stop in _inversions(*pair, kinship.match(taxon, relative), kinship.scoring):
            if not _overlaps(seen := Flip(taxon, start, stop), judged[taxon]):
                rarer, commoner = _both_ways(seen, kinship.scoring.letters)
                flips += [flip for flip in rarer if not _overlaps(flip, judged[flip.taxon])]
                for flip in rarer + commoner:
                    judged[flip.taxon].append(flip)
    return sorted(flips)


def _overlaps(flip: Flip, others: list[Flip]) -> bool:
    return any(other.start < flip.stop and flip.start < other.stop for other in others)


def _inversions(
    bases: Letters, others: Letters, match: Match, scoring: Scoring
) -> Iterator[tuple[int, int]]:
    here, there, lengths = match.blocks.T
    places = np.arange(len(bases))
    nearest_block = np.searchsorted(np.sort(here[1:] + (here + lengths)[:-1]) // 2, places)
    partners = places + (there - here)[nearest_block]
    facing = _at(others, partners)
    for start, stop, gain in _candidates(bases, facing):
        if _evidence(bases, facing, start, stop) < _ENOUGH:
            continue
        # An indel nearby may explain the differences as well, which only an alignment shows.
        before, after = bases[max(start - _FLANK, 0) : start], bases[stop : stop + _FLANK]
        ways = (bases[start:stop], other_strand(bases[start:stop]))
        region = _at(others, partners[start] + np.arange(-2 * _FLANK, stop - start + 2 * _FLANK))
        plain, flipped = scoring.scores(region, [np.hstack((before, way, after)) for way in ways])
        if flipped - plain >= gain:
            yield start, stop


def _at(bases: Letters, places: NDArray[np.int64]) -> Letters:
    """Unknown beyond the ends."""
    inside = (places >= 0) & (places < len(bases))
    return np.where(inside, bases.take(places, mode="clip"), _UNKNOWN).astype(np.uint8)


def _same(first: Letters, second: Letters) -> NDArray[np.int64]:
    return ((first == second) & (first != _UNKNOWN)).astype(np.int64)


def _paired(first: Letters, second: Letters) -> NDArray[np.int64]:
    return (first + second == 3).astype(np.int64)


def _candidates(bases: Letters, facing: Letters) -> Iterator[tuple[int, int, int]]:
    """Around each word that the relative has nearby on its other strand, the best flip."""
    here, turned = shared_words(bases, other_strand(facing), _WORD, 4)
    there = len(bases) - 1 - turned  # of the base that pairs with the word's first
    sums = np.unique((here + there)[np.abs(here - there) < 2 * _REACH])[:, None]
    left = sums // 2 - np.arange(_REACH)
    right = sums - left
    gains = np.zeros(left.shape, np.int64)
    for place, mirror in ((left, right), (right, left)):
        base = _at(bases, place)
        gains += _paired(base, _at(facing, mirror)) - _same(base, _at(facing, place))
    gains[left == right] //= 2
    gains = np.where((left >= 0) & (right < len(bases)), gains.cumsum(axis=1), 0)
    best = gains.max(axis=1)
    for row in np.argsort(-best, kind="stable")[: np.count_nonzero(best >= _LEAST_GAIN)]:
        width = gains[row].argmax()
        yield int(left[row, width]), int(right[row, width]) + 1, int(best[row])


def _evidence(bases: Letters, facing: Letters, start: int, stop: int) -> float:
    """In nats: for a flip, against separate changes or a stretch that was wholly replaced."""
    left, right = start - 1 - np.arange(_FLANK), stop + np.arange(_FLANK)
    flanks = np.concatenate((left, right))
    ours, theirs = _at(bases, flanks), _at(facing, flanks)
    compared = np.count_nonzero(np.maximum(ours, theirs) != _UNKNOWN)
    divergence = min(1 - _same(ours, theirs).sum() / (compared + 1), 0.75)

    def log_odds(stretch: Letters) -> float:
        same = int(_same(stretch, facing[start:stop]).sum())
        differing = len(stretch) - same
        return same * math.log(4 * (1 - divergence)) + differing * math.log(4 * divergence / 3)

    def stem(letters: Letters) -> float:
        pairs = np.where(_paired(_at(letters, left), _at(letters, right)), _PAIRED, _UNPAIRED)
        return float(np.clip(pairs.cumsum().max(), 0, _MOST_FOR_A_STEM))

    unflipped = max(log_odds(bases[start:stop]), math.log(divergence))
    return log_odds(other_strand(bases[start:stop])) - unflipped + max(stem(bases), stem(facing))


def _both_ways(seen: Flip, sequences: list[Letters]) -> list[list[Flip]]:
    """The stretch in each sequence that clearly has it: the rarer way round, and the commoner."""
    size = seen.stop - seen.start
    pattern = _at(sequences[seen.taxon], np.arange(seen.start - _CONTEXT, seen.stop + _CONTEXT))
    turned = pattern.copy()
    turned[_CONTEXT:-_CONTEXT] = other_strand(pattern[_CONTEXT:-_CONTEXT])
    margin = np.full(_CONTEXT, _UNKNOWN, np.uint8)
    joined = np.concatenate([piece for bases in sequences for piece in (margin, bases, margin)])
    plain, flipped = _identities(pattern, joined), _identities(turned, joined)
    clear = max(np.count_nonzero(pattern != turned) / 2, 2)
    least = _LEAST_IDENTITY * np.count_nonzero(pattern != _UNKNOWN)
    ways: list[list[Flip]] = [[], []]
    offset = 0
    for taxon, bases in enumerate(sequences):
        places = slice(offset, offset + max(len(bases) - size + 1, 0))
        offset += len(bases) + 2 * _CONTEXT
        either = np.maximum(plain[places], flipped[places])
        if either.max(initial=0) >= least:
            start = int(either.argmax())
            lead = flipped[places][start] - plain[places][start]
            if abs(lead) >= clear:
                ways[int(lead > 0)].append(Flip(taxon, start, start + size))
    # In a tie, the first sequence's way wins.
    return sorted(ways, key=lambda way: (len(way), [-flip.taxon for flip in way]))


def _identities(pattern: Letters, bases: Letters) -> NDArray[np.int16]:
    """For each place at which the pattern may start."""
    counts = np.zeros(len(bases) - len(pattern) + 1, np.int16)
    for offset in np.flatnonzero(pattern != _UNKNOWN):
        counts += bases[offset : offset + len(counts)] == pattern[offset]
    return counts
