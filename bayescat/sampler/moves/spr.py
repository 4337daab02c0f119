"""Subtree prune and regraft, including the slide of a node along its own path."""

import math

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.model.history import (
    History,
    add_events,
    add_reversed,
    events_before,
    index_zones,
    reset_history,
)
from bayescat.model.indels import log_edge_weight
from bayescat.model.priors import LONGEST_BRANCH
from bayescat.model.random import chance, uniform
from bayescat.model.surgery import copy_history, join, split
from bayescat.model.tree import third_side, turn
from bayescat.sampler.chain import Chain, accept
from bayescat.sampler.locus import arm_of, forget_edge, profile_at, set_edge
from bayescat.sampler.patch import draw_width
from bayescat.sampler.profiles import Arm, combine, emit, joint_log_likelihood
from bayescat.sampler.proposals.aligned import implied_alignment, propose_reattached
from bayescat.sampler.proposals.simulated import draw_slice, propose_simulated
from bayescat.sampler.tuning import SPR_GUIDED, SPR_KEEP

_SCREEN_SLACK, _SCREEN_POWER = 0.5, 0.6  # lenient, since realigning may mend a poor fit
_LEAVE, _GO_ON = 0.85, 0.6  # chances of passing the first node, and each later one


@kernel
def _draw_cut(chain: Chain, near_start: bool) -> float:
    """A fraction of the target edge. Past a node, good points mostly lie close to that node."""
    cut = uniform(chain.stream)
    return cut * cut if near_start else cut


@kernel
def _log_screen(chain: Chain, log_gain: float, log_choice: float) -> float:
    """The log chance of going on to the costly part, given the gain with the implied alignment."""
    return min(_SCREEN_SLACK + _SCREEN_POWER * (chain.beta * log_gain + log_choice), 0.0)


@kernel
def _random_turn(chain: Chain, side: int) -> int:
    onward = turn(chain.tree, side)
    return onward if chance(chain.stream, 0.5) else turn(chain.tree, onward)


@kernel
def _walk(chain: Chain, way_out: int) -> int:
    """Wander off, filling `trail` and `route` up to the target edge. Returns the nodes passed.

    A walk that would pass a taxon fails with −1, so any walk is as likely as its reverse.
    """
    tree, scratch, histories = chain.tree, chain.scratch, chain.locus.histories
    reset_history(scratch.route, histories[way_out].source)
    steps = 0
    while not chain.priors.fixed_topology and chance(chain.stream, _GO_ON if steps else _LEAVE):
        if tree.mate[way_out] < tree.taxa:
            return -1
        add_events(scratch.route, histories[way_out], 0, histories[way_out].count)
        way_out = _random_turn(chain, tree.mate[way_out])
        scratch.trail[steps] = way_out
        steps += 1
    return steps


@kernel
def _extend_route(route: History, target: History, passed: int, cut: float) -> None:
    """Add the target's events between the first `passed` and the cut, in either direction."""
    before = events_before(target, cut)
    if before >= passed:
        add_events(route, target, passed, before)
    else:
        add_reversed(route, target, before, passed)


@kernel
def _load_new_node(chain: Chain, behind: int, ahead: int, steps: int, cut: float) -> None:
    """Carry the pruned tree's profile along the trail to the cut, without touching the caches."""
    tree, locus, scratch = chain.tree, chain.locus, chain.scratch
    carried, history = profile_at(locus, behind), scratch.old_path
    model, length = locus.substitution, tree.length[behind] + tree.length[ahead]
    for step in range(steps):
        onward = scratch.trail[step]
        aside = tree.mate[third_side(tree, ahead, onward)]
        node = scratch.old_node if (steps - step) % 2 else scratch.new_node  # taking turns
        profile_at(locus, aside)
        combine(model, Arm(carried, 0, length, history.alignment), arm_of(locus, aside), node)
        carried, history, length = node, locus.histories[onward], tree.length[onward]
        ahead = tree.mate[onward]
    near, far, beyond = scratch.near.new, scratch.far.new, profile_at(locus, ahead)
    split(history, cut, near, far)
    index_zones(near)
    index_zones(far)
    from_near = Arm(carried, 0, cut * length, near.alignment)
    combine(model, from_near, Arm(beyond, 0, (1.0 - cut) * length, far.alignment), scratch.new_node)


