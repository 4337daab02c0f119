"""Subtree prune and regraft, including the slide of a node along its own path."""

import math

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.model.history import History
from bayescat.model.indels import log_edge_weight
from bayescat.model.parameters import GAMMA
from bayescat.model.random import chance, uniform
from bayescat.model.surgery import copy_history
from bayescat.sampler.aligning.band import band_around
from bayescat.sampler.aligning.junction import (
    NONE_LOOSE,
    cut_path,
    retime_loose,
    set_junction,
    set_profile,
)
from bayescat.sampler.chain import Chain, accept
from bayescat.sampler.locus import forget_edge, profile_at, set_edge
from bayescat.sampler.patch import attention
from bayescat.sampler.profiles import emit, joint_log_likelihood
from bayescat.sampler.proposals.aligned import (
    log_return,
    node_log_likelihood,
    prepare_hmm,
    propose_attached,
)
from bayescat.sampler.proposals.route import (
    Route,
    draw_route,
    implied_alignment,
    is_clear,
    load_new_node,
)
from bayescat.sampler.proposals.simulated import draw_slice, propose_simulated
from bayescat.sampler.tuning import Move

_KEEP, _REALIGN, _GUIDED = range(3)  # variants

_SCREEN_SLACK, _SCREEN_POWER = 0.5, 0.6  # lenient, since realigning may mend a poor fit


@kernel
def _log_screen(chain: Chain, log_gain: float, log_choice: float) -> float:
    """The log chance of going on to the costly part, given the gain with the implied alignment."""
    return min(_SCREEN_SLACK + _SCREEN_POWER * (chain.beta * log_gain + log_choice), 0.0)


@kernel
def _worth(chain: Chain, side: int) -> float:
    """Long pendant edges gain most from realigning. A regraft does not change this chance."""
    return 0.1 + 0.35 * chain.parameters[GAMMA] * chain.tree.length[side]


@kernel
def _interest(chain: Chain, route: Route, leaving: History, pendant: History) -> float:
    """The chance of following a route up: low if it has no events, or too many to cancel."""
    work = chain.regraft_work
    passed = leaving.count + work.passed.count
    on_paths = work.old_path.count + chain.locus.histories[route.target].count
    surplus = max(passed - pendant.count - 1, 0)
    return attention(work.passed.count + on_paths + pendant.count) * 0.4**surplus


@kernel
def _draw_pick(chain: Chain, variant: int) -> float:
    return uniform(chain.stream) if variant == _REALIGN else NONE_LOOSE


@kernel
def _load_old_node(chain: Chain, variant: int, route: Route) -> None:
    locus, work, lengths = chain.locus, chain.regraft_work, chain.tree.length
    node, behind, ahead = work.old_node, route.behind, route.ahead
    cut = lengths[behind] / (lengths[behind] + lengths[ahead])
    set_junction(node, work.old_path, cut, _draw_pick(chain, variant), chain.stream, work.spare)
    near, far = profile_at(locus, behind), profile_at(locus, ahead)
    set_profile(node, locus.substitution, near, far, (lengths[behind], lengths[ahead]))


@kernel
def _retime_paths(chain: Chain, route: Route) -> float:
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
def _propose_pendant(chain: Chain, variant: int, side: int, route: Route, before: float) -> float:
    """Give the pendant edge a new history, and return the log acceptance ratio."""
    locus, work, stream = chain.locus, chain.regraft_work, chain.stream
    length, indels, emitter = chain.tree.length[side], locus.indels, chain.aligner.emitter
    old, new = locus.histories[chain.tree.mate[side]], work.pendant
    old_node, new_node, band = work.old_node, work.new_node, chain.aligner.hmm.band
    guide = implied_alignment(chain, old, locus.histories[route.ahead], new_node.near, False)
    gain = joint_log_likelihood(emitter, new_node.profile, guide) - before
    log_screen = _log_screen(chain, gain, route.log_choice)
    if not math.log(uniform(stream)) < log_screen:
        return -np.inf
    margin = prepare_hmm(chain, length)
    if variant == _GUIDED:
        span = draw_slice(stream, length, True, True)
        log_ratio = propose_simulated(indels, stream, old, span, guide.target, new)
    else:
        band_around(band, guide, margin)
        log_ratio = propose_attached(chain, new_node, old, length, new)
    if log_ratio == -np.inf:
        return log_ratio
    after = node_log_likelihood(chain, new_node, new, True)
    _load_old_node(chain, variant, route)
    log_ratio += _retime_paths(chain, route)
    if work.near.target != new.target:  # a time was rounded onto the cut
        return -np.inf
    guide = implied_alignment(chain, new, work.near, old_node.far, True)
    gain = joint_log_likelihood(emitter, old_node.profile, guide) - after
    log_ratio += _log_screen(chain, gain, -route.log_choice) - log_screen
    log_ratio += log_edge_weight(indels, new, length) - log_edge_weight(indels, old, length)
    if variant == _REALIGN:
        band_around(band, guide, margin)
        log_ratio += log_return(chain, old_node, old)
    return log_ratio + route.log_choice + chain.beta * (after - before)


