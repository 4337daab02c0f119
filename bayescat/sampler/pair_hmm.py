"""Align: draw a pairwise alignment from a three-state HMM that approximates its posterior.

A zone weighs μv·d(lost) × λv·i(gained), times 3/2 if it has both, and a match weighs its
likelihood ratio to the power β. The tables need not be accurate: `_trace` reports the probability
with which it really makes each choice, whatever rounding did to them.
"""

import math

import numpy as np

from bayescat.jit import lanes
from bayescat.jit.compile import kernel
from bayescat.jit.lanes import LANES, Lanes, aligned_zeros, keep, load, spread, store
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
_RESCALE_EVERY = 4  # rows
_FLOOR = 1e-200  # keeps hopeless cells out of the slow subnormal range


class PairHMM(Struct):
    band: Band
    transitions: Floats2  # [to, from]
    decay: Floats  # powers of an insertion's extension, from the first
    forward: Floats2  # [state, cell]; each row of the band has its own scale
    ready: Floats  # these two are one row wide: the weight from which a match may follow,
    opening: Floats  # and that passed to a deletion
    scales: Floats
    path: Ints  # states, last first
    choices: Floats  # the probability of each
    steps: int

    def __init__(self, residues: int, cells: int) -> None:
        self.band = Band(residues)
        self.transitions = np.zeros((3, 3))
        self.decay = np.zeros(LANES)
        self.forward = aligned_zeros(3, (cells // LANES | 1) * LANES)
        self.ready, self.opening, self.scales = (
            aligned_zeros(residues + 2 * LANES) for _ in range(3)
        )
        self.path = np.zeros(2 * residues, np.int64)
        self.choices = np.zeros(2 * residues + LANES)


@kernel
def rough_power(block: Lanes, power: float) -> Lanes:
    """Raise to a power in [0, 1], to about one part in 1,000."""
    block = block + 1e-30
    x = lanes.mantissas(block) - 1.0
    log2 = (lanes.exponents(block) + x + x * (1.0 - x) * (0.42286 - 0.15639 * x)) * power
    whole = lanes.floor(log2)
    x = log2 - whole
    return lanes.two_to(whole) * (1.0 + x - x * (1.0 - x) * (0.30411 + 0.07839 * x))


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
def _match_weights(emitter: Floats2, residue: int, profile: Floats2, start: int) -> Lanes:
    """Of one source residue against a block of target residues."""
    even = odd = spread(0.0)
    for row in range(0, len(emitter), 2):
        even = even + load(profile[row], start) * emitter[row, residue]
        odd = odd + load(profile[row + 1], start) * emitter[row + 1, residue]
    return even + odd


@kernel
def _running_total(block: Lanes, before: Lanes, decay: Floats) -> Lanes:
    """Solve total[j] = block[j] + extension · total[j − 1], given the block before."""
    nothing = spread(0.0)
    block = block + lanes.shift_1(nothing, block) * decay[0]
    block = block + lanes.shift_2(nothing, block) * decay[1]
    block = block + lanes.shift_4(nothing, block) * decay[3]
    return block + lanes.spread_last(before) * load(decay, 0)


@kernel
def run_forward(hmm: PairHMM, emitter: Profile, profile: Profile, beta: float) -> None:
    """Fill the tables inside the band. The emitter's residues are the rows."""
    band, weights, forward, decay = hmm.band, hmm.transitions, hmm.forward, hmm.decay
    ready, opening, source, target = hmm.ready, hmm.opening, emitter.values, profile.values
    if band.cells > len(forward[MATCH]):
        raise BufferFull("cells")
    open_deletion, extend_deletion = weights[DELETE, MATCH], weights[DELETE, DELETE]
    open_insertion, nothing = weights[INSERT, MATCH], spread(0.0)
    fill(ready, profile.residues + 1, 0.0)
    fill(opening, profile.residues + 1, 0.0)
    total = spread(0.0)
    for row in range(emitter.residues + 1):
        first, stop, origin = band.first[row], band.last[row] + 1, band.origin[row]
        scale = 1.0 / lane_sum(total) if row % _RESCALE_EVERY == _RESCALE_EVERY - 1 else 1.0
        hmm.scales[row] = scale
        # Column 0 has no residue to match, so a row that starts there is fed one place late.
        late = first == 0
        above = spread(ready[first - 1] * scale if row and first > band.first[row - 1] else 0.0)
        earlier = inserting = total = nothing
        for column in range(first, stop, LANES):
            room = stop - column
            if row == 0:
                match = keep(spread(1.0), 1 - column, 0.0)  # the start acts as a match
            else:
                match = _match_weights(source, row - 1, target, column if late else column - 1)
                if beta != 1.0:
                    match = rough_power(match, beta)
                if late:
                    match, earlier = lanes.shift_1(earlier, match), match
                before, above = above, load(ready, column) * scale
                match = keep(match * (lanes.shift_1(before, above) + _FLOOR), room, 0.0)
            delete = keep(load(opening, column) * scale, room, 0.0)
            before = inserting
            inserting = _running_total((match + delete * _BOTH) * open_insertion, before, decay)
            insert = keep(lanes.shift_1(before, inserting), room, 0.0)
            store(forward[MATCH], origin + column, match)
            store(forward[DELETE], origin + column, delete)
            store(forward[INSERT], origin + column, insert)
            weight = match + delete + insert
            store(ready, column, weight)
            store(opening, column, match * open_deletion + delete * extend_deletion)
            total = total + weight


@kernel
def log_total_weight(hmm: PairHMM) -> float:
    """The log of the summed weights of the alignments in the band."""
    return math.log(hmm.ready[hmm.band.columns]) - log_product(hmm.scales, hmm.band.rows + 1)


@kernel
def _trace(hmm: PairHMM, stream: Stream, drawing: bool) -> float:
    """Walk back from the end, drawing `path` or following it. Returns its log probability."""
    band, forward = hmm.band, hmm.forward
    row, column, state, steps = band.rows, band.columns, MATCH, 0
    while row != 0 or column != 0:
        if row < 0 or not band.first[row] <= column <= band.last[row]:
            return -np.inf
        cell, weights = band.origin[row] + column, hmm.transitions[state]
        match, delete = (
            weights[MATCH] * forward[MATCH, cell],
            weights[DELETE] * forward[DELETE, cell],
        )
        total = match + delete + weights[INSERT] * forward[INSERT, cell]
        if not 0.0 < total < np.inf:
            return -np.inf
        if drawing:
            pick = uniform(stream) * total
            hmm.path[steps] = MATCH if pick < match else DELETE if pick < match + delete else INSERT
        state = hmm.path[steps]
        hmm.choices[steps] = weights[state] * forward[state, cell] / total
        row -= state != INSERT
        column -= state != DELETE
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
