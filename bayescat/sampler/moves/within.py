"""Realign two neighbours of a node within a stretch that its third neighbour lacks.

The other node moves need anchors that all three share, so they take a clade's long insertion whole.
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
from bayescat.sampler.likelihood.partials import joint_log_likelihood
from bayescat.sampler.proposals.aligned import propose_realigned
from bayescat.sampler.proposals.edits import retime_zone
from bayescat.sampler.state.chain import Chain, accept
from bayescat.sampler.state.locus import forget_edge, profile_at, set_edge
from bayescat.sampler.state.patch import (
    attention,
    commit_patch,
    emit_patch,
    first_bound,
    open_patch,
    patch_gain,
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
def _at_far(chain: Chain, side: int, residue: int) -> int:
    """A near neighbour's residue at the far one, or GAP."""
    tree, histories, near = chain.tree, chain.locus.histories, turn(chain.tree, side)
    at_node = partner(histories[tree.mate[near]].alignment, residue)
    return GAP if at_node == GAP else partner(histories[turn(tree, near)].alignment, at_node)


@kernel
def _realign_path(chain: Chain, work: NodeWork, length: float) -> float:
    locus, old, new, far = chain.locus, work.old_path, work.new_path, work.far
    trying, emitter = attention(old.count, length), chain.aligner.emitter
    if not chance(chain.stream, trying):
        return -np.inf
    emit_patch(locus, work.near, length, emitter)
    end = set_plain(work.old_node, profile_at(locus, far.side), far.start, far.old.source)
    log_ratio = propose_realigned(chain, end, old, length, True, new)
    if log_ratio == -np.inf:
        return log_ratio
    gain = joint_log_likelihood(emitter, end.profile, new.alignment)
    gain -= joint_log_likelihood(emitter, end.profile, old.alignment)
    return log_ratio + chain.beta * gain + math.log(attention(new.count, length) / trying)


@kernel
def _propose_path(chain: Chain, work: NodeWork) -> float:
    """Fill the near and far patches: with another alignment, or new times for one zone."""
    near, far, old, lengths = work.near, work.far, work.old_path, chain.tree.length
    length, log_ratio = lengths[near.side] + lengths[far.side], 0.0
    join(near.old, far.old, lengths[near.side] / length, old)
    index_zones(old)
    if not chance(chain.stream, _RETIMING):
        log_ratio = _realign_path(chain, work, length)
    elif old.count:
        zone = below(chain.stream, old.alignment.count)
        retime_zone(chain.stream, old, zone, chain.aligner.times, work.new_path)
    else:
        return -np.inf
    if log_ratio > -np.inf:
        cut_path(work.new_path, lengths[near.side] / length, near.new, far.new)
    return log_ratio


@kernel
def _update_window(chain: Chain, side: int, left: int, right: int) -> None:
    """Between two anchors of the path, given as the near neighbour's residues."""
    tree, locus, work = chain.tree, chain.locus, chain.node_work
    near, far, pendant = work.near, work.far, tree.mate[side]
    near_side, far_side = tree.mate[turn(tree, side)], tree.mate[turn(tree, turn(tree, side))]
    inward, old, new = locus.histories[near_side].alignment, locus.histories[pendant], work.spare
    origin, start = _origin(old, partner(inward, left) + 1, partner(inward, right))
    if origin == _NO_EVENT:
        return
    open_patch(locus, near, near_side, left, right)
    open_patch(locus, far, far_side, _at_far(chain, side, left), _at_far(chain, side, right))
    log_ratio = _propose_path(chain, work)
    growth, length = near.new.target - near.old.target, tree.length[side]
    if log_ratio == -np.inf or old.events[origin].change + growth < 1:
        return
    _enlarge(old, origin, start, growth, new)
    log_ratio += log_edge_weight(locus.indels, new, length)
    log_ratio -= log_edge_weight(locus.indels, old, length)
    log_ratio += growth * locus.indels.log_growth + patch_gain(locus, near) + patch_gain(locus, far)
    if accept(chain, log_ratio):
        commit_patch(locus, near)
        commit_patch(locus, far)
        if growth:
            forget_edge(locus, side)
            set_edge(locus, pendant, side, length, new)


@move("node_within", 4.0)
def realign_within(chain: Chain, side: int) -> None:
    """Change the path through a node in each window that one insertion on its third edge fills.

    That insertion takes up any change in the node's length, and keeps its time. The window's
    columns end at the node, so the likelihood is the path's. The reverse finds the same anchors
    and the same insertion, and scores the old path in the same table.
    """
    tree, histories = chain.tree, chain.locus.histories
    if histories[side].count == 0 or chain.locus.indels.sizes.unit:
        return
    if tree.foreground[turn(tree, side)] != tree.foreground[turn(tree, turn(tree, side))]:
        return  # the path's likelihood is taken to be that of one edge
    residues = histories[tree.mate[turn(tree, side)]].source
    width = 2 + int(_NARROWEST * chain.tuning.window * 2.0 ** (_DOUBLINGS * uniform(chain.stream)))
    for bound in range(first_bound(chain.stream, width), residues, width):
        left, right = max(bound, -1), min(bound + width, residues)
        while left < right and _at_far(chain, side, left) == GAP:
            left += 1
        while left < right and _at_far(chain, side, right) == GAP:
            right -= 1
        if left < right:
            _update_window(chain, side, left, right)
