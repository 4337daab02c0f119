"""Change a short stretch of all the ancestors at once, such as the length of a repeat."""

import math

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.model.indels.alignment import is_simple
from bayescat.model.indels.history import place_events, reset_history
from bayescat.model.indels.process import log_edge_weight
from bayescat.model.indels.surgery import replace_window
from bayescat.model.random import below, chance, uniform
from bayescat.sampler.adaptation.tuning import far_reaching, move
from bayescat.sampler.ancestry.cores import draw_cores, load_source, load_target
from bayescat.sampler.ancestry.letters import draw_letters, load_edges, load_tips, prune
from bayescat.sampler.ancestry.pairs import draw_path, log_gap_weight, sum_alignments
from bayescat.sampler.ancestry.pool import draw_pool, find_core
from bayescat.sampler.ancestry.region import HELD, count_events, find_region, set_places
from bayescat.sampler.likelihood.anchors import mean_factor, tip_context
from bayescat.sampler.proposals.realise import add_simple_zone, log_simple_density
from bayescat.sampler.state.locus import (
    LocusState,
    accept,
    anchors_at,
    exchange_history,
    present_log_hot_factor,
    present_log_likelihood,
)
from bayescat.sampler.state.patch import draw_width, first_bound, open_patch
from bayescat.sampler.state.study import StudyState
from bayescat.sampler.state.workspaces import Patch, Region

_LEAST_ATTENTION = 0.003


@kernel
def _attention(locus: LocusState, region: Region) -> float:
    """The chance of trying. Events stand in for each other only where they crowd the tree."""
    crowding = max(count_events(locus, region) - 1, 0) / (3.0 + 0.2 * region.count)
    return min(max(crowding * crowding, _LEAST_ATTENTION), 1.0)


@kernel
def _open_node(locus: LocusState, region: Region, k: int) -> Patch:
    node, patch = region.nodes[k], locus.edge_work.patch
    open_patch(locus, patch, node.half_edge, node.start - 1, node.start + node.residues)
    return patch


@kernel
def _name_cores(locus: LocusState, region: Region) -> float:
    """Give the ancestors letters, and find their cores. Returns the plain log likelihood."""
    nodes, frequencies = region.nodes, locus.substitution.frequencies
    for k in range(region.count):
        nodes[k].core = HELD if nodes[k].is_tip else 0
    for k in range(1, region.count):
        alignment = _open_node(locus, region, k).old.alignment
        set_places(region, k, alignment)
        for z in range(alignment.count):
            if not is_simple(alignment.zones[z], locus.indels.sizes.unit):
                nodes[k].core = nodes[nodes[k].parent].core = HELD
    load_edges(locus, region, locus.beta)
    log_likelihood = prune(region, frequencies)
    draw_letters(region, frequencies, locus.stream)
    for k in range(region.count):
        if nodes[k].core != HELD:
            nodes[k].core = find_core(region, k)
    return log_likelihood


@kernel
def _is_redrawn(region: Region, k: int) -> bool:
    node, parent = region.nodes[k], region.nodes[region.nodes[k].parent]
    return node.chosen != node.core or parent.chosen != parent.core


@kernel
def _draft(locus: LocusState, region: Region, k: int) -> float:
    """A history between a node's chosen letters and its parent's. Returns the edge's log ratio."""
    node, pair = region.nodes[k], locus.pair
    patch, alignment = _open_node(locus, region, k), locus.aligner.alignment
    old, new, length = patch.old, patch.new, locus.tree.length[node.half_edge]
    load_source(locus, region, k, node.chosen, pair)
    load_target(region, k, region.nodes[node.parent].chosen, pair)
    log_ratio = log_gap_weight(pair, old.alignment)
    if log_ratio == -np.inf or not sum_alignments(pair) > 0.0:
        return -np.inf
    draw_path(pair, locus.stream, alignment)
    set_places(region, k, alignment)
    log_ratio -= log_gap_weight(pair, alignment)
    for z in range(old.alignment.count):
        log_ratio += log_simple_density(locus, old, old.alignment.zones[z], length)
    reset_history(new, alignment.source)
    for z in range(alignment.count):
        add_simple_zone(locus, alignment.zones[z], new)
        log_ratio -= log_simple_density(locus, new, alignment.zones[z], length)
    place_events(new)
    whole, draft = locus.histories[node.half_edge], region.drafts[k]
    replace_window(whole, node.start, node.residues, new, draft)
    log_ratio += log_edge_weight(locus.indels, draft, length)
    return log_ratio - log_edge_weight(locus.indels, whole, length)


