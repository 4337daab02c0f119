"""Open ends: redraw from the prior all that no taxon of a clade has read at one end.

An edge's *flank* is all outside its *anchor*: the innermost residue that survives it, and outside
which lies neither a read residue nor a later edge's anchor. Places count inwards from the end.
"""

import math

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.model.indels.alignment import GAP, Alignment, matched_run, partner
from bayescat.model.indels.history import History, index_zones
from bayescat.model.indels.process import log_edge_weight
from bayescat.model.indels.surgery import copy_history, extract, join, replace_window
from bayescat.model.random import below, chance, uniform
from bayescat.model.tree import turn
from bayescat.sampler.adaptation.tuning import move
from bayescat.sampler.aligning.junction import cut_path
from bayescat.sampler.proposals.edits import retime_zone
from bayescat.sampler.proposals.simulated import simulate_freely
from bayescat.sampler.state.chain import Chain, accept
from bayescat.sampler.state.locus import are_unread_allowed, forget_edge, set_edge
from bayescat.sampler.state.patch import Patch, commit_patch, open_patch, patch_gain
from bayescat.sampler.state.workspaces import FlankWork

_USUAL_CLADE = 100  # edges; larger clades are tried less often, in proportion
_SMALL_CLADE = 3.0  # larger ones are mostly left to their parts, unless their whole flank changes
_NOWHERE = -1


@kernel
def _list_clade(chain: Chain, work: FlankWork, side: int, most: float) -> bool:
    """The edges from `side` outwards, each after its parent. False if there are too many."""
    tree, limbs = chain.tree, work.limbs
    limbs[0].side, limbs[0].parent = side, _NOWHERE
    work.count, done = 1, 0
    while done < work.count <= most:
        arrival = tree.mate[limbs[done].side]
        onward = turn(tree, arrival)
        while onward != arrival:
            limbs[work.count].side, limbs[work.count].parent = onward, done
            work.count += 1
            onward = turn(tree, onward)
        done += 1
    return work.count <= most


@kernel
def _onward(alignment: Alignment, place: int, end: int) -> int:
    """A source residue's place in the target, or GAP."""
    found = partner(alignment, alignment.source - 1 - place if end else place)
    return alignment.target - 1 - found if end and found != GAP else found


@kernel
def _innermost(alignment: Alignment, in_source: int, in_target: int, end: int) -> int:
    """The place in the source of the innermost survivor within a limit at either end of an edge."""
    best = _NOWHERE
    for z in range(alignment.count + 1):
        start, arrival, count = matched_run(alignment, z)
        if end:
            start, arrival = alignment.source - start - count, alignment.target - arrival - count
        inside = min(count - 1, in_source - start, in_target - arrival)
        if inside >= 0:
            best = max(best, start + inside)
    return best


@kernel
def _find_anchors(chain: Chain, work: FlankWork, end: int) -> bool:
    """Give each limb its `width`, from the taxa inwards. False if some edge has no anchor."""
    tree, locus, limbs = chain.tree, chain.locus, work.limbs
    for k in range(work.count):
        arrival, residues = tree.mate[limbs[k].side], locus.histories[limbs[k].side].target
        limbs[k].limit = locus.unread[arrival, end] if arrival < tree.taxa else residues
    for k in range(work.count - 1, -1, -1):
        limb, alignment = limbs[k], locus.histories[limbs[k].side].alignment
        limb.width = _innermost(alignment, alignment.source, limb.limit, end)
        if limb.width == _NOWHERE:
            return False
        if k:
            limbs[limb.parent].limit = min(limbs[limb.parent].limit, limb.width)
    return True


@kernel
def _path_anchor(chain: Chain, side: int, place: int, end: int) -> int:
    """The innermost residue of a node, up to a place, that its two other neighbours have too."""
    histories, near = chain.locus.histories, turn(chain.tree, side)
    one, other = histories[near].alignment, histories[turn(chain.tree, near)].alignment
    while True:
        before, place = place, _innermost(one, place, one.target, end)
        place = _innermost(other, place, other.target, end)
        if place in (before, _NOWHERE):
            return place


@kernel
def _open_flank(chain: Chain, patch: Patch, outward: int, width: int, end: int) -> None:
    """Lift out an edge's flank, running towards the node whose flank is so wide."""
    locus, side = chain.locus, chain.tree.mate[outward]
    own, size = (
        _onward(locus.histories[outward].alignment, width, end),
        locus.histories[side].source,
    )
    open_patch(locus, patch, side, size - own - 1 if end else -1, size if end else own)


