"""A regraft in which one locus gives the pendant edge a new history."""

import math

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.model.indels.history import History
from bayescat.model.indels.process import log_edge_weight
from bayescat.model.random import chance, uniform
from bayescat.model.tree import edge_at
from bayescat.sampler.aligning.band import band_around
from bayescat.sampler.aligning.junction import (
    NONE_LOOSE,
    cut_path,
    retime_loose,
    set_junction,
    set_profile,
)
from bayescat.sampler.likelihood.partials import emit, joint_log_likelihood
from bayescat.sampler.proposals.aligned import (
    log_return,
    node_log_likelihood,
    prepare_hmm,
    propose_attached,
)
from bayescat.sampler.proposals.route import (
    implied_alignment,
    load_new_node,
)
from bayescat.sampler.proposals.simulated import draw_slice, propose_simulated
from bayescat.sampler.rearranging.routes import Route, follow_route
from bayescat.sampler.state.chain import Chain
from bayescat.sampler.state.locus import forget_edge, present_log_likelihood, profile_at, set_edge
from bayescat.sampler.state.patch import attention

_SCREEN_SLACK, _SCREEN_POWER = 0.5, 0.6  # lenient, since realigning may mend a poor fit
_GUESS = -6.0  # at the log ratio, less the gain in likelihood


@kernel
def _log_screen(chain: Chain, log_gain: float, log_choice: float) -> float:
    """The log chance of going on to the costly part, given the gain with the implied alignment."""
    return min(_SCREEN_SLACK + _SCREEN_POWER * (chain.beta * log_gain + log_choice), 0.0)


@kernel
def _interest(chain: Chain, route: Route, leaving: History, pendant: History) -> float:
    """The chance of following a route up: low if it has no events, or too many to cancel."""
    work = chain.regraft_work
    passed = leaving.count + work.passed.count
    on_paths = work.old_path.count + chain.locus.histories[route.target].count
    surplus = max(passed - pendant.count - 1, 0)
    length = chain.tree.length[route.side]
    return attention(work.passed.count + on_paths + pendant.count, length) * 0.4**surplus


@kernel
def _draw_pick(chain: Chain, aligning: bool) -> float:
    return uniform(chain.stream) if aligning else NONE_LOOSE


@kernel
def load_old_node(chain: Chain, aligning: bool, route: Route) -> None:
    locus, work, lengths = chain.locus, chain.regraft_work, chain.tree.length
    node, behind, ahead = work.old_node, route.behind, route.ahead
    cut = lengths[behind] / (lengths[behind] + lengths[ahead])
    set_junction(node, work.old_path, cut, _draw_pick(chain, aligning), chain.stream, work.spare)
    near, far = profile_at(locus, behind), profile_at(locus, ahead)
    edges = edge_at(chain.tree, behind), edge_at(chain.tree, ahead)
    set_profile(node, locus.substitution, near, far, edges)


@kernel
def retime_paths(chain: Chain, route: Route) -> float:
    """Fill `near`, `far` and `joined`. Returns the gain in log weight."""
    work, indels, lengths = chain.regraft_work, chain.locus.indels, chain.tree.length
    target, length = chain.locus.histories[route.target], lengths[route.target]
    path = work.joined
    retime_loose(work.new_node, target, chain.stream, False, path)
    cut_path(path, route.cut, work.near, work.far)
    gain = log_edge_weight(indels, path, length) - log_edge_weight(indels, target, length)
    retime_loose(work.old_node, work.old_path, chain.stream, True, path)
    length = lengths[route.behind] + lengths[route.ahead]
    gain += log_edge_weight(indels, path, length)
    return gain - log_edge_weight(indels, work.old_path, length)


@kernel
def _propose_pendant(chain: Chain, aligning: bool, side: int, route: Route, before: float) -> float:
    """Give the pendant edge a new history, and return the log acceptance ratio."""
    locus, work, stream = chain.locus, chain.regraft_work, chain.stream
    length, indels, emitter = chain.tree.length[side], locus.indels, chain.aligner.emitter
    old, new = locus.histories[chain.tree.mate[side]], work.pendant
    old_node, new_node, band = work.old_node, work.new_node, chain.aligner.hmm.band
    guide = implied_alignment(chain, old, locus.histories[route.ahead], new_node.near, False)
    gain = joint_log_likelihood(emitter, new_node.profile, guide) - before
    work.guess = _GUESS + chain.beta * gain
    log_screen = _log_screen(chain, gain, route.log_choice)
    if not math.log(uniform(stream)) < log_screen:
        return -np.inf
    margin = prepare_hmm(chain, length)
    if not aligning:
        span = draw_slice(stream, length, True, True)
        log_ratio = propose_simulated(indels, stream, old, span, guide.target, new)
    else:
        band_around(band, guide, margin)
        log_ratio = propose_attached(chain, new_node, old, length, new)
    if log_ratio == -np.inf:
        return log_ratio
    after = node_log_likelihood(chain, new_node, new, True)
    load_old_node(chain, aligning, route)
    log_ratio += retime_paths(chain, route)
    if work.near.target != new.target:  # a time was rounded onto the cut
        return -np.inf
    guide = implied_alignment(chain, new, work.near, old_node.far, True)
    gain = joint_log_likelihood(emitter, old_node.profile, guide) - after
    log_ratio += _log_screen(chain, gain, -route.log_choice) - log_screen
    log_ratio += log_edge_weight(indels, new, length) - log_edge_weight(indels, old, length)
    if aligning:
        band_around(band, guide, margin)
        log_ratio += log_return(chain, old_node, old)
    return log_ratio + route.log_choice + chain.beta * (after - before)


@kernel
def propose_regraft(chain: Chain, route: Route, aligning: bool) -> tuple[bool, float]:
    """Whether the route was followed up, and the locus's log ratio with that of the points.

    The pruned tree keeps its alignment. The pendant edge gets a realigned or a simulated history,
    once a cheap score has screened the point. Realigning also settles on which side of the point
    the target's loose events fall, and scatters those of the joined edge. The Hastings factor has
    the chances of going on at each stage, and the pendant proposal's densities.
    """
    tree, locus, work, side = chain.tree, chain.locus, chain.regraft_work, route.side
    pendant, emitter = locus.histories[tree.mate[side]], chain.aligner.emitter
    trying = _interest(chain, route, locus.histories[route.ahead], pendant) if aligning else 1.0
    if not chance(chain.stream, trying):
        return False, -np.inf
    before = present_log_likelihood(locus, side)
    load_new_node(chain, route, _draw_pick(chain, aligning))
    source = profile_at(locus, tree.mate[side])
    emit(locus.substitution, source, 0, source.residues, edge_at(tree, side), emitter)
    log_ratio = _propose_pendant(chain, aligning, side, route, before)
    if aligning and log_ratio > -np.inf:
        log_ratio += math.log(_interest(chain, route, work.near, work.pendant) / trying)
    return True, log_ratio


@kernel
def adopt_regraft(chain: Chain, route: Route) -> None:
    tree, locus, work, pendant = (
        chain.tree,
        chain.locus,
        chain.regraft_work,
        chain.tree.mate[route.side],
    )
    for side in (pendant, route.behind, route.ahead, route.target):
        forget_edge(locus, side)
    near, far = follow_route(tree, route)
    for side, history in (
        (route.behind, work.joined), (near, work.near), (far, work.far), (pendant, work.pendant)
    ):  # fmt: skip
        set_edge(locus, side, tree.mate[side], tree.length[side], history)
