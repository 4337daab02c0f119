"""Take a pendant across one node, with new histories that keep the alignment beyond the arms."""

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
from bayescat.model.indels.process import log_event_rate
from bayescat.model.indels.sizes import USUAL_SPAN, log_extension
from bayescat.model.indels.surgery import copy_history
from bayescat.sampler.proposals.realise import add_simple_zone, log_simple_density, realise
from bayescat.sampler.rearranging.quartet import (
    AHEAD,
    ASIDE,
    AT_BOTH,
    AT_OTHER,
    AT_PENDANT,
    BEHIND,
    PENDANT,
    Arms,
    Quartet,
    draw_holders,
    find_segments,
    log_order_chance,
    node_of_arm,
    score_holders,
)
from bayescat.sampler.state.chain import Chain


class Edges(NamedTuple):
    """The arms run towards their nodes, and the central edge towards the pendant's node."""

    behind: History
    pendant: History
    aside: History
    ahead: History
    central: History


Lengths = tuple[float, float, float, float, float]  # in the order of `Edges`


@kernel
def _price_gaps(chain: Chain, quartet: Quartet, lengths: Lengths) -> None:
    indels = chain.locus.indels
    rate, extension = log_event_rate(indels, -1), log_extension(indels.sizes, USUAL_SPAN)
    for edge in range(5):
        opening = rate + math.log(lengths[edge])
        quartet.log_opening[edge] = opening
        quartet.log_extension[edge] = opening if indels.sizes.unit else extension


@kernel
def _follow(chain: Chain, quartet: Quartet, arm: int, old: History, new: History) -> float:
    """Give an arm a history that ends at its new node's residues."""
    alignment, position, changed = chain.aligner.alignment, 0, False
    before, after = node_of_arm(arm, False), node_of_arm(arm, True)
    copy_alignment(old.alignment, alignment)
    for s in range(quartet.count):
        segment = quartet.segments[s]
        had, has = segment.old & before > 0, segment.new & after > 0
        if had != has:
            apply_event(alignment, position, segment.size if has else -segment.size)
            changed = True
        position += segment.size * has
    if changed:
        return realise(chain, old, alignment, 1.0, new)
    copy_history(old, new)
    index_zones(new)
    return 0.0


@kernel
def _redraw_central(chain: Chain, quartet: Quartet, old: History, new: History) -> float:
    alignment, log_ratio, residues = chain.aligner.alignment, 0.0, 0
    for z in range(old.alignment.count):
        if not is_simple(old.alignment.zones[z], chain.locus.indels.sizes.unit):
            return -np.inf
        log_ratio += log_simple_density(chain, old, old.alignment.zones[z], 1.0)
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
        add_simple_zone(chain, alignment.zones[z], new)
        log_ratio -= log_simple_density(chain, new, alignment.zones[z], 1.0)
    place_events(new)
    return log_ratio


@kernel
def cross_node(chain: Chain, old: Edges, before: Lengths, after: Lengths, new: Edges) -> float:
    """Returns log q(old | new) − log q(new | old), with times as fractions of their branches.

    The reverse crosses back. It finds the same segments, if its coins put them in the same order.
    The lengths only guide the choice of nodes.
    """
    quartet = chain.carry_work.quartet
    arms = Arms(
        old.behind.alignment, old.pendant.alignment, old.aside.alignment, old.ahead.alignment
    )
    if not find_segments(quartet, arms, old.central.alignment, chain.stream):
        return -np.inf
    if quartet.count > 1 or quartet.segments[0].arms != 15:
        _price_gaps(chain, quartet, before)
        log_ratio = score_holders(quartet)
        _price_gaps(chain, quartet, after)
    else:
        log_ratio = 0.0
    log_ratio -= draw_holders(quartet, chain.stream)
    log_ratio += log_order_chance(quartet, True) - log_order_chance(quartet, False)
    log_ratio += _follow(chain, quartet, BEHIND, old.behind, new.behind)
    log_ratio += _follow(chain, quartet, PENDANT, old.pendant, new.pendant)
    log_ratio += _follow(chain, quartet, ASIDE, old.aside, new.aside)
    log_ratio += _follow(chain, quartet, AHEAD, old.ahead, new.ahead)
    return log_ratio + _redraw_central(chain, quartet, old.central, new.central)
