"""Carry one locus through its plan, keeping its alignment: first weigh the result, then adopt it.

Event times stay the same fractions of their edges, so densities here are with respect to those.
"""

import math

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.model.indels.history import History
from bayescat.model.indels.process import log_edge_weight, log_equilibrium
from bayescat.model.random import chance
from bayescat.model.tree import (
    Edge,
    Tree,
    connect,
    edge_like,
    first_half_edge,
    node_of,
    third_half_edge,
)
from bayescat.sampler.likelihood.partials import Child, combine, edge_log_likelihood, propagate
from bayescat.sampler.rearranging.crossing import Edges, Lengths, cross_node
from bayescat.sampler.rearranging.plan import TreePlan
from bayescat.sampler.state.hot_spots import add_subtree_anchors, closing_gain, next_node
from bayescat.sampler.state.locus import (
    LocusState,
    anchors_at,
    forget_edge,
    log_hot_factor,
    log_likelihood,
    partials_at,
    present_log_hot_factor,
    present_log_likelihood,
    set_edge,
)


@kernel
def _log_weight(locus: LocusState, history: History, length: float) -> float:
    weight = log_edge_weight(locus.indels, history, length)
    return weight + history.count * math.log(length) if history.count else weight


@kernel
def _log_present(locus: LocusState, half_edge: int) -> float:
    return _log_weight(locus, locus.histories[half_edge], locus.tree.length[half_edge])


@kernel
def _edges_after(locus: LocusState, plan: TreePlan, step: int) -> Edges:
    """Once the pendant has passed so many nodes. `central` then comes from behind it."""
    if step == 0:
        histories, half_edges = locus.histories, plan.half_edges
        behind, pendant = histories[half_edges[0]], histories[half_edges[plan.count - 2]]
        return Edges(behind, pendant, behind, histories[half_edges[plan.count - 1]], behind)
    pool, first = locus.carry_work.histories, 5 * (step - 1)
    return Edges(pool[first], pool[first + 1], pool[first + 2], pool[first + 3], pool[first + 4])


@kernel
def _length_behind(plan: TreePlan, subtree: int) -> float:
    """Of the edge that reaches a subtree's node from the first subtree's side."""
    return plan.lengths[0] if subtree == 1 else plan.spine[subtree]


@kernel
def _subtree_edge(tree: Tree, plan: TreePlan, subtree: int) -> Edge:
    """A subtree keeps its split, and so its mark."""
    return edge_like(tree, plan.half_edges[subtree], plan.lengths[subtree])


@kernel
def _edge_behind(tree: Tree, plan: TreePlan, subtree: int) -> Edge:
    if subtree == 1:
        return _subtree_edge(tree, plan, 0)
    return Edge(plan.spine[subtree], plan.foreground[subtree])


@kernel
def _cross_nodes(locus: LocusState, plan: TreePlan) -> float:
    """Returns the log ratio of the proposal's densities, less the old spine's log density.

    The steps between the first and the last state are guided by one usual length, the same in
    reverse.
    """
    tree, histories = locus.tree, locus.histories
    half_edges, steps = plan.half_edges, plan.count - 3
    mate, length, pendant, usual = tree.mate, tree.length, half_edges[steps + 1], locus.usual_length
    facing = mate[third_half_edge(tree, mate[half_edges[0]], mate[pendant])]
    central, log_ratio = histories[facing], 0.0
    for step in range(1, steps + 1):
        aside, last = half_edges[step], _edges_after(locus, plan, step - 1)
        onward = mate[third_half_edge(tree, facing, mate[aside])]
        before: Lengths = (usual, usual, usual, usual, usual)
        after = before
        if step == 1:
            before = (
                length[half_edges[0]],
                length[pendant],
                length[aside],
                length[onward],
                length[facing],
            )
        if step == steps:
            outer, behind = plan.lengths, _length_behind(plan, step)
            after = behind, outer[step + 1], outer[step], outer[step + 2], plan.spine[step + 1]
        old = Edges(last.central, last.pendant, histories[aside], histories[onward], central)
        new = _edges_after(locus, plan, step)
        log_ratio += cross_node(locus, old, before, after, new)
        if log_ratio == -np.inf:
            return log_ratio
        if locus.has_indels:
            log_ratio -= _log_present(locus, facing)
            log_ratio -= log_equilibrium(locus.indels, histories[facing].source)
        central, facing = new.ahead, onward
    return log_ratio


@kernel
def weigh_history(locus: LocusState) -> float:
    """Propose the plan's histories, and return all of the log ratio but `weigh_columns`."""
    plan, indels = locus.projection.plan, locus.indels
    lengths, steps = plan.lengths, plan.count - 3
    log_ratio = _cross_nodes(locus, plan) if steps > 0 else 0.0
    if log_ratio == -np.inf or not locus.has_indels:
        return log_ratio
    if steps < 0:
        history = locus.histories[plan.half_edges[0]]
        gain = _log_weight(locus, history, lengths[0] + lengths[1])
        return gain - _log_present(locus, plan.half_edges[0])
    for subtree in range(plan.count):
        log_ratio -= _log_present(locus, plan.half_edges[subtree])
    for step in range(1, steps + 1):
        edges = _edges_after(locus, plan, step)
        log_ratio += _log_weight(locus, edges.behind, _length_behind(plan, step))
        log_ratio += _log_weight(locus, edges.aside, lengths[step])
        log_ratio += log_equilibrium(indels, edges.aside.target)
    edges = _edges_after(locus, plan, steps)
    log_ratio += _log_weight(locus, edges.central, _length_behind(plan, steps + 1))
    log_ratio += _log_weight(locus, edges.pendant, lengths[steps + 1])
    log_ratio += _log_weight(locus, edges.ahead, lengths[steps + 2])
    gained = edges.pendant.target - _edges_after(locus, plan, 0).pendant.target
    return log_ratio + gained * indels.log_growth


