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
    Alignment,
    add_zone,
    apply_event,
    copy_alignment,
    is_simple,
    partner,
    reset_alignment,
    shift_before,
)
from bayescat.model.indels.history import History, add_zone_event, place_events, reset_history
from bayescat.model.indels.process import log_edge_weight
from bayescat.model.random import below, chance
from bayescat.model.tree import edge_like, third_side, turn
from bayescat.sampler.adaptation.tuning import move
from bayescat.sampler.likelihood.partials import emit, insert_block
from bayescat.sampler.moves.flip import match_range, zone_meeting
from bayescat.sampler.proposals.aligned import propose_toggled
from bayescat.sampler.proposals.realise import add_simple_zone, log_simple_density, realise
from bayescat.sampler.state.chain import Chain, accept
from bayescat.sampler.state.locus import forget_edge, profile_at, set_edge
from bayescat.sampler.state.patch import commit_patch, draw_width, open_patch
from bayescat.sampler.state.workspaces import ReachWork

_SHARED, _AT_HOME, _PART_WAY, _REACHING = range(4)  # what becomes of a residue of the home
_UNINVITED = 0.03  # the chance of reaching for an edge that has nothing unmatched to offer
_USUAL_REACH = 6


class Run(NamedTuple):
    start: int  # in the home
    size: int
    reaching: bool


@kernel
def _stretch_from(alignment: Alignment, residue: int, most: int) -> tuple[int, int]:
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
def _fate(chain: Chain, work: ReachWork, residue: int) -> tuple[int, int]:
    """Of a residue of the home, and how many from it on share it. Fills the stages' places."""
    histories, stages = chain.locus.histories, work.stages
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
def _zone_touching(alignment: Alignment, place: int) -> int:
    for z in range(alignment.count):
        if alignment.zones[z].start <= place <= alignment.zones[z].start + alignment.zones[z].lost:
            return z
    return -1


@kernel
def _draw_places(chain: Chain, work: ReachWork, place: int) -> None:
    """Where each node would hold the block: anywhere among what its edge gains there."""
    for k in range(work.count):
        alignment = chain.locus.histories[work.stages[k].arriving].alignment
        z = _zone_touching(alignment, place)
        if z < 0:
            place = partner(alignment, place)
        else:
            place = alignment.zones[z].arrival + below(chain.stream, alignment.zones[z].gained + 1)
        work.stages[k].place = place


@kernel
def _toggle_first(
    chain: Chain, old: History, run: Run, place: int, length: float, new: History
) -> float:
    alignment, stop = chain.aligner.alignment, run.start + run.size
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
    return log_ratio + realise(chain, old, alignment, length, new)


@kernel
def _toggle_inner(
    chain: Chain, old: History, run: Run, place: int, length: float, new: History
) -> float:
    """Both ends gain the block or lose it; `run.start` is in the source. Its zones are redrawn."""
    zones, drawn, log_ratio = old.alignment.zones, chain.aligner.alignment, 0.0
    first, last = run.start, run.start + run.size * run.reaching
    change = -run.size if run.reaching else run.size
    start, lost, gained, left = first, 0, 0, 0
    reset_history(new, old.source + change)
    for z in range(old.alignment.count):
        zone = zones[z]
        if zone.start <= last and first <= zone.start + zone.lost:
            if not is_simple(zone, chain.locus.indels.sizes.unit):
                return -np.inf
            log_ratio += log_simple_density(chain, old, zone, length)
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
            add_simple_zone(chain, drawn.zones[z], new)
            log_ratio -= log_simple_density(chain, new, drawn.zones[z], length)
    place_events(new)
    return log_ratio + math.log(gained + 1.0) * (-1.0 if run.reaching else 1.0)


@kernel
def _gain(chain: Chain, side: int, new: History) -> float:
    indels, length = chain.locus.indels, chain.tree.length[side]
    before = log_edge_weight(indels, chain.locus.histories[side], length)
    return log_edge_weight(indels, new, length) - before


@kernel
def _toggle_path(chain: Chain, work: ReachWork, run: Run) -> float:
    """Draft all but the last edge. Returns their log ratio, without the last node's length."""
    tree, histories, alignment = chain.tree, chain.locus.histories, chain.aligner.alignment
    change, start = -run.size if run.reaching else run.size, run.start
    log_ratio = (work.count - 1) * change * chain.locus.indels.log_growth
    for k in range(work.count):
        stage, along, across = work.stages[k], work.drafts[2 * k], work.drafts[2 * k + 1]
        old, length = histories[stage.arriving], tree.length[stage.arriving]
        own = Run(start, run.size, run.reaching)
        if k == 0:
            log_ratio += _toggle_first(chain, old, own, stage.place, length, along)
        else:
            log_ratio += _toggle_inner(chain, old, own, stage.place, length, along)
        inward, start = tree.mate[stage.aside], stage.place
        copy_alignment(histories[inward].alignment, alignment)
        apply_event(alignment, stage.place, change)
        log_ratio += realise(chain, histories[inward], alignment, tree.length[inward], across)
        if log_ratio == -np.inf:
            return log_ratio
        log_ratio += _gain(chain, stage.arriving, along) + _gain(chain, inward, across)
    return log_ratio


