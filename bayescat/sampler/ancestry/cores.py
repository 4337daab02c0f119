"""Draw every ancestor's core at once, with each edge's alignments summed out."""

import math

from bayescat.jit.compile import kernel
from bayescat.model.indels.process import affine_gaps
from bayescat.model.indels.sizes import USUAL_SPAN
from bayescat.model.random import Stream
from bayescat.sampler.ancestry.letters import draw_index, message
from bayescat.sampler.ancestry.pairs import Pair, sum_alignments
from bayescat.sampler.ancestry.pool import choices, spell
from bayescat.sampler.ancestry.region import HELD
from bayescat.sampler.state.locus import LocusState
from bayescat.sampler.state.workspaces import Region


@kernel
def load_source(locus: LocusState, region: Region, k: int, core: int, pair: Pair) -> None:
    """Spoils the pair's target."""
    frequencies, ratios = locus.substitution.frequencies, region.ratios[k]
    length = locus.tree.length[region.nodes[k].half_edge]
    pair.opening, pair.extension = affine_gaps(locus.indels, length * pair.rate_factor, USUAL_SPAN)
    pair.source = spell(region, k, core, pair.letters)
    for residue in range(pair.source):
        for state in range(len(frequencies)):
            if region.nodes[k].is_tip:
                ratio = message(frequencies, ratios[state], region.vectors[k, residue])
            else:
                ratio = ratios[pair.letters[residue], state]
            pair.ratios[residue, state] = ratio


@kernel
def load_target(region: Region, k: int, core: int, pair: Pair) -> None:
    pair.target = spell(region, region.nodes[k].parent, core, pair.letters)


@kernel
def _pass_up(locus: LocusState, region: Region, k: int, pair: Pair) -> bool:
    """Let a node inform its parent. False if the weights have left the range of floats."""
    parent, potentials, beliefs = region.nodes[k].parent, region.potentials[k], region.beliefs
    if region.nodes[k].core == HELD and region.nodes[parent].core == HELD:
        return True
    for child_core in range(choices(region, k)):
        load_source(locus, region, k, child_core, pair)
        for core in range(choices(region, parent)):
            load_target(region, k, core, pair)
            potentials[child_core, core] = sum_alignments(pair)
    largest = 0.0
    for core in range(choices(region, parent)):
        total = 0.0
        for child_core in range(choices(region, k)):
            total += beliefs[k, child_core] * potentials[child_core, core]
        beliefs[parent, core] *= total
        largest = max(largest, beliefs[parent, core])
    for core in range(choices(region, parent)):
        beliefs[parent, core] /= largest
    return 0.0 < largest < math.inf


@kernel
def draw_cores(locus: LocusState, region: Region, pair: Pair, stream: Stream) -> bool:
    """Fill each node's `chosen`. False if nothing changes."""
    nodes, beliefs, changed = region.nodes, region.beliefs, False
    for core in range(region.cores):
        tip, weight = region.pool[core], 1.0
        for residue in range(region.prefix, nodes[tip].residues - region.suffix):
            weight *= locus.substitution.frequencies[region.letters[tip, residue]]
        for k in range(region.count):
            beliefs[k, core] = 1.0 if nodes[k].core == HELD else weight
    for done in range(1, region.count):
        if not _pass_up(locus, region, region.count - done, pair):
            return False
    for k in range(region.count):
        node = nodes[k]
        node.chosen = HELD
        if node.core != HELD:
            for core in range(region.cores if k else 0):
                beliefs[k, core] *= region.potentials[k, core, max(nodes[node.parent].chosen, 0)]
            node.chosen = draw_index(stream, beliefs[k], region.cores)
            changed |= node.chosen != node.core
    return changed
