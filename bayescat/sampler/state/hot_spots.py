"""What a proposal does to the hot spots' factor of the density. Each is zero under uniform rates.

A move weighs its histories by the paper's density, and adds one of these. None touches a cache
that the proposal would spoil, so nothing has to be undone.
"""

from bayescat.jit.compile import kernel
from bayescat.model.indels.alignment import partner
from bayescat.model.indels.history import History, index_zones
from bayescat.sampler.likelihood.anchors import (
    Anchors,
    add_across,
    clear_anchors,
    crop_anchors,
    log_all_columns,
)
from bayescat.sampler.state.locus import LocusState, anchors_at, present_log_hot_factor
from bayescat.sampler.state.workspaces import NodeWork, Patch


@kernel
def add_subtree_anchors(
    locus: LocusState, half_edge: int, history: History, length: float, node: Anchors
) -> None:
    """Hang all that lies behind a half-edge on a node, by a proposed edge."""
    add_across(anchors_at(locus, half_edge), 0, history, length, node)


@kernel
def next_node(locus: LocusState, behind: Anchors, history: History, length: float) -> Anchors:
    """The anchors at the far end of a proposed edge. Two spare ones are used in turns."""
    locus.spare_turn = 1 - locus.spare_turn
    node = locus.spare_anchors[locus.spare_turn]
    clear_anchors(node, history.target)
    add_across(behind, 0, history, length, node)
    return node


@kernel
def closing_gain(locus: LocusState, node: Anchors, half_edge: int) -> float:
    """Of a proposal whose every edge has been added to `node`, and that is near a half-edge."""
    return log_all_columns(node) - present_log_hot_factor(locus, half_edge)


@kernel
def _add_patch(locus: LocusState, patch: Patch, new: bool, node: Anchors) -> None:
    source, length = anchors_at(locus, patch.half_edge), locus.tree.length[patch.half_edge]
    add_across(source, patch.start, patch.new if new else patch.old, length, node)


@kernel
def _log_edge_window(locus: LocusState, patch: Patch, new: bool) -> float:
    target, node = anchors_at(locus, locus.tree.mate[patch.half_edge]), locus.spare_anchors[0]
    start = partner(locus.histories[patch.half_edge].alignment, patch.start - 1) + 1
    crop_anchors(target, start, patch.old.target, 0.0, node)
    _add_patch(locus, patch, new, node)
    return log_all_columns(node)


@kernel
def edge_hot_gain(locus: LocusState, patch: Patch) -> float:
    """Of a window of one edge. No column outside it changes, but for its left neighbour."""
    if not locus.hot.present:
        return 0.0
    return _log_edge_window(locus, patch, True) - _log_edge_window(locus, patch, False)


@kernel
def _log_node_window(locus: LocusState, work: NodeWork, new: bool) -> float:
    node = locus.spare_anchors[0]
    clear_anchors(node, work.near.new.target if new else work.near.old.target)
    for patch in (work.near, work.far, work.pendant):
        _add_patch(locus, patch, new, node)
    return log_all_columns(node)


@kernel
def node_hot_gain(locus: LocusState, work: NodeWork) -> float:
    """Of a window of a node's three edges."""
    if not locus.hot.present:
        return 0.0
    return _log_node_window(locus, work, True) - _log_node_window(locus, work, False)


@kernel
def add_patched_edge(locus: LocusState, patch: Patch, node: Anchors) -> None:
    """The whole edge, as `patch_gain` built it."""
    index_zones(patch.whole)
    length = locus.tree.length[patch.half_edge]
    add_subtree_anchors(locus, patch.half_edge, patch.whole, length, node)
