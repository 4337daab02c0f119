"""Let a block of residues reach along a path, or draw it back, and realign the edge at its end.

So two insertions in distant clades become one that the branches between them lose, or the
reverse. By single nodes, that change would pass through states with several events too many.

The path leaves the block's *home* node and passes some inner nodes, each with a *side* edge. Its
*last* edge leaves the last of them. A residue of the home is *private* if it crosses no side edge.
"""

import math
from typing import NamedTuple

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.model.indels.alignment import (
    GAP,
    PairAlignment,
    add_zone,
    apply_event,
    copy_alignment,
    is_simple,
    partner,
    reset_alignment,
    shift_before,
)
from bayescat.model.indels.history import History, add_zone_event, place_events, reset_history
from bayescat.model.random import below, chance
from bayescat.model.tree import edge_like, third_half_edge
from bayescat.sampler.adaptation.tuning import move
from bayescat.sampler.likelihood.partials import insert_block, propagate
from bayescat.sampler.moves.flip import match_range, zone_meeting
from bayescat.sampler.proposals.aligned import propose_toggled
from bayescat.sampler.proposals.realise import add_simple_zone, log_simple_density, realise
from bayescat.sampler.rearranging.routes import random_turn
from bayescat.sampler.state.hot_spots import (
    add_patched_edge,
    add_subtree_anchors,
    closing_gain,
    next_node,
)
from bayescat.sampler.state.locus import (
    LocusState,
    accept,
    anchors_at,
    history_gain,
    partials_at,
    replace_history,
)
from bayescat.sampler.state.patch import commit_patch, draw_width, open_patch
from bayescat.sampler.state.workspaces import ReachWork

_SHARED, _AT_HOME, _PART_WAY, _REACHING = range(4)  # what becomes of a residue of the home
_UNINVITED = 0.03  # the chance of reaching for an edge that has nothing unmatched to offer
_USUAL_REACH = 6


class ResidueRun(NamedTuple):
    start: int  # in the home
    size: int
    reaching: bool


@kernel
def _stretch_from(alignment: PairAlignment, residue: int, most: int) -> tuple[int, int]:
    """A source residue's partner, and how many residues from it on fare likewise, unbroken."""
    z = 0
    while z < alignment.count and alignment.zones[z].start <= residue:
        stop = alignment.zones[z].start + alignment.zones[z].lost
        if residue < stop:
            return GAP, min(stop - residue, most)
        z += 1
    stop = alignment.zones[z].start if z < alignment.count else alignment.source
    return residue + shift_before(alignment, z), min(stop - residue, most)


@kernel
def _fate(locus: LocusState, work: ReachWork, residue: int) -> tuple[int, int]:
    """Of a residue of the home, and how many from it on share it. Fills the stages' places."""
    histories, stages = locus.histories, work.stages
    size = histories[stages[0].arriving].source
    for k in range(work.count):
        residue, size = _stretch_from(histories[stages[k].arriving].alignment, residue, size)
        if residue == GAP:
            return _PART_WAY if k else _AT_HOME, size
        stages[k].place = residue
        crossed, size = _stretch_from(histories[stages[k].aside].alignment, residue, size)
        if crossed != GAP:
            return _SHARED, size
    return _REACHING, size


@kernel
def _zone_touching(alignment: PairAlignment, place: int) -> int:
    for z in range(alignment.count):
        if alignment.zones[z].start <= place <= alignment.zones[z].start + alignment.zones[z].lost:
            return z
    return -1


@kernel
def _draw_places(locus: LocusState, work: ReachWork, place: int) -> None:
    """Where each node would hold the block: anywhere among what its edge gains there."""
    for k in range(work.count):
        alignment = locus.histories[work.stages[k].arriving].alignment
        z = _zone_touching(alignment, place)
        if z < 0:
            place = partner(alignment, place)
        else:
            place = alignment.zones[z].arrival + below(locus.stream, alignment.zones[z].gained + 1)
        work.stages[k].place = place


@kernel
def _toggle_first(
    locus: LocusState, old: History, run: ResidueRun, place: int, length: float, new: History
) -> float:
    alignment, stop = locus.aligner.alignment, run.start + run.size
    if run.reaching:
        copy_alignment(old.alignment, alignment)
        apply_event(alignment, place, -run.size)
        log_ratio = -math.log(
            alignment.zones[zone_meeting(alignment, run.start, stop)].gained + 1.0
        )
    else:
        z = zone_meeting(old.alignment, run.start, stop)
        zone = old.alignment.zones[z]
        match_range(old.alignment, z, run.start, stop, place - zone.arrival, alignment)
        log_ratio = math.log(zone.gained + 1.0)
    return log_ratio + realise(locus, old, alignment, length, new)


