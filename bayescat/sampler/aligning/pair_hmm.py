"""A three-state HMM that approximates the posterior of a pairwise alignment, and its tables.

A zone weighs μv·d(lost) × λv·i(gained), times 3/2 if it has both, and a match weighs its
likelihood ratio to the power β. Rows are the residues of a full node, whose optional blocks can be
skipped; columns are the source's. Within a gap, insertions and skips come before deletions.
"""

import math

import numpy as np

from bayescat.jit import lanes
from bayescat.jit.blocks import fill, lane_sum, log_product
from bayescat.jit.compile import kernel
from bayescat.jit.lanes import LANES, Lanes, aligned_zeros, keep, load, multiply_add, spread, store
from bayescat.jit.structs import BufferFull, Struct
from bayescat.jit.views import Floats, Floats2, Ints
from bayescat.model.indels.process import Indels, affine_gaps
from bayescat.model.substitution.products import multiply_four
from bayescat.sampler.aligning.band import Band
from bayescat.sampler.aligning.heat import Heat, heat_of_cells, load_heat
from bayescat.sampler.aligning.junction import Junction, OptionalBlock
from bayescat.sampler.likelihood.partials import Partials

MATCH, INSERT, DELETE = range(3)
_BOTH = 1.5  # delete first, or insert first at either end; each order of times has chance 1/2
_RESCALE_EVERY = 8  # rows
_FLOOR = 1e-200  # keeps hopeless cells out of the slow subnormal range


class PairHMM(Struct):
    band: Band
    transitions: Floats2  # [to, from]
    decay: Floats  # powers of a deletion's extension, from the first
    forward: Floats2  # [state, cell]; each row of the band has its own scale
    ready: Floats  # these two are one row wide: the weight from which a match may follow,
    opening: Floats  # and that passed to an insertion
    scales: Floats
    columns: Floats2  # the source's propagated partials, with each residue at its column
    matches: Floats2  # the weights of the next few rows
    heat: Heat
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
        self.matches = aligned_zeros(4, self.columns.shape[1])
        self.heat = Heat(residues)
        self.path = np.zeros(2 * residues + 1, np.int64)
        self.choices = np.zeros(2 * residues + 1 + LANES)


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
    opening, extension = affine_gaps(indels, length, span)
    weights, growth = hmm.transitions, 1.0 - indels.r
    for state in range(3):
        weights[MATCH, state] = 1.0
    weights[INSERT, MATCH] = opening * growth
    weights[INSERT, INSERT] = extension * growth
    weights[DELETE, MATCH] = opening
    weights[DELETE, INSERT] = _BOTH * opening
    weights[DELETE, DELETE] = extension
    for lane in range(LANES):
        hmm.decay[lane] = extension * (hmm.decay[lane - 1] if lane else 1.0)


@kernel
def _load_columns(hmm: PairHMM, partials: Partials) -> None:
    source, target, residues = partials.values, hmm.columns, partials.residues
    for row in range(len(source)):
        block = spread(0.0)
        for i in range(0, residues + 1, LANES):
            before, block = block, keep(load(source[row], i), residues - i, 0.0)
            store(target[row], i, lanes.shift_1(before, block))


@kernel
def _match_four_rows(node: Floats2, residue: int, columns: Floats2, start: int) -> Lanes:
    """The weights of one of the node's residues against a block of the source's."""
    even = load(columns[0], start) * node[0, residue]
    odd = load(columns[1], start) * node[1, residue]
    even = multiply_add(load(columns[2], start), node[2, residue], even)
    return even + multiply_add(load(columns[3], start), node[3, residue], odd)