@kernel
def _planned_log_likelihood(locus: LocusState, plan: TreePlan) -> float:
    """Carry partials along the new spine, without touching the caches."""
    work, propagated = locus.carry_work, locus.aligner.propagated
    half_edges, lengths = plan.half_edges, plan.lengths
    steps, model = plan.count - 3, locus.substitution
    if steps < 0:
        return log_likelihood(locus, half_edges[0], lengths[0] + lengths[1])
    carried, tree = partials_at(locus, half_edges[0]), locus.tree
    for step in range(1, steps + 1):
        edges = _edges_after(locus, plan, step)
        behind = Child(carried, 0, _edge_behind(tree, plan, step), edges.behind.alignment)
        hanging = partials_at(locus, half_edges[step])
        aside = Child(hanging, 0, _subtree_edge(tree, plan, step), edges.aside.alignment)
        carried = work.partials[step % 2]
        combine(model, behind, aside, carried)
    edges, node = _edges_after(locus, plan, steps), work.partials[(steps + 1) % 2]
    behind = Child(carried, 0, _edge_behind(tree, plan, steps + 1), edges.central.alignment)
    last = partials_at(locus, half_edges[steps + 2])
    ahead = Child(last, 0, _subtree_edge(tree, plan, steps + 2), edges.ahead.alignment)
    combine(model, behind, ahead, node)
    source = partials_at(locus, half_edges[steps + 1])
    propagate(model, source, 0, source.residues, _subtree_edge(tree, plan, steps + 1), propagated)
    return edge_log_likelihood(propagated, node, edges.pendant.alignment)


@kernel
def _hot_gain(locus: LocusState, plan: TreePlan) -> float:
    if not locus.hot.present:
        return 0.0
    half_edges, lengths, steps = plan.half_edges, plan.lengths, plan.count - 3
    if steps < 0:
        stretched = log_hot_factor(locus, half_edges[0], lengths[0] + lengths[1])
        return stretched - present_log_hot_factor(locus, half_edges[0])
    node = anchors_at(locus, half_edges[0])
    for step in range(1, steps + 1):
        edges = _edges_after(locus, plan, step)
        node = next_node(locus, node, edges.behind, _length_behind(plan, step))
        add_subtree_anchors(locus, half_edges[step], edges.aside, lengths[step], node)
    edges = _edges_after(locus, plan, steps)
    node = next_node(locus, node, edges.central, _length_behind(plan, steps + 1))
    add_subtree_anchors(locus, half_edges[steps + 1], edges.pendant, lengths[steps + 1], node)
    add_subtree_anchors(locus, half_edges[steps + 2], edges.ahead, lengths[steps + 2], node)
    return closing_gain(locus, node, half_edges[steps + 1])


@kernel
def weigh_columns(locus: LocusState) -> float:
    """The rest of the log ratio, after `weigh_history`: the heated likelihood and the hot spots."""
    plan = locus.projection.plan
    before = present_log_likelihood(locus, plan.half_edges[plan.count - 2])
    locus.other_log_likelihood = _planned_log_likelihood(locus, plan)
    return locus.beta * (locus.other_log_likelihood - before) + _hot_gain(locus, plan)


@kernel
def _relink(locus: LocusState, plan: TreePlan) -> None:
    """Subtrees go round each node in random order, so the move is its own reverse in that too."""
    tree, half_edges, steps = locus.tree, plan.half_edges, plan.count - 3
    nodes, behind = locus.carry_work.nodes, half_edges[0]
    for subtree in range(1, steps + 2):
        nodes[subtree] = first_half_edge(tree, node_of(tree, tree.mate[half_edges[subtree]]))
    for subtree in range(1, steps + 2):
        edges, order = _edges_after(locus, plan, min(subtree, steps)), chance(locus.stream, 0.5)
        arriving = edges.behind if subtree <= steps else edges.central
        hanging = edges.aside if subtree <= steps else edges.pendant
        set_edge(locus, behind, nodes[subtree], _length_behind(plan, subtree), arriving)
        facing = nodes[subtree] + 1 + order
        set_edge(locus, half_edges[subtree], facing, plan.lengths[subtree], hanging)
        behind = nodes[subtree] + 2 - order
    ahead = _edges_after(locus, plan, steps).ahead
    set_edge(locus, half_edges[steps + 2], behind, plan.lengths[steps + 2], ahead)


@kernel
def adopt(locus: LocusState) -> None:
    tree, plan = locus.tree, locus.projection.plan
    for subtree in range(plan.count):
        forget_edge(locus, plan.half_edges[subtree])
    if plan.count == 2:
        connect(tree, plan.half_edges[0], plan.half_edges[1], plan.lengths[0] + plan.lengths[1])
    elif plan.count == 3:
        for subtree in range(3):
            half_edge = plan.half_edges[subtree]
            connect(tree, half_edge, tree.mate[half_edge], plan.lengths[subtree])
    else:
        _relink(locus, plan)
    locus.log_likelihood = locus.other_log_likelihood
