"""Rewrite the events of a zone, keeping the alignment and so the likelihood."""

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.model.indels.alignment import GAP, is_empty, is_simple, partner
from bayescat.model.indels.history import place_events, reset_history
from bayescat.model.random import below, chance, uniform
from bayescat.sampler.adaptation.tuning import move
from bayescat.sampler.proposals.edits import propose_division, propose_exchange, retime_zone
from bayescat.sampler.proposals.realise import add_simple_zone, log_simple_density
from bayescat.sampler.state.chain import Chain, accept
from bayescat.sampler.state.patch import commit_patch, open_patch, patch_gain

_RESIDUES_A_TRY, _MOST_DIVISIONS = 6, 30


@kernel
def _rewrite(chain: Chain, side: int, left: int, right: int) -> None:
    locus, patch, times = chain.locus, chain.edge_work.patch, chain.aligner.times
    old, new = patch.old, patch.new
    open_patch(locus, patch, side, left, right)
    log_ratio = 0.0
    if chance(chain.stream, 0.7):
        length = chain.tree.length[side]
        log_ratio = propose_exchange(locus.indels.sizes, chain.stream, old, length, times, new)
        if log_ratio == -np.inf:
            return
        if (new.alignment.zones[0].lost if new.count else 0) != new.source:
            return  # a residue would survive
    elif old.count == 0:
        return
    elif is_simple(old.alignment.zones[0], locus.indels.sizes.unit):
        zone = old.alignment.zones[0]
        reset_history(new, old.source)
        add_simple_zone(chain, zone, new)
        place_events(new)
        log_ratio = log_simple_density(chain, old, zone, 1.0)
        log_ratio -= log_simple_density(chain, new, zone, 1.0)
    else:
        retime_zone(chain.stream, old, 0, times, new)
    if accept(chain, log_ratio + patch_gain(locus, patch)):
        commit_patch(locus, patch)


@move("zone_rewrite", 0.7)
def rewrite_zones(chain: Chain, side: int) -> None:
    """Split, merge, add, drop, shift, reorder or retime events between neighbouring survivors.

    Tries every gap in the alignment, then the place after one random survivor, where a cancelling
    pair can come or go. The survivors do not change, so neither choice enters the ratio. Retiming
    is symmetric, a simple zone is redrawn independently, and the opposite exchange undoes one.
    """
    alignment = chain.locus.histories[side].alignment
    for z in range(alignment.count):
        zone = alignment.zones[z]
        if not is_empty(zone):
            _rewrite(chain, side, zone.start - 1, zone.start + zone.lost)
    left = below(chain.stream, alignment.source + 1) - 1
    if partner(alignment, left) != GAP:
        right = left + 1
        while partner(alignment, right) == GAP:
            right += 1
        _rewrite(chain, side, left, right)


@move("zone_divide", 1.0)
def divide_zones(chain: Chain, side: int) -> None:
    """Divide or merge the events of each long gap, with more tries for a longer one.

    Each undoes the other. No gap changes its size, so the tries are as many both ways.
    """
    locus, patch, length = chain.locus, chain.edge_work.patch, chain.tree.length[side]
    alignment = locus.histories[side].alignment
    for z in range(alignment.count):
        start, lost, gained = (
            alignment.zones[z].start,
            alignment.zones[z].lost,
            alignment.zones[z].gained,
        )
        tries = min(int((lost + gained) / _RESIDUES_A_TRY + uniform(chain.stream)), _MOST_DIVISIONS)
        for _ in range(tries):
            if chance(chain.stream, 0.3):
                _rewrite(chain, side, start - 1, start + lost)
                continue
            open_patch(locus, patch, side, start - 1, start + lost)
            log_ratio = propose_division(
                chain.stream, patch.old, length, chain.aligner.times, patch.new
            )
            if log_ratio > -np.inf and accept(chain, log_ratio + patch_gain(locus, patch)):
                commit_patch(locus, patch)
