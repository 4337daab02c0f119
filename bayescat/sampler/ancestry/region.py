"""A window of all the nodes that its two bookends reach from one taxon."""

from bayescat.jit.compile import kernel
from bayescat.model.indels.alignment import GAP, PairAlignment, partner
from bayescat.model.tree import turn
from bayescat.sampler.state.locus import LocusState
from bayescat.sampler.state.workspaces import WIDEST, Region

HELD = -1


@kernel
def _add_node(locus: LocusState, region: Region, parent: int, outward: int) -> bool:
    """The node across a half-edge of the parent. False if a bookend does not get there."""
    alignment, above = locus.histories[outward].alignment, region.nodes[parent]
    left = partner(alignment, above.start - 1)
    right = partner(alignment, above.start + above.residues)
    if left == GAP or right == GAP:
        return False
    node = region.nodes[region.count]
    node.half_edge, node.parent = locus.tree.mate[outward], parent
    node.start, node.residues = left + 1, right - left - 1
    region.count += 1
    return True


@kernel
def find_region(locus: LocusState, region: Region, taxon: int, left: int, right: int) -> bool:
    """The bookends are two residues of the taxon. False if the region is empty or too wide."""
    tree, nodes, root = locus.tree, region.nodes, region.nodes[0]
    left = partner(locus.histories[taxon].alignment, left)
    right = partner(locus.histories[taxon].alignment, right)
    if left == GAP or right == GAP or tree.mate[taxon] < tree.taxa:
        return False
    root.half_edge, root.start, root.residues = tree.mate[taxon], left + 1, right - left - 1
    region.count, done = 1, 0
    _add_node(locus, region, 0, root.half_edge)
    while done < region.count:
        node, count = nodes[done], region.count
        onward = turn(tree, node.half_edge)
        node.is_tip = not (
            node.half_edge >= tree.taxa
            and _add_node(locus, region, done, onward)
            and _add_node(locus, region, done, turn(tree, onward))
        )
        if node.is_tip:
            region.count = count
        if node.residues > WIDEST:
            return False
        done += 1
    return not root.is_tip


@kernel
def count_events(locus: LocusState, region: Region) -> int:
    events = 0
    for k in range(1, region.count):
        node = region.nodes[k]
        alignment = locus.histories[node.half_edge].alignment
        for z in range(alignment.count):
            if node.start <= alignment.zones[z].start <= node.start + node.residues:
                events += alignment.zones[z].events
    return events


@kernel
def set_places(region: Region, k: int, alignment: PairAlignment) -> None:
    """From the alignment of a node's window with its parent's."""
    for residue in range(alignment.source):
        region.places[k, residue] = partner(alignment, residue)
