"""A starting state of each replica's own: add the sequences one by one, aligning each."""

import math

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.jit.structs import Struct
from bayescat.jit.views import Ints, Ints2
from bayescat.model.indels.alignment import add_zone, reset_alignment
from bayescat.model.indels.history import index_zones, reset_history
from bayescat.model.random import Stream, below, normal
from bayescat.model.tree import Edge, clear_marks, first_half_edge, node_of, turn
from bayescat.sampler.aligning.band import diagonal_band
from bayescat.sampler.aligning.junction import (
    NONE_LOOSE,
    Junction,
    set_junction,
    set_partials,
    set_plain,
)
from bayescat.sampler.aligning.pair_hmm import log_total_weight, run_forward, set_gap_weights
from bayescat.sampler.aligning.traceback import draw_alignment
from bayescat.sampler.likelihood.partials import propagate
from bayescat.sampler.likelihood.tips import true_length
from bayescat.sampler.proposals.realise import realise
from bayescat.sampler.state.locus import (
    LocusState,
    apply_parameters,
    forget_all,
    partials_at,
    set_edge,
    tip_of,
)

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
def _fit(locus: LocusState, taxon: int, length: float, node: Junction) -> float:
    """Fill the pair HMM for a taxon against a node, and return how well they go together."""
    hmm, propagated = locus.aligner.hmm, locus.aligner.propagated
    partials = partials_at(locus, taxon)
    propagate(locus.substitution, partials, 0, partials.residues, Edge(length, 0), propagated)
    set_gap_weights(hmm, locus.indels, length, 8)
    diagonal_band(hmm.band, node.partials.residues, propagated.residues, _MARGIN)
    run_forward(hmm, propagated, node, 1.0)
    return log_total_weight(hmm)


@kernel
def _shorten(locus: LocusState, taxon: int, length: float, node: Junction) -> float:
    """Halve a pendant length for as long as that improves the fit."""
    fit = _fit(locus, taxon, length, node)
    while length > _SHORTEST:
        shorter = _fit(locus, taxon, length / 2.0, node)
        if not shorter > fit:
            break
        length, fit = length / 2.0, shorter
    return length


@kernel
def _attach(locus: LocusState, taxon: int, length: float, node: Junction, half_edge: int) -> None:
    aligner, patch = locus.aligner, locus.edge_work.patch
    residues, length = true_length(tip_of(locus, taxon)), _shorten(locus, taxon, length, node)
    _fit(locus, taxon, length, node)
    if draw_alignment(aligner.hmm, node, locus.stream, aligner.alignment) == -np.inf:
        reset_alignment(aligner.alignment, residues)  # any alignment will do for a start
        add_zone(aligner.alignment, 0, residues, node.partials.residues)
    reset_history(patch.old, residues)
    index_zones(patch.old)
    realise(locus, patch.old, aligner.alignment, length, patch.new)
    set_edge(locus, taxon, half_edge, length, patch.new)


@kernel
def _halve(locus: LocusState, half_edge: int) -> Junction:
    """A node at the middle of an edge."""
    node, half = locus.node_work.new_node, 0.5 * locus.tree.length[half_edge]
    spare = locus.node_work.spare
    set_junction(node, locus.histories[half_edge], 0.5, NONE_LOOSE, locus.stream, spare)
    near, far = partials_at(locus, half_edge), partials_at(locus, locus.tree.mate[half_edge])
    set_partials(node, locus.substitution, near, far, (Edge(half, 0), Edge(half, 0)))
    return node


@kernel
def _climb(
    locus: LocusState, taxon: int, length: float, half_edge: int, fit: float
) -> tuple[int, float]:
    """Go on beyond `half_edge`'s node, edge by edge, while the fit improves."""
    tree = locus.tree
    while half_edge >= tree.taxa:
        best, onward = half_edge, turn(tree, half_edge)
        while onward != half_edge:
            onward_fit = _fit(locus, taxon, length, _halve(locus, onward))
            if onward_fit > fit:
                best, fit = tree.mate[onward], onward_fit
            onward = turn(tree, onward)
        if best == half_edge:
            break
        half_edge = best
    return half_edge, fit


@kernel
def _choose_edge(locus: LocusState, recipe: Recipe, placed: int, length: float) -> int:
    """Climb inwards from two like taxa. On long sequences, a bad tree is slow to mend."""
    order, tree = recipe.order, locus.tree
    if recipe.guided:
        half_edge = first_half_edge(tree, recipe.joins[placed, 0])
        while node_of(tree, tree.mate[half_edge]) != recipe.joins[placed, 1]:
            half_edge = turn(tree, half_edge)
        return half_edge
    if placed < _SCATTERED:
        return int(order[below(locus.stream, placed)])
    best, best_fit, taxon = order[0], -np.inf, order[placed]
    for hint in range(2):
        like = recipe.joins[placed, hint]
        fit = _fit(locus, taxon, length, _halve(locus, like))
        half_edge, fit = _climb(locus, taxon, length, tree.mate[like], fit)
        if fit > best_fit:
            best, best_fit = half_edge, fit
    return best


@kernel
def grow_tree(locus: LocusState, recipe: Recipe) -> None:
    tree, work, order = locus.tree, locus.node_work, recipe.order
    apply_parameters(locus)
    clear_marks(tree)
    second = partials_at(locus, order[1])
    node = set_plain(work.new_node, second, 0, second.residues)
    _attach(locus, order[0], _draw_length(locus.stream), node, order[1])
    for placed in range(2, tree.taxa):
        length = _draw_length(locus.stream)
        near = _choose_edge(locus, recipe, placed, length)
        far, home = tree.mate[near], first_half_edge(tree, tree.taxa + placed - 2)
        half = max(0.5 * tree.length[near], _SHORTEST)
        _attach(locus, order[placed], length, _halve(locus, near), home)
        set_edge(locus, near, home + 1, half, node.near)
        set_edge(locus, far, home + 2, half, node.far)
        forget_all(locus)
