"""Redraw from the prior all that no taxon of a clade has read at one end, or one taxon in a hole.

An edge's *flank* is all outside its *bookend*: the innermost residue that survives it, and outside
which lies neither a read residue nor a later edge's bookend. Places count inwards from the end.
"""

import math

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.model.indels.alignment import GAP, PairAlignment, matched_run, partner
from bayescat.model.indels.history import History, index_zones
from bayescat.model.indels.process import log_edge_weight
from bayescat.model.indels.surgery import copy_history, extract, join, replace_window
from bayescat.model.random import below, chance, uniform
from bayescat.model.tree import turn
from bayescat.sampler.adaptation.tuning import move
from bayescat.sampler.aligning.junction import cut_path
from bayescat.sampler.likelihood.tips import blank_size, blank_start, log_hole_prior
from bayescat.sampler.proposals.edits import retime_zone
from bayescat.sampler.proposals.simulated import simulate_freely
from bayescat.sampler.state.locus import (
    LocusState,
    accept,
    exchange_history,
    log_unread_prior,
    present_log_hot_factor,
    tip_of,
)
from bayescat.sampler.state.patch import open_patch, patch_gain
from bayescat.sampler.state.workspaces import FlankWork, Patch

_USUAL_CLADE = 100  # edges; larger clades are tried less often, in proportion
_SMALL_CLADE = 3.0  # larger ones are mostly left to their parts, unless their whole flank changes
_NOWHERE = -1


@kernel
def list_clade(locus: LocusState, work: FlankWork, half_edge: int, most: float) -> bool:
    """The edges from `half_edge` outwards, each after its parent. False if there are too many."""
    tree, edges = locus.tree, work.edges
    edges[0].half_edge, edges[0].parent = half_edge, _NOWHERE
    work.count, done = 1, 0
    while done < work.count <= most:
        arrival = tree.mate[edges[done].half_edge]
        onward = turn(tree, arrival)
        while onward != arrival:
            edges[work.count].half_edge, edges[work.count].parent = onward, done
            work.count += 1
            onward = turn(tree, onward)
        done += 1
    return work.count <= most


@kernel
def _onward(alignment: PairAlignment, place: int, end: int) -> int:
    """A source residue's place in the target, or GAP."""
    found = partner(alignment, alignment.source - 1 - place if end else place)
    return alignment.target - 1 - found if end and found != GAP else found


@kernel
def _innermost(alignment: PairAlignment, in_source: int, in_target: int, end: int) -> int:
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
def _find_bookends(locus: LocusState, work: FlankWork, end: int) -> bool:
    """Give each edge its `width`, from the taxa inwards. False if some edge has no bookend."""
    tree, edges = locus.tree, work.edges
    for k in range(work.count):
        arrival = tree.mate[edges[k].half_edge]
        residues = locus.histories[edges[k].half_edge].target
        edges[k].limit = locus.unread[arrival, end] if arrival < tree.taxa else residues
    for k in range(work.count - 1, -1, -1):
        edge, alignment = edges[k], locus.histories[edges[k].half_edge].alignment
        edge.width = _innermost(alignment, alignment.source, edge.limit, end)
        if edge.width == _NOWHERE:
            return False
        edge.start = alignment.source - edge.width if end else 0
        if k:
            edges[edge.parent].limit = min(edges[edge.parent].limit, edge.width)
    return True


@kernel
def _path_bookend(locus: LocusState, half_edge: int, place: int, end: int) -> int:
    """The innermost residue of a node, up to a place, that its two other neighbours have too."""
    histories, near = locus.histories, turn(locus.tree, half_edge)
    one, other = histories[near].alignment, histories[turn(locus.tree, near)].alignment
    while True:
        before, place = place, _innermost(one, place, one.target, end)
        place = _innermost(other, place, other.target, end)
        if place in (before, _NOWHERE):
            return place


