"""Change which residues a node has while keeping the alignment of all the rest."""

import math

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.model.indels.alignment import (
    GAP,
    PairAlignment,
    add_zone,
    apply_event,
    copy_alignment,
    is_gained,
    partner,
    reset_alignment,
)
from bayescat.model.random import Stream, below, chance
from bayescat.sampler.proposals.realise import realise
from bayescat.sampler.state.locus import LocusState
from bayescat.sampler.state.workspaces import NodeWork, Patch


@kernel
def _is_private(work: NodeWork, residue: int) -> bool:
    """Whether a pendant residue reaches neither of the node's other neighbours."""
    at_node = partner(work.pendant.old.alignment, residue)
    near, far = work.near.old.alignment, work.far.old.alignment
    return at_node == GAP or (is_gained(near, at_node) and is_gained(far, at_node))


@kernel
def _draw_private_range(work: NodeWork, stream: Stream) -> tuple[int, int]:
    """A run of private residues, or a part of one; empty if there is none."""
    residues, seen, start = work.pendant.old.source, 0, 0
    for residue in range(residues):
        if _is_private(work, residue) and not (residue and _is_private(work, residue - 1)):
            seen += 1
            if below(stream, seen) == 0:
                start = residue
    if seen == 0:
        return 0, 0
    stop = start + 1
    while stop < residues and _is_private(work, stop):
        stop += 1
    if chance(stream, 0.4):
        start += below(stream, stop - start)
    if chance(stream, 0.4):
        stop -= below(stream, stop - start)
    return start, stop


@kernel
def zone_meeting(alignment: PairAlignment, start: int, stop: int) -> int:
    """The first zone that takes or interrupts source residues start … stop − 1, or −1."""
    for z in range(alignment.count):
        zone = alignment.zones[z]
        if zone.start < stop and zone.start + zone.lost > start:
            return z
    return -1


@kernel
def match_range(
    old: PairAlignment, z: int, start: int, stop: int, left: int, out: PairAlignment
) -> None:
    """Let lost residues of zone z survive, placed after `left` of its gained ones."""
    reset_alignment(out, old.source)
    for other in range(old.count):
        zone = old.zones[other]
        if other == z:
            add_zone(out, zone.start, start - zone.start, left)
            add_zone(out, stop, zone.start + zone.lost - stop, zone.gained - left)
        else:
            add_zone(out, zone.start, zone.lost, zone.gained)


@kernel
def _follow(locus: LocusState, patch: Patch, position: int, change: int) -> float:
    """Realise a patch's alignment after the node gains or loses residues."""
    alignment = locus.aligner.alignment
    copy_alignment(patch.old.alignment, alignment)
    apply_event(alignment, position, change)
    return realise(locus, patch.old, alignment, locus.tree.length[patch.half_edge], patch.new)


@kernel
def propose_flip(locus: LocusState, work: NodeWork) -> float:
    """Give a node residues that only its pendant neighbour has, or take them away.

    If that neighbour has ACGT and the other two have AT, the node may have AT, with one insertion,
    or ACGT, with two deletions. The flip goes from either to the other.

    Which residues are private does not change, nor does the likelihood. Taking away is
    deterministic; its reverse picks one of gained + 1 places among the node's residues in the zone.
    """
    alignment = locus.aligner.alignment
    pendant, old = work.pendant, work.pendant.old.alignment
    if old.count == 0 and min(work.near.old.count, work.far.old.count) == 0:
        return -np.inf
    start, stop = _draw_private_range(work, locus.stream)
    if start == stop:
        return -np.inf
    z = zone_meeting(old, start, stop)
    if z < 0:
        position, change = partner(old, start), start - stop
        log_ratio = _follow(locus, pendant, position, change)
        merged = alignment.zones[zone_meeting(alignment, start, stop)]
        log_ratio -= math.log(merged.gained + 1.0)
    else:
        zone, length = old.zones[z], locus.tree.length[pendant.half_edge]
        if start < zone.start or stop > zone.start + zone.lost:
            return -np.inf
        left = below(locus.stream, zone.gained + 1)
        position, change = zone.arrival + left, stop - start
        match_range(old, z, start, stop, left, alignment)
        log_ratio = realise(locus, pendant.old, alignment, length, pendant.new)
        log_ratio += math.log(zone.gained + 1.0)
    log_ratio += _follow(locus, work.near, position, change)
    return log_ratio + _follow(locus, work.far, position, change)
