"""Draw an alignment from the pair HMM's filled tables, or find the chance of drawing one.

The tables need not be accurate: each choice is scored by the probability with which it is really
made, whatever rounding did to them.
"""

import numpy as np

from bayescat.jit.blocks import log_product
from bayescat.jit.compile import kernel
from bayescat.model.indels.alignment import PairAlignment, add_zone, matched_run, reset_alignment
from bayescat.model.random import Stream, chance, uniform
from bayescat.sampler.aligning.heat import gap_factor
from bayescat.sampler.aligning.junction import Junction, OptionalBlock
from bayescat.sampler.aligning.pair_hmm import DELETE, INSERT, MATCH, PairHMM


@kernel
def _skip_chance(hmm: PairHMM, block: OptionalBlock, state: int, column: int) -> float:
    """The share of a cell's weight, in the row that ends a block, that came by skipping it."""
    band, table = hmm.band, hmm.forward[state]
    if column > band.last[block.start]:
        return 0.0
    skipping = block.weight * table[band.origin[block.start] + column]
    return min(skipping / table[band.origin[block.stop] + column], 1.0)


@kernel
def _trace(hmm: PairHMM, node: Junction, stream: Stream, drawing: bool) -> float:
    """Walk back from the end, drawing `path` or following it. Returns its log probability."""
    band, forward, path, choices = hmm.band, hmm.forward, hmm.path, hmm.choices
    first, last, origin, transitions = band.first, band.last, band.origin, hmm.transitions
    row, column, state, steps, ahead = band.rows, band.columns, MATCH, 0, node.count
    block_end = node.blocks[ahead - 1].stop if ahead else -1
    # One number serves a whole run of matches, which lasts while its chance stays above it.
    threshold, run = uniform(stream) if drawing else 0.0, 1.0
    while row >= 0:
        if not first[row] <= column <= last[row]:
            return -np.inf
        cell, weights = origin[row] + column, transitions[state]
        match = weights[MATCH] * forward[MATCH, cell]
        insert = weights[INSERT] * forward[INSERT, cell]
        delete = weights[DELETE] * forward[DELETE, cell]
        if state != MATCH:
            factor = gap_factor(hmm.heat, row, column)
            match, insert = match * factor, insert * (factor if state == DELETE else 1.0)
        total = match + insert + delete
        choice = match / total
        run *= choice
        if threshold < run if drawing else path[steps] == MATCH:
            state = MATCH
        else:
            state = path[steps]
            if drawing:
                state = INSERT if uniform(stream) * (insert + delete) < insert else DELETE
                threshold, run = uniform(stream), 1.0
            choice = (insert if state == INSERT else delete) / total
        if row == block_end and state != DELETE:
            ahead -= 1
            block, block_end = node.blocks[ahead], node.blocks[ahead - 1].stop if ahead else -1
            skipping = _skip_chance(hmm, block, state, column)
            if drawing:
                block.skipped = chance(stream, skipping)
            if block.skipped if drawing else block.absent:
                row, choice = block.start, choice * skipping
            else:
                choice *= 1.0 - skipping
        if not choice > 0.0:
            return -np.inf
        row -= state != DELETE
        column -= state != INSERT
        path[steps], choices[steps] = state, choice
        steps += 1
    hmm.steps = steps
    return log_product(choices, steps)


@kernel
def draw_alignment(hmm: PairHMM, node: Junction, stream: Stream, out: PairAlignment) -> float:
    """With the node less the blocks that it marks as skipped.

    Returns the log probability, or −∞ at a dead end.
    """
    log_probability = _trace(hmm, node, stream, True)
    if log_probability == -np.inf:
        return log_probability
    reset_alignment(out, hmm.band.columns)
    start, lost, gained, path, steps = 0, 0, 0, hmm.path, hmm.steps
    for step in range(2, steps + 2):  # from after the start, which counts as a match, to the end
        state = path[steps - step] if step <= steps else MATCH
        lost += state == DELETE
        gained += state == INSERT
        if state == MATCH:
            if lost + gained > 0:
                add_zone(out, start, lost, gained)
            start, lost, gained = start + lost + 1, 0, 0
    return log_probability


@kernel
def _add_steps(hmm: PairHMM, state: int, count: int) -> None:
    path, steps = hmm.path, hmm.steps
    for step in range(steps, steps + count):
        path[step] = state
    hmm.steps += count


@kernel
def score_alignment(
    hmm: PairHMM, node: Junction, stream: Stream, alignment: PairAlignment
) -> float:
    """The log probability of drawing this alignment and skipping the absent blocks."""
    hmm.steps = 0
    for from_end in range(alignment.count + 1):
        z = alignment.count - from_end
        if from_end > 0:
            _add_steps(hmm, DELETE, alignment.zones[z].lost)
            _add_steps(hmm, INSERT, alignment.zones[z].gained)
        _add_steps(hmm, MATCH, matched_run(alignment, z)[2])
    _add_steps(hmm, MATCH, 1)
    return _trace(hmm, node, stream, False)
