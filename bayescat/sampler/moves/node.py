"""Moves that change a node's sequence and the histories of its three edges, window by window."""

import math

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.model.alignment import GAP, partner
from bayescat.model.history import History, index_zones
from bayescat.model.random import chance, uniform
from bayescat.model.surgery import join
from bayescat.model.tree import turn
from bayescat.sampler.aligning.junction import (
    NONE_LOOSE,
    Junction,
    cut_path,
    retime_loose,
    set_junction,
    set_plain,
)
from bayescat.sampler.chain import Chain, accept
from bayescat.sampler.locus import profile_at
from bayescat.sampler.moves.flip import propose_flip
from bayescat.sampler.patch import (
    attention,
    commit_patch,
    draw_width,
    emit_patch,
    first_bound,
    open_patch,
    patch_arm,
    patch_gain,
)
from bayescat.sampler.profiles import combine
from bayescat.sampler.proposals.aligned import (
    log_return,
    node_log_likelihood,
    prepare_hmm,
    propose_attached,
    propose_realigned,
    set_window_band,
)
from bayescat.sampler.proposals.simulated import draw_slice, propose_simulated
from bayescat.sampler.tuning import NODE_FLIP, NODE_GUIDED, NODE_REALIGN, NODE_RETIME


@kernel
def _reach(chain: Chain, side: int, residue: int) -> tuple[int, int]:
    """A pendant residue's indices at the near and far neighbours; both GAP unless in both."""
    tree, histories = chain.tree, chain.locus.histories
    at_node = partner(histories[tree.mate[side]].alignment, residue)
    if at_node != GAP:
        near = partner(histories[turn(tree, side)].alignment, at_node)
        far = partner(histories[turn(tree, turn(tree, side))].alignment, at_node)
        if near != GAP and far != GAP:
            return near, far
    return GAP, GAP


@kernel
def _open_window(chain: Chain, side: int, left: int, right: int) -> bool:
    """Open the three patches, all running towards the node, between anchors that all share."""
    tree, locus, scratch = chain.tree, chain.locus, chain.scratch
    left, right = max(left, -1), min(right, locus.histories[tree.mate[side]].source)
    while left < right and _reach(chain, side, left)[0] == GAP:
        left += 1
    while left < right and _reach(chain, side, right)[0] == GAP:
        right -= 1
    if left >= right:
        return False
    near_left, far_left = _reach(chain, side, left)
    near_right, far_right = _reach(chain, side, right)
    open_patch(locus, scratch.pendant, tree.mate[side], left, right)
    open_patch(locus, scratch.near, tree.mate[turn(tree, side)], near_left, near_right)
    open_patch(locus, scratch.far, tree.mate[turn(tree, turn(tree, side))], far_left, far_right)
    return True


@kernel
def _propose_path(chain: Chain, length: float) -> float:
    """A new history from near to far. Every refusal here would be made in reverse too."""
    locus, scratch, stream = chain.locus, chain.scratch, chain.stream
    old, new, far = scratch.old_path, scratch.new_path, scratch.far
    if chain.move == NODE_REALIGN:
        emit_patch(locus, scratch.near, length, scratch.emitter)
        end = set_plain(scratch.old_node, profile_at(locus, far.side), far.start, far.old.source)
        return propose_realigned(chain, end, old, length, new)
    span = draw_slice(stream, length, True, False)
    log_ratio = propose_simulated(locus.indels, stream, old, span, old.target, new)
    return log_ratio if old.count + new.count > 0 else -np.inf


@kernel
def _load_node(chain: Chain, node: Junction, path: History, cut: float, pick: float) -> None:
    locus, scratch = chain.locus, chain.scratch
    set_junction(node, path, cut, pick, chain.stream, scratch.spare)
    near, far = patch_arm(locus, scratch.near, node.near), patch_arm(locus, scratch.far, node.far)
    combine(locus.substitution, near, far, node.profile)


@kernel
def _propose_pendant(chain: Chain, length: float) -> float:
    """A history that reaches the new node in place of the old."""
    scratch, stream = chain.scratch, chain.stream
    old, new, node = scratch.pendant.old, scratch.pendant.new, scratch.new_node
    if chain.move == NODE_GUIDED:
        span = draw_slice(stream, length, True, True)
        return propose_simulated(chain.locus.indels, stream, old, span, node.near.target, new)
    margin = prepare_hmm(chain, length)
    set_window_band(chain, node, margin)
    log_ratio = propose_attached(chain, node, old, length, new)
    if log_ratio == -np.inf:
        return log_ratio
    set_window_band(chain, scratch.old_node, margin)
    return log_ratio + log_return(chain, scratch.old_node, old)


