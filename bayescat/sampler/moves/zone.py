"""Rewrite the events of a zone, keeping the alignment and so the likelihood."""

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.model.indels.alignment import GAP, is_empty, is_simple, partner
from bayescat.model.indels.history import place_events, reset_history
from bayescat.model.random import below, chance, uniform
from bayescat.sampler.adaptation.tuning import move
from bayescat.sampler.proposals.edits import propose_division, propose_exchange, retime_zone
from bayescat.sampler.proposals.realise import add_simple_zone, log_simple_density
from bayescat.sampler.state.hot_spots import edge_hot_gain
from bayescat.sampler.state.locus import LocusState, accept
from bayescat.sampler.state.patch import commit_patch, open_patch, patch_gain

_RESIDUES_A_TRY, _MOST_DIVISIONS = 6, 30


@kernel
def _judge(locus: LocusState, log_ratio: float) -> None:
    patch = locus.edge_work.patch
    if accept(locus, log_ratio + patch_gain(locus, patch) + edge_hot_gain(locus, patch)):
        commit_patch(locus, patch)


@kernel
def _rewrite(locus: LocusState, half_edge: int, left: int, right: int) -> None:
    patch, times = locus.edge_work.patch, locus.aligner.times
    old, new = patch.old, patch.new
    open_patch(locus, patch, half_edge, left, right)
    log_ratio = 0.0
    if chance(locus.stream, 0.7):
        length = locus.tree.length[half_edge]
        log_ratio = propose_exchange(locus.indels.sizes, locus.stream, old, length, times, new)
        if log_ratio == -np.inf:
            return
        if (new.alignment.zones[0].lost if new.count else 0) != new.source:
            return  # a residue would survive
    elif old.count == 0:
        return
    elif is_simple(old.alignment.zones[0], locus.indels.sizes.unit):
        zone = old.alignment.zones[0]
        reset_history(new, old.source)
        add_simple_zone(locus, zone, new)
        place_events(new)
        log_ratio = log_simple_density(locus, old, zone, 1.0)
        log_ratio -= log_simple_density(locus, new, zone, 1.0)
    else:
        retime_zone(locus.stream, old, 0, times, new)
    _judge(locus, log_ratio)


@move("zone_rewrite", 0.7)
def rewrite_zones(locus: LocusState, half_edge: int) -> None:
    """Split, merge, add, drop, shift, reorder or retime events between neighbouring survivors.

    So the gap in A---T may be one deletion of three residues, or one of two and one of one.

    It tries every gap, then the place after one random survivor, where a cancelling pair can come
    or go. The survivors do not change, so neither choice enters the ratio. Retiming is symmetric, a
    simple zone is redrawn independently, and the opposite exchange undoes one.
    """
    alignment = locus.histories[half_edge].alignment
    for z in range(alignment.count):
        zone = alignment.zones[z]
        if not is_empty(zone):
            _rewrite(locus, half_edge, zone.start - 1, zone.start + zone.lost)
    left = below(locus.stream, alignment.source + 1) - 1
    if partner(alignment, left) != GAP:
        right = left + 1
        while partner(alignment, right) == GAP:
            right += 1
        _rewrite(locus, half_edge, left, right)


@move("zone_divide", 1.0)
def divide_zones(locus: LocusState, half_edge: int) -> None:
    """Divide or merge the events of each long gap, with more tries for a longer one.

    Each undoes the other. No gap changes its size, so the tries are as many both ways.
    """
    patch, length = locus.edge_work.patch, locus.tree.length[half_edge]
    alignment = locus.histories[half_edge].alignment
    for z in range(alignment.count):
        start, lost = alignment.zones[z].start, alignment.zones[z].lost
        gained = alignment.zones[z].gained
        tries = min(int((lost + gained) / _RESIDUES_A_TRY + uniform(locus.stream)), _MOST_DIVISIONS)
        for _ in range(tries):
            if chance(locus.stream, 0.3):
                _rewrite(locus, half_edge, start - 1, start + lost)
                continue
            open_patch(locus, patch, half_edge, start - 1, start + lost)
            log_ratio = propose_division(
                locus.stream, patch.old, length, locus.aligner.times, patch.new
            )
            if log_ratio > -np.inf:
                _judge(locus, log_ratio)
