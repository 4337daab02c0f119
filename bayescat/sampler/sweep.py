"""One sweep: a tour of the tree with local moves at each side, then the global moves.

Several loci first make their own moves, each on a tour of its own tree, so that shards need not
wait for one another in the costliest part.
"""

from collections.abc import Callable, Sequence
from typing import Any

from bayescat.jit.compile import kernel
from bayescat.model.random import Stream, below, chance, uniform
from bayescat.model.tree import turn
from bayescat.sampler.adaptation.tuning import Move
from bayescat.sampler.moves import (
    ancestors,
    edge,
    flanks,
    jump,
    lengths,
    nni,
    node,
    overhang,
    parameters,
    reach,
    spr,
    within,
    zone,
)
from bayescat.sampler.rearranging.itinerary import NOWHERE, side_of_clade, side_of_place
from bayescat.sampler.rearranging.projection import ABSENT, side_behind
from bayescat.sampler.shards.exchange import merge_scales
from bayescat.sampler.shards.scales import loosen, tighten
from bayescat.sampler.state.chain import Chain
from bayescat.sampler.state.joint import Joint, gamma_of, is_one_locus

BRANCH_MOVES = (lengths.scale_branch,)  # at each side of the tree
EDGE_MOVES = (  # at each side of a locus
    *edge.MOVES,
    zone.rewrite_zones,
    zone.divide_zones,
    reach.reach_along,
    flanks.redraw_flank,
    overhang.shift_overhang,
)
NODE_MOVES = (*node.MOVES, within.realign_within)  # at each inner side of a locus
TOPOLOGY_MOVES = (nni.interchange, *spr.MOVES)  # at each inner side of the tree
WANDERER_MOVES = (jump.jump_to_rival,)  # in each of a wanderer's rounds
STUDY_MOVES = (lengths.scale_tree, parameters.walk_gamma)  # once
LOCUS_MOVES = (ancestors.redraw_ancestors, lengths.scale_locus, *parameters.MOVES)  # once a locus
_GROUPS = (
    BRANCH_MOVES, EDGE_MOVES, NODE_MOVES, TOPOLOGY_MOVES, WANDERER_MOVES, STUDY_MOVES, LOCUS_MOVES,
)  # fmt: skip
MOVES = tuple(own for group in _GROUPS for own in group)
MOVE_NAMES = tuple(own.name for own in MOVES)
_DIALS = len(MOVES)  # for each locus; moves on the whole study use the first locus's
_VISITS, _STRAYING = 3, 0.4  # round a place: the sides visited, and the chance of one edge further


@kernel
def _try_nothing(_subject: Any, _place: int, _stream: Stream, _locus: int) -> None:
    pass


def _in_turn(moves: Sequence[Move]) -> Callable[[Any, int, Stream, int], None]:
    """One kernel that tries each move on a chain or the joint, as often as its weight says."""
    dial, attempt = MOVES.index(moves[0]), moves[0].attempt
    rest = _in_turn(moves[1:]) if moves[1:] else _try_nothing

    @kernel
    def try_moves(subject: Any, place: int, stream: Stream, locus: int) -> None:
        tuning = subject.tuning
        tuning.current = locus * _DIALS + dial
        for _ in range(int(tuning.dials[tuning.current].weight + uniform(stream))):
            attempt(subject, place)
        rest(subject, place, stream, locus)

    return try_moves


_try_branch, _try_edge, _try_node, _try_topology, _try_wanderer, _try_study, _try_locus = map(
    _in_turn, _GROUPS
)


@kernel
def _visit_side(chain: Chain, side: int) -> None:
    _try_edge(chain, side, chain.stream, chain.number)
    if side >= chain.tree.taxa:
        _try_node(chain, side, chain.stream, chain.number)


@kernel
def _visit_loci(joint: Joint, side: int) -> None:
    """Move the history of each locus that has a node here."""
    for slot in range(len(joint.chains)):
        chain = joint.chains[slot]
        own = chain.projection.own[side]
        if chain.has_indels and own != ABSENT and side_behind(chain.projection, side) == ABSENT:
            _visit_side(chain, own)


@kernel
def visit_near(joint: Joint, start: int) -> None:
    """Local moves round the node of a side. They keep the topology, which alone says where."""
    tree, stream = joint.tree, joint.stream
    for _ in range(_VISITS):
        side = start = turn(tree, start)
        while chance(stream, _STRAYING):
            side = tree.mate[side]
            for _turns in range(below(stream, 3)):
                side = turn(tree, side)
        _try_branch(joint, side, stream, 0)
        _visit_loci(joint, side)


@kernel
def _tend_wanderer(joint: Joint, number: int) -> None:
    """A jump succeeds when the histories at both places happen to suit it, so renew those often."""
    wanderer, stream = joint.itinerary.wanderers[number], joint.stream
    for _ in range(int(wanderer.rounds + uniform(stream))):
        side = side_of_clade(joint.prospects, joint.tree, wanderer.clade)
        if side == NOWHERE:
            return
        rival = jump.draw_rival(joint, number, side)[1]
        if rival != NOWHERE:
            target = side_of_place(joint.prospects, side, joint.itinerary.places[rival].edge)
            visit_near(joint, side)
            if target != NOWHERE:
                visit_near(joint, target if chance(stream, 0.5) else joint.tree.mate[target])
        _try_wanderer(joint, number, stream, 0)


@kernel
def _tour_locus(joint: Joint, slot: int) -> None:
    chain = joint.chains[slot]
    tree = chain.tree
    side = below(chain.stream, len(tree.mate))
    for _ in range(len(tree.mate) * chain.has_indels):
        _visit_side(chain, side)
        side = turn(tree, tree.mate[side])
    _try_locus(joint, slot, chain.stream, chain.number)


@kernel
def _gather_scales(joint: Joint) -> None:
    chains, values = joint.chains, joint.scales.values
    for number in range(len(values)):
        values[number] = 0.0
    for slot in range(len(chains)):
        values[chains[slot].number] = chains[slot].projection.scale
    merge_scales(joint.exchange)
    tighten(joint.scales, joint.tree)
    for slot in range(len(chains)):
        chains[slot].projection.scale = values[chains[slot].number]


@kernel
def _move_loci_apart(joint: Joint) -> None:
    if joint.scales.alpha:
        loosen(joint.scales, joint.tree, gamma_of(joint), joint.stream)
    for slot in range(len(joint.chains)):
        _tour_locus(joint, slot)
    if joint.scales.alpha:
        _gather_scales(joint)


@kernel
def sweep(joint: Joint) -> None:
    """Visit as many sides as the tree has, each next to the last, so that few profiles go stale.

    The order depends on a topology that the moves change, and is still valid: take the current side
    as part of the state, uniform and independent of the rest. Each move keeps it and is reversible
    given it, and the step to the next side is a permutation of the sides.
    """
    tree, stream, alone = joint.tree, joint.stream, is_one_locus(joint)
    if not alone:
        _move_loci_apart(joint)
    side = below(stream, len(tree.mate))
    for _ in range(len(tree.mate)):
        _try_branch(joint, side, stream, 0)
        if alone:
            _visit_loci(joint, side)
        if side >= tree.taxa:
            _try_topology(joint, side, stream, 0)
        side = turn(tree, tree.mate[side])
    for number in range(len(joint.itinerary.wanderers)):
        _tend_wanderer(joint, number)
    _try_study(joint, 0, stream, 0)
    if alone:
        _try_locus(joint, 0, stream, 0)
