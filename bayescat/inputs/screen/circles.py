"""Circular molecules, such as plasmids and mitochondria, that were cut at another point."""

import statistics

import numpy as np
from numpy.typing import NDArray

from bayescat.inputs.screen.kinship import Kinship
from bayescat.inputs.screen.matches import SURE, Match, best_match, by_words, extended
from bayescat.inputs.screen.scoring import Letters, Scoring

_LEAST_MOVED = 12  # residues; fewer could match by chance
_SLACK = 0.1  # of the circle, by which the lengths across a sequence's two ends may differ
_SAME_CUT = 0.01  # of the circle
_NEARLY_WHOLE = 0.9
_VOTERS = 5
_ENOUGH = 3.0  # nats above chance, for a second match that must also lie in just the right place


def find_rotated(kinship: Kinship) -> dict[int, int]:
    """For each that was not cut where most were, the place at which it should start."""
    rotated = {}
    for family in kinship.families():
        least = _NEARLY_WHOLE * kinship.known[family].max()
        whole = sorted(taxon for taxon in family if kinship.known[taxon] >= least)
        if starts := _starts(kinship, whole[0]):
            turns = np.array([starts.get(t, 0) / len(kinship.letters[t]) for t in whole])
            apart = np.abs((turns[:, None] - turns + 0.5) % 1 - 0.5)
            commonest = whole[(apart <= _SAME_CUT).sum(axis=1).argmax()]
            suspects = _starts(kinship, commonest) if commonest in starts else starts
            usual = np.zeros(len(kinship.letters), bool)
            usual[[taxon for taxon in whole if taxon not in suspects]] = True
            for taxon in {whole[0], *suspects}:
                if start := _confirmed(kinship, taxon, usual, suspects.get(taxon, 0)):
                    rotated[taxon] = start
    return rotated


def _confirmed(kinship: Kinship, taxon: int, usual: NDArray[np.bool_], proposed: int) -> int:
    """One rotation that is missed would put the blame on sound sequences, so several vote."""
    votes = [
        _start(kinship.letters[taxon], kinship.letters[other], match, kinship.scoring)
        for other in kinship.nearest(taxon, usual)[:_VOTERS]
        if (match := kinship.match(taxon, other)).score >= SURE
    ]
    starts = [start for start in votes if start]
    if not votes:
        return proposed
    return statistics.median_low(starts) if 2 * len(starts) > len(votes) else 0


def _starts(kinship: Kinship, root: int) -> dict[int, int]:
    """Of those that must be rotated to agree with the root."""
    starts: dict[int, int] = {}
    for taxon, relative, *_ in kinship.outward(root, SURE):
        letters, others = kinship.letters[taxon], kinship.letters[relative]
        if relative in starts:
            others = np.roll(others, -starts[relative])
            match = best_match(letters, others, kinship.scoring)
        else:
            match = kinship.match(taxon, relative)
        if start := _start(letters, others, match, kinship.scoring):
            starts[taxon] = start
    return starts


def _start(letters: Letters, others: Letters, match: Match, scoring: Scoring) -> int:
    """Where the relative's start lies, if what overhangs at one end is what the other lacks."""
    match = extended(match, letters, others, scoring)
    (start, other_start), (stop, other_stop) = match.starts, match.stops
    body, other_body = letters[start:stop], others[other_start:other_stop]
    for offsets, rest, other_rest in (
        ((stop, 0), letters[stop:], others[:other_start]),
        ((0, other_stop), letters[:start], others[other_stop:]),
    ):
        if min(len(rest), len(other_rest)) < _LEAST_MOVED:
            continue
        second = extended(best_match(rest, other_rest, scoring), rest, other_rest, scoring)
        if second.score < _ENOUGH:
            continue
        copies = by_words(rest, other_body, scoring), by_words(body, other_rest, scoring)
        if max(copy.score for copy in copies) > max(second.score / 2, _ENOUGH):  # a repeat
            continue
        second = second._replace(blocks=second.blocks + np.array([*offsets, 0]))
        front, back = sorted((match, second), key=lambda part: part.starts)
        if _closes(front, back, len(letters)):
            return max(back.starts[0] - back.starts[1], front.stops[0])
    return 0


def _closes(front: Match, back: Match, length: int) -> bool:
    """Whether a sequence's end runs on into its start, as the relative has them."""
    unmatched = front.starts[0] + length - back.stops[0]
    between = front.starts[1] - back.stops[1]
    return abs(between - unmatched) <= _SLACK * length and 2 * unmatched < length
