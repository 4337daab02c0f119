"""Realise: give an alignment events. A zone that has not changed keeps those it had."""

import math

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.model.alignment import Alignment, Zone, has_zone, is_empty, is_simple
from bayescat.model.history import History, add_zone_event, place_events, reset_history
from bayescat.model.random import Stream, below, uniform


@kernel
def add_simple_zone(stream: Stream, zone: Zone, out: History) -> None:
    """Draw uniformly among the simple histories of a zone."""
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
def _log_simple_density(zone: Zone, length: float) -> float:
    if zone.lost == 0 or zone.gained == 0:
        return -math.log(length)
    return math.log(2.0 / 3.0) - 2.0 * math.log(length)


@kernel
def _is_kept(zone: Zone, alignment: Alignment) -> bool:
    """An alignment does not show cancelled events: they stay unless a gap now touches them."""
    if not is_empty(zone):
        return has_zone(alignment, zone)
    for z in range(alignment.count):
        other = alignment.zones[z]
        if not is_empty(other) and other.start <= zone.start <= other.start + other.lost:
            return False
    return True


@kernel
def is_unchanged(old: History, alignment: Alignment) -> bool:
    for z in range(old.alignment.count):
        if not _is_kept(old.alignment.zones[z], alignment):
            return False
    for z in range(alignment.count):
        if not has_zone(old.alignment, alignment.zones[z]):
            return False
    return True


@kernel
def realise(
    stream: Stream, old: History, alignment: Alignment, length: float, new: History
) -> float:
    """Zones are compared in source coordinates, so the target may be another sequence.

    New zones are simple, so there is no way back from dropping a zone that is not.
    """
    log_ratio = 0.0
    reset_history(new, old.source)
    for z in range(old.alignment.count):
        zone = old.alignment.zones[z]
        if _is_kept(zone, alignment):
            for k in range(old.count):
                event = old.events[k]
                if event.site == zone.start:
                    add_zone_event(new, event.time, event.site, event.offset, event.change)
        elif is_simple(zone):
            log_ratio += _log_simple_density(zone, length)
        else:
            return -np.inf
    for z in range(alignment.count):
        zone = alignment.zones[z]
        if not is_empty(zone) and not has_zone(old.alignment, zone):
            add_simple_zone(stream, zone, new)
            log_ratio -= _log_simple_density(zone, length)
    place_events(new)
    return log_ratio
