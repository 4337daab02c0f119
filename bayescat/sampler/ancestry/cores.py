"""Draw every ancestor's core at once, with each edge's alignments summed out."""

import math

from bayescat.jit.compile import kernel
from bayescat.model.random import Stream
from bayescat.sampler.ancestry.letters import draw_index, message
from bayescat.sampler.ancestry.pairs import Pair, price_gaps, sum_alignments
from bayescat.sampler.ancestry.pool import choices, spell
from bayescat.sampler.ancestry.region import HELD, Region
from bayescat.sampler.state.locus import Locus


@kernel
def load_source(locus: Locus, region: Region, k: int, core: int, pair: Pair) -> None:
    """Spoils the pair's target."""
    frequencies, ratios = locus.substitution.frequencies, region.ratios[k]
    price_gaps(pair, locus.indels, locus.tree.length[region.twigs[k].side])
    pair.source = spell(region, k, core, pair.letters)
    for residue in range(pair.source):
        for state in range(len(frequencies)):
            if region.twigs[k].is_tip:
                ratio = message(frequencies, ratios[state], region.vectors[k, residue])
            else:
                ratio = ratios[pair.letters[residue], state]
            pair.ratios[residue, state] = ratio


@kernel
def load_target(region: Region, k: int, core: int, pair: Pair) -> None:
    pair.target = spell(region, region.twigs[k].parent, core, pair.letters)


@kernel
def _pass_up(locus: Locus, region: Region, k: int, pair: Pair) -> bool:
    """Let a twig inform its parent. False if the weights have left the range of floats."""
    parent, potentials, beliefs = region.twigs[k].parent, region.potentials[k], region.beliefs
    if region.twigs[k].core == HELD and region.twigs[parent].core == HELD:
        return True
    for own in range(choices(region, k)):
        load_source(locus, region, k, own, pair)
        for core in range(choices(region, parent)):
            load_target(region, k, core, pair)
            potentials[own, core] = sum_alignments(pair)
    largest = 0.0
    for core in range(choices(region, parent)):
        total = 0.0
        for own in range(choices(region, k)):
            total += beliefs[k, own] * potentials[own, core]
        beliefs[parent, core] *= total
        largest = max(largest, beliefs[parent, core])
    for core in range(choices(region, parent)):
        beliefs[parent, core] /= largest
    return 0.0 < largest < math.inf


@kernel
def draw_cores(locus: Locus, region: Region, pair: Pair, stream: Stream) -> bool:
    """Fill each twig's `chosen`. False if nothing changes."""
    twigs, beliefs, changed = region.twigs, region.beliefs, False
    for core in range(region.cores):
        tip, weight = region.pool[core], 1.0
        for residue in range(region.prefix, twigs[tip].residues - region.suffix):
            weight *= locus.substitution.frequencies[region.letters[tip, residue]]
        for k in range(region.count):
            beliefs[k, core] = 1.0 if twigs[k].core == HELD else weight
    for done in range(1, region.count):
        if not _pass_up(locus, region, region.count - done, pair):
            return False
    for k in range(region.count):
        twig = twigs[k]
        twig.chosen = HELD
        if twig.core != HELD:
            for core in range(region.cores if k else 0):
                beliefs[k, core] *= region.potentials[k, core, max(twigs[twig.parent].chosen, 0)]
            twig.chosen = draw_index(stream, beliefs[k], region.cores)
            changed |= twig.chosen != twig.core
    return changed
