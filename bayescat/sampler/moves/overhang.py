"""Open ends: change how much of one taxon is unread, and realign where its read begins.

So an indel just inside a read's end comes or goes, with the unread residues that make up for it.
"""

import math

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.model.indels.alignment import GAP, partner
from bayescat.model.random import below, chance, uniform
from bayescat.sampler.adaptation.tuning import move
from bayescat.sampler.likelihood.partials import fill, insert_block, resize
from bayescat.sampler.proposals.aligned import propose_toggled
from bayescat.sampler.state.locus import LocusState, accept, are_unread_allowed, partials_at
from bayescat.sampler.state.patch import attention, commit_patch, draw_width, open_patch


@kernel
def _is_allowed(locus: LocusState, taxon: int, end: int, count: int) -> bool:
    present, locus.unread[taxon, end] = locus.unread[taxon, end], count
    allowed, locus.unread[taxon, end] = are_unread_allowed(locus, end), present
    return allowed


@kernel
def _open_boundary(locus: LocusState, taxon: int, end: int, fewer: int) -> int:
    """Lift out the edge between a read residue and one that is unread either way, or the end.

    Returns where the window starts in the taxon, or −1 if an anchor does not survive.
    """
    reach = draw_width(locus.stream, locus.tuning.window // 2 + 1)
    alignment, read = locus.histories[taxon].alignment, locus.observed[taxon].residues
    left = max(fewer - 1 - below(locus.stream, reach), -1)
    right = locus.unread[taxon, end] + min(below(locus.stream, reach), read - 1)
    if end:
        left, right = alignment.source - 1 - right, alignment.source - 1 - left
    bounds = partner(alignment, left), partner(alignment, right)
    if read == 0 or bounds[0] == GAP or bounds[1] == GAP:
        return -1
    open_patch(locus, locus.edge_work.patch, locus.tree.mate[taxon], bounds[0], bounds[1])
    return left + 1


@kernel
def _load_full_taxon(locus: LocusState, taxon: int, end: int, start: int, change: int) -> None:
    """Its window, with an optional block of unread residues at the outer end."""
    model, node, blank = locus.substitution, locus.edge_work.target, locus.aligner.propagated
    block, residues = node.blocks[0], locus.edge_work.patch.old.target
    block.start = residues + min(change, 0) if end else 0
    block.stop, block.absent, block.presence = block.start + abs(change), change > 0, 0.5
    node.count = 1
    resize(blank, max(change, 0), 0.0)
    for row in range(len(blank.values)):
        fill(blank.values[row], blank.residues, model.weights[row])
    tip = partials_at(locus, taxon)
    insert_block(model, tip, start, residues, blank, block.start, node.partials)


@move("overhang", 2.0)
def shift_overhang(locus: LocusState, half_edge: int) -> None:
    """Change how many residues a taxon has outside its read, and realign that end of its edge.

    A read that starts A--GT under ACCGT, with a deletion, may become ??AGT, with two unread
    residues. The opposite change is as likely and finds the same window, so one table scores both
    ways.
    """
    stream, patch = locus.stream, locus.edge_work.patch
    if not locus.most_unread or half_edge >= locus.tree.taxa:
        return
    end, size = below(stream, 2), int((1.5 * locus.tuning.window) ** uniform(stream))
    old, length = locus.unread[half_edge, end], locus.tree.length[half_edge]
    new = old + size if chance(stream, 0.5) else old - size
    if not _is_allowed(locus, half_edge, end, new):
        return
    start = _open_boundary(locus, half_edge, end, min(old, new))
    if start < 0:
        return
    trying = attention(patch.old.count, length)
    if not chance(stream, trying):
        return
    _load_full_taxon(locus, half_edge, end, start, new - old)
    log_ratio = propose_toggled(locus, size)
    if log_ratio == -np.inf:
        return
    if accept(locus, log_ratio + math.log(attention(patch.new.count, length) / trying)):
        commit_patch(locus, patch)
        locus.unread[half_edge, end], locus.fresh[half_edge] = new, 0
