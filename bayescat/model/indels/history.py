"""The indel events of one edge, in order from its source end to its target end."""

from bayescat.jit.compile import kernel
from bayescat.jit.structs import BufferFull, Row, Rows, Struct
from bayescat.model.indels.alignment import PairAlignment, apply_event, reset_alignment


class Event(Row):
    time: float  # as a fraction of the branch
    position: int  # residues to its left, just before it
    change: int  # its size; negative for a deletion
    site: int  # derived: where its zone starts in the source
    offset: int  # derived: its position within the zone


class History(Struct):
    source: int  # residues at each end
    target: int
    count: int
    events: Rows[Event]
    alignment: PairAlignment  # derived by `index_zones`

    def __init__(self, capacity: int) -> None:
        self.events = Event.zeros(capacity)
        self.alignment = PairAlignment(capacity)


@kernel
def reset_history(history: History, residues: int) -> None:
    history.source = residues
    history.target = residues
    history.count = 0


@kernel
def add_event(history: History, time: float, position: int, change: int) -> None:
    if history.count == len(history.events):
        raise BufferFull("events")
    event = history.events[history.count]
    event.time = time
    event.position = position
    event.change = change
    history.count += 1
    history.target += change


@kernel
def add_events(out: History, history: History, first: int, stop: int) -> None:
    for k in range(first, stop):
        event = history.events[k]
        add_event(out, event.time, event.position, event.change)


@kernel
def add_reversed(out: History, history: History, first: int, stop: int) -> None:
    """Add a range of events as met from the target end, where each is undone."""
    for k in range(stop - first):
        event = history.events[stop - 1 - k]
        add_event(out, 1.0 - event.time, event.position, -event.change)


@kernel
def events_before(history: History, time: float) -> int:
    count = 0
    while count < history.count and history.events[count].time < time:
        count += 1
    return count


@kernel
def residues_after(history: History, count: int) -> int:
    """The length of the sequence after the first `count` events."""
    residues = history.source
    for k in range(count):
        residues += history.events[k].change
    return residues


@kernel
def event_positions(residues: int, change: int) -> int:
    """The number of places where an event fits; not positive if there is none."""
    return residues + 1 + min(change, 0)


@kernel
def index_zones(history: History) -> None:
    """Derive the alignment, and the zone of each event."""
    alignment = history.alignment
    reset_alignment(alignment, history.source)
    for k in range(history.count):
        apply_event(alignment, history.events[k].position, history.events[k].change)
    for z in range(alignment.count):
        zone = alignment.zones[z]
        zone.events = 0
        zone.inserted = 0
        zone.current = zone.lost
    for k in range(history.count):
        event = history.events[k]
        position = event.position
        for z in range(alignment.count):
            zone = alignment.zones[z]
            if position <= zone.start + zone.current:
                event.site = zone.start
                event.offset = position - zone.start
                zone.events += 1
                zone.inserted += max(event.change, 0)
                zone.current += event.change
                break
            position -= zone.current - zone.lost


@kernel
def add_zone_event(history: History, time: float, site: int, offset: int, change: int) -> None:
    """Add an event by zone, at any time. Call `place_events` after the last."""
    add_event(history, time, 0, change)
    events, k = history.events, history.count - 1
    while k > 0 and events[k - 1].time > time:
        events[k] = events[k - 1]
        k -= 1
    event = events[k]
    event.time = time
    event.change = change
    event.site = site
    event.offset = offset


@kernel
def place_events(history: History) -> None:
    """Turn positions within zones into positions within the whole sequence."""
    events = history.events
    for k in range(history.count):
        position = events[k].site + events[k].offset
        for earlier in range(k):
            if events[earlier].site < events[k].site:
                position += events[earlier].change
        events[k].position = position
    index_zones(history)