@kernel
def _match_ahead(hmm: PairHMM, node: Floats2, residue: int) -> None:
    """With more rows, four residues at a time, which share their loads."""
    band = hmm.band
    places = band.first[residue + 1], band.last[min(residue + 4, band.rows)] + 1
    multiply_four(node, residue, hmm.columns, (0, len(node)), places, hmm.matches, 0)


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
def _weigh_skip(hmm: PairHMM, block: OptionalBlock) -> float:
    weight = (1.0 - block.presence) / block.presence
    for rescaling in range(block.start // _RESCALE_EVERY, block.stop // _RESCALE_EVERY):
        weight *= hmm.scales[rescaling]
    block.weight = weight
    return weight


@kernel
def run_forward(hmm: PairHMM, propagated: Partials, node: Junction, beta: float) -> None:
    """Fill the tables inside the band."""
    band, weights, forward, decay = hmm.band, hmm.transitions, hmm.forward, hmm.decay
    ready, opening, rows, columns = hmm.ready, hmm.opening, node.partials.values, hmm.columns
    if band.cells > len(forward[MATCH]):
        raise BufferFull("cells")
    open_insertion, extend_insertion = weights[INSERT, MATCH], weights[INSERT, INSERT]
    open_deletion, passed = weights[DELETE, MATCH], 0
    _load_columns(hmm, propagated)
    heat = hmm.heat
    load_heat(heat, node.partials.anchors, propagated.anchors)
    is_hot = heat.is_present
    fill(ready, propagated.residues + 1, 0.0)
    fill(opening, propagated.residues + 1, 0.0)
    for row in range(band.rows + 1):
        first, stop, origin = band.first[row], band.last[row] + 1, band.origin[row]
        skip_weight, skip_origin, skip_stop = 0.0, 0, 0
        if passed < node.count and node.blocks[passed].stop == row:
            block = node.blocks[passed]
            skip_weight, passed = _weigh_skip(hmm, block), passed + 1
            skip_origin, skip_stop = band.origin[block.start], band.last[block.start]
        above = spread(ready[first - 1] if row and first > band.first[row - 1] else 0.0)
        deleting, matches = spread(0.0), hmm.matches[row - 1 & 3]
        if len(rows) > 4 and row & 3 == 1:
            _match_ahead(hmm, rows, row - 1)
        for column in range(first, stop, LANES):
            joining, rates = (
                heat_of_cells(heat, row, column) if is_hot else (spread(1.0), spread(1.0))
            )
            if row == 0:
                match = keep(spread(1.0), 1 - column, 0.0)  # the start acts as a match
            else:
                if len(rows) > 4:
                    match = load(matches, column)
                else:
                    match = _match_four_rows(rows, row - 1, columns, column)
                if beta != 1.0:
                    match = rough_power(match, beta)
                if is_hot:
                    match = match * joining
                before, above = above, load(ready, column)
                match = multiply_add(match, lanes.shift_1(before, above), _FLOOR)
            insert, before = load(opening, column), deleting
            if column < skip_stop:
                cell = skip_origin + column
                match = multiply_add(load(forward[MATCH], cell), skip_weight, match)
                insert = multiply_add(load(forward[INSERT], cell), skip_weight, insert)
            anchoring, gapping = match, multiply_add(insert, _BOTH, match)
            if is_hot:
                anchoring, gapping = match * rates, gapping * rates
            deleting = _running_total(gapping, before, decay)
            delete = lanes.shift_1(before, deleting) * open_deletion
            store(forward[MATCH], origin + column, match)
            store(forward[INSERT], origin + column, insert)
            store(forward[DELETE], origin + column, delete)
            store(ready, column, match + insert + delete)
            store(
                opening, column, multiply_add(anchoring, open_insertion, insert * extend_insertion)
            )
        if row % _RESCALE_EVERY == _RESCALE_EVERY - 1:
            _rescale(hmm, row)


@kernel
def log_total_weight(hmm: PairHMM) -> float:
    """The log of the summed weights of the alignments in the band."""
    rescalings = (hmm.band.rows + 1) // _RESCALE_EVERY
    return math.log(hmm.ready[hmm.band.columns]) - log_product(hmm.scales, rescalings)
