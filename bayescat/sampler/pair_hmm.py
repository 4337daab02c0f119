"""Align: draw a pairwise alignment from a three-state HMM that approximates its posterior.

A zone weighs μv·d(lost) × λv·i(gained), times 3/2 if it has both, and a match weighs its
likelihood ratio to the power β. The tables need not be accurate: `_trace` reports the probability
with which it really makes each choice, whatever rounding did to them.
"""

import math

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.jit.structs import BufferFull, Struct
from bayescat.jit.views import Floats, Floats2, Ints
from bayescat.model.alignment import Alignment, add_zone, matched_run, reset_alignment
from bayescat.model.indels import Indels, log_event_rate
from bayescat.model.random import Stream, uniform
from bayescat.model.sizes import log_extension
from bayescat.sampler.band import Band
from bayescat.sampler.profiles import Profile, fill, log_product, mix_rows

MATCH, DELETE, INSERT = range(3)
_BOTH = 1.5  # delete first, or insert first at either end; each order of times has chance 1/2
_FLOOR = 1e-200  # keeps hopeless cells out of the slow subnormal range


class PairHMM(Struct):
    band: Band
    transitions: Floats2  # [to, from]
    forward: Floats2  # [cell, state]; each row of the band has its own scale
    emissions: Floats  # these three are one row wide
    ready: Floats  # weight of all states, from which a match may follow
    opening: Floats  # weight passed to a deletion
    scales: Floats
    path: Ints  # states, last first
    choices: Floats  # the probability of each
    steps: int

    def __init__(self, residues: int, cells: int) -> None:
        self.band = Band(residues)
        self.transitions = np.zeros((3, 3))
        self.forward = np.zeros((cells, 3))
        self.emissions = np.zeros(residues + 1)
        self.ready = np.zeros(residues + 1)
        self.opening = np.zeros(residues + 1)
        self.scales = np.zeros(residues + 1)
        self.path = np.zeros(2 * residues, np.int64)
        self.choices = np.zeros(2 * residues)


@kernel
def rough_power(values: Floats, power: float) -> None:
    """Raise to a power in [0, 1], to about one part in 1,000, in a loop that vectorises."""
    one, unit, mask = np.int32(127 << 23), np.float32(2.0**-23), np.int32((1 << 23) - 1)
    scale = np.float32(power)
    for i in range(len(values)):
        bits = np.float32(values[i] + 1e-30).view(np.int32)
        x = np.float32(np.int32(bits & mask)) * unit
        bend = x * (np.float32(1) - x) * (np.float32(0.42286) - np.float32(0.15639) * x)
        log2 = scale * (np.float32(np.int32(bits - one)) * unit + bend)
        x = log2 - np.floor(log2)
        bend = x * (np.float32(1) - x) * (np.float32(0.30411) + np.float32(0.07839) * x)
        values[i] = np.int32(np.int32((log2 - bend) / unit) + one).view(np.float32)


@kernel
def set_gap_weights(hmm: PairHMM, indels: Indels, length: float, span: int) -> None:
    opening, growth = length * math.exp(log_event_rate(indels, -1)), 1.0 - indels.r
    extension = opening if indels.sizes.unit else math.exp(log_extension(indels.sizes, span))
    weights = hmm.transitions
    fill(weights[MATCH], 1.0)
    weights[DELETE, MATCH] = opening
    weights[DELETE, DELETE] = extension
    weights[INSERT, MATCH] = opening * growth
    weights[INSERT, DELETE] = _BOTH * opening * growth
    weights[INSERT, INSERT] = extension * growth


@kernel
def _forward_row(hmm: PairHMM, row: int, diagonal: float, scale: float) -> float:
    """Fill one row from the one above, and return its total weight."""
    band, weights, forward = hmm.band, hmm.transitions, hmm.forward
    emissions, ready, opening = hmm.emissions, hmm.ready, hmm.opening
    open_deletion, extend_deletion = weights[DELETE, MATCH], weights[DELETE, DELETE]
    open_insertion, extend_insertion = weights[INSERT, MATCH], weights[INSERT, INSERT]
    origin, insert, total = band.origin[row], 0.0, 0.0
    for column in range(band.first[row], band.last[row] + 1):
        match = emissions[column] * (diagonal * scale + _FLOOR)
        delete = opening[column] * scale
        forward[origin + column, MATCH] = match
        forward[origin + column, DELETE] = delete
        forward[origin + column, INSERT] = insert
        diagonal = ready[column]
        weight = match + delete + insert
        ready[column] = weight
        opening[column] = open_deletion * match + extend_deletion * delete
        insert = open_insertion * (match + _BOTH * delete) + extend_insertion * insert
        total += weight
    return total