@kernel
def _open_last(chain: Chain, work: ReachWork, run: Run) -> int:
    """Lift out the last edge between the outermost anchors within some reach of the block.

    Returns where the window starts in the last node, or −1.
    """
    locus, place = chain.locus, work.stages[work.count - 1].place
    alignment = locus.histories[work.last].alignment
    reach, stop = draw_width(chain.stream, run.size + _USUAL_REACH), place + run.size * run.reaching
    left, right = max(place - 1 - reach, -1), min(stop + reach, alignment.source)
    while left < place and partner(alignment, left) == GAP:
        left += 1
    while right >= stop and partner(alignment, right) == GAP:
        right -= 1
    if left == place or right < stop:
        return -1
    bounds = partner(alignment, left), partner(alignment, right)
    open_patch(locus, chain.edge_work.patch, chain.tree.mate[work.last], bounds[0], bounds[1])
    return left + 1


@kernel
def _invitation(history: History, size: int) -> float:
    """The chance of trying to reach, given the last edge's window without the block."""
    unmatched = 0
    for z in range(history.alignment.count):
        unmatched += history.alignment.zones[z].lost
    return 1.0 if 2 * unmatched >= size else _UNINVITED


@kernel
def _load_full_node(chain: Chain, work: ReachWork, run: Run, start: int, log_gain: float) -> None:
    """The last node's window, with the block optional at the odds of the rest of the path."""
    locus, node, patch = chain.locus, chain.edge_work.target, chain.edge_work.patch
    block, length = node.blocks[0], 0.0
    block.start = work.stages[work.count - 1].place - start
    block.stop, block.absent, node.count = block.start + run.size, not run.reaching, 1
    log_odds = min(max(-log_gain if run.reaching else log_gain, -300.0), 20.0)
    block.presence = 1.0 / (1.0 + math.exp(-log_odds))
    for k in range(work.count):
        length += chain.tree.length[work.stages[k].arriving]
    home, emitter = profile_at(locus, work.stages[0].arriving), chain.aligner.emitter
    path = edge_like(chain.tree, work.stages[0].arriving, length)
    emit(locus.substitution, home, run.start, run.size * block.absent, path, emitter)
    last = profile_at(locus, work.last)
    insert_block(
        locus.substitution, last, start, patch.old.target, emitter, block.start, node.profile
    )


@kernel
def _commit(chain: Chain, work: ReachWork) -> None:
    tree, locus = chain.tree, chain.locus
    commit_patch(locus, chain.edge_work.patch)
    for k in range(2 * work.count):
        stage = work.stages[k // 2]
        side = tree.mate[stage.aside] if k % 2 else stage.arriving
        forget_edge(locus, side)
        set_edge(locus, side, tree.mate[side], tree.length[side], work.drafts[k])


@kernel
def _try_run(chain: Chain, work: ReachWork, start: int, size: int) -> None:
    if size > 1 and chance(chain.stream, 0.2):  # one end of it
        kept = 1 + below(chain.stream, size - 1)
        start, size = start + (size - kept) * chance(chain.stream, 0.5), kept
    fate, unbroken = _fate(chain, work, start)
    if unbroken < size or fate == _PART_WAY:
        return
    run, patch = Run(start, size, fate == _REACHING), chain.edge_work.patch
    if not run.reaching:
        _draw_places(chain, work, start)
    window = _open_last(chain, work, run)
    if window < 0:
        return
    trying = 1.0 if run.reaching else _invitation(patch.old, size)
    if not chance(chain.stream, trying):
        return
    log_ratio = _toggle_path(chain, work, run)
    if log_ratio == -np.inf:
        return
    _load_full_node(chain, work, run, window, log_ratio)
    log_ratio += propose_toggled(chain, size)
    if log_ratio > -np.inf:
        log_ratio += math.log((_invitation(patch.new, size) if run.reaching else 1.0) / trying)
    if accept(chain, log_ratio):
        _commit(chain, work)


@kernel
def _try_runs(chain: Chain, work: ReachWork) -> bool:
    """Try each run of private residues, which no try changes. False if there is none."""
    residues = chain.locus.histories[work.stages[0].arriving].source
    start, residue, found = 0, 0, False
    while start < residues:
        fate, size = _fate(chain, work, residue) if residue < residues else (_SHARED, 1)
        if fate == _SHARED:
            if start < residue and work.count > 1:  # the node moves serve a path of one
                _try_run(chain, work, start, residue - start)
            found |= start < residue
            start = residue + size
        residue += size
    return found


@move("reach", 1.0)
def reach_along(chain: Chain, side: int) -> None:
    """From the node that owns `side`, walk at random, and try the path so far at each node.

    A block that is wholly at home is drafted into every node of the path, at places drawn among
    each edge's gained residues, and one that reaches the last node is drafted out. The pair HMM
    then aligns the last edge with the block optional. The reverse finds the same private runs,
    window and odds, so one table scores both ways. Only the last edge changes any homology.
    """
    tree, work = chain.tree, chain.reach_work
    work.count, work.last = 0, side
    while work.count < len(work.stages) and tree.mate[work.last] >= tree.taxa:
        if tree.foreground[work.last] != tree.foreground[side]:
            return  # the block crosses the path as if it were one edge
        stage, arrival = work.stages[work.count], tree.mate[work.last]
        onward = (
            turn(tree, arrival) if chance(chain.stream, 0.5) else turn(tree, turn(tree, arrival))
        )
        stage.arriving, stage.aside = work.last, third_side(tree, arrival, onward)
        work.count, work.last = work.count + 1, onward
        if not _try_runs(chain, work):
            return