@kernel
def _propose_node(chain: Chain) -> float:
    """Fill the patches; return the log ratio of proposal densities and heated likelihoods."""
    scratch, lengths, stream = chain.scratch, chain.tree.length, chain.stream
    near, far, pendant = scratch.near, scratch.far, scratch.pendant
    path_length, length = lengths[near.side] + lengths[far.side], lengths[pendant.side]
    cut, retiming = lengths[near.side] / path_length, chain.move == NODE_RETIME
    if retiming and near.old.count + far.old.count == 0:
        return -np.inf
    join(near.old, far.old, cut, scratch.old_path)
    index_zones(scratch.old_path)
    log_ratio = 0.0 if retiming else _propose_path(chain, path_length)
    if log_ratio == -np.inf:
        return log_ratio
    pick = NONE_LOOSE if chain.move == NODE_GUIDED else uniform(stream)
    node, path = scratch.old_node, scratch.old_path
    emit_patch(chain.locus, pendant, length, scratch.emitter)
    _load_node(chain, node, path, cut, pick)
    if retiming:
        log_ratio = propose_realigned(chain, node, pendant.old, length, pendant.new)
    else:
        node, path = scratch.new_node, scratch.new_path
        _load_node(chain, node, path, cut, pick)
        log_ratio += _propose_pendant(chain, length)
    if log_ratio == -np.inf:
        return log_ratio
    retime_loose(node, path, stream, False, scratch.spare)
    cut_path(scratch.spare, cut, near.new, far.new)
    if near.new.target != pendant.new.target:  # a time was rounded onto the cut
        return -np.inf
    before = node_log_likelihood(chain, scratch.old_node, pendant.old, False)
    return log_ratio + chain.beta * (node_log_likelihood(chain, node, pendant.new, True) - before)


@kernel
def _attention(chain: Chain, events: int) -> float:
    return attention(events) if chain.move == NODE_REALIGN else 1.0


@kernel
def _lacks_events(chain: Chain, side: int) -> bool:
    """Whether every window would be refused, which saves opening them."""
    tree, histories = chain.tree, chain.locus.histories
    on_path = histories[turn(tree, side)].count + histories[turn(tree, turn(tree, side))].count
    if chain.move == NODE_FLIP:
        return on_path + histories[side].count == 0
    return chain.move == NODE_RETIME and on_path == 0


@kernel
def resample_node(chain: Chain, side: int) -> None:
    """Change the node that owns `side`, whose edge is the pendant one, in each window of a tiling.

    Except for a flip, the other two edges are joined into a path, which keeps its history or
    gets a realigned or a simulated one, and is cut where it was. The pendant edge gets a history to
    reach the node there; aligning it also settles on which side of the node each loose event
    falls. Joining and cutting preserve measure, so the proposal density is that of the path times
    that of the pendant edge, each way. The same `pick` finds the same loose events in reverse.
    """
    if _lacks_events(chain, side):
        return
    locus, scratch = chain.locus, chain.scratch
    width = draw_width(chain.stream, chain.tuning.window)
    if chain.move in (NODE_REALIGN, NODE_GUIDED):  # each zone of a new path risks a rejection
        width = max(width // 3, 3)
    residues = locus.histories[chain.tree.mate[side]].source
    for bound in range(first_bound(chain.stream, width), residues, width):
        if not _open_window(chain, side, bound, bound + width):
            continue
        near, far, pendant = scratch.near, scratch.far, scratch.pendant
        trying = _attention(chain, near.old.count + far.old.count + pendant.old.count)
        if not chance(chain.stream, trying):
            continue
        log_ratio = propose_flip(chain) if chain.move == NODE_FLIP else _propose_node(chain)
        if log_ratio == -np.inf:
            continue
        returning = _attention(chain, near.new.count + far.new.count + pendant.new.count)
        log_ratio += math.log(returning / trying)
        log_ratio += (near.new.target - near.old.target) * locus.indels.log_growth
        log_ratio += patch_gain(locus, pendant) + patch_gain(locus, near) + patch_gain(locus, far)
        if accept(chain, log_ratio):
            commit_patch(locus, pendant)
            commit_patch(locus, near)
            commit_patch(locus, far)
