"""The residues of an edge's two nodes, and which node holds each after an NNI.

The four *outer edges* are behind, pendant, aside and ahead. The pendant's node holds `behind`
before and `ahead` after; the *other* node holds the remaining two. Every column keeps the outer
edges that it reaches, so the alignment of all that lies beyond them stays as it is. A node must
then hold a column if one of its outer edges does. Otherwise it may, and the choice follows the
rough cost of the gaps.
"""

import math
from typing import NamedTuple

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.jit.structs import BufferFull, Row, Rows, Struct
from bayescat.jit.views import Floats, Floats2
from bayescat.model.indels.alignment import PairAlignment, matched_run
from bayescat.model.random import Stream, chance, uniform

BEHIND, PENDANT, ASIDE, AHEAD, CENTRAL = range(5)  # the edges
AT_PENDANT, AT_OTHER, AT_BOTH = 1, 2, 3  # which nodes hold a column
_STATES = 64  # a bit for each outer edge with a gap open, and two for the central edge


class Segment(Row):
    """Neighbouring columns that reach the same outer edges."""

    size: int
    outer: int  # as bits
    old: int  # which nodes hold it
    new: int


class Quartet(Struct):
    count: int
    segments: Rows[Segment]
    table: Floats2  # [segments passed, state]: log weights
    log_opening: Floats  # of a gap on each edge
    log_extension: Floats

    def __init__(self, events: int) -> None:
        self.segments = Segment.zeros(events)
        self.table = np.zeros((events + 1, _STATES))
        self.log_opening, self.log_extension = np.zeros(5), np.zeros(5)


class OuterEdges(NamedTuple):
    """Each has the node as its target."""

    behind: PairAlignment
    pendant: PairAlignment
    aside: PairAlignment
    ahead: PairAlignment


@kernel
def _reach(alignment: PairAlignment, residue: int, most: int) -> tuple[int, int]:
    """Whether a node's residue reaches an edge's far end, and how many from it on do likewise."""
    for z in range(alignment.count):
        zone = alignment.zones[z]
        if zone.gained and residue < zone.arrival + zone.gained:
            if residue < zone.arrival:
                return 1, min(zone.arrival - residue, most)
            return 0, min(zone.arrival + zone.gained - residue, most)
    return 1, most


@kernel
def _add_columns(
    quartet: Quartet, outer: OuterEdges, here: int, there: int, size: int, old: int
) -> bool:
    """`here` and `there` are where they start in the pendant's node and in the other."""
    while size > 0:
        behind, pendant, aside, ahead, run = 0, 0, 0, 0, size
        if old & AT_PENDANT:
            behind, run = _reach(outer.behind, here, run)
            pendant, run = _reach(outer.pendant, here, run)
        if old & AT_OTHER:
            aside, run = _reach(outer.aside, there, run)
            ahead, run = _reach(outer.ahead, there, run)
        reached = behind << BEHIND | pendant << PENDANT | aside << ASIDE | ahead << AHEAD
        if quartet.count == 0 or quartet.segments[quartet.count - 1].outer != reached:
            if quartet.count == len(quartet.segments):
                raise BufferFull("events")
            segment = quartet.segments[quartet.count]
            segment.size, segment.outer, segment.old = 0, reached, old
            quartet.count += 1
        segment = quartet.segments[quartet.count - 1]
        if segment.old != old:
            return False
        segment.size += run
        here, there, size = here + run, there + run, size - run
    return True


@kernel
def find_segments(
    quartet: Quartet, outer: OuterEdges, central: PairAlignment, stream: Stream
) -> bool:
    """`central` runs to the pendant's node. Where each node has residues that the other lacks,
    a coin says whose come first. False if a node holds part of a segment, which no draw gives.
    """
    quartet.count, whole = 0, True
    for z in range(central.count + 1):
        there, here, size = matched_run(central, z)
        whole &= _add_columns(quartet, outer, here, there, size, AT_BOTH)
        if z < central.count:
            zone, here, there = central.zones[z], here + size, there + size
            lost_first = zone.lost > 0 and zone.gained > 0 and chance(stream, 0.5)
            for turn in range(2):
                if lost_first == (turn == 0):
                    whole &= _add_columns(quartet, outer, here, there, zone.lost, AT_OTHER)
                else:
                    whole &= _add_columns(quartet, outer, here, there, zone.gained, AT_PENDANT)
    return whole


@kernel
def holders(segment: Segment, new: bool) -> int:
    return segment.new if new else segment.old


@kernel
def node_of_edge(edge: int, new: bool) -> int:
    return AT_PENDANT if edge == PENDANT or edge == (AHEAD if new else BEHIND) else AT_OTHER


