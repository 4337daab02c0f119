"""Moves that change a node's sequence and the histories of its three edges, window by window."""

import math

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.model.indels.alignment import GAP
from bayescat.model.indels.history import History, index_zones
from bayescat.model.indels.surgery import join
from bayescat.model.random import chance, uniform
from bayescat.model.tree import neighbours, turn
from bayescat.sampler.adaptation.tuning import variant_of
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
from bayescat.sampler.state.hot_spots import node_hot_gain
from bayescat.sampler.state.locus import LocusState, accept, partials_at
from bayescat.sampler.state.patch import (
    across_node,
    attention,
    commit_patch,
    draw_wide_width,
    draw_width,
    first_bound,
    gap_area,
    open_patch,
    patch_child,
    patch_gain,
    propagate_patch,
    wide_attention,
)
from bayescat.sampler.state.workspaces import NodeWork

_FLIP, _RETIME, _WIDE, _REALIGN, _GUIDED = range(5)  # variants


@kernel
def _at_neighbours(locus: LocusState, half_edge: int, residue: int) -> tuple[int, int]:
    """A pendant residue's indices at the near and far neighbours."""
    near = turn(locus.tree, half_edge)
    at_near = across_node(locus, half_edge, near, residue)
    return at_near, across_node(locus, half_edge, turn(locus.tree, near), residue)


@kernel
def _open_window(locus: LocusState, work: NodeWork, half_edge: int, left: int, right: int) -> bool:
    """Open the three patches, all running towards the node, between bookends that all share."""
    tree = locus.tree
    near, far = neighbours(tree, half_edge)
    left, right = max(left, -1), min(right, locus.histories[tree.mate[half_edge]].source)
    while left < right and GAP in _at_neighbours(locus, half_edge, left):
        left += 1
    while left < right and GAP in _at_neighbours(locus, half_edge, right):
        right -= 1
    if left >= right:
        return False
    near_left, far_left = _at_neighbours(locus, half_edge, left)
    near_right, far_right = _at_neighbours(locus, half_edge, right)
    open_patch(locus, work.pendant, tree.mate[half_edge], left, right)
    open_patch(locus, work.near, near, near_left, near_right)
    open_patch(locus, work.far, far, far_left, far_right)
    return True


@kernel
def _propose_path(locus: LocusState, work: NodeWork, variant: int, length: float) -> float:
    """A new history from near to far. Every refusal here would be made in reverse too."""
    stream = locus.stream
    old, new, far = work.old_path, work.new_path, work.far
    if variant == _REALIGN:
        propagate_patch(locus, work.near, length, locus.aligner.propagated)
        end = set_plain(work.old_node, partials_at(locus, far.half_edge), far.start, far.old.source)
        return propose_realigned(locus, end, old, length, False, new)
    span = draw_slice(stream, length, True, False)
    log_ratio = propose_simulated(locus.indels, stream, old, span, old.target, new)
    return log_ratio if old.count + new.count > 0 else -np.inf


@kernel
def _load_node(
    locus: LocusState, work: NodeWork, node: Junction, path: History, cut: float, pick: float
) -> None:
    set_junction(node, path, cut, pick, locus.stream, work.spare)
    near, far = patch_child(locus, work.near, node.near), patch_child(locus, work.far, node.far)
    combine(locus.substitution, near, far, node.partials)


@kernel
def _propose_pendant(locus: LocusState, work: NodeWork, variant: int, length: float) -> float:
    """A history that reaches the new node in place of the old."""
    stream = locus.stream
    old, new, node = work.pendant.old, work.pendant.new, work.new_node
    if variant == _GUIDED:
        span = draw_slice(stream, length, True, True)
        return propose_simulated(locus.indels, stream, old, span, node.near.target, new)
    margin = prepare_hmm(locus, length)
    set_window_band(locus, node, margin)
    log_ratio = propose_attached(locus, node, old, length, new)
    if log_ratio == -np.inf:
        return log_ratio
    set_window_band(locus, work.old_node, margin)
    return log_ratio + log_return(locus, work.old_node, old)