@kernel
def _open_flank(locus: LocusState, patch: Patch, outward: int, width: int, end: int) -> None:
    """Lift out an edge's flank, running towards the node whose flank is so wide."""
    half_edge = locus.tree.mate[outward]
    inner = _onward(locus.histories[outward].alignment, width, end)
    size = locus.histories[half_edge].source
    open_patch(locus, patch, half_edge, size - inner - 1 if end else -1, size if end else inner)


@kernel
def _retime_path(locus: LocusState) -> tuple[int, float]:
    """Scatter the events in two patches that lead to a node: its growth, and the log gain."""
    tree, work = locus.tree, locus.node_work
    near, far, path = work.near, work.far, work.old_path
    cut = tree.length[near.half_edge] / (tree.length[near.half_edge] + tree.length[far.half_edge])
    join(near.old, far.old, cut, path)
    index_zones(path)
    for z in range(path.alignment.count):
        retime_zone(locus.stream, path, z, locus.aligner.times, work.new_path)
        copy_history(work.new_path, path)
        index_zones(path)
    cut_path(path, cut, near.new, far.new)
    gain = patch_gain(locus, near) + patch_gain(locus, far)
    growth = near.new.target - near.old.target
    return growth, gain + growth * locus.indels.log_growth


@kernel
def _log_outside(locus: LocusState, whole: History, flank: History, length: float) -> float:
    indels = locus.indels
    return log_edge_weight(indels, whole, length) - log_edge_weight(indels, flank, length)


@kernel
def _redraw(locus: LocusState, work: FlankWork, root_growth: int) -> float:
    """Fill the drafts. Returns the log ratio, or NaN if there is no change to weigh."""
    edges, log_ratio, changes = work.edges, 0.0, 0
    thorough = chance(locus.stream, _SMALL_CLADE / work.count)
    for k in range(work.count):
        edge, history = edges[k], locus.histories[edges[k].half_edge]
        old, growth = edge.width, edges[edge.parent].growth if k else root_growth
        start, length = edge.start, locus.tree.length[edge.half_edge]
        extract(history, start, start + old, work.old)
        simulate_freely(locus.indels, locus.stream, old + growth, length, work.new)
        edge.growth = work.new.target - work.old.target
        edge.changes = abs(growth) + work.old.count + work.new.count
        if k == 0 and edge.growth == 0 and not thorough:  # the reverse stops here too
            return np.nan
        changes += edge.changes
        if edge.changes:
            replace_window(history, start, old, work.new, work.drafts[k])
            log_ratio += _log_outside(locus, work.drafts[k], work.new, length)
            log_ratio -= _log_outside(locus, history, work.old, length)
    return log_ratio if changes else np.nan


@kernel
def count_unread(locus: LocusState, work: FlankWork, end: int, sign: int) -> float:
    """Make the counts follow the drafts, or with sign −1 go back. Returns the prior's log gain."""
    tree, before = locus.tree, log_unread_prior(locus)
    for k in range(work.count):
        edge = work.edges[k]
        if tree.mate[edge.half_edge] < tree.taxa:
            locus.unread[tree.mate[edge.half_edge], end] += sign * edge.growth
    return log_unread_prior(locus) - before


@kernel
def _count_unread(locus: LocusState, work: FlankWork, end: int, hole: int, sign: int) -> float:
    """The same, at an end or in a hole."""
    if hole == _NOWHERE:
        return count_unread(locus, work, end, sign)
    run = locus.holes[hole]
    before = log_hole_prior(run, run.residues)
    run.residues += sign * work.edges[0].growth
    fits = run.residues <= locus.largest_hole
    return log_hole_prior(run, run.residues) - before if fits else -np.inf


@kernel
def exchange_drafts(locus: LocusState, work: FlankWork, with_path: bool) -> None:
    for k in range(work.count):
        if work.edges[k].changes:
            half_edge = work.edges[k].half_edge
            exchange_history(locus, half_edge, work.drafts[k])
            locus.fresh[locus.tree.mate[half_edge]] = 0  # a taxon's length may have changed
    if with_path:
        for patch in (locus.node_work.near, locus.node_work.far):
            exchange_history(locus, patch.half_edge, patch.whole)


