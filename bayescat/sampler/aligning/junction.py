"""A node at a point on a path, with the residues that it may or may not have.

An event that can pass the point without passing another of its zone is *loose*. It gives the node
an optional block of residues, which only one end of the path shares, so that the likelihood on
the path is the same either way. The *full* node has every block.
"""

import math

from bayescat.jit.compile import kernel
from bayescat.jit.structs import Row, Rows, Struct
from bayescat.model.indels.alignment import PairAlignment, apply_event, copy_alignment
from bayescat.model.indels.history import (
    History,
    add_zone_event,
    index_zones,
    place_events,
    reset_history,
)
from bayescat.model.indels.surgery import split
from bayescat.model.random import Stream, uniform
from bayescat.model.substitution.mixture import Substitution
from bayescat.model.tree import Edge
from bayescat.sampler.likelihood.partials import Child, Partials, combine, crop

NONE_LOOSE = -1.0


class OptionalBlock(Row):
    start: int  # in the full node
    stop: int
    event: int
    earliest: float  # the times between which the event is loose
    latest: float
    presence: float  # the share of that span in which the node has the block
    absent: int  # in the path as it is
    skipped: int  # in the alignment last drawn
    weight: float  # of skipping it, on the pair HMM's scale


class Junction(Struct):
    cut: float
    count: int
    blocks: Rows[OptionalBlock]  # left to right, never touching
    near: History  # from each end of the path to the full node
    far: History
    partials: Partials  # of the full node

    def __init__(self, partials: Partials, events: int) -> None:
        self.blocks = OptionalBlock.zeros(events)
        self.near, self.far = History(events), History(events)
        self.partials = partials


@kernel
def _find_blocks(junction: Junction, path: History, pick: float) -> None:
    cut, events, shift = junction.cut, path.events, 0
    for z in range(path.alignment.count):
        zone, block = path.alignment.zones[z], junction.blocks[junction.count]
        start, to_go = zone.start + shift, int(pick * zone.events)
        block.earliest, block.latest = 0.0, 1.0
        for k in range(path.count):
            if events[k].site == zone.start:
                if to_go > 0:
                    block.earliest = events[k].time
                elif to_go == 0:
                    block.event = k
                elif to_go == -1:
                    block.latest = events[k].time
                to_go -= 1
                shift += events[k].change if events[k].time < cut else 0
        if block.earliest < cut < block.latest:
            event = events[block.event]
            early = (cut - block.earliest) / (block.latest - block.earliest)
            block.start = start + event.offset
            block.stop = block.start + abs(event.change)
            block.presence = early if event.change > 0 else 1.0 - early
            block.absent = (event.time < cut) == (event.change < 0)
            shift += block.absent * abs(event.change)
            junction.count += 1


@kernel
def retime_loose(
    junction: Junction, path: History, stream: Stream, anywhere: bool, out: History
) -> None:
    """Give each loose event a uniform time: anywhere, or on the side that `skipped` asks for."""
    reset_history(out, path.source)
    for k in range(path.count):
        event = path.events[k]
        time = event.time
        for b in range(junction.count):
            block = junction.blocks[b]
            if block.event == k:
                early = bool(block.skipped) == (event.change < 0)
                begin = block.earliest if anywhere or early else junction.cut
                end = block.latest if anywhere or not early else junction.cut
                time = min(begin + uniform(stream) * (end - begin), end)
        add_zone_event(out, time, event.site, event.offset, event.change)
    place_events(out)


@kernel
def cut_path(path: History, cut: float, near: History, far: History) -> None:
    split(path, cut, near, far)
    index_zones(near)
    index_zones(far)


@kernel
def set_junction(
    junction: Junction, path: History, cut: float, pick: float, stream: Stream, spare: History
) -> None:
    """All but the partials. The event a share `pick` through each zone is the one to try."""
    junction.cut, junction.count = cut, 0
    if pick != NONE_LOOSE:
        _find_blocks(junction, path, pick)
    absent = 0
    for b in range(junction.count):
        absent += junction.blocks[b].absent
        junction.blocks[b].skipped = 0
    if absent:
        retime_loose(junction, path, stream, False, spare)
    cut_path(spare if absent else path, cut, junction.near, junction.far)


@kernel
def set_partials(
    junction: Junction,
    model: Substitution,
    near: Partials,
    far: Partials,
    edges: tuple[Edge, Edge],
) -> None:
    """From the whole partials at the path's two ends, and their edges to the node."""
    near_child = Child(near, 0, edges[0], junction.near.alignment)
    combine(model, near_child, Child(far, 0, edges[1], junction.far.alignment), junction.partials)


@kernel
def set_plain(junction: Junction, partials: Partials, start: int, residues: int) -> Junction:
    """A window of a node's partials, with nothing optional."""
    junction.count = 0
    crop(partials, start, residues, junction.partials)
    return junction


@kernel
def is_redrawn(junction: Junction) -> bool:
    """Whether the alignment last drawn gives the node other residues than it has."""
    changes = 0
    for b in range(junction.count):
        changes += junction.blocks[b].skipped != junction.blocks[b].absent
    return changes > 0


@kernel
def log_presence(junction: Junction, drawn: bool) -> float:
    """The log chance that uniform times give the node its blocks, as they are or as drawn."""
    total = 0.0
    for b in range(junction.count):
        block = junction.blocks[b]
        missing = block.skipped if drawn else block.absent
        total += math.log(1.0 - block.presence if missing else block.presence)
    return total


@kernel
def widen(
    junction: Junction, alignment: PairAlignment, drawn: bool, out: PairAlignment
) -> PairAlignment:
    """From an alignment with the node, as it is or as drawn, to one with the full node."""
    copy_alignment(alignment, out)
    for b in range(junction.count):
        block = junction.blocks[b]
        if block.skipped if drawn else block.absent:
            apply_event(out, block.start, block.stop - block.start)
    return out
