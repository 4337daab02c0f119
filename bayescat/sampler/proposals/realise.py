"""Realise: give an alignment events. A zone that has not changed keeps those it had."""

import math

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.jit.structs import BufferFull
from bayescat.jit.views import Ints
from bayescat.model.indels.alignment import PairAlignment, Zone, has_zone, is_empty, is_simple
from bayescat.model.indels.history import History, add_zone_event, place_events, reset_history
from bayescat.model.random import Stream, below, uniform
from bayescat.sampler.state.locus import LocusState


@kernel
def _add_blocks(stream: Stream, zone: Zone, out: History) -> None:
    """One deletion, one insertion, or both in one of three ways."""
    site, lost, gained = zone.start, zone.lost, zone.gained
    time = uniform(stream)
    if lost == 0 or gained == 0:
        add_zone_event(out, time, site, 0, gained - lost)
        return
    other = uniform(stream)
    early, late = min(time, other), max(time, other)
    way = below(stream, 3)  # delete first; insert first on the left; insert first on the right
    add_zone_event(out, early, site, lost if way == 2 else 0, -lost if way == 0 else gained)
    add_zone_event(out, late, site, gained if way == 1 else 0, gained if way == 0 else -lost)


@kernel
def _add_singles(stream: Stream, zone: Zone, doomed: Ints, out: History) -> None:
    """An event per residue, at uniform times. `doomed` tracks the places of those yet to go."""
    to_lose, to_gain, time = zone.lost, zone.gained, 0.0
    for k in range(to_lose):
        doomed[k] = k
    while to_lose + to_gain > 0:
        time += (1.0 - time) * -math.expm1(math.log(uniform(stream)) / (to_lose + to_gain))
        pick = below(stream, to_lose + to_gain)
        if pick < to_lose:
            offset, change, to_lose = doomed[pick], -1, to_lose - 1
            doomed[pick] = doomed[to_lose]
        else:
            offset, change = below(stream, to_lose + zone.gained - to_gain + 1), 1
            to_gain -= 1
        for k in range(to_lose):
            doomed[k] += change * (doomed[k] >= offset)
        add_zone_event(out, time, zone.start, offset, change)


@kernel
def add_simple_zone(locus: LocusState, zone: Zone, out: History) -> None:
    if not locus.indels.sizes.unit:
        _add_blocks(locus.stream, zone, out)
    elif zone.lost > len(locus.aligner.places):
        raise BufferFull("events")
    else:
        _add_singles(locus.stream, zone, locus.aligner.places, out)


@kernel
def log_simple_density(locus: LocusState, history: History, zone: Zone, length: float) -> float:
    """Of `add_simple_zone` giving a zone the events that it has in `history`."""
    if not locus.indels.sizes.unit:
        both = zone.lost > 0 and zone.gained > 0
        return math.log(2.0 / 3.0) - 2.0 * math.log(length) if both else -math.log(length)
    total = math.lgamma(zone.gained + 1.0) - (zone.lost + zone.gained) * math.log(length)
    residues = zone.lost
    for k in range(history.count):
        event = history.events[k]
        if event.site == zone.start:
            residues += event.change
            total -= math.log(residues) if event.change > 0 else 0.0
    return total


@kernel
def is_kept(zone: Zone, alignment: PairAlignment) -> bool:
    """An alignment does not show cancelled events: they stay unless a gap now touches them."""
    if not is_empty(zone):
        return has_zone(alignment, zone)
    for z in range(alignment.count):
        other = alignment.zones[z]
        if not is_empty(other) and other.start <= zone.start <= other.start + other.lost:
            return False
    return True


@kernel
def is_unchanged(old: History, alignment: PairAlignment) -> bool:
    for z in range(old.alignment.count):
        if not is_kept(old.alignment.zones[z], alignment):
            return False
    for z in range(alignment.count):
        if not has_zone(old.alignment, alignment.zones[z]):
            return False
    return True


@kernel
def _only_like(alignment: PairAlignment, other: PairAlignment, zone: Zone) -> int:
    """The one zone of this size that `other` lacks, or −1."""
    found = -1
    for z in range(alignment.count):
        like = alignment.zones[z]
        if like.lost == zone.lost and like.gained == zone.gained and not has_zone(other, like):
            if found >= 0:
                return -1
            found = z
    return found


@kernel
def _is_shifted(locus: LocusState, old: PairAlignment, new: PairAlignment, zone: Zone) -> bool:
    """Whether a zone that is not simple goes, and one of its size comes, with no others like."""
    z = _only_like(old, new, zone)
    if z < 0 or is_empty(zone) or is_simple(old.zones[z], locus.indels.sizes.unit):
        return False
    return _only_like(new, old, zone) >= 0


@kernel
def copy_zone(old: History, zone: Zone, site: int, new: History) -> None:
    for k in range(old.count):
        event = old.events[k]
        if event.site == zone.start:
            add_zone_event(new, event.time, site, event.offset, event.change)


@kernel
def realise(
    locus: LocusState, old: History, alignment: PairAlignment, length: float, new: History
) -> float:
    """Zones are compared in source coordinates, so the target may be another sequence.

    New zones are simple, so there is no way back from dropping a zone that is not, unless it only
    shifts and takes its events along.
    """
    log_ratio, shifted = 0.0, False
    reset_history(new, old.source)
    for z in range(old.alignment.count):
        zone = old.alignment.zones[z]
        if is_kept(zone, alignment):
            copy_zone(old, zone, zone.start, new)
        elif is_simple(zone, locus.indels.sizes.unit):
            log_ratio += log_simple_density(locus, old, zone, length)
        elif _is_shifted(locus, old.alignment, alignment, zone):
            copy_zone(
                old, zone, alignment.zones[_only_like(alignment, old.alignment, zone)].start, new
            )
            shifted = True
        else:
            return -np.inf
    for z in range(alignment.count):
        zone = alignment.zones[z]
        if not is_empty(zone) and not has_zone(old.alignment, zone):
            if shifted and _is_shifted(locus, old.alignment, alignment, zone):
                continue
            add_simple_zone(locus, zone, new)
            log_ratio -= log_simple_density(locus, new, zone, length)
    place_events(new)
    return log_ratio
