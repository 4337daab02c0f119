"""A regraft for a long pendant edge, judged first with its events summed out, roughly."""

import math

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.model.indels.alignment import copy_alignment
from bayescat.model.indels.process import log_edge_weight, total_rate
from bayescat.model.random import uniform
from bayescat.model.tree import edge_like
from bayescat.sampler.aligning.band import band_around
from bayescat.sampler.aligning.junction import log_presence
from bayescat.sampler.aligning.pair_hmm import run_forward, set_gap_weights
from bayescat.sampler.aligning.traceback import draw_alignment
from bayescat.sampler.likelihood.anchors import crop_anchors, log_rough_join, mean_factor
from bayescat.sampler.likelihood.partials import edge_log_likelihood, propagate
from bayescat.sampler.proposals.aligned import log_return, node_log_likelihood
from bayescat.sampler.proposals.annealed import log_rough_weight, realise_annealed
from bayescat.sampler.proposals.edits import draw_span
from bayescat.sampler.proposals.regrafted import (
    load_old_node,
    new_node_anchors,
    regraft_hot_gain,
    retime_paths,
)
from bayescat.sampler.proposals.route import implied_alignment, load_new_node
from bayescat.sampler.rearranging.routes import Route
from bayescat.sampler.state.locus import LocusState, anchors_at, partials_at, present_log_likelihood
from bayescat.sampler.state.patch import draw_width

# Lenient, since the old alignment suits the old place, and the more so the more gaps it has.
_SCREEN_SLACK, _SLACK_AN_EVENT, _SCREEN_POWER = 2.0, 0.08, 0.12
_GUESS = -10.0  # at the log ratio of a leap that passes the screen
_WIDEST_MARGIN, _WIDENING = 200, 1.0  # more gaps leave more in doubt


@kernel
def _cold_events(locus: LocusState, half_edge: int, length: float) -> float:
    residues = locus.histories[locus.tree.mate[half_edge]].source
    return total_rate(locus.indels, residues) * length


@kernel
def expected_events(locus: LocusState, half_edge: int, length: float) -> float:
    """On the pendant edge of a node's half-edge, were it so long. No leap changes this."""
    return _cold_events(locus, half_edge, length) * mean_factor(locus.hot, locus.hot.mean_context)


@kernel
def _log_screen(locus: LocusState, events: float, log_gain: float) -> float:
    slack = _SCREEN_SLACK + _SLACK_AN_EVENT * events
    return min(slack + _SCREEN_POWER * locus.beta * log_gain, 0.0)


@kernel
def _rough_hot_gain(locus: LocusState, route: Route, stem: float) -> float:
    if not locus.hot.present:
        return 0.0
    pendant, drawn = locus.tree.mate[route.half_edge], locus.regraft_work.pendant.alignment
    source, old_node = anchors_at(locus, pendant), anchors_at(locus, route.half_edge)
    after = log_rough_join(source, drawn, stem, new_node_anchors(locus, route))
    node, old = locus.spare_anchors[0], locus.histories[pendant].alignment
    crop_anchors(old_node, 0, old.target, 0.0, node)
    return after - log_rough_join(source, old, locus.tree.length[pendant], node)


@kernel
def _rough_gain(locus: LocusState, route: Route, stem: float) -> float:
    indels, length = locus.indels, locus.tree.length[route.half_edge]
    old = locus.histories[locus.tree.mate[route.half_edge]]
    gain = log_rough_weight(indels, locus.regraft_work.pendant.alignment, stem)
    gain -= log_rough_weight(indels, old.alignment, length)
    gain += _rough_hot_gain(locus, route, stem)
    return gain - _cold_events(locus, route.half_edge, stem - length)


@kernel
def _propagate_pendant(locus: LocusState, route: Route, length: float, span: int) -> None:
    aligner = locus.aligner
    source = partials_at(locus, locus.tree.mate[route.half_edge])
    edge = edge_like(locus.tree, route.half_edge, length)
    propagate(locus.substitution, source, 0, source.residues, edge, aligner.propagated)
    set_gap_weights(aligner.hmm, locus.indels, length, span)


@kernel
def propose_leap(locus: LocusState, route: Route, stem: float, screening: float) -> float:
    """As `propose_regraft`, but the pendant edge gets only an alignment, with a rough weight.

    Its length becomes `stem`. The chance of passing the screen is raised to the power `screening`.
    """
    tree, work, stream = locus.tree, locus.regraft_work, locus.stream
    hmm, propagated = locus.aligner.hmm, locus.aligner.propagated
    length = tree.length[route.half_edge]
    old, new, node = locus.histories[tree.mate[route.half_edge]], work.pendant, work.new_node
    before, span = present_log_likelihood(locus, route.half_edge), draw_span(stream)
    events = expected_events(locus, route.half_edge, math.sqrt(length * stem))
    load_new_node(locus, route, uniform(stream))
    _propagate_pendant(locus, route, stem, span)
    guide = implied_alignment(locus, old, locus.histories[route.ahead], node.near, False)
    gain = edge_log_likelihood(propagated, node.partials, guide) - before
    log_screen = screening * _log_screen(locus, events, gain)
    work.guess = _GUESS + 2.0 * log_screen
    if not math.log(uniform(stream)) < log_screen:
        return -np.inf
    widening = 1.0 + _WIDENING * math.sqrt(events)
    margin = min(int(widening * draw_width(stream, locus.tuning.margin)), _WIDEST_MARGIN)
    band_around(hmm.band, guide, margin)
    run_forward(hmm, propagated, node, locus.beta)
    forward = draw_alignment(hmm, node, stream, new.alignment)
    if forward == -np.inf:
        return forward
    log_ratio = log_presence(node, True) - forward - log_screen
    after = node_log_likelihood(locus, node, new, True)
    load_old_node(locus, True, route)
    log_ratio += retime_paths(locus, route)
    if work.near.target != new.alignment.target:  # a time was rounded onto the cut
        return -np.inf
    if stem != length:
        _propagate_pendant(locus, route, length, span)
    guide = implied_alignment(locus, new, work.near, work.old_node.far, True)
    returning = edge_log_likelihood(propagated, work.old_node.partials, guide)
    band_around(hmm.band, guide, margin)
    log_ratio += screening * _log_screen(locus, events, returning - after)
    log_ratio += log_return(locus, work.old_node, old) + _rough_gain(locus, route, stem)
    return log_ratio + route.log_choice + locus.beta * (after - before)


@kernel
def realise_leap(locus: LocusState, route: Route, stem: float, patience: int) -> float:
    """Give the pendant edge its events, and return the rest of the locus's log ratio.

    They are drawn for a length midway, which is the same in reverse, and stretch with the edge.
    """
    indels, length = locus.indels, locus.tree.length[route.half_edge]
    old, new = locus.histories[locus.tree.mate[route.half_edge]], locus.regraft_work.pendant
    log_ratio, midway = -_rough_gain(locus, route, stem), math.sqrt(length * stem)
    copy_alignment(new.alignment, locus.aligner.alignment)
    log_ratio += realise_annealed(locus, old, locus.aligner.alignment, midway, patience, new)
    if log_ratio == -np.inf:
        return log_ratio
    log_ratio += (old.count + new.count) * math.log(stem / midway)
    log_ratio += regraft_hot_gain(locus, route, stem)
    return log_ratio + log_edge_weight(indels, new, stem) - log_edge_weight(indels, old, length)