@kernel
def _exchange_drafts(locus: LocusState, region: Region) -> None:
    for k in range(1, region.count):
        if _is_redrawn(region, k):
            exchange_history(locus, region.nodes[k].half_edge, region.drafts[k])


@kernel
def _rate_factor(locus: LocusState, taxon: int, start: int, residues: int) -> float:
    """For pricing the window's gaps. It depends on one taxon's letters, which do not change."""
    if not locus.hot.present:
        return 1.0
    return mean_factor(locus.hot, tip_context(anchors_at(locus, taxon), start, residues))


@kernel
def _update_region(locus: LocusState, region: Region, taxon: int, trying: float) -> None:
    nodes = region.nodes
    log_ratio = _name_cores(locus, region)
    locus.pair.margin = draw_width(locus.stream, locus.tuning.margin)
    locus.pair.rate_factor = _rate_factor(locus, taxon, nodes[0].start, nodes[0].residues)
    if not draw_cores(locus, region, locus.pair, locus.stream):
        return
    for k in range(1, region.count):
        if _is_redrawn(region, k):
            log_ratio += _draft(locus, region, k)
            if log_ratio == -np.inf:
                return
    for k in range(region.count):
        if nodes[k].core != HELD:
            residues = nodes[region.pool[nodes[k].chosen]].residues
            log_ratio += (residues - nodes[k].residues) * locus.indels.log_growth
            nodes[k].residues = residues
    log_ratio -= prune(region, locus.substitution.frequencies)
    before = present_log_likelihood(locus, nodes[0].half_edge)
    log_ratio -= present_log_hot_factor(locus, nodes[0].half_edge)
    _exchange_drafts(locus, region)
    log_ratio += present_log_hot_factor(locus, nodes[0].half_edge)
    log_ratio += locus.beta * (present_log_likelihood(locus, nodes[0].half_edge) - before)
    if not accept(locus, log_ratio + math.log(_attention(locus, region) / trying)):
        _exchange_drafts(locus, region)
        locus.log_likelihood = before


@move("ancestors", 0.4)
def redraw_ancestors(study: StudyState, slot: int) -> None:
    """Redraw a short window of all the ancestors together.

    Say the tips have CAG or CAGCAG in the window, scattered over the tree. Each version is a
    *core*. Every ancestor picks one of the tips' cores anew, and each edge with a changed end gets
    a new alignment, so an insertion on one branch can become deletions on three others in one step.

    To choose, the ancestors first get letters, drawn from the plain model given the history. One
    whose core is not on offer is held, and so is one beside a zone that is not simple; the reverse
    move holds the same ones. The letters' weights then cancel, which leaves the true density over
    that of the affine gaps, and the heated likelihood over the plain one.
    """
    locus = study.loci[slot]
    if not (locus.has_indels and chance(locus.stream, far_reaching(locus.tree.taxa))):
        return
    region, stream = locus.region, locus.stream
    taxon = below(stream, locus.tree.taxa)
    residues = locus.histories[taxon].source
    width = 3 + int(locus.tuning.window * 2.0 ** (-2.5 * uniform(stream)))
    for bound in range(first_bound(stream, width), residues, width):
        if find_region(locus, region, taxon, max(bound, -1), min(bound + width, residues)):
            trying = _attention(locus, region)
            if chance(stream, trying):
                load_tips(locus, region)
                if draw_pool(region, stream):
                    _update_region(locus, region, taxon, trying)
