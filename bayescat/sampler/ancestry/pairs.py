"""The sum over the alignments of a short source with a string of letters, under affine gaps.

A zone loses its residues before it gains any, so each alignment is one path.
"""

import math

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.jit.structs import Struct
from bayescat.jit.views import Floats2, Floats3, Ints
from bayescat.model.indels.alignment import PairAlignment, apply_event, reset_alignment
from bayescat.model.random import Stream, uniform
from bayescat.sampler.aligning.band import outer_diagonals

_MATCHED, _LOST, _GAINED = range(3)  # how a path reaches a cell


class Pair(Struct):
    source: int
    target: int
    ratios: Floats2  # [source residue, target letter]
    letters: Ints  # of the target
    rate_factor: float  # by which hot spots raise the window's indel rate
    opening: float
    extension: float
    margin: int  # of the band, beyond the diagonals through the first and last cells
    table: Floats3  # [source residues used + 1, target residues used + 1, way]

    def __init__(self, widest: int, states: int) -> None:
        self.ratios, self.letters = np.zeros((widest, states)), np.zeros(widest, np.int64)
        self.table = np.zeros((widest + 2, widest + 3, 3))


@kernel
def sum_alignments(pair: Pair) -> float:
    """The table's first row and column stay zero, and each row gets a zero at both ends."""
    table, opening, extension = pair.table, pair.opening, pair.extension
    lowest, highest = outer_diagonals(pair.source, pair.target, pair.margin)
    for i in range(pair.source + 1):
        first, last = max(i + lowest, 0), min(i + highest, pair.target)
        above, row, ratios = table[i], table[i + 1], pair.ratios[max(i - 1, 0)]
        matched = lost = gained = 0.0
        for way in range(3):
            row[first, way] = row[last + 2, way] = 0.0
        for j in range(first, last + 1):
            gained = opening * (matched + lost) + extension * gained
            lost = opening * above[j + 1, _MATCHED] + extension * above[j + 1, _LOST]
            matched = above[j, _MATCHED] + above[j, _LOST] + above[j, _GAINED]
            matched = matched * ratios[pair.letters[j - 1]] if j else 1.0 * (i == 0)
            row[j + 1, _MATCHED], row[j + 1, _LOST], row[j + 1, _GAINED] = matched, lost, gained
    end = table[pair.source + 1, pair.target + 1]
    return end[_MATCHED] + end[_LOST] + end[_GAINED]


@kernel
def _draw_way(stream: Stream, matched: float, lost: float, gained: float) -> int:
    remaining = uniform(stream) * (matched + lost + gained)
    if gained > 0.0 and remaining >= matched + lost:
        return _GAINED
    return _LOST if lost > 0.0 and remaining >= matched else _MATCHED


@kernel
def draw_path(pair: Pair, stream: Stream, out: PairAlignment) -> None:
    """After a `sum_alignments` that is positive."""
    i, j, way = pair.source, pair.target, _MATCHED
    reset_alignment(out, pair.source)
    while i + j > 0:
        cell = pair.table[i + 1, j + 1]
        matched, lost, gained = cell[_MATCHED], cell[_LOST], cell[_GAINED]
        if way == _LOST:
            matched, lost, gained = matched * pair.opening, lost * pair.extension, 0.0
        elif way == _GAINED:
            matched, lost = matched * pair.opening, lost * pair.opening
            gained *= pair.extension
        way = _draw_way(stream, matched, lost, gained)
        i, j = i - (way != _GAINED), j - (way != _LOST)
        if way != _MATCHED:
            apply_event(out, i, 1 if way == _GAINED else -1)


@kernel
def log_gap_weight(pair: Pair, alignment: PairAlignment) -> float:
    """An alignment's weight in the sum, without its letters'; −∞ if it leaves the band."""
    lowest, highest = outer_diagonals(alignment.source, alignment.target, pair.margin)
    shift = gaps = residues = 0
    for z in range(alignment.count):
        zone = alignment.zones[z]
        if shift - zone.lost < lowest or shift - zone.lost + zone.gained > highest:
            return -np.inf
        shift += zone.gained - zone.lost
        gaps += min(zone.lost, 1) + min(zone.gained, 1)
        residues += zone.lost + zone.gained
    return gaps * math.log(pair.opening) + (residues - gaps) * math.log(pair.extension)
