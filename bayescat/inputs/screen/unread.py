"""Guesses at how much of each sequence was not read, for the sampler to start from."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from bayescat.data.alphabet import Alphabet
from bayescat.inputs.screen.kinship import Kinship
from bayescat.inputs.screen.matches import extended
from bayescat.inputs.screen.scoring import chance

_LIKELY = 0.0  # nats above chance, for a match to be believed
_FLANK = 100  # residues beside a run, by which it is found in a relative
_MOST_RELATIVES = 8


def guess_unread(residues: Sequence[str], alphabet: Alphabet) -> NDArray[np.int64]:
    """[taxon, end]: by how much each falls short. The counts obey the model's conditions."""
    kinship = Kinship(residues, alphabet)
    unread = np.zeros((len(residues), 2), np.int64)
    for taxon, relative, *_ in kinship.outward(int(kinship.known.argmax())):
        unread[taxon] = unread[relative] + _shortfalls(kinship, taxon, relative)
    return np.minimum(unread - unread.min(axis=0), max(map(len, residues)))


def _shortfalls(kinship: Kinship, taxon: int, relative: int) -> tuple[int, int]:
    """How much further the relative goes at each end, beyond the last residues that match."""
    letters, others = kinship.scoring.letters[taxon], kinship.scoring.letters[relative]
    match = extended(kinship.match(taxon, relative), letters, others, kinship.scoring)
    spare = len(others) - len(letters)
    before = match.starts[1] - match.starts[0]
    if match.score >= _LIKELY:
        return before, spare - (match.stops[1] - match.stops[0])
    before = min(max(before, min(spare, 0)), max(spare, 0))  # the shorter lies within the longer
    return before, spare - before


def guess_run_lengths(
    residues: Sequence[str], alphabet: Alphabet, runs: Sequence[tuple[int, int, int]]
) -> list[int]:
    """For each run of unknown residues, as (taxon, start, stop), a likely true length.

    It is that of the nearest relative that was read there, and may be 0; or else the run's own.
    """
    kinship = Kinship(residues, alphabet)

    def guess(taxon: int, start: int, stop: int) -> int:
        relatives = kinship.nearest(taxon)[:_MOST_RELATIVES]
        lengths = (_length_in(relative, kinship, taxon, start, stop) for relative in relatives)
        return next((length for length in lengths if length is not None), stop - start)

    return [guess(*run) for run in runs]


def _length_in(relative: int, kinship: Kinship, taxon: int, start: int, stop: int) -> int | None:
    scoring, match = kinship.scoring, kinship.match(taxon, relative)
    letters, others = scoring.letters[taxon], scoring.letters[relative]
    if match.score < _LIKELY:
        return None
    # The run lies between the blocks on either side of it, so only that much is searched.
    here, there, lengths = match.blocks.T
    low = max((there + lengths)[here + lengths <= start].max(initial=0) - _FLANK, 0)
    high = there[here >= stop].min(initial=len(others)) + _FLANK
    window, edges = others[low:high], []
    for flank, target in ((letters[:start], window), (letters[stop:][::-1], window[::-1])):
        flank = flank[-_FLANK:]
        score, flank_stop, target_stop = scoring.best_end(flank, target)
        if score < chance(scoring.known(flank), len(target)):
            return None
        edges.append(target_stop + len(flank) - flank_stop)
    left, right = edges[0], len(window) - edges[1]
    between = window[max(left - 1, 0) : right + 1]
    was_read = scoring.known(between) >= 0.9 * len(between)
    return max(right - left, 0) if was_read else None
