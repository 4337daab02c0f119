"""A window of one edge, lifted out so that a move can treat it as a whole short edge.

A window lies between two *anchors*, residues that survive the edge. Moves pick bounds without
looking at the state and take the outermost anchors within them. A move changes nothing outside
its anchors, so the same bounds give the same window afterwards and the choice cancels from the
acceptance ratio.
"""

import math

from bayescat.jit.compile import kernel
from bayescat.jit.structs import Struct
from bayescat.model.indels.alignment import is_same
from bayescat.model.indels.history import History, index_zones
from bayescat.model.indels.process import log_edge_weight
from bayescat.model.indels.surgery import extract, splice
from bayescat.model.random import Stream, below, chance
from bayescat.model.tree import edge_at, edge_like
from bayescat.sampler.likelihood.partials import Arm, Profile, emit
from bayescat.sampler.state.locus import Locus, forget_edge, profile_at, set_edge

_MOST_DOUBLINGS = 3
_LEAST_QUIET_ATTENTION, _MOST_QUIET_ATTENTION = 0.03, 0.2
_LEAST_WIDE_ATTENTION, _AFFORDABLE_WIDTH = 0.002, 200.0


class Patch(Struct):
    side: int  # the source end
    start: int  # the first source residue inside
    old: History
    new: History
    whole: History  # the edge with `new` in place

    def __init__(self, events: int) -> None:
        self.old, self.new, self.whole = History(events), History(events), History(events)


@kernel
def draw_width(stream: Stream, usual: int) -> int:
    """Mostly the usual width, and now and then a multiple, for what is too long to fit in it."""
    for _ in range(_MOST_DOUBLINGS):
        if not chance(stream, 0.3):
            break
        usual *= 2
    return usual


@kernel
def draw_wide_width(stream: Stream, usual: int, residues: int) -> int:
    """The usual width times 1, 2, 4 …, all equally likely, up to one that holds the sequence."""
    doublings = 0
    while usual << doublings < 2 * residues:
        doublings += 1
    return usual << below(stream, doublings + 1)


@kernel
def gap_area(history: History) -> float:
    """Roughly how many cells of the alignment table its gaps leave in doubt.

    Where there are many, they can also merge or cancel.
    """
    area = 0
    for z in range(history.alignment.count):
        size = history.alignment.zones[z].lost + history.alignment.zones[z].gained
        area += size * size
    return area * math.sqrt(history.alignment.count)


@kernel
def wide_attention(area: float, width: int) -> float:
    """The chance of filling a window's whole table, which only long gaps make worth its cost."""
    worth = max(32.0 * area / (width * width), _LEAST_WIDE_ATTENTION)
    return min(worth, _AFFORDABLE_WIDTH / width, 1.0)


@kernel
def first_bound(stream: Stream, width: int) -> int:
    """Where to start tiling a sequence with windows, so that their bounds fall at random."""
    return -1 - below(stream, width)


@kernel
def attention(events: int, length: float) -> float:
    """The chance of realigning a window.

    One with no events seldom has another good alignment, least of all on a short edge.
    """
    return 1.0 if events else min(max(4.0 * length, _LEAST_QUIET_ATTENTION), _MOST_QUIET_ATTENTION)


@kernel
def open_patch(locus: Locus, patch: Patch, side: int, left: int, right: int) -> None:
    """Lift out the events between two anchors, given as source residues."""
    patch.side = side
    patch.start = left + 1
    extract(locus.histories[side], left + 1, right, patch.old)
    index_zones(patch.old)


@kernel
def patch_arm(locus: Locus, patch: Patch, history: History) -> Arm:
    edge = edge_at(locus.tree, patch.side)
    return Arm(profile_at(locus, patch.side), patch.start, edge, history.alignment)


@kernel
def emit_patch(locus: Locus, patch: Patch, length: float, out: Profile) -> None:
    profile, edge = profile_at(locus, patch.side), edge_like(locus.tree, patch.side, length)
    emit(locus.substitution, profile, patch.start, patch.old.source, edge, out)


@kernel
def patch_gain(locus: Locus, patch: Patch) -> float:
    """Put `new` in place in `whole`, and return the change in the edge's log weight."""
    history, length = locus.histories[patch.side], locus.tree.length[patch.side]
    splice(history, patch.start, patch.new, patch.whole)
    before = log_edge_weight(locus.indels, history, length)
    return log_edge_weight(locus.indels, patch.whole, length) - before


@kernel
def commit_patch(locus: Locus, patch: Patch) -> None:
    """Adopt the history that `patch_gain` built. With the same alignment, profiles stay fresh."""
    side, tree = patch.side, locus.tree
    if not is_same(patch.old.alignment, patch.new.alignment):
        forget_edge(locus, side)
    set_edge(locus, side, tree.mate[side], tree.length[side], patch.whole)