@kernel
def log_order_chance(quartet: Quartet, new: bool) -> float:
    """Of the coins putting the segments in their order, given the nodes that hold them."""
    total, previous, changes = 0.0, AT_BOTH, 0
    for s in range(quartet.count):
        held = holders(quartet.segments[s], new)
        if held == AT_BOTH:
            changes = 0
        elif previous != AT_BOTH and held != previous:
            changes += 1
            total += -math.log(2.0) if changes == 1 else -np.inf
        previous = held
    return total


@kernel
def _required(segment: Segment, new: bool) -> int:
    nodes = 0
    for edge in range(4):
        if segment.outer >> edge & 1:
            nodes |= node_of_edge(edge, new)
    return nodes


@kernel
def _log_gap(quartet: Quartet, edge: int, size: int, is_open: int) -> float:
    extension = quartet.log_extension[edge]
    return (extension if is_open else quartet.log_opening[edge]) + (size - 1) * extension


@kernel
def _pass(
    quartet: Quartet, segment: Segment, held: int, state: int, new: bool
) -> tuple[int, float]:
    """The state after a segment that these nodes hold, and the log weight of its gaps."""
    weight = 0.0
    for edge in range(4):
        if segment.outer >> edge & 1:
            state &= ~(1 << edge)
        elif held & node_of_edge(edge, new):
            weight += _log_gap(quartet, edge, segment.size, state >> edge & 1)
            state |= 1 << edge
    if held == AT_BOTH:
        return state & 15, weight
    return state | held << 4, weight + _log_gap(quartet, CENTRAL, segment.size, state & held << 4)


@kernel
def _log_add(one: float, other: float) -> float:
    high, low = max(one, other), min(one, other)
    return high if low == -np.inf else high + math.log1p(math.exp(low - high))


@kernel
def _fill(quartet: Quartet, new: bool) -> float:
    """Sum over the choices from left to right. Returns the log total."""
    table = quartet.table
    for state in range(_STATES):
        table[0, state] = -np.inf if state else 0.0
    for s in range(quartet.count):
        segment, before, after = quartet.segments[s], table[s], table[s + 1]
        required = _required(segment, new)
        for state in range(_STATES):
            after[state] = -np.inf
        for state in range(_STATES):
            if before[state] > -np.inf:
                for held in range(1, 4):
                    if held & required == required:
                        reached, weight = _pass(quartet, segment, held, state, new)
                        after[reached] = _log_add(after[reached], before[state] + weight)
    total = -np.inf
    for state in range(_STATES):
        total = _log_add(total, table[quartet.count, state])
    return total


@kernel
def _has_choice(quartet: Quartet, new: bool) -> bool:
    for s in range(quartet.count):
        if _required(quartet.segments[s], new) != AT_BOTH:
            return True
    return False


@kernel
def _log_weight(quartet: Quartet, new: bool) -> float:
    total, state = 0.0, 0
    for s in range(quartet.count):
        segment = quartet.segments[s]
        state, weight = _pass(quartet, segment, holders(segment, new), state, new)
        total += weight
    return total


@kernel
def score_holders(quartet: Quartet) -> float:
    """The log chance that the reverse move's draw gives the segments their old nodes."""
    if not _has_choice(quartet, False):
        return 0.0
    return _log_weight(quartet, False) - _fill(quartet, False)


@kernel
def _draw_back(quartet: Quartet, stream: Stream, s: int, reached: int) -> int:
    """Choose a segment's nodes given the state after it, and return the state before."""
    segment, before, chosen = quartet.segments[s], quartet.table[s], 0
    required, remaining = _required(segment, True), uniform(stream)
    for state in range(_STATES):
        if before[state] > -np.inf:
            for held in range(1, 4):
                after, weight = _pass(quartet, segment, held, state, True)
                if held & required == required and after == reached and remaining > 0.0:
                    remaining -= math.exp(before[state] + weight - quartet.table[s + 1, reached])
                    segment.new, chosen = held, state
    return chosen


@kernel
def draw_holders(quartet: Quartet, stream: Stream) -> float:
    """Give the segments their new nodes, and return the log chance of that choice."""
    if not _has_choice(quartet, True):
        for s in range(quartet.count):
            quartet.segments[s].new = AT_BOTH
        return 0.0
    total, ends = _fill(quartet, True), quartet.table[quartet.count]
    remaining, reached = uniform(stream), 0
    for state in range(_STATES):
        if ends[state] > -np.inf and remaining > 0.0:
            remaining -= math.exp(ends[state] - total)
            reached = state
    for passed in range(quartet.count):
        reached = _draw_back(quartet, stream, quartet.count - 1 - passed, reached)
    return _log_weight(quartet, True) - total
