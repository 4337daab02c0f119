"""Take a pendant across one node, keeping the alignment of all beyond the four outer edges."""

import math
from typing import NamedTuple

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.model.indels.alignment import (
    add_zone,
    apply_event,
    copy_alignment,
    is_simple,
    reset_alignment,
)
from bayescat.model.indels.history import History, index_zones, place_events, reset_history
from bayescat.model.indels.process import affine_gaps
from bayescat.model.indels.sizes import USUAL_SPAN
from bayescat.model.indels.surgery import copy_history
from bayescat.sampler.likelihood.anchors import mean_factor
from bayescat.sampler.proposals.realise import add_simple_zone, log_simple_density, realise
from bayescat.sampler.rearranging.quartet import (
    AHEAD,
    ASIDE,
    AT_BOTH,
    AT_OTHER,
    AT_PENDANT,
    BEHIND,
    PENDANT,
    OuterEdges,
    Quartet,
    draw_holders,
    find_segments,
    log_order_chance,
    node_of_edge,
    score_holders,
)
from bayescat.sampler.state.locus import LocusState


class Edges(NamedTuple):
    """The outer edges run towards their nodes, and the central edge towards the pendant's node."""

    behind: History
    pendant: History
    aside: History
    ahead: History
    central: History


Lengths = tuple[float, float, float, float, float]  # in the order of `Edges`


@kernel
def _price_gaps(locus: LocusState, quartet: Quartet, lengths: Lengths) -> None:
    factor = mean_factor(locus.hot, locus.hot.mean_context)
    for edge in range(5):
        opening, extension = affine_gaps(locus.indels, lengths[edge] * factor, USUAL_SPAN)
        quartet.log_opening[edge] = math.log(opening)
        quartet.log_extension[edge] = math.log(extension)


@kernel
def _follow(locus: LocusState, quartet: Quartet, edge: int, old: History, new: History) -> float:
    """Give an outer edge a history that ends at its new node's residues."""
    alignment, position, changed = locus.aligner.alignment, 0, False
    before, after = node_of_edge(edge, False), node_of_edge(edge, True)
    copy_alignment(old.alignment, alignment)
    for s in range(quartet.count):
        segment = quartet.segments[s]
        had, has = segment.old & before > 0, segment.new & after > 0
        if had != has:
            apply_event(alignment, position, segment.size if has else -segment.size)
            changed = True
        position += segment.size * has
    if changed:
        return realise(locus, old, alignment, 1.0, new)
    copy_history(old, new)
    index_zones(new)
    return 0.0


@kernel
def _redraw_central(locus: LocusState, quartet: Quartet, old: History, new: History) -> float:
    alignment, log_ratio, residues = locus.aligner.alignment, 0.0, 0
    for z in range(old.alignment.count):
        if not is_simple(old.alignment.zones[z], locus.indels.sizes.unit):
            return -np.inf
        log_ratio += log_simple_density(locus, old, old.alignment.zones[z], 1.0)
    for s in range(quartet.count):
        residues += quartet.segments[s].size * (quartet.segments[s].new != AT_PENDANT)
    reset_alignment(alignment, residues)
    start = lost = gained = 0
    for s in range(quartet.count):
        segment = quartet.segments[s]
        lost += segment.size * (segment.new == AT_OTHER)
        gained += segment.size * (segment.new == AT_PENDANT)
        if segment.new == AT_BOTH or s == quartet.count - 1:
            if lost + gained:
                add_zone(alignment, start, lost, gained)
            start, lost, gained = start + lost + segment.size, 0, 0
    reset_history(new, residues)
    for z in range(alignment.count):
        add_simple_zone(locus, alignment.zones[z], new)
        log_ratio -= log_simple_density(locus, new, alignment.zones[z], 1.0)
    place_events(new)
    return log_ratio


@kernel
def cross_node(locus: LocusState, old: Edges, before: Lengths, after: Lengths, new: Edges) -> float:
    """Returns log q(old | new) − log q(new | old), with times as fractions of their branches.

    The reverse crosses back. It finds the same segments, if its coins put them in the same order.
    The lengths only guide the choice of nodes.
    """
    quartet = locus.carry_work.quartet
    outer = OuterEdges(
        old.behind.alignment, old.pendant.alignment, old.aside.alignment, old.ahead.alignment
    )
    if not find_segments(quartet, outer, old.central.alignment, locus.stream):
        return -np.inf
    if quartet.count > 1 or quartet.segments[0].outer != 15:
        _price_gaps(locus, quartet, before)
        log_ratio = score_holders(quartet)
        _price_gaps(locus, quartet, after)
    else:
        log_ratio = 0.0
    log_ratio -= draw_holders(quartet, locus.stream)
    log_ratio += log_order_chance(quartet, True) - log_order_chance(quartet, False)
    log_ratio += _follow(locus, quartet, BEHIND, old.behind, new.behind)
    log_ratio += _follow(locus, quartet, PENDANT, old.pendant, new.pendant)
    log_ratio += _follow(locus, quartet, ASIDE, old.aside, new.aside)
    log_ratio += _follow(locus, quartet, AHEAD, old.ahead, new.ahead)
    return log_ratio + _redraw_central(locus, quartet, old.central, new.central)
