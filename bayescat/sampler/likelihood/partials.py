"""Partial likelihoods, indexed by a node's own residues.

Each residue's vector is divided by its stationary mean and the logs of the divisors are summed.
So nothing underflows, a column that closes needs no further work, and the inner product of two
vectors across an edge is the likelihood ratio of their being homologous.
"""

from typing import Any, NamedTuple

import numpy as np

from bayescat.jit.blocks import log_product
from bayescat.jit.compile import kernel
from bayescat.jit.lanes import (
    LANES,
    Lanes,
    aligned_zeros,
    load,
    multiply_add,
    spread,
    store,
)
from bayescat.jit.structs import BufferFull, Row, Rows, Struct
from bayescat.jit.views import Floats, Floats2, Floats3, Ints
from bayescat.model.indels.alignment import GAP, PairAlignment, matched_run, shift_before
from bayescat.model.substitution.mixture import Substitution, transitions_over
from bayescat.model.substitution.products import store_four
from bayescat.model.tree import Edge, edge_key
from bayescat.sampler.likelihood.anchors import (
    Anchors,
    HotSpots,
    add_roughly,
    clear_anchors,
    crop_anchors,
)
from bayescat.sampler.likelihood.propagation import apply_transitions

_NO_LETTERS, _NOT_KEPT = np.zeros(0, np.int64), np.zeros((0, 0))


class Repeat(Row):
    """The site patterns since the last row's `stop` each stand for `count` sites."""

    stop: int
    count: int


class Partials(Struct):
    """What lies beyond `residues` is arbitrary, and must never reach a result.

    With more than four states, a half-edge's partials keep a copy carried across its edge.
    """

    residues: int
    log_likelihood: float  # of the subtree, if none of its columns went further
    values: Floats2  # [row, residue], so that loops over residues vectorise
    letters: Ints  # a taxon's states, or AMBIGUOUS; empty elsewhere
    home_key: float  # its key
    carried: Floats2  # empty if it is not kept
    carried_over: float  # the key of the edge that it is good for
    sums: Floats  # working space, one per residue
    spare: Floats3  # and for two children' propagated values
    repeats: Rows[Repeat]  # empty unless the residues are site patterns
    anchors: Anchors  # rough ones, which follow from the alignment alone, to guide proposals

    def __init__(
        self, values: Floats2, sums: Floats, spare: Floats3, repeats: Any, hot: HotSpots
    ) -> None:
        self.anchors = Anchors(hot)
        self.values, self.sums, self.spare, self.repeats = values, sums, spare, repeats
        self.letters, self.carried = _NO_LETTERS, _NOT_KEPT


