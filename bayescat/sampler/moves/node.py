"""Moves that change a node's sequence and the histories of its three edges, window by window."""

import math

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.model.alignment import GAP, partner
from bayescat.model.history import events_before, index_zones
from bayescat.model.random import below, chance
from bayescat.model.surgery import join, split
from bayescat.model.tree import turn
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
from bayescat.sampler.profiles import combine, crop, joint_log_likelihood
from bayescat.sampler.proposals.aligned import NO_BAND, propose_realigned, propose_reattached
from bayescat.sampler.proposals.edits import retime_zone
from bayescat.sampler.proposals.simulated import draw_slice, propose_simulated
from bayescat.sampler.tuning import NODE_FLIP, NODE_GUIDED, NODE_REALIGN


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
def _propose_path(chain: Chain, length: float, cut: float) -> float:
    """A new history from near to far. Every refusal here would be made in reverse too."""
    locus, scratch, stream = chain.locus, chain.scratch, chain.stream
    old, new = scratch.old_path, scratch.new_path
    if chain.move == NODE_REALIGN:
        far, target = scratch.far, scratch.old_node
        emit_patch(locus, scratch.near, length, scratch.emitter)
        crop(profile_at(locus, far.side), far.start, far.old.source, target)
        return propose_realigned(chain, target, old, length, new)
    if chain.move == NODE_GUIDED:
        span = draw_slice(stream, length, True, False)
        log_ratio = propose_simulated(locus.indels, stream, old, span, old.target, new)
        return log_ratio if old.count + new.count > 0 else -np.inf
    if old.count == 0:
        return -np.inf
    retime_zone(stream, old, below(stream, old.alignment.count), scratch.times, new)
    return 0.0 if events_before(new, cut) != events_before(old, cut) else -np.inf


@kernel
def _load_profiles(chain: Chain) -> None:
    """The pendant's emitter, and the node's profile before and after, as seen from the pendant."""
    locus, scratch, length = chain.locus, chain.scratch, chain.tree.length
    model, near, far, pendant = locus.substitution, scratch.near, scratch.far, scratch.pendant
    emit_patch(locus, pendant, length[pendant.side], scratch.emitter)
    combine(
        model, patch_arm(locus, near, near.old), patch_arm(locus, far, far.old), scratch.old_node
    )
    combine(
        model, patch_arm(locus, near, near.new), patch_arm(locus, far, far.new), scratch.new_node
    )


@kernel
def _propose_node(chain: Chain) -> float:
    """Fill the patches; return the log ratio of proposal densities and heated likelihoods."""
    scratch, lengths = chain.scratch, chain.tree.length
    near, far, old, new = scratch.near, scratch.far, scratch.pendant.old, scratch.pendant.new
    path_length = lengths[near.side] + lengths[far.side]
    cut = lengths[near.side] / path_length
    join(near.old, far.old, cut, scratch.old_path)
    index_zones(scratch.old_path)
    log_ratio = _propose_path(chain, path_length, cut)
    if log_ratio == -np.inf:
        return log_ratio
    split(scratch.new_path, cut, near.new, far.new)
    index_zones(near.new)
    index_zones(far.new)
    _load_profiles(chain)
    length = lengths[scratch.pendant.side]
    if chain.move == NODE_GUIDED:
        span, indels = draw_slice(chain.stream, length, True, True), chain.locus.indels
        log_ratio += propose_simulated(indels, chain.stream, old, span, near.new.target, new)
    else:
        log_ratio += propose_reattached(chain, scratch.old_node, old, length, NO_BAND, new)
    if log_ratio == -np.inf:
        return log_ratio
    before = joint_log_likelihood(scratch.emitter, scratch.old_node, old.alignment)
    after = joint_log_likelihood(scratch.emitter, scratch.new_node, new.alignment)
    return log_ratio + chain.beta * (after - before)


@kernel
def _attention(chain: Chain, events: int) -> float:
    return attention(events) if chain.move == NODE_REALIGN else 1.0


@kernel
def resample_node(chain: Chain, side: int) -> None:
    """Change the node that owns `side`, whose edge is the pendant one, in each window of a tiling.

    Except for a flip, the other two edges are joined into a path, which gets a new history
    (retimed, realigned or simulated) and is cut where it was. That gives the node its new sequence,
    and the pendant edge a history to reach it. Joining and cutting preserve measure, so the
    proposal density is that of the path times that of the pendant edge, each way.
    """
    locus, scratch = chain.locus, chain.scratch
    width = draw_width(chain.stream, chain.tuning.window)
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