@kernel
def _propose_pendant(chain: Chain, side: int, log_choice: float) -> float:
    """Fill `pendant.new`, and return the log acceptance ratio."""
    locus, scratch, stream = chain.locus, chain.scratch, chain.stream
    pendant, length, indels = chain.tree.mate[side], chain.tree.length[side], locus.indels
    old, new, emitter = locus.histories[pendant], scratch.pendant.new, scratch.emitter
    old_node, new_node = profile_at(locus, side), scratch.new_node
    emit(locus.substitution, profile_at(locus, pendant), 0, old.source, length, emitter)
    before = joint_log_likelihood(emitter, old_node, old.alignment)
    implied = joint_log_likelihood(emitter, new_node, implied_alignment(chain, old, False))
    if chain.move == SPR_KEEP:
        copy_history(old, new)
        return log_choice + chain.beta * (implied - before)
    log_screen = _log_screen(chain, implied - before, log_choice)
    if not math.log(uniform(stream)) < log_screen:
        return -np.inf
    if chain.move == SPR_GUIDED:
        span = draw_slice(stream, length, True, True)
        log_ratio = propose_simulated(indels, stream, old, span, new_node.residues, new)
    else:
        margin = draw_width(stream, chain.tuning.margin)
        log_ratio = propose_reattached(chain, old_node, old, length, margin, new)
    if log_ratio == -np.inf:
        return log_ratio
    after = joint_log_likelihood(emitter, new_node, new.alignment)
    implied = joint_log_likelihood(emitter, old_node, implied_alignment(chain, new, True))
    log_ratio += _log_screen(chain, implied - after, -log_choice) - log_screen
    log_ratio += log_edge_weight(indels, new, length) - log_edge_weight(indels, old, length)
    return log_ratio + log_choice + chain.beta * (after - before)


@kernel
def _commit(chain: Chain, side: int, way_out: int, steps: int, cut: float) -> None:
    """`way_out` ends up facing the way back, which makes the relinking its own inverse."""
    tree, locus, scratch = chain.tree, chain.locus, chain.scratch
    mate, way_in = tree.mate, third_side(tree, side, way_out)
    near, far, length = mate[way_in], mate[way_out], tree.length[way_in] + tree.length[way_out]
    forget_edge(locus, side)
    forget_edge(locus, way_in)
    forget_edge(locus, way_out)
    if steps > 0:
        target = scratch.trail[steps - 1]
        forget_edge(locus, target)
        set_edge(locus, near, far, length, scratch.old_path)
        near, far, length = target, mate[target], tree.length[target]
        way_in, way_out = way_out, way_in
    set_edge(locus, near, way_in, cut * length, scratch.near.new)
    set_edge(locus, far, way_out, (1.0 - cut) * length, scratch.far.new)
    set_edge(locus, mate[side], side, tree.length[side], scratch.pendant.new)


@kernel
def regraft(chain: Chain, side: int) -> None:
    """Move the node that owns `side`, with the subtree beyond it, to a point on a nearby edge.

    The two edges left behind are joined and the target is cut, which changes neither the tree's
    length nor the pruned tree's history. Only the pendant edge gets a new history: the old one if
    no event lies on the route, a realigned one, or one from the guided proposal. A cheap score
    screens the point first. The reverse walks back and picks the old point on the joined edge, so
    the Hastings factor is the ratio of the points' densities, of the chances of passing the screen,
    and of the pendant proposal's densities.
    """
    tree, histories, scratch = chain.tree, chain.locus.histories, chain.scratch
    way_out = _random_turn(chain, side)
    behind, ahead = tree.mate[third_side(tree, side, way_out)], tree.mate[way_out]
    steps = _walk(chain, way_out)
    if steps < 0:
        return
    joined = tree.length[behind] + tree.length[ahead]
    join(histories[behind], histories[ahead], tree.length[behind] / joined, scratch.old_path)
    cut, length, log_choice = _draw_cut(chain, steps > 0), joined, 0.0
    if steps == 0:
        _extend_route(scratch.route, scratch.old_path, histories[behind].count, cut)
    else:
        length = tree.length[scratch.trail[steps - 1]]
        _extend_route(scratch.route, histories[scratch.trail[steps - 1]], 0, cut)
        log_choice = math.log(length / joined) + 0.5 * math.log(cut * joined / tree.length[ahead])
    longest = joined if steps else joined * max(cut, 1.0 - cut)
    if longest > LONGEST_BRANCH or (chain.move == SPR_KEEP and scratch.route.count > 0):
        return
    index_zones(scratch.old_path)
    _load_new_node(chain, behind, ahead, steps, cut)
    if accept(chain, _propose_pendant(chain, side, log_choice)):
        _commit(chain, side, way_out, steps, cut)