@kernel
def _toggle_inner(
    locus: LocusState, old: History, run: ResidueRun, place: int, length: float, new: History
) -> float:
    """Both ends gain the block or lose it; `run.start` is in the source. Its zones are redrawn."""
    zones, drawn, log_ratio = old.alignment.zones, locus.aligner.alignment, 0.0
    first, last = run.start, run.start + run.size * run.reaching
    change = -run.size if run.reaching else run.size
    start, lost, gained, left = first, 0, 0, 0
    reset_history(new, old.source + change)
    for z in range(old.alignment.count):
        zone = zones[z]
        if zone.start <= last and first <= zone.start + zone.lost:
            if not is_simple(zone, locus.indels.sizes.unit):
                return -np.inf
            log_ratio += log_simple_density(locus, old, zone, length)
            start, left = min(start, zone.start), place - zone.arrival
            lost, gained = lost + zone.lost, gained + zone.gained
            continue
        for k in range(old.count):
            event = old.events[k]
            if event.site == zone.start:
                site = event.site + change * (zone.start > last)
                add_zone_event(new, event.time, site, event.offset, event.change)
    reset_alignment(drawn, new.source)
    if run.reaching:
        add_zone(drawn, start, lost, gained)
    else:
        add_zone(drawn, start, first - start, left)
        add_zone(drawn, first + run.size, start + lost - first, gained - left)
    for z in range(drawn.count):
        if drawn.zones[z].lost + drawn.zones[z].gained:
            add_simple_zone(locus, drawn.zones[z], new)
            log_ratio -= log_simple_density(locus, new, drawn.zones[z], length)
    place_events(new)
    return log_ratio + math.log(gained + 1.0) * (-1.0 if run.reaching else 1.0)


@kernel
def _toggle_path(locus: LocusState, work: ReachWork, run: ResidueRun) -> float:
    """Draft all but the last edge. Returns their log ratio, without the last node's length."""
    tree, histories, alignment = locus.tree, locus.histories, locus.aligner.alignment
    change, start = -run.size if run.reaching else run.size, run.start
    log_ratio = (work.count - 1) * change * locus.indels.log_growth
    for k in range(work.count):
        stage, along, across = work.stages[k], work.drafts[2 * k], work.drafts[2 * k + 1]
        old, length = histories[stage.arriving], tree.length[stage.arriving]
        here = ResidueRun(start, run.size, run.reaching)
        if k == 0:
            log_ratio += _toggle_first(locus, old, here, stage.place, length, along)
        else:
            log_ratio += _toggle_inner(locus, old, here, stage.place, length, along)
        inward, start = tree.mate[stage.aside], stage.place
        copy_alignment(histories[inward].alignment, alignment)
        apply_event(alignment, stage.place, change)
        log_ratio += realise(locus, histories[inward], alignment, tree.length[inward], across)
        if log_ratio == -np.inf:
            return log_ratio
        gain = history_gain(locus, stage.arriving, along)
        log_ratio += gain + history_gain(locus, inward, across)
    return log_ratio


@kernel
def _open_last(locus: LocusState, work: ReachWork, run: ResidueRun) -> int:
    """Lift out the last edge between the outermost bookends within some reach of the block.

    Returns where the window starts in the last node, or −1.
    """
    place = work.stages[work.count - 1].place
    alignment = locus.histories[work.last].alignment
    reach, stop = draw_width(locus.stream, run.size + _USUAL_REACH), place + run.size * run.reaching
    left, right = max(place - 1 - reach, -1), min(stop + reach, alignment.source)
    while left < place and partner(alignment, left) == GAP:
        left += 1
    while right >= stop and partner(alignment, right) == GAP:
        right -= 1
    if left == place or right < stop:
        return -1
    bounds = partner(alignment, left), partner(alignment, right)
    open_patch(locus, locus.edge_work.patch, locus.tree.mate[work.last], bounds[0], bounds[1])
    return left + 1


@kernel
def _invitation(history: History, size: int) -> float:
    """The chance of trying to reach, given the last edge's window without the block."""
    unmatched = 0
    for z in range(history.alignment.count):
        unmatched += history.alignment.zones[z].lost
    return 1.0 if 2 * unmatched >= size else _UNINVITED