@kernel
def run_forward(hmm: PairHMM, emitter: Profile, profile: Profile, beta: float) -> None:
    """Fill the tables inside the band. The emitter's residues are the rows."""
    band, width = hmm.band, profile.residues + 1
    if band.cells > len(hmm.forward):
        raise BufferFull("cells")
    fill(hmm.ready[0:width], 0.0)
    fill(hmm.opening[0:width], 0.0)
    fill(hmm.emissions[0:width], 0.0)
    hmm.emissions[0] = 1.0  # the start acts as a match
    diagonal, total = 1.0, 1.0
    for row in range(emitter.residues + 1):
        if row > 0:
            first = max(band.first[row], 1)
            emissions = hmm.emissions[first : band.last[row] + 1]
            mix_rows(emissions, emitter.values, row - 1, profile.values, 0, first - 1)
            if beta != 1.0:
                rough_power(emissions, beta)
            hmm.emissions[0] = 0.0
            diagonal = hmm.ready[first - 1] if band.first[row] > band.first[row - 1] else 0.0
        hmm.scales[row] = total
        total = _forward_row(hmm, row, diagonal, 1.0 / total)


@kernel
def log_total_weight(hmm: PairHMM) -> float:
    """The log of the summed weights of the alignments in the band."""
    return log_product(hmm.scales[0 : hmm.band.rows + 1]) + math.log(hmm.ready[hmm.band.columns])


@kernel
def _trace(hmm: PairHMM, stream: Stream, drawing: bool) -> float:
    """Walk back from the end, drawing `path` or following it. Returns its log probability."""
    band, forward = hmm.band, hmm.forward
    row, column, state, steps = band.rows, band.columns, MATCH, 0
    while row != 0 or column != 0:
        if row < 0 or not band.first[row] <= column <= band.last[row]:
            return -np.inf
        cell, weights = forward[band.origin[row] + column], hmm.transitions[state]
        match, delete = weights[MATCH] * cell[MATCH], weights[DELETE] * cell[DELETE]
        total = match + delete + weights[INSERT] * cell[INSERT]
        if not 0.0 < total < np.inf:
            return -np.inf
        if drawing:
            pick = uniform(stream) * total
            hmm.path[steps] = MATCH if pick < match else DELETE if pick < match + delete else INSERT
        state = hmm.path[steps]
        hmm.choices[steps] = weights[state] * cell[state] / total
        row -= state != INSERT
        column -= state != DELETE
        steps += 1
    hmm.steps = steps
    return log_product(hmm.choices[0:steps])


@kernel
def draw_alignment(hmm: PairHMM, stream: Stream, out: Alignment) -> float:
    """Draw from the filled tables. Returns the log probability, or −∞ at a dead end."""
    log_probability = _trace(hmm, stream, True)
    if log_probability == -np.inf:
        return log_probability
    reset_alignment(out, hmm.band.rows)
    start, lost, gained = 0, 0, 0
    for step in range(hmm.steps + 1):
        state = hmm.path[hmm.steps - 1 - step] if step < hmm.steps else MATCH
        lost += state == DELETE
        gained += state == INSERT
        if state == MATCH:
            if lost + gained > 0:
                add_zone(out, start, lost, gained)
            start, lost, gained = start + lost + 1, 0, 0
    return log_probability


@kernel
def _add_steps(hmm: PairHMM, state: int, count: int) -> None:
    for step in range(hmm.steps, hmm.steps + count):
        hmm.path[step] = state
    hmm.steps += count


@kernel
def score_alignment(hmm: PairHMM, stream: Stream, alignment: Alignment) -> float:
    """The log probability that `draw_alignment` gives this alignment. Draws nothing."""
    hmm.steps = 0
    for from_end in range(alignment.count + 1):
        z = alignment.count - from_end
        if from_end > 0:
            _add_steps(hmm, INSERT, alignment.zones[z].gained)
            _add_steps(hmm, DELETE, alignment.zones[z].lost)
        _add_steps(hmm, MATCH, matched_run(alignment, z)[2])
    return _trace(hmm, stream, False)
