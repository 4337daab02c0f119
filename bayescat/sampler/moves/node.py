"""Moves that change a node's sequence and the histories of its three edges, window by window."""

import math

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.model.indels.alignment import GAP, partner
from bayescat.model.indels.history import History, index_zones
from bayescat.model.indels.surgery import join
from bayescat.model.random import chance, uniform
from bayescat.model.tree import turn
from bayescat.sampler.adaptation.tuning import Move
from bayescat.sampler.aligning.junction import (
    NONE_LOOSE,
    Junction,
    cut_path,
    retime_loose,
    set_junction,
    set_plain,
)
from bayescat.sampler.likelihood.partials import combine
from bayescat.sampler.moves.flip import propose_flip
from bayescat.sampler.proposals.aligned import (
    log_return,
    node_log_likelihood,
    prepare_hmm,
    propose_attached,
    propose_realigned,
    set_window_band,
)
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
    patch_arm,
    patch_gain,
    wide_attention,
)
from bayescat.sampler.state.workspaces import NodeWork

_FLIP, _RETIME, _WIDE, _REALIGN, _GUIDED = range(5)  # variants


@kernel
def _first_anchor(
    chain: Chain, side: int, start: int, stop: int, step: int
) -> tuple[int, int, int]:
    """Of a range of pendant residues, with its indices at the near and far neighbours.

    If there is none, the first is `stop`.
    """
    tree, histories = chain.tree, chain.locus.histories
    inward, to_near = histories[tree.mate[side]].alignment, histories[turn(tree, side)].alignment
    to_far, residue = histories[turn(tree, turn(tree, side))].alignment, start
    while (stop - residue) * step > 0:
        at_node = partner(inward, residue)
        near = GAP if at_node == GAP else partner(to_near, at_node)
        far = GAP if near == GAP else partner(to_far, at_node)
        if far != GAP:
            return residue, near, far
        residue += step
    return stop, GAP, GAP


@kernel
def _open_window(chain: Chain, work: NodeWork, side: int, left: int, right: int) -> bool:
    """Open the three patches, all running towards the node, between anchors that all share."""
    tree, locus = chain.tree, chain.locus
    left, right = max(left, -1), min(right, locus.histories[tree.mate[side]].source)
    left, near_left, far_left = _first_anchor(chain, side, left, right, 1)
    right, near_right, far_right = _first_anchor(chain, side, right, left, -1)
    if left >= right:
        return False
    open_patch(locus, work.pendant, tree.mate[side], left, right)
    open_patch(locus, work.near, tree.mate[turn(tree, side)], near_left, near_right)
    open_patch(locus, work.far, tree.mate[turn(tree, turn(tree, side))], far_left, far_right)
    return True


@kernel
def _propose_path(chain: Chain, work: NodeWork, variant: int, length: float) -> float:
    """A new history from near to far. Every refusal here would be made in reverse too."""
    locus, stream = chain.locus, chain.stream
    old, new, far = work.old_path, work.new_path, work.far
    if variant == _REALIGN:
        emit_patch(locus, work.near, length, chain.aligner.emitter)
        end = set_plain(work.old_node, profile_at(locus, far.side), far.start, far.old.source)
        return propose_realigned(chain, end, old, length, False, new)
    span = draw_slice(stream, length, True, False)
    log_ratio = propose_simulated(locus.indels, stream, old, span, old.target, new)
    return log_ratio if old.count + new.count > 0 else -np.inf


@kernel
def _load_node(
    chain: Chain, work: NodeWork, node: Junction, path: History, cut: float, pick: float
) -> None:
    locus = chain.locus
    set_junction(node, path, cut, pick, chain.stream, work.spare)
    near, far = patch_arm(locus, work.near, node.near), patch_arm(locus, work.far, node.far)
    combine(locus.substitution, near, far, node.profile)


@kernel
def _propose_pendant(chain: Chain, work: NodeWork, variant: int, length: float) -> float:
    """A history that reaches the new node in place of the old."""
    stream = chain.stream
    old, new, node = work.pendant.old, work.pendant.new, work.new_node
    if variant == _GUIDED:
        span = draw_slice(stream, length, True, True)
        return propose_simulated(chain.locus.indels, stream, old, span, node.near.target, new)
    margin = prepare_hmm(chain, length)
    set_window_band(chain, node, margin)
    log_ratio = propose_attached(chain, node, old, length, new)
    if log_ratio == -np.inf:
        return log_ratio
    set_window_band(chain, work.old_node, margin)
    return log_ratio + log_return(chain, work.old_node, old)


