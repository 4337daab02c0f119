"""Carry one locus through its plan, keeping its alignment: first weigh the result, then adopt it.

Event times stay the same fractions of their edges, so densities here are with respect to those.
"""

import math

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.model.indels.history import History
from bayescat.model.indels.process import log_edge_weight, log_equilibrium
from bayescat.model.random import chance
from bayescat.model.tree import Edge, Tree, connect, edge_like, first_side, node_of, third_side
from bayescat.sampler.likelihood.partials import Arm, combine, emit, joint_log_likelihood
from bayescat.sampler.rearranging.crossing import Edges, Lengths, cross_node
from bayescat.sampler.rearranging.plan import Plan
from bayescat.sampler.state.chain import Chain
from bayescat.sampler.state.locus import (
    forget_edge,
    log_likelihood,
    present_log_likelihood,
    profile_at,
    set_edge,
)


@kernel
def _log_weight(chain: Chain, history: History, length: float) -> float:
    weight = log_edge_weight(chain.locus.indels, history, length)
    return weight + history.count * math.log(length) if history.count else weight


@kernel
def _log_present(chain: Chain, side: int) -> float:
    return _log_weight(chain, chain.locus.histories[side], chain.tree.length[side])


@kernel
def _edges_after(chain: Chain, plan: Plan, step: int) -> Edges:
    """Once the pendant has passed so many nodes. `central` then comes from behind it."""
    if step == 0:
        histories, sides = chain.locus.histories, plan.sides
        behind, pendant = histories[sides[0]], histories[sides[plan.count - 2]]
        return Edges(behind, pendant, behind, histories[sides[plan.count - 1]], behind)
    pool, first = chain.carry_work.histories, 5 * (step - 1)
    return Edges(pool[first], pool[first + 1], pool[first + 2], pool[first + 3], pool[first + 4])


@kernel
def _length_behind(plan: Plan, arm: int) -> float:
    """Of the edge that reaches an arm's node from the first arm's side."""
    return plan.lengths[0] if arm == 1 else plan.spine[arm]


@kernel
def _arm_edge(tree: Tree, plan: Plan, arm: int) -> Edge:
    """An arm keeps its split, and so its mark."""
    return edge_like(tree, plan.sides[arm], plan.lengths[arm])


@kernel
def _edge_behind(tree: Tree, plan: Plan, arm: int) -> Edge:
    return _arm_edge(tree, plan, 0) if arm == 1 else Edge(plan.spine[arm], plan.foreground[arm])


@kernel
def _cross_nodes(chain: Chain, plan: Plan) -> float:
    """Returns the log ratio of the proposal's densities, less the old spine's log density.

    The steps between the first and the last state are guided by one usual length, the same in
    reverse.
    """
    tree, histories, sides, steps = chain.tree, chain.locus.histories, plan.sides, plan.count - 3
    mate, length, pendant, usual = tree.mate, tree.length, sides[steps + 1], chain.usual_length
    facing = mate[third_side(tree, mate[sides[0]], mate[pendant])]
    central, log_ratio = histories[facing], 0.0
    for step in range(1, steps + 1):
        aside, last = sides[step], _edges_after(chain, plan, step - 1)
        onward = mate[third_side(tree, facing, mate[aside])]
        before: Lengths = (usual, usual, usual, usual, usual)
        after = before
        if step == 1:
            before = (
                length[sides[0]],
                length[pendant],
                length[aside],
                length[onward],
                length[facing],
            )
        if step == steps:
            own, behind = plan.lengths, _length_behind(plan, step)
            after = behind, own[step + 1], own[step], own[step + 2], plan.spine[step + 1]
        old = Edges(last.central, last.pendant, histories[aside], histories[onward], central)
        new = _edges_after(chain, plan, step)
        log_ratio += cross_node(chain, old, before, after, new)
        if log_ratio == -np.inf:
            return log_ratio
        if chain.has_indels:
            log_ratio -= _log_present(chain, facing)
            log_ratio -= log_equilibrium(chain.locus.indels, histories[facing].source)
        central, facing = new.ahead, onward
    return log_ratio


