"""A starting state of each replica's own: add the sequences one by one, aligning each."""

import math

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.jit.structs import Struct
from bayescat.jit.views import Ints, Ints2
from bayescat.model.indels.alignment import add_zone, reset_alignment
from bayescat.model.indels.history import index_zones, reset_history
from bayescat.model.random import Stream, below, normal
from bayescat.model.tree import Edge, clear_marks, first_side, node_of, turn
from bayescat.sampler.aligning.band import diagonal_band
from bayescat.sampler.aligning.junction import (
    NONE_LOOSE,
    Junction,
    set_junction,
    set_plain,
    set_profile,
)
from bayescat.sampler.aligning.pair_hmm import log_total_weight, run_forward, set_gap_weights
from bayescat.sampler.aligning.traceback import draw_alignment
from bayescat.sampler.likelihood.partials import emit
from bayescat.sampler.proposals.realise import realise
from bayescat.sampler.state.chain import Chain, apply_parameters
from bayescat.sampler.state.locus import forget_all, profile_at, set_edge, true_length

_MARGIN = 200
_SHORTEST = 0.005
_SCATTERED = 5  # taxa joined at random, to disperse small trees; large ones soon mend it


class Recipe(Struct):
    order: Ints  # of the taxa
    guided: int
    joins: Ints2  # for each taxon: the two nodes of its edge if guided, or else two taxa like it

    def __init__(self, taxa: int) -> None:
        self.order, self.joins = np.zeros(taxa, np.int64), np.zeros((taxa, 2), np.int64)


@kernel
def _draw_length(stream: Stream) -> float:
    """Too long is safe: it only blurs the alignment, where too short fills it with gaps."""
    return min(0.8 * math.exp(0.3 * normal(stream)), 2.0)


@kernel
def _fit(chain: Chain, taxon: int, length: float, node: Junction) -> float:
    """Fill the pair HMM for a taxon against a node, and return how well they go together."""
    locus, hmm, emitter = chain.locus, chain.aligner.hmm, chain.aligner.emitter
    profile = profile_at(locus, taxon)
    emit(locus.substitution, profile, 0, profile.residues, Edge(length, 0), emitter)
    set_gap_weights(hmm, locus.indels, length, 8)
    diagonal_band(hmm.band, node.profile.residues, emitter.residues, _MARGIN)
    run_forward(hmm, emitter, node, 1.0)
    return log_total_weight(hmm)


@kernel
def _shorten(chain: Chain, taxon: int, length: float, node: Junction) -> float:
    """Halve a pendant length for as long as that improves the fit."""
    fit = _fit(chain, taxon, length, node)
    while length > _SHORTEST:
        shorter = _fit(chain, taxon, length / 2.0, node)
        if not shorter > fit:
            break
        length, fit = length / 2.0, shorter
    return length


@kernel
def _attach(chain: Chain, taxon: int, length: float, node: Junction, side: int) -> None:
    aligner, patch = chain.aligner, chain.edge_work.patch
    residues, length = true_length(chain.locus, taxon), _shorten(chain, taxon, length, node)
    _fit(chain, taxon, length, node)
    if draw_alignment(aligner.hmm, node, chain.stream, aligner.alignment) == -np.inf:
        reset_alignment(aligner.alignment, residues)  # any alignment will do for a start
        add_zone(aligner.alignment, 0, residues, node.profile.residues)
    reset_history(patch.old, residues)
    index_zones(patch.old)
    realise(chain, patch.old, aligner.alignment, length, patch.new)
    set_edge(chain.locus, taxon, side, length, patch.new)


@kernel
def _halve(chain: Chain, side: int) -> Junction:
    """A node at the middle of an edge."""
    locus, node, half = chain.locus, chain.node_work.new_node, 0.5 * chain.tree.length[side]
    set_junction(node, locus.histories[side], 0.5, NONE_LOOSE, chain.stream, chain.node_work.spare)
    near, far = profile_at(locus, side), profile_at(locus, chain.tree.mate[side])
    set_profile(node, locus.substitution, near, far, (Edge(half, 0), Edge(half, 0)))
    return node


@kernel
def _climb(chain: Chain, taxon: int, length: float, side: int, fit: float) -> tuple[int, float]:
    """Go on beyond `side`'s node, edge by edge, while the fit improves."""
    tree = chain.tree
    while side >= tree.taxa:
        best, onward = side, turn(tree, side)
        while onward != side:
            own = _fit(chain, taxon, length, _halve(chain, onward))
            if own > fit:
                best, fit = tree.mate[onward], own
            onward = turn(tree, onward)
        if best == side:
            break
        side = best
    return side, fit


@kernel
def _choose_edge(chain: Chain, recipe: Recipe, placed: int, length: float) -> int:
    """Climb inwards from two like taxa. On long sequences, a bad tree is slow to mend."""
    order, tree = recipe.order, chain.tree
    if recipe.guided:
        side = first_side(tree, recipe.joins[placed, 0])
        while node_of(tree, tree.mate[side]) != recipe.joins[placed, 1]:
            side = turn(tree, side)
        return side
    if placed < _SCATTERED:
        return int(order[below(chain.stream, placed)])
    best, best_fit, taxon = order[0], -np.inf, order[placed]
    for hint in range(2):
        like = recipe.joins[placed, hint]
        fit = _fit(chain, taxon, length, _halve(chain, like))
        side, fit = _climb(chain, taxon, length, tree.mate[like], fit)
        if fit > best_fit:
            best, best_fit = side, fit
    return best


@kernel
def grow_tree(chain: Chain, recipe: Recipe) -> None:
    tree, locus, work, order = chain.tree, chain.locus, chain.node_work, recipe.order
    apply_parameters(chain)
    clear_marks(tree)
    second = profile_at(locus, order[1])
    node = set_plain(work.new_node, second, 0, second.residues)
    _attach(chain, order[0], _draw_length(chain.stream), node, order[1])
    for placed in range(2, tree.taxa):
        length = _draw_length(chain.stream)
        near = _choose_edge(chain, recipe, placed, length)
        far, home = tree.mate[near], first_side(tree, tree.taxa + placed - 2)
        half = max(0.5 * tree.length[near], _SHORTEST)
        _attach(chain, order[placed], length, _halve(chain, near), home)
        set_edge(locus, near, home + 1, half, node.near)
        set_edge(locus, far, home + 2, half, node.far)
        forget_all(locus)
