"""Align: draw a pairwise alignment from a three-state HMM that approximates its posterior.

A zone weighs μv·d(lost) × λv·i(gained), times 3/2 if it has both, and a match weighs its
likelihood ratio to the power β. The tables need not be accurate: `_trace` reports the probability
with which it really makes each choice, whatever rounding did to them.
"""

import math

import numpy as np

from bayescat.jit import lanes
from bayescat.jit.compile import kernel
from bayescat.jit.lanes import LANES, Lanes, aligned_zeros, keep, load, multiply_add, spread, store
from bayescat.jit.structs import BufferFull, Struct
from bayescat.jit.views import Floats, Floats2, Ints
from bayescat.model.alignment import Alignment, add_zone, matched_run, reset_alignment
from bayescat.model.indels import Indels, log_event_rate
from bayescat.model.random import Stream, uniform
from bayescat.model.sizes import log_extension
from bayescat.sampler.band import Band
from bayescat.sampler.profiles import Profile, fill, lane_sum, log_product

MATCH, DELETE, INSERT = range(3)
_BOTH = 1.5  # delete first, or insert first at either end; each order of times has chance 1/2
_RESCALE_EVERY = 8  # rows
_FLOOR = 1e-200  # keeps hopeless cells out of the slow subnormal range


class PairHMM(Struct):
    band: Band
    transitions: Floats2  # [to, from]
    decay: Floats  # powers of an insertion's extension, from the first
    forward: Floats2  # [state, cell]; each row of the band has its own scale
    ready: Floats  # these two are one row wide: the weight from which a match may follow,
    opening: Floats  # and that passed to a deletion
    scales: Floats
    columns: Floats2  # the target profile, moved along so that each residue is at its column
    path: Ints  # states, last first
    choices: Floats  # the probability of each
    steps: int

    def __init__(self, rows: int, residues: int, cells: int) -> None:
        self.band = Band(residues)
        self.transitions = np.zeros((3, 3))
        self.decay = np.zeros(LANES)
        self.forward = aligned_zeros(3, (cells // LANES | 1) * LANES)
        self.ready, self.opening, self.scales = (
            aligned_zeros(residues + 2 * LANES) for _ in range(3)
        )
        self.columns = aligned_zeros(rows, (residues // LANES + 3 | 1) * LANES)
        self.path = np.zeros(2 * residues, np.int64)
        self.choices = np.zeros(2 * residues + LANES)


@kernel
def rough_power(block: Lanes, power: float) -> Lanes:
    """Raise to a power in [0, 1], to about one part in 1,000."""
    block = block + 1e-30
    x = lanes.mantissas(block) - 1.0
    bend = multiply_add(x, multiply_add(x, 0.15639, -0.57925), 1.42286)
    log2 = multiply_add(x, bend, lanes.exponents(block)) * power
    whole = lanes.floor(log2)
    x = log2 - whole
    bend = multiply_add(x, multiply_add(x, 0.07839, 0.22572), 0.69589)
    return lanes.two_to(whole) * multiply_add(x, bend, 1.0)


@kernel
def set_gap_weights(hmm: PairHMM, indels: Indels, length: float, span: int) -> None:
    opening, growth = length * math.exp(log_event_rate(indels, -1)), 1.0 - indels.r
    extension = opening if indels.sizes.unit else math.exp(log_extension(indels.sizes, span))
    weights = hmm.transitions
    for state in range(3):
        weights[MATCH, state] = 1.0
    weights[DELETE, MATCH] = opening
    weights[DELETE, DELETE] = extension
    weights[INSERT, MATCH] = opening * growth
    weights[INSERT, DELETE] = _BOTH * opening * growth
    weights[INSERT, INSERT] = extension * growth
    for lane in range(LANES):
        hmm.decay[lane] = extension * growth * (hmm.decay[lane - 1] if lane else 1.0)


@kernel
def _load_columns(hmm: PairHMM, profile: Profile) -> None:
    source, target, residues = profile.values, hmm.columns, profile.residues
    for row in range(len(source)):
        block = spread(0.0)
        for i in range(0, residues + 1, LANES):
            before, block = block, keep(load(source[row], i), residues - i, 0.0)
            store(target[row], i, lanes.shift_1(before, block))


@kernel
def _match_weights(emitter: Floats2, residue: int, columns: Floats2, start: int) -> Lanes:
    """Of one source residue against a block of target residues."""
    even = odd = spread(0.0)
    row = 0
    while True:  # tested last, which is faster for nucleotides' single pass
        even = multiply_add(load(columns[row], start), emitter[row, residue], even)
        odd = multiply_add(load(columns[row + 1], start), emitter[row + 1, residue], odd)
        even = multiply_add(load(columns[row + 2], start), emitter[row + 2, residue], even)
        odd = multiply_add(load(columns[row + 3], start), emitter[row + 3, residue], odd)
        row += 4
        if row >= len(emitter):
            return even + odd


@kernel
def _running_total(block: Lanes, before: Lanes, decay: Floats) -> Lanes:
    """Solve total[j] = block[j] + extension · total[j − 1], given the block before."""
    nothing = spread(0.0)
    block = multiply_add(lanes.shift_1(nothing, block), decay[0], block)
    block = multiply_add(lanes.shift_2(nothing, block), decay[1], block)
    block = multiply_add(lanes.shift_4(nothing, block), decay[3], block)
    return multiply_add(lanes.spread_last(before), load(decay, 0), block)


@kernel
def _rescale(hmm: PairHMM, row: int) -> None:
    """Make what a row passes on sum to 1."""
    first, stop, total = hmm.band.first[row], hmm.band.last[row] + 1, spread(0.0)
    ready, opening = hmm.ready, hmm.opening
    for column in range(first, stop, LANES):
        total = total + load(ready, column)
    hmm.scales[row // _RESCALE_EVERY] = scale = 1.0 / lane_sum(total)
    for column in range(first, stop, LANES):
        store(ready, column, load(ready, column) * scale)
        store(opening, column, load(opening, column) * scale)


@kernel
def run_forward(hmm: PairHMM, emitter: Profile, profile: Profile, beta: float) -> None:
    """Fill the tables inside the band. The emitter's residues are the rows."""
    band, weights, forward, decay = hmm.band, hmm.transitions, hmm.forward, hmm.decay
    ready, opening, source, target = hmm.ready, hmm.opening, emitter.values, hmm.columns
    if band.cells > len(forward[MATCH]):
        raise BufferFull("cells")
    open_deletion, extend_deletion = weights[DELETE, MATCH], weights[DELETE, DELETE]
    open_insertion, nothing = weights[INSERT, MATCH], spread(0.0)
    _load_columns(hmm, profile)
    fill(ready, profile.residues + 1, 0.0)
    fill(opening, profile.residues + 1, 0.0)
    for row in range(emitter.residues + 1):
        first, stop, origin = band.first[row], band.last[row] + 1, band.origin[row]
        above = spread(ready[first - 1] if row and first > band.first[row - 1] else 0.0)
        inserting = nothing
        for column in range(first, stop, LANES):
            if row == 0:
                match = keep(spread(1.0), 1 - column, 0.0)  # the start acts as a match
            else:
                match = _match_weights(source, row - 1, target, column)
                if beta != 1.0:
                    match = rough_power(match, beta)
                before, above = above, load(ready, column)
                match = multiply_add(match, lanes.shift_1(before, above), _FLOOR)
            delete, before = load(opening, column), inserting
            inserting = _running_total(multiply_add(delete, _BOTH, match), before, decay)
            insert = lanes.shift_1(before, inserting) * open_insertion
            store(forward[MATCH], origin + column, match)
            store(forward[DELETE], origin + column, delete)
            store(forward[INSERT], origin + column, insert)
            store(ready, column, match + delete + insert)
            store(opening, column, multiply_add(match, open_deletion, delete * extend_deletion))
        if row % _RESCALE_EVERY == _RESCALE_EVERY - 1:
            _rescale(hmm, row)


@kernel
def log_total_weight(hmm: PairHMM) -> float:
    """The log of the summed weights of the alignments in the band."""
    rescalings = (hmm.band.rows + 1) // _RESCALE_EVERY
    return math.log(hmm.ready[hmm.band.columns]) - log_product(hmm.scales, rescalings)


@kernel
def _trace(hmm: PairHMM, stream: Stream, drawing: bool) -> float:
    """Walk back from the end, drawing `path` or following it. Returns its log probability."""
    band, forward, path, choices = hmm.band, hmm.forward, hmm.path, hmm.choices
    first, last, origin, transitions = band.first, band.last, band.origin, hmm.transitions
    row, column, state, steps = band.rows, band.columns, MATCH, 0
    # One number serves a whole run of matches, which lasts while its chance stays above it.
    threshold, run = uniform(stream) if drawing else 0.0, 1.0
    while row != 0 or column != 0:
        if row < 0 or not first[row] <= column <= last[row]:
            return -np.inf
        cell, weights = origin[row] + column, transitions[state]
        match = weights[MATCH] * forward[MATCH, cell]
        delete = weights[DELETE] * forward[DELETE, cell]
        insert = weights[INSERT] * forward[INSERT, cell]
        total = match + delete + insert
        if not 0.0 < total < np.inf:
            return -np.inf
        choice = match / total
        run *= choice
        if threshold < run if drawing else path[steps] == MATCH:
            state, row, column = MATCH, row - 1, column - 1
        else:
            state = path[steps]
            if drawing:
                state = DELETE if uniform(stream) * (delete + insert) < delete else INSERT
                threshold, run = uniform(stream), 1.0
            choice = (delete if state == DELETE else insert) / total
            row -= state == DELETE
            column -= state == INSERT
        path[steps], choices[steps] = state, choice
        steps += 1
    hmm.steps = steps
    return log_product(hmm.choices, steps)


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