@kernel
def _propose_node(locus: LocusState, work: NodeWork, variant: int) -> float:
    """Fill the patches; return the log ratio of proposal densities and heated likelihoods."""
    lengths, stream = locus.tree.length, locus.stream
    near, far, pendant = work.near, work.far, work.pendant
    path_length = lengths[near.half_edge] + lengths[far.half_edge]
    length = lengths[pendant.half_edge]
    cut, retiming = lengths[near.half_edge] / path_length, variant in (_RETIME, _WIDE)
    if retiming and near.old.count + far.old.count == 0:
        return -np.inf
    join(near.old, far.old, cut, work.old_path)
    index_zones(work.old_path)
    log_ratio = 0.0 if retiming else _propose_path(locus, work, variant, path_length)
    if log_ratio == -np.inf:
        return log_ratio
    pick = NONE_LOOSE if variant == _GUIDED else uniform(stream)
    node, path = work.old_node, work.old_path
    propagate_patch(locus, pendant, length, locus.aligner.propagated)
    _load_node(locus, work, node, path, cut, pick)
    if retiming:
        log_ratio = propose_realigned(
            locus, node, pendant.old, length, variant == _WIDE, pendant.new
        )
    else:
        node, path = work.new_node, work.new_path
        _load_node(locus, work, node, path, cut, pick)
        log_ratio += _propose_pendant(locus, work, variant, length)
    if log_ratio == -np.inf:
        return log_ratio
    retime_loose(node, path, stream, False, work.spare)
    cut_path(work.spare, cut, near.new, far.new)
    if near.new.target != pendant.new.target:  # a time was rounded onto the cut
        return -np.inf
    before = node_log_likelihood(locus, work.old_node, pendant.old, False)
    return log_ratio + locus.beta * (node_log_likelihood(locus, node, pendant.new, True) - before)


@kernel
def _attention(locus: LocusState, work: NodeWork, variant: int, width: int, new: bool) -> float:
    near, far = (work.near.new, work.far.new) if new else (work.near.old, work.far.old)
    pendant, lengths = work.pendant.new if new else work.pendant.old, locus.tree.length
    if variant == _WIDE:
        return wide_attention(gap_area(near) + gap_area(far) + gap_area(pendant), width)
    length = lengths[work.near.half_edge] + lengths[work.far.half_edge]
    length += lengths[work.pendant.half_edge]
    return attention(near.count + far.count + pendant.count, length) if variant == _REALIGN else 1.0


@kernel
def _lacks_events(locus: LocusState, half_edge: int, variant: int) -> bool:
    """Whether every window would be refused, which saves opening them."""
    histories, (near, far) = locus.histories, neighbours(locus.tree, half_edge)
    on_path = histories[near].count + histories[far].count
    if variant == _FLIP:
        return on_path + histories[half_edge].count == 0
    return variant in (_RETIME, _WIDE) and on_path == 0


@kernel
def _resample(locus: LocusState, half_edge: int, variant: int) -> None:
    """Redraw a node's sequence and its three edges' histories, in each window of a tiling.

    Say the node joins A, B and C, and `half_edge` leads to C, the *pendant*. Except for a flip, the
    edges to A and B are joined into a path, which keeps its history or gets a realigned or a
    simulated one. The path is cut where the node was, and C is aligned with the sequence there.
    That also settles whether each loose event falls on A's edge or on B's.

    Joining and cutting preserve measure, so the proposal density is that of the path times that of
    the pendant edge, each way. The same `pick` finds the same loose events in reverse.
    """
    if _lacks_events(locus, half_edge, variant):
        return
    work = locus.node_work
    width = draw_width(locus.stream, locus.tuning.window)
    if variant in (_REALIGN, _GUIDED):  # each zone of a new path risks a rejection
        width = max(width // 3, 3)
    residues = locus.histories[locus.tree.mate[half_edge]].source
    if variant == _WIDE:
        width = draw_wide_width(locus.stream, locus.tuning.window, residues)
    for bound in range(first_bound(locus.stream, width), residues, width):
        if not _open_window(locus, work, half_edge, bound, bound + width):
            continue
        near, far, pendant = work.near, work.far, work.pendant
        trying = _attention(locus, work, variant, width, False)
        if not chance(locus.stream, trying):
            continue
        log_ratio = (
            propose_flip(locus, work) if variant == _FLIP else _propose_node(locus, work, variant)
        )
        if log_ratio == -np.inf:
            continue
        returning = _attention(locus, work, variant, width, True)
        log_ratio += math.log(returning / trying)
        log_ratio += (near.new.target - near.old.target) * locus.indels.log_growth
        log_ratio += patch_gain(locus, pendant) + patch_gain(locus, near) + patch_gain(locus, far)
        if accept(locus, log_ratio + node_hot_gain(locus, work)):
            commit_patch(locus, pendant)
            commit_patch(locus, near)
            commit_patch(locus, far)


MOVES = (
    variant_of(_resample, _FLIP, "node_flip", 0.5),
    variant_of(_resample, _RETIME, "node_retime", 0.9),
    variant_of(_resample, _WIDE, "node_wide", 0.45),
    variant_of(_resample, _REALIGN, "node_realign", 0.2),
    variant_of(_resample, _GUIDED, "node_guided", 0.05),
)
