"""A window of all the nodes that its two anchors reach from one taxon."""

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.jit.structs import Row, Rows, Struct
from bayescat.jit.views import Floats2, Floats3, Ints, Ints2
from bayescat.model.indels.alignment import GAP, Alignment, partner
from bayescat.model.indels.history import History
from bayescat.model.tree import turn
from bayescat.sampler.state.locus import Locus

WIDEST = 96  # residues of a node between the anchors
MOST_CORES = 6
HELD = -1


class Twig(Row):
    """A node, and the edge to its parent. A *tip* has a taxon or the region's border behind it."""

    side: int  # faces the parent
    parent: int
    is_tip: int
    start: int  # the first residue inside the anchors
    residues: int
    core: int  # which of the pool's it has, or HELD
    chosen: int


class Region(Struct):
    """Twig 0 is the root, and parents come before their children."""

    count: int
    twigs: Rows[Twig]
    places: Ints2  # [twig, residue]: in the parent, or GAP
    ratios: Floats3  # [twig, state, state]: how much likelier two letters are if homologous
    vectors: Floats3  # [twig, residue, state]: as in a profile
    letters: Ints2
    prefix: int  # residues on each side of the core
    suffix: int
    cores: int
    pool: Ints  # the tips whose cores are on offer
    potentials: Floats3  # [twig, its core, its parent's]
    beliefs: Floats2  # [twig, core], from all behind it
    drafts: list[History]  # each twig's whole history, as it is not now

    def __init__(self, nodes: int, states: int, events: int) -> None:
        self.twigs, self.drafts = Twig.zeros(nodes), [History(events) for _ in range(nodes)]
        self.places, self.letters = np.zeros((2, nodes, WIDEST), np.int64)
        self.ratios = np.zeros((nodes, states, states))
        self.vectors = np.zeros((nodes, WIDEST, states))
        self.pool, self.beliefs = np.zeros(MOST_CORES, np.int64), np.zeros((nodes, MOST_CORES))
        self.potentials = np.zeros((nodes, MOST_CORES, MOST_CORES))


@kernel
def _add_twig(locus: Locus, region: Region, parent: int, outward: int) -> bool:
    """The node across a side of the parent. False if an anchor does not get there."""
    alignment, above = locus.histories[outward].alignment, region.twigs[parent]
    left = partner(alignment, above.start - 1)
    right = partner(alignment, above.start + above.residues)
    if left == GAP or right == GAP:
        return False
    twig = region.twigs[region.count]
    twig.side, twig.parent = locus.tree.mate[outward], parent
    twig.start, twig.residues = left + 1, right - left - 1
    region.count += 1
    return True


@kernel
def find_region(locus: Locus, region: Region, taxon: int, left: int, right: int) -> bool:
    """The anchors are two residues of the taxon. False if the region is empty or too wide."""
    tree, twigs, root = locus.tree, region.twigs, region.twigs[0]
    left, right = (
        partner(locus.histories[taxon].alignment, left),
        partner(locus.histories[taxon].alignment, right),
    )
    if left == GAP or right == GAP or tree.mate[taxon] < tree.taxa:
        return False
    root.side, root.start, root.residues = tree.mate[taxon], left + 1, right - left - 1
    region.count, done = 1, 0
    _add_twig(locus, region, 0, root.side)
    while done < region.count:
        twig, count = twigs[done], region.count
        onward = turn(tree, twig.side)
        twig.is_tip = not (
            twig.side >= tree.taxa
            and _add_twig(locus, region, done, onward)
            and _add_twig(locus, region, done, turn(tree, onward))
        )
        if twig.is_tip:
            region.count = count
        if twig.residues > WIDEST:
            return False
        done += 1
    return not root.is_tip


@kernel
def count_events(locus: Locus, region: Region) -> int:
    events = 0
    for k in range(1, region.count):
        twig = region.twigs[k]
        alignment = locus.histories[twig.side].alignment
        for z in range(alignment.count):
            if twig.start <= alignment.zones[z].start <= twig.start + twig.residues:
                events += alignment.zones[z].events
    return events


@kernel
def set_places(region: Region, k: int, alignment: Alignment) -> None:
    """From the alignment of a twig's window with its parent's."""
    for residue in range(alignment.source):
        region.places[k, residue] = partner(alignment, residue)
