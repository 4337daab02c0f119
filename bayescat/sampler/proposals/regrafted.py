"""A regraft in which one locus gives the pendant edge a new history."""

import math

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.model.indels.history import History
from bayescat.model.indels.process import log_edge_weight
from bayescat.model.random import chance, uniform
from bayescat.model.tree import edge_at, third_half_edge
from bayescat.sampler.aligning.band import band_around
from bayescat.sampler.aligning.junction import (
    NONE_LOOSE,
    cut_path,
    retime_loose,
    set_junction,
    set_partials,
)
from bayescat.sampler.likelihood.anchors import Anchors
from bayescat.sampler.likelihood.partials import edge_log_likelihood, propagate
from bayescat.sampler.proposals.aligned import (
    log_return,
    node_log_likelihood,
    prepare_hmm,
    propose_attached,
)
from bayescat.sampler.proposals.route import implied_alignment, load_new_node
from bayescat.sampler.proposals.simulated import draw_slice, propose_simulated
from bayescat.sampler.rearranging.routes import Route, follow_route
from bayescat.sampler.state.hot_spots import add_subtree_anchors, closing_gain, next_node
from bayescat.sampler.state.locus import (
    LocusState,
    anchors_at,
    forget_edge,
    partials_at,
    present_log_likelihood,
    set_edge,
)
from bayescat.sampler.state.patch import attention

_SCREEN_SLACK, _SCREEN_POWER = 0.5, 0.6  # lenient, since realigning may mend a poor fit
_GUESS = -6.0  # at the log ratio, less the gain in likelihood


@kernel
def _log_screen(locus: LocusState, log_gain: float, log_choice: float) -> float:
    """The log chance of going on to the costly part, given the gain with the implied alignment."""
    return min(_SCREEN_SLACK + _SCREEN_POWER * (locus.beta * log_gain + log_choice), 0.0)


@kernel
def _interest(locus: LocusState, route: Route, leaving: History, pendant: History) -> float:
    """The chance of following a route up: low if it has no events, or too many to cancel."""
    work = locus.regraft_work
    passed = leaving.count + work.passed.count
    on_paths = work.old_path.count + locus.histories[route.target].count
    surplus = max(passed - pendant.count - 1, 0)
    length = locus.tree.length[route.half_edge]
    return attention(work.passed.count + on_paths + pendant.count, length) * 0.4**surplus


@kernel
def _draw_pick(locus: LocusState, aligning: bool) -> float:
    return uniform(locus.stream) if aligning else NONE_LOOSE


@kernel
def load_old_node(locus: LocusState, aligning: bool, route: Route) -> None:
    work, lengths = locus.regraft_work, locus.tree.length
    node, behind, ahead = work.old_node, route.behind, route.ahead
    cut = lengths[behind] / (lengths[behind] + lengths[ahead])
    set_junction(node, work.old_path, cut, _draw_pick(locus, aligning), locus.stream, work.spare)
    near, far = partials_at(locus, behind), partials_at(locus, ahead)
    edges = edge_at(locus.tree, behind), edge_at(locus.tree, ahead)
    set_partials(node, locus.substitution, near, far, edges)


@kernel
def retime_paths(locus: LocusState, route: Route) -> float:
    """Fill `near`, `far` and `joined`. Returns the gain in log weight."""
    work, indels, lengths = locus.regraft_work, locus.indels, locus.tree.length
    target, length = locus.histories[route.target], lengths[route.target]
    path = work.joined
    retime_loose(work.new_node, target, locus.stream, False, path)
    cut_path(path, route.cut, work.near, work.far)
    gain = log_edge_weight(indels, path, length) - log_edge_weight(indels, target, length)
    retime_loose(work.old_node, work.old_path, locus.stream, True, path)
    length = lengths[route.behind] + lengths[route.ahead]
    gain += log_edge_weight(indels, path, length)
    return gain - log_edge_weight(indels, work.old_path, length)


@kernel
def new_node_anchors(locus: LocusState, route: Route) -> Anchors:
    """Of the pruned tree at the route's end, once `retime_paths` has given it its histories."""
    tree, work, ahead = locus.tree, locus.regraft_work, route.ahead
    node, path = anchors_at(locus, route.behind), work.joined
    length = tree.length[route.behind] + tree.length[ahead]
    for step in range(route.steps):
        onward = work.trail[step]
        aside = tree.mate[third_half_edge(tree, ahead, onward)]
        node = next_node(locus, node, path, length)
        add_subtree_anchors(locus, aside, locus.histories[aside], tree.length[aside], node)
        path, length, ahead = locus.histories[onward], tree.length[onward], tree.mate[onward]
    node = next_node(locus, node, work.near, route.cut * length)
    add_subtree_anchors(locus, ahead, work.far, (1.0 - route.cut) * length, node)
    return node


