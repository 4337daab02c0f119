"""Letters for a region's ancestors, under a *plain* model that has no classes of sites.

The plain model only guides a proposal. Its transitions are the true ones, averaged and heated.
"""

import math

from bayescat.jit.compile import kernel
from bayescat.jit.views import Floats
from bayescat.model.indels.alignment import GAP
from bayescat.model.random import Stream, uniform
from bayescat.model.substitution.mixture import transitions_over
from bayescat.model.tree import edge_at
from bayescat.sampler.state.locus import LocusState, partials_at
from bayescat.sampler.state.workspaces import Region

_LEAST_RATIO = 1e-30


@kernel
def _load_ratios(locus: LocusState, region: Region, k: int, beta: float) -> None:
    model, ratios = locus.substitution, region.ratios[k]
    matrix = transitions_over(model, edge_at(locus.tree, region.nodes[k].half_edge))
    pi = model.frequencies
    for to in range(model.states):
        for origin in range(to + 1):
            total = 0.0
            for first in range(0, len(matrix), model.states):
                total += model.weights[first + origin] * matrix[first + to, origin]
            ratio = max(total / (pi[origin] * pi[to]), _LEAST_RATIO)
            ratios[to, origin] = ratios[origin, to] = ratio if beta == 1.0 else ratio**beta


@kernel
def _load_tip(locus: LocusState, region: Region, k: int) -> None:
    """Its letters are its likeliest ones."""
    node, states = region.nodes[k], locus.substitution.states
    values, weights = partials_at(locus, node.half_edge).values, locus.substitution.weights
    for residue in range(node.residues):
        vector, best = region.vectors[k, residue], 0
        for state in range(states):
            total = 0.0
            for row in range(state, len(values), states):
                total += weights[row] * values[row, node.start + residue]
            vector[state] = total / locus.substitution.frequencies[state]
            best = state if vector[state] > vector[best] else best
        region.letters[k, residue] = best


@kernel
def load_tips(locus: LocusState, region: Region) -> None:
    for k in range(region.count):
        if region.nodes[k].is_tip:
            _load_tip(locus, region, k)


@kernel
def load_edges(locus: LocusState, region: Region, beta: float) -> None:
    for k in range(1, region.count):
        _load_ratios(locus, region, k, beta)


@kernel
def message(frequencies: Floats, ratios: Floats, vector: Floats) -> float:
    """What a residue says of a letter across its edge, given that letter's ratios."""
    total = 0.0
    for state in range(len(frequencies)):
        total += frequencies[state] * ratios[state] * vector[state]
    return total


@kernel
def _normalise(region: Region, frequencies: Floats, k: int) -> float:
    product, log_total = 1.0, 0.0
    for residue in range(region.nodes[k].residues):
        vector, total = region.vectors[k, residue], 0.0
        for state in range(len(frequencies)):
            total += frequencies[state] * vector[state]
        for state in range(len(frequencies)):
            vector[state] /= total
        product *= total
        if not 1e-100 < product < 1e100:
            product, log_total = 1.0, log_total + math.log(product)
    return log_total + math.log(product)


@kernel
def prune(region: Region, frequencies: Floats) -> float:
    """Fill the ancestors' vectors, and return the plain log likelihood, up to a constant."""
    nodes, vectors, total = region.nodes, region.vectors, 0.0
    for k in range(region.count):
        for residue in range(0 if nodes[k].is_tip else nodes[k].residues):
            for state in range(len(frequencies)):
                vectors[k, residue, state] = 1.0
    for done in range(region.count):
        k = region.count - 1 - done
        if not nodes[k].is_tip:
            total += _normalise(region, frequencies, k)
        for residue in range(nodes[k].residues if k else 0):
            if region.places[k, residue] != GAP:
                above = vectors[nodes[k].parent, region.places[k, residue]]
                for state in range(len(frequencies)):
                    above[state] *= message(
                        frequencies, region.ratios[k, state], vectors[k, residue]
                    )
    return total


@kernel
def draw_index(stream: Stream, weights: Floats, count: int) -> int:
    total = 0.0
    for k in range(count):
        total += weights[k]
    remaining, chosen = uniform(stream) * total, 0
    for k in range(count):
        if remaining > 0.0 and weights[k] > 0.0:
            remaining, chosen = remaining - weights[k], k
    return chosen


@kernel
def draw_letters(region: Region, frequencies: Floats, stream: Stream) -> None:
    """After `prune`, whose vectors it spoils."""
    for k in range(region.count):
        node = region.nodes[k]
        for residue in range(0 if node.is_tip else node.residues):
            vector, place = region.vectors[k, residue], region.places[k, residue] if k else GAP
            for state in range(len(frequencies)):
                vector[state] *= frequencies[state]
                if place != GAP:
                    vector[state] *= region.ratios[k, region.letters[node.parent, place], state]
            region.letters[k, residue] = draw_index(stream, vector, len(frequencies))