@kernel
def _retime_path(chain: Chain, side: int, width: int, end: int) -> tuple[int, float]:
    """Scatter the flank's events on the path through a node: its growth, and the log gain."""
    tree, locus, work = chain.tree, chain.locus, chain.node_work
    near, far, path = work.near, work.far, work.old_path
    _open_flank(chain, near, turn(tree, side), width, end)
    _open_flank(chain, far, turn(tree, turn(tree, side)), width, end)
    cut = tree.length[near.side] / (tree.length[near.side] + tree.length[far.side])
    join(near.old, far.old, cut, path)
    index_zones(path)
    for z in range(path.alignment.count):
        retime_zone(chain.stream, path, z, chain.aligner.times, work.new_path)
        copy_history(work.new_path, path)
        index_zones(path)
    cut_path(path, cut, near.new, far.new)
    gain = patch_gain(locus, near) + patch_gain(locus, far)
    return near.new.target - width, gain + (near.new.target - width) * locus.indels.log_growth


@kernel
def _log_outside(chain: Chain, whole: History, flank: History, length: float) -> float:
    indels = chain.locus.indels
    return log_edge_weight(indels, whole, length) - log_edge_weight(indels, flank, length)


@kernel
def _redraw(chain: Chain, work: FlankWork, root_growth: int, end: int) -> float:
    """Fill the drafts. Returns the log ratio, or NaN if there is no change to weigh."""
    limbs, log_ratio, changes = work.limbs, 0.0, 0
    thorough = chance(chain.stream, _SMALL_CLADE / work.count)
    for k in range(work.count):
        limb, history = limbs[k], chain.locus.histories[limbs[k].side]
        old, growth = limb.width, limbs[limb.parent].growth if k else root_growth
        start, length = history.source - old if end else 0, chain.tree.length[limb.side]
        extract(history, start, start + old, work.old)
        simulate_freely(chain.locus.indels, chain.stream, old + growth, length, work.new)
        limb.growth = work.new.target - work.old.target
        limb.changes = abs(growth) + work.old.count + work.new.count
        if k == 0 and limb.growth == 0 and not thorough:  # the reverse stops here too
            return np.nan
        changes += limb.changes
        if limb.changes:
            replace_window(history, start, old, work.new, work.drafts[k])
            log_ratio += _log_outside(chain, work.drafts[k], work.new, length)
            log_ratio -= _log_outside(chain, history, work.old, length)
    return log_ratio if changes else np.nan


@kernel
def _count_unread(chain: Chain, work: FlankWork, end: int, sign: int) -> bool:
    """Make the counts follow the drafts, or with sign −1 go back. True if they are allowed."""
    tree, unread = chain.tree, chain.locus.unread
    for k in range(work.count):
        limb = work.limbs[k]
        if tree.mate[limb.side] < tree.taxa:
            unread[tree.mate[limb.side], end] += sign * limb.growth
    return are_unread_allowed(chain.locus, end)


@kernel
def _commit(chain: Chain, work: FlankWork) -> None:
    tree, locus = chain.tree, chain.locus
    for k in range(work.count):
        if not work.limbs[k].changes:
            continue
        side = work.limbs[k].side
        forget_edge(locus, side)
        locus.fresh[tree.mate[side]] = 0  # which adds the taxa, whose lengths may change
        set_edge(locus, side, tree.mate[side], tree.length[side], work.drafts[k])


@move("flank", 1.0)
def redraw_flank(chain: Chain, side: int) -> None:
    """Redraw one flank of all that lies beyond `side`, and so those taxa's unread counts.

    Half the time, the flank's events on the node's other two edges first get new times, which is
    symmetric: so an event passes a branch where nothing was read as if it were not there. No read
    residue changes its column, so the likelihood and the anchors stay the same. The ratio is the
    little by which the process on a flank differs from its share of that on a whole sequence.
    """
    work, stream = chain.flank_work, chain.stream
    if not chain.locus.most_unread:
        return
    if not _list_clade(chain, work, side, _USUAL_CLADE / uniform(stream)):
        return
    end, with_path = below(stream, 2), side >= chain.tree.taxa and chance(stream, 0.5)
    if not _find_anchors(chain, work, end):
        return
    width = _path_anchor(chain, side, work.limbs[0].width, end) if with_path else 0
    if width == _NOWHERE:
        return
    growth, gain = _retime_path(chain, side, width, end) if with_path else (0, 0.0)
    log_ratio = _redraw(chain, work, growth, end)
    if math.isnan(log_ratio):
        return
    allowed = _count_unread(chain, work, end, 1)
    if not accept(chain, log_ratio + gain if allowed else -np.inf):
        _count_unread(chain, work, end, -1)
        return
    _commit(chain, work)
    if with_path:
        commit_patch(chain.locus, chain.node_work.near)
        commit_patch(chain.locus, chain.node_work.far)