@kernel
def _propose_node(chain: Chain, work: NodeWork, variant: int) -> float:
    """Fill the patches; return the log ratio of proposal densities and heated likelihoods."""
    lengths, stream = chain.tree.length, chain.stream
    near, far, pendant = work.near, work.far, work.pendant
    path_length, length = lengths[near.side] + lengths[far.side], lengths[pendant.side]
    cut, retiming = lengths[near.side] / path_length, variant in (_RETIME, _WIDE)
    if retiming and near.old.count + far.old.count == 0:
        return -np.inf
    join(near.old, far.old, cut, work.old_path)
    index_zones(work.old_path)
    log_ratio = 0.0 if retiming else _propose_path(chain, work, variant, path_length)
    if log_ratio == -np.inf:
        return log_ratio
    pick = NONE_LOOSE if variant == _GUIDED else uniform(stream)
    node, path = work.old_node, work.old_path
    emit_patch(chain.locus, pendant, length, chain.aligner.emitter)
    _load_node(chain, work, node, path, cut, pick)
    if retiming:
        log_ratio = propose_realigned(
            chain, node, pendant.old, length, variant == _WIDE, pendant.new
        )
    else:
        node, path = work.new_node, work.new_path
        _load_node(chain, work, node, path, cut, pick)
        log_ratio += _propose_pendant(chain, work, variant, length)
    if log_ratio == -np.inf:
        return log_ratio
    retime_loose(node, path, stream, False, work.spare)
    cut_path(work.spare, cut, near.new, far.new)
    if near.new.target != pendant.new.target:  # a time was rounded onto the cut
        return -np.inf
    before = node_log_likelihood(chain, work.old_node, pendant.old, False)
    return log_ratio + chain.beta * (node_log_likelihood(chain, node, pendant.new, True) - before)


@kernel
def _attention(chain: Chain, work: NodeWork, variant: int, width: int, new: bool) -> float:
    near, far = (work.near.new, work.far.new) if new else (work.near.old, work.far.old)
    pendant, lengths = work.pendant.new if new else work.pendant.old, chain.tree.length
    if variant == _WIDE:
        return wide_attention(gap_area(near) + gap_area(far) + gap_area(pendant), width)
    length = lengths[work.near.side] + lengths[work.far.side] + lengths[work.pendant.side]
    return attention(near.count + far.count + pendant.count, length) if variant == _REALIGN else 1.0


@kernel
def _lacks_events(chain: Chain, side: int, variant: int) -> bool:
    """Whether every window would be refused, which saves opening them."""
    tree, histories = chain.tree, chain.locus.histories
    on_path = histories[turn(tree, side)].count + histories[turn(tree, turn(tree, side))].count
    if variant == _FLIP:
        return on_path + histories[side].count == 0
    return variant in (_RETIME, _WIDE) and on_path == 0


@kernel
def _resample(chain: Chain, side: int, variant: int) -> None:
    """Change the node that owns `side`, whose edge is the pendant one, in each window of a tiling.

    Except for a flip, the other two edges are joined into a path, which keeps its history or
    gets a realigned or a simulated one, and is cut where it was. The pendant edge gets a history to
    reach the node there; aligning it also settles on which side of the node each loose event
    falls. Joining and cutting preserve measure, so the proposal density is that of the path times
    that of the pendant edge, each way. The same `pick` finds the same loose events in reverse.
    """
    if _lacks_events(chain, side, variant):
        return
    locus, work = chain.locus, chain.node_work
    width = draw_width(chain.stream, chain.tuning.window)
    if variant in (_REALIGN, _GUIDED):  # each zone of a new path risks a rejection
        width = max(width // 3, 3)
    residues = locus.histories[chain.tree.mate[side]].source
    if variant == _WIDE:
        width = draw_wide_width(chain.stream, chain.tuning.window, residues)
    for bound in range(first_bound(chain.stream, width), residues, width):
        if not _open_window(chain, work, side, bound, bound + width):
            continue
        near, far, pendant = work.near, work.far, work.pendant
        trying = _attention(chain, work, variant, width, False)
        if not chance(chain.stream, trying):
            continue
        log_ratio = (
            propose_flip(chain, work) if variant == _FLIP else _propose_node(chain, work, variant)
        )
        if log_ratio == -np.inf:
            continue
        returning = _attention(chain, work, variant, width, True)
        log_ratio += math.log(returning / trying)
        log_ratio += (near.new.target - near.old.target) * locus.indels.log_growth
        log_ratio += patch_gain(locus, pendant) + patch_gain(locus, near) + patch_gain(locus, far)
        if accept(chain, log_ratio):
            commit_patch(locus, pendant)
            commit_patch(locus, near)
            commit_patch(locus, far)


MOVES = (
    Move("node_flip", 0.5, kernel(lambda chain, side: _resample(chain, side, _FLIP))),
    Move("node_retime", 0.9, kernel(lambda chain, side: _resample(chain, side, _RETIME))),
    Move("node_wide", 0.45, kernel(lambda chain, side: _resample(chain, side, _WIDE))),
    Move("node_realign", 0.2, kernel(lambda chain, side: _resample(chain, side, _REALIGN))),
    Move("node_guided", 0.05, kernel(lambda chain, side: _resample(chain, side, _GUIDED))),
)
