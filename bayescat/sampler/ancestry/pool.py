"""The *cores* on offer: what the tips have between a prefix and a suffix of given lengths.

Only the tips decide the pool, so the reverse move draws the same one.
"""

import math

from bayescat.jit.compile import kernel
from bayescat.jit.views import Ints
from bayescat.model.random import Stream, below, chance, uniform
from bayescat.sampler.ancestry.region import HELD
from bayescat.sampler.state.workspaces import MOST_CORES, Region

_MOST_WIDENING = 4
_MATCH_BONUS = 2.0


@kernel
def _draw_tip(region: Region, stream: Stream, unlike: int) -> int:
    """One that has another number of residues, or −1."""
    chosen, seen = -1, 0
    for k in range(region.count):
        if region.nodes[k].is_tip and region.nodes[k].residues != unlike:
            seen += 1
            chosen = k if below(stream, seen) == 0 else chosen
    return chosen


@kernel
def _draw_gap(region: Region, stream: Stream, shorter: int, longer: int) -> int:
    """A good place for a single gap between two tips, by Gumbel's trick."""
    letters, residues = region.letters, region.nodes[shorter].residues
    size, matches, best, chosen = region.nodes[longer].residues - residues, 0, -math.inf, 0
    for place in range(residues + 1):
        score = _MATCH_BONUS * matches - math.log(-math.log(uniform(stream)))
        if score > best:
            best, chosen = score, place
        if place < residues:
            matches += letters[shorter, place] == letters[longer, place]
            matches -= letters[shorter, place] == letters[longer, place + size]
    return chosen


@kernel
def find_core(region: Region, k: int) -> int:
    """Which of the pool's a node has, or HELD."""
    residues = region.nodes[k].residues
    for core in range(region.cores):
        tip = region.pool[core]
        same = region.nodes[tip].residues == residues
        for residue in range(region.prefix, residues - region.suffix if same else 0):
            same &= region.letters[k, residue] == region.letters[tip, residue]
        if same:
            return core
    return HELD


@kernel
def _narrowed(stream: Stream, residues: int) -> int:
    return max(residues - chance(stream, 0.5) * (1 + below(stream, _MOST_WIDENING)), 0)


@kernel
def draw_pool(region: Region, stream: Stream) -> bool:
    """Round a gap between two tips of different lengths. False if there are none."""
    nodes, shorter = region.nodes, _draw_tip(region, stream, -1)
    longer = _draw_tip(region, stream, nodes[shorter].residues)
    if longer < 0:
        return False
    if nodes[longer].residues < nodes[shorter].residues:
        shorter, longer = longer, shorter
    gap = _draw_gap(region, stream, shorter, longer)
    region.prefix = _narrowed(stream, gap)
    region.suffix = _narrowed(stream, nodes[shorter].residues - gap)
    region.cores, region.pool[0], region.pool[1] = 2, shorter, longer
    first = below(stream, region.count)
    for step in range(region.count):
        k = (first + step) % region.count
        fits = nodes[k].is_tip and nodes[k].residues >= region.prefix + region.suffix
        if fits and region.cores < MOST_CORES and find_core(region, k) == HELD:
            region.pool[region.cores] = k
            region.cores += 1
    return True


@kernel
def choices(region: Region, k: int) -> int:
    return 1 if region.nodes[k].core == HELD else region.cores


@kernel
def spell(region: Region, k: int, core: int, out: Ints) -> int:
    """A node's letters if it had that core, or as they are if it is held. Returns how many."""
    present = region.nodes[k].residues
    tip = k if region.nodes[k].core == HELD else region.pool[core]
    residues = region.nodes[tip].residues
    for residue in range(residues):
        if residue < region.prefix:
            out[residue] = region.letters[k, residue]
        elif residue < residues - region.suffix:
            out[residue] = region.letters[tip, residue]
        else:
            out[residue] = region.letters[k, residue + present - residues]
    return residues
