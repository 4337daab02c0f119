"""A starting state of each replica's own: add the sequences in random order, aligning each."""

import math

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.jit.structs import Struct
from bayescat.jit.views import Ints, Ints2
from bayescat.model.alignment import add_zone, reset_alignment
from bayescat.model.history import index_zones, reset_history
from bayescat.model.random import Stream, below, normal
from bayescat.model.surgery import split
from bayescat.model.tree import first_side, node_of, turn
from bayescat.sampler.band import diagonal_band
from bayescat.sampler.chain import Chain, apply_parameters
from bayescat.sampler.locus import forget_all, profile_at, set_edge
from bayescat.sampler.pair_hmm import (
    draw_alignment,
    log_total_weight,
    run_forward,
    set_gap_weights,
)
from bayescat.sampler.profiles import Arm, Profile, combine, emit
from bayescat.sampler.proposals.realise import realise

_MARGIN = 200
_MOST_CANDIDATES = 16


class Recipe(Struct):
    order: Ints  # of the taxa
    guided: int
    joins: Ints2  # if guided: the two nodes of the edge that each taxon joins

    def __init__(self, taxa: int) -> None:
        self.order, self.joins = np.zeros(taxa, np.int64), np.zeros((taxa, 2), np.int64)


@kernel
def _draw_length(stream: Stream) -> float:
    return min(0.2 * math.exp(0.5 * normal(stream)), 1.0)


@kernel
def _fit(chain: Chain, taxon: int, length: float, node: Profile) -> float:
    """Fill the pair HMM for a taxon against a node, and return how well they go together."""
    locus, hmm, emitter = chain.locus, chain.scratch.hmm, chain.scratch.emitter
    profile = profile_at(locus, taxon)
    emit(locus.substitution, profile, 0, profile.residues, length, emitter)
    set_gap_weights(hmm, locus.indels, length, 8)
    diagonal_band(hmm.band, emitter.residues, node.residues, _MARGIN)
    run_forward(hmm, emitter, node, 1.0)
    return log_total_weight(hmm)


@kernel
def _attach(chain: Chain, taxon: int, length: float, node: Profile, side: int) -> None:
    scratch, patch = chain.scratch, chain.scratch.pendant
    residues = chain.locus.observed[taxon].residues
    _fit(chain, taxon, length, node)
    if draw_alignment(scratch.hmm, chain.stream, scratch.alignment) == -np.inf:
        reset_alignment(scratch.alignment, residues)  # any alignment will do for a start
        add_zone(scratch.alignment, 0, residues, node.residues)
    reset_history(patch.old, residues)
    index_zones(patch.old)
    realise(chain, patch.old, scratch.alignment, length, patch.new)
    set_edge(chain.locus, taxon, side, length, patch.new)


@kernel
def _halve(chain: Chain, side: int) -> Profile:
    """The profile at the middle of an edge. The halves go to `near.new` and `far.new`."""
    locus, scratch, half = chain.locus, chain.scratch, 0.5 * chain.tree.length[side]
    model, near, far = locus.substitution, scratch.near.new, scratch.far.new
    split(locus.histories[side], 0.5, near, far)
    index_zones(near)
    index_zones(far)
    behind, ahead = profile_at(locus, side), profile_at(locus, chain.tree.mate[side])
    from_near = Arm(behind, 0, half, near.alignment)
    combine(model, from_near, Arm(ahead, 0, half, far.alignment), scratch.new_node)
    return scratch.new_node


@kernel
def _choose_edge(chain: Chain, recipe: Recipe, placed: int, length: float) -> int:
    """The best of a few random edges: dispersed, yet near enough for a sane first alignment."""
    order, tree = recipe.order, chain.tree
    if recipe.guided:
        side = first_side(tree, recipe.joins[placed, 0])
        while node_of(tree, tree.mate[side]) != recipe.joins[placed, 1]:
            side = turn(tree, side)
        return side
    best, best_fit = order[0], -np.inf
    for _ in range(min(placed // 2, _MOST_CANDIDATES)):
        pick = below(chain.stream, 4 * placed - 6)
        side = order[pick] if pick < placed else chain.tree.taxa + pick - placed
        fit = _fit(chain, order[placed], length, _halve(chain, side))
        if fit > best_fit:
            best, best_fit = side, fit
    return best


@kernel
def grow_tree(chain: Chain, recipe: Recipe) -> None:
    tree, locus, scratch, order = chain.tree, chain.locus, chain.scratch, recipe.order
    apply_parameters(chain)
    _attach(chain, order[0], _draw_length(chain.stream), profile_at(locus, order[1]), order[1])
    for placed in range(2, tree.taxa):
        length = _draw_length(chain.stream)
        near = _choose_edge(chain, recipe, placed, length)
        far, home = tree.mate[near], first_side(tree, tree.taxa + placed - 2)
        _attach(chain, order[placed], length, _halve(chain, near), home)
        set_edge(locus, near, home + 1, _draw_length(chain.stream), scratch.near.new)
        set_edge(locus, far, home + 2, _draw_length(chain.stream), scratch.far.new)
        forget_all(locus)