@kernel
def _try_drafts(locus: LocusState, end: int, hole: int, with_path: bool) -> None:
    """Of the listed edges, and of the path if its patches are open."""
    work, half_edge = locus.flank_work, locus.flank_work.edges[0].half_edge
    growth, gain = _retime_path(locus) if with_path else (0, 0.0)
    log_ratio = _redraw(locus, work, growth)
    if math.isnan(log_ratio):
        return
    log_ratio += gain - present_log_hot_factor(locus, half_edge)
    log_ratio += _count_unread(locus, work, end, hole, 1)
    allowed = log_ratio > -np.inf
    if allowed:
        exchange_drafts(locus, work, with_path)
        log_ratio += present_log_hot_factor(locus, half_edge)
    if not accept(locus, log_ratio):
        _count_unread(locus, work, end, hole, -1)
        if allowed:
            exchange_drafts(locus, work, with_path)


@kernel
def _redraw_end(locus: LocusState, half_edge: int) -> None:
    tree, work, stream = locus.tree, locus.flank_work, locus.stream
    if not list_clade(locus, work, half_edge, _USUAL_CLADE / uniform(stream)):
        return
    end, with_path = below(stream, 2), half_edge >= tree.taxa and chance(stream, 0.5)
    if not _find_bookends(locus, work, end):
        return
    if with_path:
        width = _path_bookend(locus, half_edge, work.edges[0].width, end)
        if width == _NOWHERE:
            return
        _open_flank(locus, locus.node_work.near, turn(tree, half_edge), width, end)
        _open_flank(locus, locus.node_work.far, turn(tree, turn(tree, half_edge)), width, end)
    _try_drafts(locus, end, _NOWHERE, with_path)


@kernel
def _open_towards(locus: LocusState, patch: Patch, outward: int, left: int, right: int) -> bool:
    """Lift out an edge, towards a node, between two of its residues. False unless both survive."""
    alignment = locus.histories[outward].alignment
    left, right = partner(alignment, left), partner(alignment, right)
    if left != GAP and right != GAP:
        open_patch(locus, patch, locus.tree.mate[outward], left, right)
    return left != GAP and right != GAP


@kernel
def _redraw_hole(locus: LocusState, taxon: int, blank: int) -> None:
    """Its bookends are the read residues on either side."""
    tree, tip, work = locus.tree, tip_of(locus, taxon), locus.flank_work
    half_edge, alignment, first = (
        tree.mate[taxon],
        locus.histories[taxon].alignment,
        blank_start(tip, blank),
    )
    left, right = partner(alignment, first - 1), partner(alignment, first + blank_size(tip, blank))
    if left == GAP or right == GAP:
        return
    with_path, near = half_edge >= tree.taxa and chance(locus.stream, 0.5), turn(tree, half_edge)
    if with_path and not (
        _open_towards(locus, locus.node_work.near, near, left, right)
        and _open_towards(locus, locus.node_work.far, turn(tree, near), left, right)
    ):
        return
    work.count, edge = 1, work.edges[0]
    edge.half_edge, edge.start, edge.width = half_edge, left + 1, right - left - 1
    _try_drafts(locus, 0, locus.first_holes[taxon] + blank - 1, with_path)


@move("flank", 1.0)
def redraw_flank(locus: LocusState, half_edge: int) -> None:
    """Redraw from the prior what the taxa beyond `half_edge` have before or after their reads.

    If two sisters' reads both start 30 residues late, an insertion among those 30 may come or go,
    and both taxa's unread counts change with it. Half the time, the flank's events on the node's
    other two edges first get new times, which is symmetric and lets an event pass the node.

    No read residue changes its column, so the likelihood and the anchors stay the same. The ratio
    is the little by which the process on a flank differs from its share of that on a whole
    sequence, and the counts' prior. A taxon's holes are redrawn in the same way, one at a time.
    """
    if locus.most_unread:
        _redraw_end(locus, half_edge)
    if half_edge < locus.tree.taxa:
        for blank in range(1, len(tip_of(locus, half_edge).holes) + 1):
            _redraw_hole(locus, half_edge, blank)
