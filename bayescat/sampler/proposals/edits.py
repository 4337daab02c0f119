"""Small edits to a history: new times for a zone, or a few events exchanged for a few others."""

import math

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.jit.views import Floats
from bayescat.model.indels.history import (
    History,
    add_event,
    add_events,
    add_zone_event,
    event_positions,
    index_zones,
    place_events,
    reset_history,
    residues_after,
)
from bayescat.model.indels.sizes import Sizes, log_extension
from bayescat.model.random import Stream, below, chance, geometric, uniform

# (events removed, events added): split, merge, add and drop a pair, redraw two, shift one.
# The list holds the reverse of each entry, so the choice among them cancels.
_EXCHANGES = ((1, 2), (2, 1), (0, 2), (2, 0), (2, 2), (1, 1))


@kernel
def draw_span(stream: Stream) -> int:
    """The reach of the geometric law that stands in for the size law in one proposal."""
    return 2 << below(stream, 4)


@kernel
def draw_ordered(stream: Stream, out: Floats) -> None:
    """Sorted uniforms, as normalised sums of exponentials."""
    total = 0.0
    for k in range(len(out)):
        total -= math.log(uniform(stream))
        out[k] = total
    total -= math.log(uniform(stream))
    for k in range(len(out)):
        out[k] /= total


@kernel
def retime_zone(stream: Stream, old: History, z: int, times: Floats, new: History) -> None:
    """Give a zone's events new uniform times in the same order. This is symmetric."""
    zone = old.alignment.zones[z]
    draw_ordered(stream, times[0 : zone.events])
    reset_history(new, old.source)
    used = 0
    for k in range(old.count):
        event = old.events[k]
        time = event.time
        if event.site == zone.start:
            time = times[used]
            used += 1
        add_zone_event(new, time, event.site, event.offset, event.change)
    place_events(new)


@kernel
def _log_run_density(
    log_longer: float, history: History, first: int, count: int, duration: float
) -> float:
    """Of `propose_exchange` drawing these events: ordered times, positions, and one free size."""
    residues, total = residues_after(history, first), 0.0
    for k in range(first, first + count):
        change = history.events[k].change
        total -= math.log(duration * event_positions(residues, change))
        residues += change
    if count == 2:  # the 2 from ordering the times cancels the 1/2 from the type
        size = abs(history.events[first].change)
        total += math.log(-math.expm1(log_longer)) + ((size - 1) * log_longer if size > 1 else 0.0)
    return total


@kernel
def propose_exchange(
    sizes: Sizes, stream: Stream, old: History, length: float, times: Floats, new: History
) -> float:
    """Replace up to two consecutive events by up to two with the same net change in length.

    The run can start at count − removed + 1 places, a number that the exchange leaves unchanged.
    """
    removed, added = _EXCHANGES[below(stream, len(_EXCHANGES))]
    if removed > old.count:
        return -np.inf
    first = below(stream, old.count - removed + 1)
    stop = first + removed
    begin = old.events[first - 1].time if first > 0 else 0.0
    width = (old.events[stop].time if stop < old.count else 1.0) - begin
    target = residues_after(old, stop)
    log_longer = log_extension(sizes, draw_span(stream))
    draw_ordered(stream, times[0:added])
    reset_history(new, old.source)
    add_events(new, old, 0, first)
    for k in range(added):
        change = target - new.target
        if k < added - 1:
            change = geometric(stream, log_longer) * (1 if chance(stream, 0.5) else -1)
        positions = event_positions(new.target, change)
        if change == 0 or positions <= 0:
            return -np.inf
        add_event(new, begin + width * times[k], below(stream, positions), change)
    if new.target != target:
        return -np.inf
    add_events(new, old, stop, old.count)
    index_zones(new)
    backward = _log_run_density(log_longer, old, first, removed, width * length)
    return backward - _log_run_density(log_longer, new, first, added, width * length)


@kernel
def _log_division_density(size: int, inner: int, duration: float) -> float:
    """Of dividing an event so, less that of the time which merging would draw."""
    chance_of_size = 0.5 / (size - 1) + 0.5 * math.log1p(1.0 / inner) / math.log(size)
    return math.log(2.0 * chance_of_size / (duration * (size - inner + 1)))


@kernel
def propose_division(
    stream: Stream, old: History, length: float, times: Floats, new: History
) -> float:
    """Divide an event in two, the *inner* one within the other's residues, or merge such a pair.

    A long indel can be divided in so many ways that it usually is. The inner size is uniform, as
    suits a geometric law, or uniform in its log, as suits a long tail.
    """
    dividing = chance(stream, 0.5)
    removed = 1 if dividing else 2
    if removed > old.count:
        return -np.inf
    first = below(stream, old.count - removed + 1)
    stop, early, late = first + removed, old.events[first], old.events[first + removed - 1]
    begin = old.events[first - 1].time if first > 0 else 0.0
    width = (old.events[stop].time if stop < old.count else 1.0) - begin
    sign = 1 if early.change > 0 else -1
    outer, inner = (early, late) if sign > 0 else (late, early)
    size, part = abs(outer.change), abs(inner.change)
    draw_ordered(stream, times[0 : 3 - removed])
    reset_history(new, old.source)
    add_events(new, old, 0, first)
    if dividing:
        if size == 1:
            return -np.inf
        part = 1 + below(stream, size - 1) if chance(stream, 0.5) else int(size ** uniform(stream))
        part = min(part, size - 1)
        place = outer.position + below(stream, size - part + 1)
        for k in range(2):
            is_inner = (k == 1) == (sign > 0)
            position, change = (place, part) if is_inner else (outer.position, size - part)
            add_event(new, begin + width * times[k], position, sign * change)
        log_ratio = -_log_division_density(size, part, width * length)
    else:
        if late.change * sign < 0 or not 0 <= inner.position - outer.position <= size:
            return -np.inf
        add_event(new, begin + width * times[0], outer.position, sign * (size + part))
        log_ratio = _log_division_density(size + part, part, width * length)
    add_events(new, old, stop, old.count)
    index_zones(new)
    return log_ratio


@kernel
def propose_trade(stream: Stream, old: History, new: History) -> float:
    """One event's change grows by as much as another's shrinks. This is symmetric."""
    one, other, step = below(stream, old.count), below(stream, old.count), 1 + below(stream, 3)
    reset_history(new, old.source)
    for k in range(old.count):
        event = old.events[k]
        change = event.change + step * (k == one) - step * (k == other)
        if change * event.change <= 0 or event.position >= event_positions(new.target, change):
            return -np.inf
        add_event(new, event.time, event.position, change)
    index_zones(new)
    return 0.0
