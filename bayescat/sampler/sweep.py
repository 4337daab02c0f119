"""One sweep: a tour of the tree's half-edges with local moves at each, then the global moves.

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
    hot_spots,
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
from bayescat.sampler.rearranging.projection import ABSENT, half_edge_behind
from bayescat.sampler.rearranging.rogues import NOWHERE, half_edge_of_clade, half_edge_of_place
from bayescat.sampler.shards.exchange import merge_scales
from bayescat.sampler.shards.scales import loosen, tighten
from bayescat.sampler.state.locus import LocusState
from bayescat.sampler.state.study import StudyState, gamma_of, is_one_locus

BRANCH_MOVES = (lengths.scale_branch,)  # at each half-edge of the tree
EDGE_MOVES = (  # at each half-edge of a locus
    *edge.MOVES,
    zone.rewrite_zones,
    zone.divide_zones,
    reach.reach_along,
    flanks.redraw_flank,
    overhang.shift_overhang,
)
NODE_MOVES = (*node.MOVES, within.realign_within)  # at each inner half-edge of a locus
TOPOLOGY_MOVES = (nni.interchange, *spr.MOVES)  # at each inner half-edge of the tree
ROGUE_MOVES = (jump.jump_to_rival,)  # in each of a rogue clade's rounds
STUDY_MOVES = (lengths.scale_tree, parameters.walk_gamma)  # once
LOCUS_MOVES = (ancestors.redraw_ancestors, lengths.scale_locus, *parameters.MOVES)  # once a locus
# Hot spots allow many more explanations of a gap, so these get further tries there.
_HOT_EDGE_MOVES = (*[edge.REALIGN] * 5, *[zone.rewrite_zones] * 2)
_GROUPS = (
    BRANCH_MOVES, EDGE_MOVES, NODE_MOVES, TOPOLOGY_MOVES, ROGUE_MOVES, STUDY_MOVES, LOCUS_MOVES,
    hot_spots.MOVES,
)  # fmt: skip
MOVES = tuple(declared for group in _GROUPS for declared in group)
MOVE_NAMES = tuple(declared.name for declared in MOVES)
_MOVE_COUNT = len(MOVES)  # for each locus; moves on the whole study use the first locus's
_VISITS = 3  # of half-edges round a place
_STRAYING = 0.4  # the chance of going one edge further


@kernel
def _try_nothing(_subject: Any, _place: int, _stream: Stream, _locus: int) -> None:
    pass


def _in_turn(moves: Sequence[Move]) -> Callable[[Any, int, Stream, int], None]:
    """One kernel that tries each move on a locus or the study, as often as its weight says."""
    index, attempt = MOVES.index(moves[0]), moves[0].attempt
    rest = _in_turn(moves[1:]) if moves[1:] else _try_nothing

    @kernel
    def try_moves(subject: Any, place: int, stream: Stream, locus: int) -> None:
        tuning = subject.tuning
        tuning.current = locus * _MOVE_COUNT + index
        for _ in range(int(tuning.moves[tuning.current].weight + uniform(stream))):
            attempt(subject, place)
        rest(subject, place, stream, locus)

    return try_moves


(
    _try_branch,
    _try_edge,
    _try_node,
    _try_topology,
    _try_rogue,
    _try_study,
    _try_locus,
    _try_hot_spots,
) = map(_in_turn, _GROUPS)
_try_hot_edge = _in_turn(_HOT_EDGE_MOVES)


@kernel
def _visit_half_edge(locus: LocusState, half_edge: int) -> None:
    _try_edge(locus, half_edge, locus.stream, locus.number)
    if locus.hot.present:
        _try_hot_edge(locus, half_edge, locus.stream, locus.number)
    if half_edge >= locus.tree.taxa:
        _try_node(locus, half_edge, locus.stream, locus.number)


@kernel
def _visit_loci(study: StudyState, half_edge: int) -> None:
    """Move the history of each locus that has a node here."""
    for slot in range(len(study.loci)):
        locus = study.loci[slot]
        pruned = locus.projection.matching[half_edge]
        has_node = pruned != ABSENT and half_edge_behind(locus.projection, half_edge) == ABSENT
        if locus.has_indels and has_node:
            _visit_half_edge(locus, pruned)


@kernel
def visit_near(study: StudyState, start: int) -> None:
    """Local moves round the node of a half-edge. They keep the topology, which alone says where."""
    tree, stream = study.tree, study.stream
    for _ in range(_VISITS):
        half_edge = start = turn(tree, start)
        while chance(stream, _STRAYING):
            half_edge = tree.mate[half_edge]
            for _turns in range(below(stream, 3)):
                half_edge = turn(tree, half_edge)
        _try_branch(study, half_edge, stream, 0)
        _visit_loci(study, half_edge)


@kernel
def _tend_rogue(study: StudyState, number: int) -> None:
    """A jump succeeds when the histories at both places happen to suit it, so renew those often."""
    rogue, stream = study.jumps.rogues[number], study.stream
    for _ in range(int(rogue.rounds + uniform(stream))):
        half_edge = half_edge_of_clade(study.priorities, study.tree, rogue.clade)
        if half_edge == NOWHERE:
            return
        rival = jump.draw_rival(study, number, half_edge)[1]
        if rival != NOWHERE:
            target = half_edge_of_place(study.priorities, half_edge, study.jumps.places[rival].edge)
            visit_near(study, half_edge)
            if target != NOWHERE:
                visit_near(study, target if chance(stream, 0.5) else study.tree.mate[target])
        _try_rogue(study, number, stream, 0)


@kernel
def _end_locus(study: StudyState, slot: int) -> None:
    locus = study.loci[slot]
    _try_locus(study, slot, locus.stream, locus.number)
    if locus.hot.present:
        _try_hot_spots(study, slot, locus.stream, locus.number)


@kernel
def _tour_locus(study: StudyState, slot: int) -> None:
    locus = study.loci[slot]
    tree = locus.tree
    half_edge = below(locus.stream, len(tree.mate))
    for _ in range(len(tree.mate) * locus.has_indels):
        _visit_half_edge(locus, half_edge)
        half_edge = turn(tree, tree.mate[half_edge])
    _end_locus(study, slot)


@kernel
def _gather_scales(study: StudyState) -> None:
    loci, values = study.loci, study.scales.values
    for number in range(len(values)):
        values[number] = 0.0
    for slot in range(len(loci)):
        values[loci[slot].number] = loci[slot].projection.scale
    merge_scales(study.exchange)
    tighten(study.scales, study.tree)
    for slot in range(len(loci)):
        loci[slot].projection.scale = values[loci[slot].number]


@kernel
def _move_loci_apart(study: StudyState) -> None:
    if study.scales.alpha:
        loosen(study.scales, study.tree, gamma_of(study), study.stream)
    for slot in range(len(study.loci)):
        _tour_locus(study, slot)
    if study.scales.alpha:
        _gather_scales(study)


@kernel
def sweep(study: StudyState) -> None:
    """Visit as many half-edges as there are, each next to the last, so few partials go stale.

    The order depends on a topology that the moves change, and is still valid: take the current
    half-edge as part of the state, uniform and independent of the rest. Each move keeps it and is
    reversible given it, and the step to the next half-edge is a permutation of the half-edges.
    """
    tree, stream, alone = study.tree, study.stream, is_one_locus(study)
    if not alone:
        _move_loci_apart(study)
    half_edge = below(stream, len(tree.mate))
    for _ in range(len(tree.mate)):
        _try_branch(study, half_edge, stream, 0)
        if alone:
            _visit_loci(study, half_edge)
        if half_edge >= tree.taxa:
            _try_topology(study, half_edge, stream, 0)
        half_edge = turn(tree, tree.mate[half_edge])
    for number in range(len(study.jumps.rogues)):
        _tend_rogue(study, number)
    _try_study(study, 0, stream, 0)
    if alone:
        _end_locus(study, 0)