@kernel
def weigh_history(chain: Chain) -> float:
    """Propose the plan's histories, and return all of the log ratio but the likelihood's."""
    plan, indels = chain.projection.plan, chain.locus.indels
    lengths, steps = plan.lengths, plan.count - 3
    log_ratio = _cross_nodes(chain, plan) if steps > 0 else 0.0
    if log_ratio == -np.inf or not chain.has_indels:
        return log_ratio
    if steps < 0:
        history = chain.locus.histories[plan.sides[0]]
        gain = _log_weight(chain, history, lengths[0] + lengths[1])
        return gain - _log_present(chain, plan.sides[0])
    for arm in range(plan.count):
        log_ratio -= _log_present(chain, plan.sides[arm])
    for step in range(1, steps + 1):
        edges = _edges_after(chain, plan, step)
        log_ratio += _log_weight(chain, edges.behind, _length_behind(plan, step))
        log_ratio += _log_weight(chain, edges.aside, lengths[step])
        log_ratio += log_equilibrium(indels, edges.aside.target)
    edges = _edges_after(chain, plan, steps)
    log_ratio += _log_weight(chain, edges.central, _length_behind(plan, steps + 1))
    log_ratio += _log_weight(chain, edges.pendant, lengths[steps + 1])
    log_ratio += _log_weight(chain, edges.ahead, lengths[steps + 2])
    gained = edges.pendant.target - _edges_after(chain, plan, 0).pendant.target
    return log_ratio + gained * indels.log_growth


@kernel
def _planned_log_likelihood(chain: Chain, plan: Plan) -> float:
    """Carry a profile along the new spine, without touching the caches."""
    locus, work, emitter = chain.locus, chain.carry_work, chain.aligner.emitter
    sides, lengths, steps, model = plan.sides, plan.lengths, plan.count - 3, locus.substitution
    if steps < 0:
        return log_likelihood(locus, sides[0], lengths[0] + lengths[1])
    carried, tree = profile_at(locus, sides[0]), chain.tree
    for step in range(1, steps + 1):
        edges = _edges_after(chain, plan, step)
        behind = Arm(carried, 0, _edge_behind(tree, plan, step), edges.behind.alignment)
        hanging = profile_at(locus, sides[step])
        aside = Arm(hanging, 0, _arm_edge(tree, plan, step), edges.aside.alignment)
        carried = work.profiles[step % 2]
        combine(model, behind, aside, carried)
    edges, node = _edges_after(chain, plan, steps), work.profiles[(steps + 1) % 2]
    behind = Arm(carried, 0, _edge_behind(tree, plan, steps + 1), edges.central.alignment)
    last = profile_at(locus, sides[steps + 2])
    ahead = Arm(last, 0, _arm_edge(tree, plan, steps + 2), edges.ahead.alignment)
    combine(model, behind, ahead, node)
    source = profile_at(locus, sides[steps + 1])
    emit(model, source, 0, source.residues, _arm_edge(tree, plan, steps + 1), emitter)
    return joint_log_likelihood(emitter, node, edges.pendant.alignment)


@kernel
def weigh_likelihood(chain: Chain) -> float:
    """The gain in log likelihood, once `weigh_history` has proposed the histories."""
    plan = chain.projection.plan
    before = present_log_likelihood(chain.locus, plan.sides[plan.count - 2])
    chain.other_log_likelihood = _planned_log_likelihood(chain, plan)
    return chain.other_log_likelihood - before


@kernel
def _relink(chain: Chain, plan: Plan) -> None:
    """The arms go round each node in random order, so the move is its own reverse in that too."""
    tree, locus, sides, steps = chain.tree, chain.locus, plan.sides, plan.count - 3
    nodes, behind = chain.carry_work.nodes, sides[0]
    for arm in range(1, steps + 2):
        nodes[arm] = first_side(tree, node_of(tree, tree.mate[sides[arm]]))
    for arm in range(1, steps + 2):
        edges, order = _edges_after(chain, plan, min(arm, steps)), chance(chain.stream, 0.5)
        arriving = edges.behind if arm <= steps else edges.central
        hanging = edges.aside if arm <= steps else edges.pendant
        set_edge(locus, behind, nodes[arm], _length_behind(plan, arm), arriving)
        set_edge(locus, sides[arm], nodes[arm] + 1 + order, plan.lengths[arm], hanging)
        behind = nodes[arm] + 2 - order
    ahead = _edges_after(chain, plan, steps).ahead
    set_edge(locus, sides[steps + 2], behind, plan.lengths[steps + 2], ahead)


@kernel
def adopt(chain: Chain) -> None:
    tree, plan = chain.tree, chain.projection.plan
    for arm in range(plan.count):
        forget_edge(chain.locus, plan.sides[arm])
    if plan.count == 2:
        connect(tree, plan.sides[0], plan.sides[1], plan.lengths[0] + plan.lengths[1])
    elif plan.count == 3:
        for arm in range(3):
            connect(tree, plan.sides[arm], tree.mate[plan.sides[arm]], plan.lengths[arm])
    else:
        _relink(chain, plan)
    chain.locus.log_likelihood = chain.other_log_likelihood
