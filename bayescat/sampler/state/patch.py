"""A window of one edge, lifted out so that a move can treat it as a whole short edge.

A window lies between two *bookends*, residues that survive the edge. Moves pick bounds without
looking at the state and take the outermost bookends within them. A move changes nothing outside
its bookends, so the same bounds give the same window afterwards and the choice cancels from the
acceptance ratio.
"""

import math

from bayescat.jit.compile import kernel
from bayescat.model.indels.alignment import GAP, is_same, partner
from bayescat.model.indels.history import History, index_zones
from bayescat.model.indels.surgery import extract, replace_window
from bayescat.model.random import Stream, below, chance
from bayescat.model.tree import edge_at, edge_like
from bayescat.sampler.likelihood.partials import Child, Partials, propagate
from bayescat.sampler.state.locus import (
    ANCHORS,
    LocusState,
    forget_beyond,
    forget_edge,
    history_gain,
    partials_at,
    set_edge,
)
from bayescat.sampler.state.workspaces import Patch

_MOST_DOUBLINGS = 3
_LEAST_QUIET_ATTENTION, _MOST_QUIET_ATTENTION = 0.03, 0.2
_LEAST_WIDE_ATTENTION, _AFFORDABLE_WIDTH = 0.002, 200.0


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
def across_node(locus: LocusState, entering: int, leaving: int, residue: int) -> int:
    """Follow a residue from one neighbour of a node to another, or return GAP.

    Both half-edges belong to the node.
    """
    at_node = partner(locus.histories[locus.tree.mate[entering]].alignment, residue)
    return GAP if at_node == GAP else partner(locus.histories[leaving].alignment, at_node)


@kernel
def open_patch(locus: LocusState, patch: Patch, half_edge: int, left: int, right: int) -> None:
    """Lift out the events between two bookends, given as source residues."""
    patch.half_edge = half_edge
    patch.start = left + 1
    extract(locus.histories[half_edge], left + 1, right, patch.old)
    index_zones(patch.old)


@kernel
def patch_child(locus: LocusState, patch: Patch, history: History) -> Child:
    edge = edge_at(locus.tree, patch.half_edge)
    return Child(partials_at(locus, patch.half_edge), patch.start, edge, history.alignment)


@kernel
def propagate_patch(locus: LocusState, patch: Patch, length: float, out: Partials) -> None:
    partials = partials_at(locus, patch.half_edge)
    edge = edge_like(locus.tree, patch.half_edge, length)
    propagate(locus.substitution, partials, patch.start, patch.old.source, edge, out)


@kernel
def patch_gain(locus: LocusState, patch: Patch) -> float:
    """Put `new` in place in `whole`, and return the change in the edge's log weight."""
    history = locus.histories[patch.half_edge]
    replace_window(history, patch.start, patch.new.source, patch.new, patch.whole)
    return history_gain(locus, patch.half_edge, patch.whole)


@kernel
def commit_patch(locus: LocusState, patch: Patch) -> None:
    """Adopt the history that `patch_gain` built. With the same alignment, partials stay fresh."""
    half_edge, tree = patch.half_edge, locus.tree
    if is_same(patch.old.alignment, patch.new.alignment):
        forget_beyond(locus, half_edge, ANCHORS)
    else:
        forget_edge(locus, half_edge)
    set_edge(locus, half_edge, tree.mate[half_edge], tree.length[half_edge], patch.whole)