def make_partials(
    count: int, rows: int, capacity: int, hot: HotSpots, repeats: Any = None
) -> list[Partials]:
    """In one piece of memory, large enough for huge pages, and sharing their working space."""
    width = ((capacity // LANES + 2) | 1) * LANES  # odd blocks keep rows in different cache sets
    sums, spare = aligned_zeros(width), aligned_zeros(2, rows, width)
    repeats = Repeat.zeros(0) if repeats is None else repeats
    return [
        Partials(values, sums, spare, repeats, hot) for values in aligned_zeros(count, rows, width)
    ]


def add_memory(partials: list[Partials], taxa: int) -> None:
    """For the half-edges of a tree, of which the taxa's come first."""
    shape = partials[0].values.shape
    for inner, carried in zip(partials, aligned_zeros(len(partials), *shape), strict=True):
        inner.carried = carried
    for tip in partials[:taxa]:
        tip.letters = np.zeros(shape[1], np.int64)


class Child(NamedTuple):
    """A node's child in the pruning: its partials and its edge, or a window of them."""

    partials: Partials  # at its source
    start: int  # the residue of the partials at which the alignment begins
    edge: Edge
    alignment: PairAlignment  # with the node as target


@kernel
def resize(partials: Partials, residues: int, log_likelihood: float) -> None:
    if residues + LANES > len(partials.sums):
        raise BufferFull("residues")
    partials.residues = residues
    partials.log_likelihood = log_likelihood
    partials.carried_over = np.inf


@kernel
def log_sites(partials: Partials, count: int) -> float:
    """The log product of the first `sums`, each as often as its site occurs."""
    sums, repeats, total, start = partials.sums, partials.repeats, 0.0, 0
    if len(repeats) == 0:
        return log_product(sums, count)
    for k in range(len(repeats)):
        total += repeats[k].count * log_product(sums[start : len(sums)], repeats[k].stop - start)
        start = repeats[k].stop
    return total


@kernel
def crop(partials: Partials, start: int, residues: int, out: Partials) -> None:
    resize(out, residues, partials.log_likelihood)
    if out.anchors.hot.present:
        crop_anchors(partials.anchors, start, residues, 0.0, out.anchors)
    source, target = partials.values, out.values
    for row in range(len(target)):
        for i in range(0, residues, LANES):
            store(target[row], i, load(source[row], start + i))


@kernel
def insert_block(
    model: Substitution,
    partials: Partials,
    start: int,
    residues: int,
    block: Partials,
    place: int,
    out: Partials,
) -> None:
    """`crop`, with a block of propagated partials put in, unweighted, after the first `place`."""
    resize(out, residues + block.residues, partials.log_likelihood)
    if out.anchors.hot.present:  # they would depend on the block, and so differ in the reverse move
        clear_anchors(out.anchors, out.residues)
    for row in range(len(out.values)):
        source, target, inverse = partials.values[row], out.values[row], 1.0 / model.weights[row]
        for i in range(0, place, LANES):
            store(target, i, load(source, start + i))
        for i in range(0, block.residues, LANES):
            store(target, place + i, load(block.values[row], i) * inverse)
        for i in range(place, residues, LANES):
            store(target, block.residues + i, load(source, start + i))


@kernel
def _propagate_four(
    matrix: Floats2, source: Floats2, first: int, residue: int
) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """A block of nucleotides at a branch's far end. The class's rows begin at `first`."""
    a = b = c = d = spread(0.0)
    for offset in range(4):
        block, chances = load(source[first + offset], residue), matrix[first + offset]
        a, b = multiply_add(block, chances[0], a), multiply_add(block, chances[1], b)
        c, d = multiply_add(block, chances[2], c), multiply_add(block, chances[3], d)
    return a, b, c, d


@kernel
def _carried(
    model: Substitution, partials: Partials, start: int, residues: int, edge: Edge, child: int
) -> Floats2:
    """A window of partials at a branch's far end, each residue at its own place."""
    key = edge_key(edge)
    if len(partials.carried) == 0 or key != partials.home_key:
        out, window = partials.spare[child], (start, start + residues)
        apply_transitions(model, partials.values, partials.letters, window, edge, out)
        return out
    if partials.carried_over != key:
        whole, partials.carried_over = (0, partials.residues), key
        apply_transitions(model, partials.values, partials.letters, whole, edge, partials.carried)
    return partials.carried


@kernel
def propagate(
    model: Substitution, partials: Partials, start: int, residues: int, edge: Edge, out: Partials
) -> None:
    """Carry partials across an edge and weight them, ready for `edge_log_likelihood`."""
    resize(out, residues, partials.log_likelihood)
    if out.anchors.hot.present:
        crop_anchors(partials.anchors, start, residues, edge.length, out.anchors)
    source, target, weights = partials.values, out.values, model.weights
    if model.states > 4:
        source = _carried(model, partials, start, residues, edge, 0)
        for row in range(len(target)):
            carried, weighted, weight = source[row], target[row], weights[row]
            for i in range(0, residues, LANES):
                store(weighted, i, load(carried, start + i) * weight)
        return
    matrix = transitions_over(model, edge)
    for row in range(0, len(target), 4):
        for i in range(0, residues, LANES):
            a, b, c, d = _propagate_four(matrix, source, row, start + i)
            a, b = a * weights[row], b * weights[row + 1]
            store_four(target, row, i, a, b, c * weights[row + 2], d * weights[row + 3])


@kernel
def _stretch_at(child: Child, z: int, residue: int) -> tuple[int, int, int]:
    """From a node's residue on: (the zone at or after it, its source or GAP, where that ends)."""
    alignment, zones = child.alignment, child.alignment.zones
    while z < alignment.count and zones[z].arrival + zones[z].gained <= residue:
        z += 1
    stop = zones[z].arrival if z < alignment.count else alignment.target
    if stop <= residue:
        return z, GAP, stop + zones[z].gained
    return z, child.start + residue - shift_before(alignment, z), stop


@kernel
def _combine_nucleotides(model: Substitution, near: Child, far: Child, out: Partials) -> None:
    """Class by class, since a processor reads ahead in only so many rows at once."""
    to_near, to_far = transitions_over(model, near.edge), transitions_over(model, far.edge)
    behind, ahead, target = near.partials.values, far.partials.values, out.values
    for row in range(0, len(target), 4):
        begin = near_zone = far_zone = 0
        while begin < out.residues:  # a stretch's last block runs over, and the next overwrites it
            near_zone, at_near, near_stop = _stretch_at(near, near_zone, begin)
            far_zone, at_far, far_stop = _stretch_at(far, far_zone, begin)
            stop = min(near_stop, far_stop)
            for i in range(0, stop - begin, LANES):
                a = b = c = d = spread(1.0)
                if at_near != GAP:
                    a, b, c, d = _propagate_four(to_near, behind, row, at_near + i)
                if at_far != GAP:
                    e, f, g, h = _propagate_four(to_far, ahead, row, at_far + i)
                    a, b, c, d = a * e, b * f, c * g, d * h
                store_four(target, row, begin + i, a, b, c, d)
            begin = stop
    for i in range(0, out.residues, LANES):
        total = spread(0.0)
        for row in range(len(target)):
            total = multiply_add(load(target[row], i), model.weights[row], total)
        store(out.sums, i, total)
        inverse = 1.0 / total
        for row in range(len(target)):
            store(target[row], i, load(target[row], i) * inverse)


@kernel
def _block_or_ones(values: Floats, start: int, i: int) -> Lanes:
    return spread(1.0) if start == GAP else load(values, start + i)


@kernel
def _combine_carried(model: Substitution, near: Child, far: Child, out: Partials) -> None:
    """Along the rows, which are too many to follow side by side."""
    behind = _carried(model, near.partials, near.start, near.alignment.source, near.edge, 0)
    ahead = _carried(model, far.partials, far.start, far.alignment.source, far.edge, 1)
    target, sums, weights = out.values, out.sums, model.weights
    begin = near_zone = far_zone = 0
    while begin < out.residues:
        near_zone, at_near, near_stop = _stretch_at(near, near_zone, begin)
        far_zone, at_far, far_stop = _stretch_at(far, far_zone, begin)
        stop = min(near_stop, far_stop)
        for group in range(0, len(target), 4):
            for i in range(0, stop - begin, LANES):
                total = load(sums, begin + i) if group else spread(0.0)
                for offset in range(4):
                    row = group + offset
                    block = _block_or_ones(behind[row], at_near, i)
                    block = block * _block_or_ones(ahead[row], at_far, i)
                    store(target[row], begin + i, block)
                    total = multiply_add(block, weights[row], total)
                store(sums, begin + i, total)
        begin = stop
    inverses = out.spare[0, 0]
    for i in range(0, out.residues, LANES):
        store(inverses, i, 1.0 / load(sums, i))
    for row in range(len(target)):
        values = target[row]
        for i in range(0, out.residues, LANES):
            store(values, i, load(values, i) * load(inverses, i))


@kernel
def combine(model: Substitution, near: Child, far: Child, out: Partials) -> None:
    """A node's partials from two children, neither of which may hold `out`."""
    resize(out, near.alignment.target, near.partials.log_likelihood + far.partials.log_likelihood)
    if model.states == 4:
        _combine_nucleotides(model, near, far, out)
    else:
        _combine_carried(model, near, far, out)
    out.log_likelihood += log_sites(out, out.residues)
    if out.anchors.hot.present:
        clear_anchors(out.anchors, out.residues)
        for child in (near, far):
            source = child.partials.anchors
            add_roughly(source, child.start, child.alignment, child.edge.length, out.anchors)


@kernel
def edge_log_likelihood(
    propagated: Partials, partials: Partials, alignment: PairAlignment
) -> float:
    """The likelihood of all on both sides of an edge; `propagated` is the alignment's source."""
    source, target, ratios, matches = propagated.values, partials.values, propagated.sums, 0
    for z in range(alignment.count + 1):
        start, arrival, count = matched_run(alignment, z)
        for group in range(0, len(source), 4):
            for i in range(0, count, LANES):
                ratio = load(ratios, matches + i) if group else spread(0.0)
                for offset in range(4):
                    block = load(source[group + offset], start + i)
                    ratio = multiply_add(block, load(target[group + offset], arrival + i), ratio)
                store(ratios, matches + i, ratio)
        matches += count
    return propagated.log_likelihood + partials.log_likelihood + log_sites(propagated, matches)
