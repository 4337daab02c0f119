"""Moves that change the history of one edge, and with it the alignment, window by window."""

import math

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.model.indels.alignment import GAP, PairAlignment, is_same, is_simple, partner
from bayescat.model.indels.history import History
from bayescat.model.random import uniform
from bayescat.sampler.adaptation.tuning import variant_of
from bayescat.sampler.aligning.junction import set_plain
from bayescat.sampler.likelihood.partials import edge_log_likelihood
from bayescat.sampler.proposals.aligned import propose_realigned
from bayescat.sampler.proposals.simulated import draw_slice, propose_simulated
from bayescat.sampler.state.hot_spots import edge_hot_gain
from bayescat.sampler.state.locus import LocusState, accept, partials_at
from bayescat.sampler.state.patch import (
    attention,
    commit_patch,
    draw_wide_width,
    draw_width,
    first_bound,
    gap_area,
    open_patch,
    patch_gain,
    propagate_patch,
    wide_attention,
)
from bayescat.sampler.state.workspaces import EdgeWork

_MOST_SIMULATED_WINDOWS = 8
_ALIGNED, _WIDE, _PLAIN, _GUIDED = range(4)  # proposals


@kernel
def _bookends_within(alignment: PairAlignment, left: int, right: int) -> tuple[int, int]:
    left, right = max(left, -1), min(right, alignment.source)
    while left < right and partner(alignment, left) == GAP:
        left += 1
    while left < right and partner(alignment, right) == GAP:
        right -= 1
    return left, right


@kernel
def _simple_stretch(alignment: PairAlignment, left: int, right: int, unit: int) -> tuple[int, int]:
    """The bookends on either side of the first zone in a window that is not simple."""
    for z in range(alignment.count):
        zone = alignment.zones[z]
        if left < zone.start <= right and not is_simple(zone, unit):
            return zone.start - 1, zone.start + zone.lost
    return right, right


@kernel
def _load_partials(locus: LocusState, work: EdgeWork) -> None:
    patch, half_edge = work.patch, work.patch.half_edge
    propagate_patch(locus, patch, locus.tree.length[half_edge], locus.aligner.propagated)
    start = partner(locus.histories[half_edge].alignment, patch.start - 1) + 1
    set_plain(work.target, partials_at(locus, locus.tree.mate[half_edge]), start, patch.old.target)


@kernel
def _attention(history: History, length: float, proposal: int, width: int) -> float:
    if proposal == _WIDE:
        return wide_attention(gap_area(history), width)
    return attention(history.count, length)


@kernel
def _update_window(
    locus: LocusState, half_edge: int, left: int, right: int, proposal: int, width: int
) -> None:
    work, length = locus.edge_work, locus.tree.length[half_edge]
    patch, target = work.patch, work.target.partials
    old, new = patch.old, patch.new
    open_patch(locus, patch, half_edge, left, right)
    if proposal in (_ALIGNED, _WIDE):
        trying = _attention(old, length, proposal, width)
        if uniform(locus.stream) >= trying:
            return
        _load_partials(locus, work)
        log_ratio = propose_realigned(locus, work.target, old, length, proposal == _WIDE, new)
        if log_ratio == -np.inf:
            return
        log_ratio += math.log(_attention(new, length, proposal, width) / trying)
    else:
        span = draw_slice(locus.stream, length, proposal == _GUIDED, False)
        log_ratio = propose_simulated(locus.indels, locus.stream, old, span, old.target, new)
        if log_ratio == -np.inf or old.count + new.count == 0:
            return
    if not is_same(old.alignment, new.alignment):
        if proposal in (_PLAIN, _GUIDED):
            _load_partials(locus, work)
        before = edge_log_likelihood(locus.aligner.propagated, target, old.alignment)
        after = edge_log_likelihood(locus.aligner.propagated, target, new.alignment)
        log_ratio += locus.beta * (after - before)
    if accept(locus, log_ratio + patch_gain(locus, patch) + edge_hot_gain(locus, patch)):
        commit_patch(locus, patch)


@kernel
def _realign(locus: LocusState, half_edge: int, proposal: int) -> None:
    """Realign the two ends of an edge, in each window of a random tiling.

    With ACGT at one end and AGT at the other, the pair HMM may turn A-GT into AG-T. The deletion of
    C then gives way to one of G, at a new time.

    The reverse is the same move in the same window, scored in the same table, and the ratio allows
    for the `attention` paid to each. Zones that are not simple stay put and divide a narrow window;
    none is made, so the division is the same both ways. In a wide one they can shift.
    """
    alignment, usual = locus.histories[half_edge].alignment, locus.tuning.window
    if proposal == _WIDE:
        width = draw_wide_width(locus.stream, usual, alignment.source)
    else:
        width = draw_width(locus.stream, usual)
    for bound in range(first_bound(locus.stream, width), alignment.source, width):
        left, right = _bookends_within(alignment, bound, bound + width)
        if proposal == _WIDE and left < right:
            _update_window(locus, half_edge, left, right, proposal, width)
        while proposal != _WIDE and left < right:
            stop, resume = _simple_stretch(alignment, left, right, locus.indels.sizes.unit)
            if left < stop:
                _update_window(locus, half_edge, left, stop, proposal, width)
            left = resume


@kernel
def _resimulate(locus: LocusState, half_edge: int, proposal: int) -> None:
    """The paper's edge move, plain or guided, in windows from one gap wide to the whole edge.

    The reverse is the same proposal in the same window and time slice; both densities are exact.
    """
    alignment = locus.histories[half_edge].alignment
    span = alignment.source + 1
    width = int(math.exp(uniform(locus.stream) * math.log(2.0 * span))) + 1
    first = -1 if width >= span else first_bound(locus.stream, width)
    share = _MOST_SIMULATED_WINDOWS * width / span
    for bound in range(first, alignment.source, width):
        if uniform(locus.stream) < share:
            left, right = _bookends_within(alignment, bound, bound + width)
            if left < right:
                _update_window(locus, half_edge, left, right, proposal, width)


REALIGN = variant_of(_realign, _ALIGNED, "edge_realign", 0.1)
MOVES = (
    REALIGN,
    variant_of(_realign, _WIDE, "edge_wide", 0.2),
    variant_of(_resimulate, _PLAIN, "edge_plain", 0.04),
    variant_of(_resimulate, _GUIDED, "edge_guided", 0.1),
)
