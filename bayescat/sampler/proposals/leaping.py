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
from bayescat.sampler.likelihood.partials import emit, joint_log_likelihood
from bayescat.sampler.proposals.aligned import log_return, node_log_likelihood
from bayescat.sampler.proposals.annealed import log_rough_weight, realise_annealed
from bayescat.sampler.proposals.edits import draw_span
from bayescat.sampler.proposals.regrafted import load_old_node, retime_paths
from bayescat.sampler.proposals.route import implied_alignment, load_new_node
from bayescat.sampler.rearranging.routes import Route
from bayescat.sampler.state.chain import Chain
from bayescat.sampler.state.locus import present_log_likelihood, profile_at
from bayescat.sampler.state.patch import draw_width

# Lenient, since the old alignment suits the old place, and the more so the more gaps it has.
_SCREEN_SLACK, _SLACK_AN_EVENT, _SCREEN_POWER = 2.0, 0.08, 0.12
_GUESS = -10.0  # at the log ratio of a leap that passes the screen
_WIDEST_MARGIN, _WIDENING = 200, 1.0  # more gaps leave more in doubt


@kernel
def expected_events(chain: Chain, side: int, length: float) -> float:
    """On the pendant edge of a node's side, were it so long. No leap changes this."""
    residues = chain.locus.histories[chain.tree.mate[side]].source
    return total_rate(chain.locus.indels, residues) * length


@kernel
def _log_screen(chain: Chain, events: float, log_gain: float) -> float:
    slack = _SCREEN_SLACK + _SLACK_AN_EVENT * events
    return min(slack + _SCREEN_POWER * chain.beta * log_gain, 0.0)


@kernel
def _rough_gain(chain: Chain, route: Route, stem: float) -> float:
    indels, length = chain.locus.indels, chain.tree.length[route.side]
    old = chain.locus.histories[chain.tree.mate[route.side]]
    gain = log_rough_weight(indels, chain.regraft_work.pendant.alignment, stem)
    gain -= log_rough_weight(indels, old.alignment, length)
    return gain - expected_events(chain, route.side, stem - length)


@kernel
def _emit_pendant(chain: Chain, route: Route, length: float, span: int) -> None:
    locus, aligner = chain.locus, chain.aligner
    source = profile_at(locus, chain.tree.mate[route.side])
    edge = edge_like(chain.tree, route.side, length)
    emit(locus.substitution, source, 0, source.residues, edge, aligner.emitter)
    set_gap_weights(aligner.hmm, locus.indels, length, span)


@kernel
def propose_leap(chain: Chain, route: Route, stem: float, screening: float) -> float:
    """As `propose_regraft`, but the pendant edge gets only an alignment, with a rough weight.

    Its length becomes `stem`. The chance of passing the screen is raised to the power `screening`.
    """
    tree, locus, work, stream = chain.tree, chain.locus, chain.regraft_work, chain.stream
    hmm, emitter, length = chain.aligner.hmm, chain.aligner.emitter, tree.length[route.side]
    old, new, node = locus.histories[tree.mate[route.side]], work.pendant, work.new_node
    before, span = present_log_likelihood(locus, route.side), draw_span(stream)
    events = expected_events(chain, route.side, math.sqrt(length * stem))
    load_new_node(chain, route, uniform(stream))
    _emit_pendant(chain, route, stem, span)
    guide = implied_alignment(chain, old, locus.histories[route.ahead], node.near, False)
    gain = joint_log_likelihood(emitter, node.profile, guide) - before
    log_screen = screening * _log_screen(chain, events, gain)
    work.guess = _GUESS + 2.0 * log_screen
    if not math.log(uniform(stream)) < log_screen:
        return -np.inf
    widening = 1.0 + _WIDENING * math.sqrt(events)
    margin = min(int(widening * draw_width(stream, chain.tuning.margin)), _WIDEST_MARGIN)
    band_around(hmm.band, guide, margin)
    run_forward(hmm, emitter, node, chain.beta)
    forward = draw_alignment(hmm, node, stream, new.alignment)
    if forward == -np.inf:
        return forward
    log_ratio = log_presence(node, True) - forward - log_screen
    after = node_log_likelihood(chain, node, new, True)
    load_old_node(chain, True, route)
    log_ratio += retime_paths(chain, route)
    if work.near.target != new.alignment.target:  # a time was rounded onto the cut
        return -np.inf
    if stem != length:
        _emit_pendant(chain, route, length, span)
    guide = implied_alignment(chain, new, work.near, work.old_node.far, True)
    returning = joint_log_likelihood(emitter, work.old_node.profile, guide)
    band_around(hmm.band, guide, margin)
    log_ratio += screening * _log_screen(chain, events, returning - after)
    log_ratio += log_return(chain, work.old_node, old) + _rough_gain(chain, route, stem)
    return log_ratio + route.log_choice + chain.beta * (after - before)


@kernel
def realise_leap(chain: Chain, route: Route, stem: float, patience: int) -> float:
    """Give the pendant edge its events, and return the rest of the locus's log ratio.

    They are drawn for a length midway, which is the same in reverse, and stretch with the edge.
    """
    indels, length = chain.locus.indels, chain.tree.length[route.side]
    old, new = chain.locus.histories[chain.tree.mate[route.side]], chain.regraft_work.pendant
    log_ratio, midway = -_rough_gain(chain, route, stem), math.sqrt(length * stem)
    copy_alignment(new.alignment, chain.aligner.alignment)
    log_ratio += realise_annealed(chain, old, chain.aligner.alignment, midway, patience, new)
    if log_ratio == -np.inf:
        return log_ratio
    log_ratio += (old.count + new.count) * math.log(stem / midway)
    return log_ratio + log_edge_weight(indels, new, stem) - log_edge_weight(indels, old, length)
