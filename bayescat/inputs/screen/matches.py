"""Where two sequences match: quickly from shared words, or by aligning them if those are few."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayescat.inputs.screen.scoring import NAT, Letters, Scoring, chance, words

SURE = 10.0  # nats above chance
_MOST_COPIES = 8  # a word that is commoner than this says little of where it belongs
_FLANK = 16  # residues on each side of a word, which must match well too
_LEAST_WINDOW = 7 * NAT
_MOST_BETWEEN = 48  # residues between words that count as one block
_JUMP = 2.0  # nats for passing from one block to the next, besides the log of the distance
_MOST_BLOCKS = 2000
_FARTHEST_REACH = 300
MOST_CELLS = 30_000_000  # of one alignment's table, which take a tenth of a second


class Match(NamedTuple):
    score: float  # in nats above chance
    blocks: NDArray[np.int64]  # in order: [start in the first, start in the second, length]

    @property
    def starts(self) -> tuple[int, int]:
        first, second, _ = self.blocks[0].tolist()
        return first, second

    @property
    def stops(self) -> tuple[int, int]:
        first, second, length = self.blocks[-1].tolist()
        return first + length, second + length


NO_MATCH = Match(-math.inf, np.zeros((1, 3), np.int64))


def _sorted_words(
    letters: Letters, size: int, states: int
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    numbers, places = words(letters, size, states)
    packed = np.sort(numbers << 32 | places)  # several times as fast as a stable argsort
    return packed >> 32, packed & 0xFFFFFFFF


def shared_words(
    first: Letters, second: Letters, size: int, states: int
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Where each word that they share starts, in the first and in the second."""
    sought, places = _sorted_words(first, size, states)
    held, held_places = _sorted_words(second, size, states)
    low, high = np.searchsorted(held, sought, "left"), np.searchsorted(held, sought, "right")
    copies = np.where(high - low > _MOST_COPIES, 0, high - low)
    ranks = np.arange(copies.sum()) + np.repeat(low - (np.cumsum(copies) - copies), copies)
    return np.repeat(places, copies), held_places[ranks]


def _seeds(
    first: Letters, second: Letters, size: int, scoring: Scoring
) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.int64]]:
    """Shared words that lie in a good match without gaps: their places, and that match's score."""
    here, there = shared_words(first, second, size, scoring.states)
    # Of a long run of shared words, a few are enough.
    fresh = (first[here - 1] != second[there - 1]) | (here % _FLANK == 0) | (there == 0)
    here, there = here[fresh], there[fresh]
    beyond, window = np.full(_FLANK, scoring.states, np.uint8), np.arange(size + 2 * _FLANK)
    first, second = (np.concatenate((beyond, letters, beyond)) for letters in (first, second))
    scores = scoring.matrix[first[here[:, None] + window], second[there[:, None] + window]].sum(1)
    good = scores >= _LEAST_WINDOW
    return here[good], there[good], scores[good]


def _blocks(
    first: Letters, second: Letters, scoring: Scoring
) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """Runs of seeds on one diagonal, in order along the first sequence, and their scores."""
    longest = max(len(first), len(second), 2)
    size = math.ceil(math.log(longest * (4 if scoring.nucleotides else 1), scoring.states))
    here, there, windows = _seeds(first, second, size, scoring)
    order = np.lexsort((here, there - here))
    here, there, windows = here[order], there[order], windows[order]
    apart = (np.diff(there - here) != 0) | (np.diff(here) > _MOST_BETWEEN)
    heads = np.flatnonzero(np.concatenate(([True], apart)))[: len(here)]
    lengths = np.maximum.reduceat(here, heads) + size - here[heads]
    blocks = np.column_stack((here[heads], there[heads], lengths))
    spans = [scoring.matrix[first[i : i + n], second[j : j + n]].sum() for i, j, n in blocks]
    scores = np.maximum(spans, np.maximum.reduceat(windows, heads)) / NAT
    best = np.argsort(-scores, kind="stable")[:_MOST_BLOCKS]
    best = best[np.argsort(blocks[best, 0], kind="stable")]
    return blocks[best], scores[best]


def by_words(first: Letters, second: Letters, scoring: Scoring) -> Match:
    """The best chain of blocks. It crosses a long insertion, or a run of N, at little cost."""
    blocks, scores = _blocks(first, second, scoring)
    if not len(blocks):
        return NO_MATCH
    here, there, lengths = blocks.T
    totals, previous = scores.copy(), np.full(len(blocks), -1)
    for block in range(1, len(blocks)):
        gaps = [(starts[block] - starts[:block]) - lengths[:block] for starts in (here, there)]
        between = np.minimum(*gaps)
        costs = _JUMP + np.log1p(np.abs(gaps[0] - gaps[1])) + np.log1p(np.abs(between))
        overlap = np.maximum(-between, 0)
        gains = totals[:block] - costs - scores[block] * overlap / lengths[block]
        gains[overlap >= np.minimum(lengths[:block], lengths[block])] = 0
        if gains[best := gains.argmax()] > 0:
            totals[block], previous[block] = scores[block] + gains[best], best
    chain = [int(totals.argmax())]
    while previous[chain[-1]] >= 0:
        chain.append(previous[chain[-1]])
    return Match(totals[chain[0]] - chance(len(first), len(second)), blocks[chain[::-1]])


def by_alignment(first: Letters, second: Letters, scoring: Scoring) -> Match:
    """The best local alignment, of which only the two ends are given."""
    if len(first) * len(second) > MOST_CELLS:
        return NO_MATCH
    score, *stops = scoring.best_end(first, second)
    if not score:
        return NO_MATCH
    _, *spans = scoring.best_end(first[: stops[0]][::-1], second[: stops[1]][::-1])
    ends = [[stops[0] - spans[0], stops[1] - spans[1], 0], [*stops, 0]]
    return Match(score - chance(len(first), len(second)), np.array(ends))


def best_match(first: Letters, second: Letters, scoring: Scoring) -> Match:
    match = by_words(first, second, scoring)
    if match.score >= SURE:
        return match
    return max(match, by_alignment(first, second, scoring), key=lambda found: found.score)


def extended(match: Match, first: Letters, second: Letters, scoring: Scoring) -> Match:
    """Carried on by alignment at both ends, as far as the sequences are alike."""
    if match is NO_MATCH:
        return match
    starts, stops = np.array(match.starts), np.array(match.stops)
    before = (letters[:start][::-1] for letters, start in zip((first, second), starts, strict=True))
    after = (letters[stop:] for letters, stop in zip((first, second), stops, strict=True))
    starts -= scoring.reach(*(flank[:_FARTHEST_REACH] for flank in before))
    stops += scoring.reach(*(flank[:_FARTHEST_REACH] for flank in after))
    return Match(match.score, np.vstack(([*starts, 0], match.blocks, [*stops, 0])))
