"""Realise an alignment whatever its zones held, by annealing each changed zone on its own.

A new zone starts simple and gathers surplus events as their penalty is lifted. An old one sheds
them as the penalty grows. Either way the path's weight estimates the zone's total (Neal 2001), and
the zone's weight over that estimate stands in for a proposal density.
"""

import math

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.model.indels.alignment import (
    PairAlignment,
    Zone,
    fewest_events,
    has_zone,
    is_empty,
    is_simple,
)
from bayescat.model.indels.history import (
    History,
    add_zone_event,
    index_zones,
    place_events,
    reset_history,
)
from bayescat.model.indels.process import Indels, log_equilibrium, log_event_rate
from bayescat.model.indels.surgery import copy_history, extract
from bayescat.model.random import uniform
from bayescat.sampler.proposals.edits import (
    propose_division,
    propose_exchange,
    propose_trade,
    retime_zone,
)
from bayescat.sampler.proposals.realise import (
    add_simple_zone,
    copy_zone,
    is_kept,
    log_simple_density,
)
from bayescat.sampler.state.locus import LocusState

_LEAST_STEPS, _STEPS_A_RESIDUE, _MOST_STEPS = 30, 30, 4000
_BOTH_WAYS = 3  # times the steps, for a zone that both loses and gains
_OVERLAP = 0.1  # an inserted residue that dies counts as this much of a surplus event


@kernel
def _log_gap(indels: Indels, change: int, length: float) -> float:
    if indels.sizes.unit:
        return abs(change) * (math.log(length) + log_event_rate(indels, 1 if change > 0 else -1))
    return math.log(length) + log_event_rate(indels, change) if change else 0.0


@kernel
def log_rough_weight(indels: Indels, alignment: PairAlignment, length: float) -> float:
    """About the summed edge weights of an alignment's histories, less a constant."""
    weight = -log_equilibrium(indels, alignment.target)
    for z in range(alignment.count):
        zone = alignment.zones[z]
        weight += _log_gap(indels, -zone.lost, length) + _log_gap(indels, zone.gained, length)
        weight += math.log(1.5) if zone.lost and zone.gained else 0.0
    return weight


@kernel
def _log_zone_weight(indels: Indels, history: History, length: float, warmth: float) -> float:
    """Of a history that is one zone. Warmth scales each surplus event, and the risk of others."""
    zone, weight, exposure = history.alignment.zones[0], 0.0, 0.0
    for k in range(history.count):
        event = history.events[k]
        weight += log_event_rate(indels, event.change)
        exposure += event.change * (1.0 - event.time)
    weight -= warmth * length * (indels.insertion_rate + indels.deletion_rate) * exposure
    if is_simple(zone, indels.sizes.unit):
        return weight
    fewest = fewest_events(zone, indels.sizes.unit)
    surplus = max(zone.events - fewest, 1) + _OVERLAP * (zone.inserted - zone.gained)
    return weight + surplus * math.log(warmth)


@kernel
def _stir(locus: LocusState, history: History, length: float, warmth: float) -> float:
    """One reversible step. Returns the log weight before it, less that after."""
    indels, stream, times = locus.indels, locus.stream, locus.aligner.times
    new, pick, log_ratio = locus.edge_work.patch.new, uniform(stream), 0.0
    if pick < 0.2:
        retime_zone(stream, history, 0, times, new)
    elif pick < 0.4:
        log_ratio = propose_trade(stream, history, new)
    elif pick < 0.7:
        log_ratio = propose_exchange(indels.sizes, stream, history, length, times, new)
    else:
        log_ratio = propose_division(stream, history, length, times, new)
    if log_ratio == -np.inf or new.count == 0 or new.alignment.zones[0].lost != new.source:
        return 0.0
    gain = _log_zone_weight(indels, new, length, warmth)
    gain -= _log_zone_weight(indels, history, length, warmth)
    if not math.log(uniform(stream)) < log_ratio + gain:
        return 0.0
    copy_history(new, history)
    index_zones(history)
    return -gain


@kernel
def _anneal(
    locus: LocusState, history: History, length: float, patience: int, warming: bool
) -> float:
    """Returns the log chance of the steps taken backwards, less that of taking them."""
    steps = _LEAST_STEPS + _STEPS_A_RESIDUE * (history.source + history.target)
    steps = min(steps * (_BOTH_WAYS if history.source and history.target else 1), _MOST_STEPS)
    steps, log_ratio = steps * patience, 0.0
    for step in range(steps):
        share = (step + 1.0 if warming else steps - step) / steps
        log_ratio += _stir(locus, history, length, share * share)
    return log_ratio


@kernel
def _shed_zone(locus: LocusState, old: History, zone: Zone, length: float, patience: int) -> float:
    history = locus.edge_work.patch.old
    extract(old, zone.start, zone.start + zone.lost, history)
    index_zones(history)
    log_ratio = _anneal(locus, history, length, patience, False)
    remaining = history.alignment.zones[0]
    if not is_simple(remaining, locus.indels.sizes.unit):
        return -np.inf
    return log_ratio + log_simple_density(locus, history, remaining, length)


@kernel
def _grow_zone(locus: LocusState, zone: Zone, length: float, patience: int, new: History) -> float:
    history, simple = locus.edge_work.patch.old, locus.edge_work.patch.new
    reset_history(simple, new.source)
    add_simple_zone(locus, zone, simple)
    place_events(simple)
    log_ratio = -log_simple_density(locus, simple, zone, length)
    extract(simple, zone.start, zone.start + zone.lost, history)
    index_zones(history)
    log_ratio += _anneal(locus, history, length, patience, True)
    for k in range(history.count):
        event = history.events[k]
        add_zone_event(new, event.time, zone.start, event.position, event.change)
    return log_ratio


@kernel
def realise_annealed(
    locus: LocusState,
    old: History,
    alignment: PairAlignment,
    length: float,
    patience: int,
    new: History,
) -> float:
    """As `realise`, but slow, and refusing no zone save one whose events cancel.

    `patience` multiplies the steps, which makes the estimates less noisy.
    """
    log_ratio = 0.0
    reset_history(new, old.source)
    for z in range(old.alignment.count):
        zone = old.alignment.zones[z]
        if is_kept(zone, alignment):
            copy_zone(old, zone, zone.start, new)
        else:
            if is_empty(zone):
                return -np.inf
            log_ratio += _shed_zone(locus, old, zone, length, patience)
            if log_ratio == -np.inf:
                return log_ratio
    for z in range(alignment.count):
        zone = alignment.zones[z]
        if not is_empty(zone) and not has_zone(old.alignment, zone):
            log_ratio += _grow_zone(locus, zone, length, patience, new)
    place_events(new)
    return log_ratio
