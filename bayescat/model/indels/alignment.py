"""A pairwise alignment, as the zones between the residues that survive from source to target."""

from bayescat.jit.compile import kernel
from bayescat.jit.structs import BufferFull, Row, Rows, Struct

GAP = -2  # not −1, which stands for the left end of a sequence


class Zone(Row):
    """`lost` source residues from `start` on give way to `gained` ones from `arrival` on.

    Both are zero where events cancel. The other columns belong to `history.index_zones`.
    """

    start: int
    lost: int
    arrival: int
    gained: int
    events: int
    inserted: int
    current: int


class PairAlignment(Struct):
    source: int  # residues at each end
    target: int
    count: int
    zones: Rows[Zone]  # left to right

    def __init__(self, capacity: int) -> None:
        self.zones = Zone.zeros(capacity)


@kernel
def reset_alignment(alignment: PairAlignment, residues: int) -> None:
    alignment.source = residues
    alignment.target = residues
    alignment.count = 0


@kernel
def add_zone(alignment: PairAlignment, start: int, lost: int, gained: int) -> None:
    """Add a zone to the right of all the others."""
    if alignment.count == len(alignment.zones):
        raise BufferFull("events")
    zone = alignment.zones[alignment.count]
    zone.start = start
    zone.lost = lost
    zone.arrival = start + alignment.target - alignment.source
    zone.gained = gained
    alignment.count += 1
    alignment.target += gained - lost


@kernel
def copy_alignment(alignment: PairAlignment, out: PairAlignment) -> None:
    out.source = alignment.source
    out.target = alignment.target
    out.count = alignment.count
    for z in range(alignment.count):
        out.zones[z] = alignment.zones[z]


@kernel
def shift_before(alignment: PairAlignment, z: int) -> int:
    """Target index less source index of the survivors just left of zone z."""
    if z == 0:
        return 0
    zone = alignment.zones[z - 1]
    return zone.arrival + zone.gained - zone.start - zone.lost


@kernel
def matched_run(alignment: PairAlignment, z: int) -> tuple[int, int, int]:
    """(source index, target index, count) of the survivors left of zone z, for z ≤ count."""
    zones = alignment.zones
    start = zones[z - 1].start + zones[z - 1].lost if z > 0 else 0
    stop = zones[z].start if z < alignment.count else alignment.source
    return start, start + shift_before(alignment, z), stop - start


@kernel
def apply_event(alignment: PairAlignment, position: int, change: int) -> None:
    """Let an event befall the target. It merges every zone that it touches into one."""
    zones, count = alignment.zones, alignment.count
    left, right = position, position + max(-change, 0)
    first = 0
    while first < count and zones[first].arrival + zones[first].gained < left:
        first += 1
    last = first
    while last < count and zones[last].arrival <= right:
        left = min(left, zones[last].arrival)
        right = max(right, zones[last].arrival + zones[last].gained)
        last += 1
    start = left - shift_before(alignment, first)
    stop = right - shift_before(alignment, last)
    if last == first:
        if count == len(zones):
            raise BufferFull("events")
        for z in range(count - first):
            zones[count - z] = zones[count - z - 1]
    else:
        for z in range(count - last):
            zones[first + 1 + z] = zones[last + z]
    alignment.count += 1 + first - last
    alignment.target += change
    merged = zones[first]
    merged.start = start
    merged.lost = stop - start
    merged.arrival = left
    merged.gained = right - left + change
    for z in range(first + 1, alignment.count):
        zones[z].arrival += change


@kernel
def partner(alignment: PairAlignment, residue: int) -> int:
    """The target index of a source residue, or GAP. The ends −1 and `source` always survive."""
    z = 0
    while z < alignment.count and alignment.zones[z].start <= residue:
        if residue < alignment.zones[z].start + alignment.zones[z].lost:
            return GAP
        z += 1
    return residue + shift_before(alignment, z)


@kernel
def is_gained(alignment: PairAlignment, residue: int) -> bool:
    """Whether a target residue has no ancestor in the source."""
    for z in range(alignment.count):
        zone = alignment.zones[z]
        if zone.arrival <= residue < zone.arrival + zone.gained:
            return True
    return False


@kernel
def has_zone(alignment: PairAlignment, zone: Zone) -> bool:
    """Whether a zone at the same place in the source loses and gains as many."""
    for z in range(alignment.count):
        candidate = alignment.zones[z]
        if candidate.start == zone.start:
            return candidate.lost == zone.lost and candidate.gained == zone.gained
    return False


@kernel
def is_empty(zone: Zone) -> bool:
    return zone.lost == 0 and zone.gained == 0


@kernel
def _has_gaps_of(alignment: PairAlignment, other: PairAlignment) -> bool:
    for z in range(other.count):
        if not (is_empty(other.zones[z]) or has_zone(alignment, other.zones[z])):
            return False
    return True


@kernel
def is_same(one: PairAlignment, other: PairAlignment) -> bool:
    """Whether the same residues are matched, whatever events cancel between them."""
    return one.source == other.source and _has_gaps_of(one, other) and _has_gaps_of(other, one)


@kernel
def fewest_events(zone: Zone, unit_sizes: int) -> int:
    return zone.lost + zone.gained if unit_sizes else min(zone.lost, 1) + min(zone.gained, 1)


@kernel
def is_simple(zone: Zone, unit_sizes: int) -> bool:
    """Explained by as few events as the size law allows, with no inserted residue dying."""
    return zone.events == fewest_events(zone, unit_sizes) and zone.inserted == zone.gained