@kernel
def _load_full_node(
    locus: LocusState, work: ReachWork, run: ResidueRun, start: int, log_gain: float
) -> None:
    """The last node's window, with the block optional at the odds of the rest of the path."""
    node, patch = locus.edge_work.target, locus.edge_work.patch
    block, length = node.blocks[0], 0.0
    block.start = work.stages[work.count - 1].place - start
    block.stop, block.absent, node.count = block.start + run.size, not run.reaching, 1
    log_odds = min(max(-log_gain if run.reaching else log_gain, -300.0), 20.0)
    block.presence = 1.0 / (1.0 + math.exp(-log_odds))
    for k in range(work.count):
        length += locus.tree.length[work.stages[k].arriving]
    home, propagated = partials_at(locus, work.stages[0].arriving), locus.aligner.propagated
    path = edge_like(locus.tree, work.stages[0].arriving, length)
    propagate(locus.substitution, home, run.start, run.size * block.absent, path, propagated)
    last = partials_at(locus, work.last)
    insert_block(
        locus.substitution, last, start, patch.old.target, propagated, block.start, node.partials
    )


@kernel
def _hot_gain(locus: LocusState, work: ReachWork) -> float:
    if not locus.hot.present:
        return 0.0
    tree, node = locus.tree, anchors_at(locus, work.stages[0].arriving)
    for k in range(work.count):
        arriving, inward = work.stages[k].arriving, tree.mate[work.stages[k].aside]
        node = next_node(locus, node, work.drafts[2 * k], tree.length[arriving])
        add_subtree_anchors(locus, inward, work.drafts[2 * k + 1], tree.length[inward], node)
    add_patched_edge(locus, locus.edge_work.patch, node)
    return closing_gain(locus, node, work.last)


@kernel
def _commit(locus: LocusState, work: ReachWork) -> None:
    tree = locus.tree
    commit_patch(locus, locus.edge_work.patch)
    for k in range(2 * work.count):
        stage = work.stages[k // 2]
        half_edge = tree.mate[stage.aside] if k % 2 else stage.arriving
        replace_history(locus, half_edge, work.drafts[k])


@kernel
def _try_run(locus: LocusState, work: ReachWork, start: int, size: int) -> None:
    if size > 1 and chance(locus.stream, 0.2):  # one end of it
        kept = 1 + below(locus.stream, size - 1)
        start, size = start + (size - kept) * chance(locus.stream, 0.5), kept
    fate, unbroken = _fate(locus, work, start)
    if unbroken < size or fate == _PART_WAY:
        return
    run, patch = ResidueRun(start, size, fate == _REACHING), locus.edge_work.patch
    if not run.reaching:
        _draw_places(locus, work, start)
    window = _open_last(locus, work, run)
    if window < 0:
        return
    trying = 1.0 if run.reaching else _invitation(patch.old, size)
    if not chance(locus.stream, trying):
        return
    log_ratio = _toggle_path(locus, work, run)
    if log_ratio == -np.inf:
        return
    _load_full_node(locus, work, run, window, log_ratio)
    log_ratio += propose_toggled(locus, size)
    if log_ratio > -np.inf:
        log_ratio += math.log((_invitation(patch.new, size) if run.reaching else 1.0) / trying)
        log_ratio += _hot_gain(locus, work)
    if accept(locus, log_ratio):
        _commit(locus, work)


@kernel
def _try_runs(locus: LocusState, work: ReachWork) -> bool:
    """Try each run of private residues, which no try changes. False if there is none."""
    residues = locus.histories[work.stages[0].arriving].source
    start, residue, found = 0, 0, False
    while start < residues:
        fate, size = _fate(locus, work, residue) if residue < residues else (_SHARED, 1)
        if fate == _SHARED:
            if start < residue and work.count > 1:  # the node moves serve a path of one
                _try_run(locus, work, start, residue - start)
            found |= start < residue
            start = residue + size
        residue += size
    return found


@move("reach", 1.0)
def reach_along(locus: LocusState, half_edge: int) -> None:
    """Give a block of residues to every node along a random path, or take it from them all.

    If distant taxa A and F have each inserted GGT, the move offers A's block to the nodes on the
    way to F, deletes it on each edge off the path, and realigns the last edge. F's GGT may then
    descend from it. The block's place in each node is drawn among its edge's gained residues.

    The pair HMM aligns the last edge with the block optional. The reverse finds the same private
    runs, window and odds, so one table scores both ways. Only the last edge changes any homology.
    """
    tree, work = locus.tree, locus.reach_work
    work.count, work.last = 0, half_edge
    while work.count < len(work.stages) and tree.mate[work.last] >= tree.taxa:
        if tree.foreground[work.last] != tree.foreground[half_edge]:
            return  # the block crosses the path as if it were one edge
        stage, arrival = work.stages[work.count], tree.mate[work.last]
        onward = random_turn(tree, locus.stream, arrival)
        stage.arriving, stage.aside = work.last, third_half_edge(tree, arrival, onward)
        work.count, work.last = work.count + 1, onward
        if not _try_runs(locus, work):
            return
