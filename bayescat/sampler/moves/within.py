"""Realign two neighbours of a node within a stretch that its third neighbour lacks.

Other node moves need bookends that all three share, so they take a clade's long insertion whole.
"""

import math

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.model.indels.alignment import GAP, partner
from bayescat.model.indels.history import History, add_event, index_zones, reset_history
from bayescat.model.indels.process import log_edge_weight
from bayescat.model.indels.surgery import join
from bayescat.model.random import below, chance, uniform
from bayescat.model.tree import turn
from bayescat.sampler.adaptation.tuning import move
from bayescat.sampler.aligning.junction import cut_path, set_plain
from bayescat.sampler.likelihood.partials import edge_log_likelihood
from bayescat.sampler.proposals.aligned import propose_realigned
from bayescat.sampler.proposals.edits import retime_zone
from bayescat.sampler.state.hot_spots import add_patched_edge, closing_gain, next_node
from bayescat.sampler.state.locus import (
    LocusState,
    accept,
    anchors_at,
    partials_at,
    replace_history,
)
from bayescat.sampler.state.patch import (
    across_node,
    attention,
    commit_patch,
    first_bound,
    open_patch,
    patch_gain,
    propagate_patch,
)
from bayescat.sampler.state.workspaces import NodeWork

_NO_EVENT = -1
_NARROWEST, _DOUBLINGS = 0.2, 4.5  # from a share of the usual window
_RETIMING = 0.3


@kernel
def _origin(history: History, start: int, stop: int) -> tuple[int, int]:
    """The last event to touch target residues start … stop − 1, if it inserted them all.

    Returns it, and where they started then.
    """
    for k in range(history.count - 1, -1, -1):
        position, change = history.events[k].position, history.events[k].change
        end = position + max(change, 0)
        if end < start:
            start, stop = start - change, stop - change
        elif position <= stop:
            return (k if change > 0 and position <= start and stop <= end else _NO_EVENT), start
    return _NO_EVENT, start


@kernel
def _enlarge(history: History, origin: int, start: int, growth: int, out: History) -> None:
    """Add to an insertion, at a place that no later event touches."""
    reset_history(out, history.source)
    for k in range(history.count):
        event = history.events[k]
        beyond = k > origin and event.position > start
        add_event(
            out, event.time, event.position + growth * beyond, event.change + growth * (k == origin)
        )
        start += event.change * (k > origin and not beyond)


@kernel
def _realign_path(locus: LocusState, work: NodeWork, length: float) -> float:
    old, new, far = work.old_path, work.new_path, work.far
    trying, propagated = attention(old.count, length), locus.aligner.propagated
    if not chance(locus.stream, trying):
        return -np.inf
    propagate_patch(locus, work.near, length, propagated)
    end = set_plain(work.old_node, partials_at(locus, far.half_edge), far.start, far.old.source)
    log_ratio = propose_realigned(locus, end, old, length, True, new)
    if log_ratio == -np.inf:
        return log_ratio
    gain = edge_log_likelihood(propagated, end.partials, new.alignment)
    gain -= edge_log_likelihood(propagated, end.partials, old.alignment)
    return log_ratio + locus.beta * gain + math.log(attention(new.count, length) / trying)


@kernel
def _propose_path(locus: LocusState, work: NodeWork) -> float:
    """Fill the near and far patches: with another alignment, or new times for one zone."""
    near, far, old, lengths = work.near, work.far, work.old_path, locus.tree.length
    length, log_ratio = lengths[near.half_edge] + lengths[far.half_edge], 0.0
    join(near.old, far.old, lengths[near.half_edge] / length, old)
    index_zones(old)
    if not chance(locus.stream, _RETIMING):
        log_ratio = _realign_path(locus, work, length)
    elif old.count:
        zone = below(locus.stream, old.alignment.count)
        retime_zone(locus.stream, old, zone, locus.aligner.times, work.new_path)
    else:
        return -np.inf
    if log_ratio > -np.inf:
        cut_path(work.new_path, lengths[near.half_edge] / length, near.new, far.new)
    return log_ratio


@kernel
def _hot_gain(locus: LocusState, pendant: int, history: History) -> float:
    if not locus.hot.present:
        return 0.0
    index_zones(history)
    node = next_node(locus, anchors_at(locus, pendant), history, locus.tree.length[pendant])
    add_patched_edge(locus, locus.node_work.near, node)
    add_patched_edge(locus, locus.node_work.far, node)
    return closing_gain(locus, node, pendant)


@kernel
def _update_window(locus: LocusState, half_edge: int, left: int, right: int) -> None:
    """Between two bookends of the path, given as the near neighbour's residues."""
    tree, work = locus.tree, locus.node_work
    near, far, pendant = work.near, work.far, tree.mate[half_edge]
    to_near, to_far = turn(tree, half_edge), turn(tree, turn(tree, half_edge))
    inward = locus.histories[tree.mate[to_near]].alignment
    old, new = locus.histories[pendant], work.spare
    origin, start = _origin(old, partner(inward, left) + 1, partner(inward, right))
    if origin == _NO_EVENT:
        return
    open_patch(locus, near, tree.mate[to_near], left, right)
    far_left = across_node(locus, to_near, to_far, left)
    open_patch(locus, far, tree.mate[to_far], far_left, across_node(locus, to_near, to_far, right))
    log_ratio = _propose_path(locus, work)
    growth, length = near.new.target - near.old.target, tree.length[half_edge]
    if log_ratio == -np.inf or old.events[origin].change + growth < 1:
        return
    _enlarge(old, origin, start, growth, new)
    log_ratio += log_edge_weight(locus.indels, new, length)
    log_ratio -= log_edge_weight(locus.indels, old, length)
    log_ratio += growth * locus.indels.log_growth + patch_gain(locus, near) + patch_gain(locus, far)
    if accept(locus, log_ratio + _hot_gain(locus, pendant, new)):
        commit_patch(locus, near)
        commit_patch(locus, far)
        if growth:
            replace_history(locus, pendant, new)


@move("node_within", 4.0)
def realign_within(locus: LocusState, half_edge: int) -> None:
    """Realign two neighbours of a node inside a stretch that one event on its third edge inserts.

    Say a clade has gained 200 residues, and its two halves are misaligned within them. They are
    realigned window by window, and if their ancestor then has 198, the insertion shrinks to suit.

    The insertion keeps its time. The window's columns end at the node, so the likelihood is the
    path's. The reverse finds the same bookends and insertion, and scores the old path in the same
    table.
    """
    tree, histories = locus.tree, locus.histories
    if histories[half_edge].count == 0 or locus.indels.sizes.unit:
        return
    to_near, to_far = turn(tree, half_edge), turn(tree, turn(tree, half_edge))
    if tree.foreground[to_near] != tree.foreground[to_far]:
        return  # the path's likelihood is taken to be that of one edge
    residues = histories[tree.mate[to_near]].source
    width = 2 + int(_NARROWEST * locus.tuning.window * 2.0 ** (_DOUBLINGS * uniform(locus.stream)))
    for bound in range(first_bound(locus.stream, width), residues, width):
        left, right = max(bound, -1), min(bound + width, residues)
        while left < right and across_node(locus, to_near, to_far, left) == GAP:
            left += 1
        while left < right and across_node(locus, to_near, to_far, right) == GAP:
            right -= 1
        if left < right:
            _update_window(locus, half_edge, left, right)