@kernel
def _keep_pendant(chain: Chain, side: int, route: Route, before: float) -> float:
    work, node = chain.regraft_work, chain.regraft_work.new_node
    old = chain.locus.histories[chain.tree.mate[side]]
    copy_history(old, work.pendant)
    copy_history(node.near, work.near)
    copy_history(node.far, work.far)
    copy_history(work.old_path, work.joined)
    after = joint_log_likelihood(chain.aligner.emitter, node.profile, old.alignment)
    return route.log_choice + chain.beta * (after - before)


@kernel
def _commit(chain: Chain, side: int, route: Route) -> None:
    """The side that led to the target ends up facing back, so the relinking is its own inverse."""
    tree, locus, work = chain.tree, chain.locus, chain.regraft_work
    mate, near, far = tree.mate, route.behind, route.ahead
    way_in, way_out, length = mate[near], mate[far], tree.length[near] + tree.length[far]
    forget_edge(locus, side)
    forget_edge(locus, way_in)
    forget_edge(locus, way_out)
    if route.steps > 0:
        forget_edge(locus, route.target)
        set_edge(locus, near, far, length, work.joined)
        near, far, length = route.target, mate[route.target], tree.length[route.target]
        way_in, way_out = way_out, way_in
    set_edge(locus, near, way_in, route.cut * length, work.near)
    set_edge(locus, far, way_out, (1.0 - route.cut) * length, work.far)
    set_edge(locus, mate[side], side, tree.length[side], work.pendant)


@kernel
def _regraft(chain: Chain, side: int, variant: int) -> None:
    """Move the node that owns `side`, with the subtree beyond it, to a point on a nearby edge.

    The two edges left behind are joined and the target is cut, which changes neither the tree's
    length nor the pruned tree's alignment. The pendant edge keeps its history if no event lies on
    the route, or else gets a realigned or a simulated one, once a cheap score has screened the
    point. Realigning also settles on which side of the point the target's loose events fall, and
    scatters those of the joined edge. The reverse walks back and picks the old point, so the
    Hastings factor is the ratio of the points' densities, of the chances of going on at each
    stage, and of the pendant proposal's densities.
    """
    tree, locus, work = chain.tree, chain.locus, chain.regraft_work
    if variant == _REALIGN and not chance(chain.stream, _worth(chain, side)):
        return
    route, histories = draw_route(chain, side, variant == _KEEP), locus.histories
    if route.steps < 0 or (variant == _KEEP and not is_clear(chain, route)):
        return
    pendant, trying = histories[tree.mate[side]], 1.0
    if variant == _REALIGN:
        trying = _interest(chain, route, histories[route.ahead], pendant)
    if not chance(chain.stream, trying):
        return
    load_new_node(chain, route, _draw_pick(chain, variant))
    node, source = profile_at(locus, side), profile_at(locus, tree.mate[side])
    emit(locus.substitution, source, 0, source.residues, tree.length[side], chain.aligner.emitter)
    before = joint_log_likelihood(chain.aligner.emitter, node, pendant.alignment)
    if variant == _KEEP:
        log_ratio = _keep_pendant(chain, side, route, before)
    else:
        log_ratio = _propose_pendant(chain, variant, side, route, before)
    if variant == _REALIGN and log_ratio > -np.inf:
        returning = _interest(chain, route, work.near, work.pendant)
        log_ratio += math.log(returning / trying)
    if accept(chain, log_ratio):
        _commit(chain, side, route)


MOVES = (
    Move("spr_keep", 1.0, kernel(lambda chain, side: _regraft(chain, side, _KEEP))),
    Move("spr_realign", 4.0, kernel(lambda chain, side: _regraft(chain, side, _REALIGN))),
    Move("spr_guided", 0.05, kernel(lambda chain, side: _regraft(chain, side, _GUIDED))),
)