@kernel
def regraft_hot_gain(locus: LocusState, route: Route, stem: float) -> float:
    if not locus.hot.present:
        return 0.0
    node, pendant = new_node_anchors(locus, route), locus.tree.mate[route.half_edge]
    add_subtree_anchors(locus, pendant, locus.regraft_work.pendant, stem, node)
    return closing_gain(locus, node, pendant)


@kernel
def _propose_pendant(
    locus: LocusState, aligning: bool, half_edge: int, route: Route, before: float
) -> float:
    """Give the pendant edge a new history, and return the log acceptance ratio."""
    work, stream = locus.regraft_work, locus.stream
    length = locus.tree.length[half_edge]
    indels, propagated = locus.indels, locus.aligner.propagated
    old, new = locus.histories[locus.tree.mate[half_edge]], work.pendant
    old_node, new_node, band = work.old_node, work.new_node, locus.aligner.hmm.band
    guide = implied_alignment(locus, old, locus.histories[route.ahead], new_node.near, False)
    gain = edge_log_likelihood(propagated, new_node.partials, guide) - before
    work.guess = _GUESS + locus.beta * gain
    log_screen = _log_screen(locus, gain, route.log_choice)
    if not math.log(uniform(stream)) < log_screen:
        return -np.inf
    margin = prepare_hmm(locus, length)
    if not aligning:
        span = draw_slice(stream, length, True, True)
        log_ratio = propose_simulated(indels, stream, old, span, guide.target, new)
    else:
        band_around(band, guide, margin)
        log_ratio = propose_attached(locus, new_node, old, length, new)
    if log_ratio == -np.inf:
        return log_ratio
    after = node_log_likelihood(locus, new_node, new, True)
    load_old_node(locus, aligning, route)
    log_ratio += retime_paths(locus, route)
    if work.near.target != new.target:  # a time was rounded onto the cut
        return -np.inf
    guide = implied_alignment(locus, new, work.near, old_node.far, True)
    gain = edge_log_likelihood(propagated, old_node.partials, guide) - after
    log_ratio += _log_screen(locus, gain, -route.log_choice) - log_screen
    log_ratio += log_edge_weight(indels, new, length) - log_edge_weight(indels, old, length)
    log_ratio += regraft_hot_gain(locus, route, length)
    if aligning:
        band_around(band, guide, margin)
        log_ratio += log_return(locus, old_node, old)
    return log_ratio + route.log_choice + locus.beta * (after - before)


@kernel
def propose_regraft(locus: LocusState, route: Route, aligning: bool) -> tuple[bool, float]:
    """Whether the route was followed up, and the locus's log ratio with that of the points.

    The pruned tree keeps its alignment. The pendant edge gets a realigned or a simulated history,
    once a cheap score has screened the point. Realigning also settles on which side of the point
    the target's loose events fall, and scatters those of the joined edge. The Hastings factor has
    the chances of going on at each stage, and the pendant proposal's densities.
    """
    tree, work, half_edge = locus.tree, locus.regraft_work, route.half_edge
    pendant, propagated = locus.histories[tree.mate[half_edge]], locus.aligner.propagated
    trying = _interest(locus, route, locus.histories[route.ahead], pendant) if aligning else 1.0
    if not chance(locus.stream, trying):
        return False, -np.inf
    before = present_log_likelihood(locus, half_edge)
    load_new_node(locus, route, _draw_pick(locus, aligning))
    source = partials_at(locus, tree.mate[half_edge])
    propagate(locus.substitution, source, 0, source.residues, edge_at(tree, half_edge), propagated)
    log_ratio = _propose_pendant(locus, aligning, half_edge, route, before)
    if aligning and log_ratio > -np.inf:
        log_ratio += math.log(_interest(locus, route, work.near, work.pendant) / trying)
    return True, log_ratio


@kernel
def adopt_regraft(locus: LocusState, route: Route) -> None:
    tree, work, pendant = locus.tree, locus.regraft_work, locus.tree.mate[route.half_edge]
    for half_edge in (pendant, route.behind, route.ahead, route.target):
        forget_edge(locus, half_edge)
    near, far = follow_route(tree, route)
    for half_edge, history in (
        (route.behind, work.joined), (near, work.near), (far, work.far), (pendant, work.pendant)
    ):  # fmt: skip
        set_edge(locus, half_edge, tree.mate[half_edge], tree.length[half_edge], history)
