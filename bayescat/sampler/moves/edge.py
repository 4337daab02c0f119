"""Moves that change the history of one edge, and with it the alignment, window by window."""

import math

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.model.indels.alignment import GAP, Alignment, is_same, is_simple, partner
from bayescat.model.indels.history import History
from bayescat.model.random import uniform
from bayescat.sampler.adaptation.tuning import Move
from bayescat.sampler.aligning.junction import set_plain
from bayescat.sampler.likelihood.partials import joint_log_likelihood
from bayescat.sampler.proposals.aligned import propose_realigned
from bayescat.sampler.proposals.simulated import draw_slice, propose_simulated
from bayescat.sampler.state.chain import Chain, accept
from bayescat.sampler.state.locus import profile_at
from bayescat.sampler.state.patch import (
    attention,
    commit_patch,
    draw_wide_width,
    draw_width,
    emit_patch,
    first_bound,
    gap_area,
    open_patch,
    patch_gain,
    wide_attention,
)
from bayescat.sampler.state.workspaces import EdgeWork

_MOST_SIMULATED_WINDOWS = 8
_ALIGNED, _WIDE, _PLAIN, _GUIDED = range(4)  # proposals


@kernel
def _anchors_within(alignment: Alignment, left: int, right: int) -> tuple[int, int]:
    left, right = max(left, -1), min(right, alignment.source)
    while left < right and partner(alignment, left) == GAP:
        left += 1
    while left < right and partner(alignment, right) == GAP:
        right -= 1
    return left, right


@kernel
def _simple_stretch(alignment: Alignment, left: int, right: int, unit: int) -> tuple[int, int]:
    """The anchors on either side of the first zone in a window that is not simple."""
    for z in range(alignment.count):
        zone = alignment.zones[z]
        if left < zone.start <= right and not is_simple(zone, unit):
            return zone.start - 1, zone.start + zone.lost
    return right, right


@kernel
def _load_profiles(chain: Chain, work: EdgeWork) -> None:
    locus, patch, side = chain.locus, work.patch, work.patch.side
    emit_patch(locus, patch, chain.tree.length[side], chain.aligner.emitter)
    start = partner(locus.histories[side].alignment, patch.start - 1) + 1
    set_plain(work.target, profile_at(locus, chain.tree.mate[side]), start, patch.old.target)


@kernel
def _attention(history: History, length: float, proposal: int, width: int) -> float:
    if proposal == _WIDE:
        return wide_attention(gap_area(history), width)
    return attention(history.count, length)


@kernel
def _update_window(
    chain: Chain, side: int, left: int, right: int, proposal: int, width: int
) -> None:
    locus, work, length = chain.locus, chain.edge_work, chain.tree.length[side]
    patch, target = work.patch, work.target.profile
    old, new = patch.old, patch.new
    open_patch(locus, patch, side, left, right)
    if proposal in (_ALIGNED, _WIDE):
        trying = _attention(old, length, proposal, width)
        if uniform(chain.stream) >= trying:
            return
        _load_profiles(chain, work)
        log_ratio = propose_realigned(chain, work.target, old, length, proposal == _WIDE, new)
        if log_ratio == -np.inf:
            return
        log_ratio += math.log(_attention(new, length, proposal, width) / trying)
    else:
        span = draw_slice(chain.stream, length, proposal == _GUIDED, False)
        log_ratio = propose_simulated(locus.indels, chain.stream, old, span, old.target, new)
        if log_ratio == -np.inf or old.count + new.count == 0:
            return
    if not is_same(old.alignment, new.alignment):
        if proposal in (_PLAIN, _GUIDED):
            _load_profiles(chain, work)
        before = joint_log_likelihood(chain.aligner.emitter, target, old.alignment)
        after = joint_log_likelihood(chain.aligner.emitter, target, new.alignment)
        log_ratio += chain.beta * (after - before)
    if accept(chain, log_ratio + patch_gain(locus, patch)):
        commit_patch(locus, patch)


@kernel
def _realign(chain: Chain, side: int, proposal: int) -> None:
    """Redraw the alignment from the pair HMM in each window of a random tiling.

    The reverse is the same move in the same window, scored in the same table, and the ratio
    allows for the `attention` paid to each. Zones that are not simple stay put and divide a narrow
    window; none is made, so the division is the same both ways. In a wide one they can shift.
    """
    alignment, usual = chain.locus.histories[side].alignment, chain.tuning.window
    if proposal == _WIDE:
        width = draw_wide_width(chain.stream, usual, alignment.source)
    else:
        width = draw_width(chain.stream, usual)
    for bound in range(first_bound(chain.stream, width), alignment.source, width):
        left, right = _anchors_within(alignment, bound, bound + width)
        if proposal == _WIDE and left < right:
            _update_window(chain, side, left, right, proposal, width)
        while proposal != _WIDE and left < right:
            stop, resume = _simple_stretch(alignment, left, right, chain.locus.indels.sizes.unit)
            if left < stop:
                _update_window(chain, side, left, stop, proposal, width)
            left = resume


@kernel
def _resimulate(chain: Chain, side: int, proposal: int) -> None:
    """The paper's edge move, plain or guided, in windows from one gap wide to the whole edge.

    The reverse is the same proposal in the same window and time slice; both densities are exact.
    """
    alignment = chain.locus.histories[side].alignment
    span = alignment.source + 1
    width = int(math.exp(uniform(chain.stream) * math.log(2.0 * span))) + 1
    first = -1 if width >= span else first_bound(chain.stream, width)
    share = _MOST_SIMULATED_WINDOWS * width / span
    for bound in range(first, alignment.source, width):
        if uniform(chain.stream) < share:
            left, right = _anchors_within(alignment, bound, bound + width)
            if left < right:
                _update_window(chain, side, left, right, proposal, width)


MOVES = (
    Move("edge_realign", 0.1, kernel(lambda chain, side: _realign(chain, side, _ALIGNED))),
    Move("edge_wide", 0.2, kernel(lambda chain, side: _realign(chain, side, _WIDE))),
    Move("edge_plain", 0.04, kernel(lambda chain, side: _resimulate(chain, side, _PLAIN))),
    Move("edge_guided", 0.1, kernel(lambda chain, side: _resimulate(chain, side, _GUIDED))),
)
