"""Change a short stretch of all the ancestors at once, such as the length of a repeat."""

import math

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.model.indels.alignment import is_simple
from bayescat.model.indels.history import place_events, reset_history
from bayescat.model.indels.process import log_edge_weight
from bayescat.model.indels.surgery import copy_history, replace_window
from bayescat.model.random import below, chance, uniform
from bayescat.sampler.adaptation.tuning import far_reaching, move
from bayescat.sampler.ancestry.cores import draw_cores, load_source, load_target
from bayescat.sampler.ancestry.letters import draw_letters, load_edges, load_tips, prune
from bayescat.sampler.ancestry.pairs import draw_path, log_gap_weight, sum_alignments
from bayescat.sampler.ancestry.pool import draw_pool, find_core
from bayescat.sampler.ancestry.region import HELD, Region, count_events, find_region, set_places
from bayescat.sampler.proposals.realise import add_simple_zone, log_simple_density
from bayescat.sampler.state.chain import Chain, accept
from bayescat.sampler.state.joint import Joint
from bayescat.sampler.state.locus import forget_edge, present_log_likelihood, set_edge
from bayescat.sampler.state.patch import Patch, draw_width, first_bound, open_patch

_LEAST_ATTENTION = 0.003


@kernel
def _attention(chain: Chain, region: Region) -> float:
    """The chance of trying. Events stand in for each other only where they crowd the tree."""
    crowding = max(count_events(chain.locus, region) - 1, 0) / (3.0 + 0.2 * region.count)
    return min(max(crowding * crowding, _LEAST_ATTENTION), 1.0)


@kernel
def _open_twig(chain: Chain, region: Region, k: int) -> Patch:
    twig, patch = region.twigs[k], chain.edge_work.patch
    open_patch(chain.locus, patch, twig.side, twig.start - 1, twig.start + twig.residues)
    return patch


@kernel
def _name_cores(chain: Chain, region: Region) -> float:
    """Give the ancestors letters, and find their cores. Returns the plain log likelihood."""
    twigs, frequencies = region.twigs, chain.locus.substitution.frequencies
    for k in range(region.count):
        twigs[k].core = HELD if twigs[k].is_tip else 0
    for k in range(1, region.count):
        alignment = _open_twig(chain, region, k).old.alignment
        set_places(region, k, alignment)
        for z in range(alignment.count):
            if not is_simple(alignment.zones[z], chain.locus.indels.sizes.unit):
                twigs[k].core = twigs[twigs[k].parent].core = HELD
    load_edges(chain.locus, region, chain.beta)
    log_likelihood = prune(region, frequencies)
    draw_letters(region, frequencies, chain.stream)
    for k in range(region.count):
        if twigs[k].core != HELD:
            twigs[k].core = find_core(region, k)
    return log_likelihood


@kernel
def _is_redrawn(region: Region, k: int) -> bool:
    twig, parent = region.twigs[k], region.twigs[region.twigs[k].parent]
    return twig.chosen != twig.core or parent.chosen != parent.core


@kernel
def _draft(chain: Chain, region: Region, k: int) -> float:
    """A history between a twig's chosen letters and its parent's. Returns the edge's log ratio."""
    locus, twig, pair = chain.locus, region.twigs[k], chain.pair
    patch, alignment = _open_twig(chain, region, k), chain.aligner.alignment
    old, new, length = patch.old, patch.new, chain.tree.length[twig.side]
    load_source(locus, region, k, twig.chosen, pair)
    load_target(region, k, region.twigs[twig.parent].chosen, pair)
    log_ratio = log_gap_weight(pair, old.alignment)
    if log_ratio == -np.inf or not sum_alignments(pair) > 0.0:
        return -np.inf
    draw_path(pair, chain.stream, alignment)
    set_places(region, k, alignment)
    log_ratio -= log_gap_weight(pair, alignment)
    for z in range(old.alignment.count):
        log_ratio += log_simple_density(chain, old, old.alignment.zones[z], length)
    reset_history(new, alignment.source)
    for z in range(alignment.count):
        add_simple_zone(chain, alignment.zones[z], new)
        log_ratio -= log_simple_density(chain, new, alignment.zones[z], length)
    place_events(new)
    whole, draft = locus.histories[twig.side], region.drafts[k]
    replace_window(whole, twig.start, twig.residues, new, draft)
    log_ratio += log_edge_weight(locus.indels, draft, length)
    return log_ratio - log_edge_weight(locus.indels, whole, length)


@kernel
def _exchange_drafts(chain: Chain, region: Region) -> None:
    locus, tree, spare = chain.locus, chain.tree, chain.edge_work.patch.whole
    for k in range(1, region.count):
        if _is_redrawn(region, k):
            side = region.twigs[k].side
            copy_history(locus.histories[side], spare)
            forget_edge(locus, side)
            set_edge(locus, side, tree.mate[side], tree.length[side], region.drafts[k])
            copy_history(spare, region.drafts[k])


@kernel
def _update_region(chain: Chain, region: Region, trying: float) -> None:
    locus, twigs = chain.locus, region.twigs
    log_ratio = _name_cores(chain, region)
    chain.pair.margin = draw_width(chain.stream, chain.tuning.margin)
    if not draw_cores(locus, region, chain.pair, chain.stream):
        return
    for k in range(1, region.count):
        if _is_redrawn(region, k):
            log_ratio += _draft(chain, region, k)
            if log_ratio == -np.inf:
                return
    for k in range(region.count):
        if twigs[k].core != HELD:
            residues = twigs[region.pool[twigs[k].chosen]].residues
            log_ratio += (residues - twigs[k].residues) * locus.indels.log_growth
            twigs[k].residues = residues
    log_ratio -= prune(region, locus.substitution.frequencies)
    before = present_log_likelihood(locus, twigs[0].side)
    _exchange_drafts(chain, region)
    log_ratio += chain.beta * (present_log_likelihood(locus, twigs[0].side) - before)
    if not accept(chain, log_ratio + math.log(_attention(chain, region) / trying)):
        _exchange_drafts(chain, region)
        locus.log_likelihood = before


@move("ancestors", 0.4)
def redraw_ancestors(joint: Joint, slot: int) -> None:
    """In each window of a tiling of one taxon, let the ancestors choose anew among the tips' cores.

    The ancestors first get letters, drawn from the plain model given the history. One whose core
    is not on offer is held, and so is one beside a zone that is not simple; the reverse move holds
    the same ones. The rest draw their cores together, and each edge with a changed end draws an
    alignment. The letters' weights then cancel, which leaves the true density over that of the
    affine gaps, and the heated likelihood over the plain one.
    """
    chain = joint.chains[slot]
    if not (chain.has_indels and chance(chain.stream, far_reaching(chain.tree.taxa))):
        return
    locus, region, stream = chain.locus, chain.region, chain.stream
    taxon = below(stream, chain.tree.taxa)
    residues = locus.histories[taxon].source
    width = 3 + int(chain.tuning.window * 2.0 ** (-2.5 * uniform(stream)))
    for bound in range(first_bound(stream, width), residues, width):
        if find_region(locus, region, taxon, max(bound, -1), min(bound + width, residues)):
            trying = _attention(chain, region)
            if chance(stream, trying):
                load_tips(locus, region)
                if draw_pool(region, stream):
                    _update_region(chain, region, trying)
