"""Change how much of one taxon is unread, and realign where a read piece begins.

So an indel just inside a read's end comes or goes, with the unread residues that make up for it.
"""

import math
from typing import NamedTuple

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.model.indels.alignment import GAP, partner
from bayescat.model.random import below, chance, uniform
from bayescat.sampler.adaptation.tuning import move
from bayescat.sampler.likelihood.tips import (
    blank_size,
    blank_start,
    log_hole_prior,
    observe_anchors,
    read_after,
    set_blank_size,
)
from bayescat.sampler.moves.slide import load_with_block, slide_clade
from bayescat.sampler.proposals.aligned import propose_toggled
from bayescat.sampler.state.hot_spots import add_patched_edge, closing_gain
from bayescat.sampler.state.locus import LocusState, accept, log_unread_prior, tip_of
from bayescat.sampler.state.patch import attention, commit_patch, draw_width, open_patch


class Boundary(NamedTuple):
    """Between one of a taxon's blanks and a read piece."""

    taxon: int
    blank: int
    end: int  # of the piece: 0 if the blank lies before it, and 1 if after


@kernel
def _log_prior(locus: LocusState, boundary: Boundary, count: int) -> float:
    taxon, blank, end = boundary
    holes = tip_of(locus, taxon).holes
    if 0 < blank <= len(holes):
        fits = 0 <= count <= locus.largest_hole
        return log_hole_prior(holes[blank - 1], count) if fits else -np.inf
    present, locus.unread[taxon, end] = locus.unread[taxon, end], count
    log_prior, locus.unread[taxon, end] = log_unread_prior(locus), present
    return log_prior


@kernel
def _open_boundary(locus: LocusState, boundary: Boundary, fewer: int) -> int:
    """Lift out the edge between a read residue and one that is unread either way, or lies beyond.

    Returns where the window starts in the taxon, or −1 if a bookend does not survive.
    """
    taxon, blank, end = boundary
    reach, tip = draw_width(locus.stream, locus.tuning.window // 2 + 1), tip_of(locus, taxon)
    first, size = blank_start(tip, blank), blank_size(tip, blank)
    read = read_after(tip, blank - end)[1]
    outer = max(fewer - 1 - below(locus.stream, reach), -1)  # both count from the blank's far end
    inner = size + min(below(locus.stream, reach), read - 1)
    left, right = (size - 1 - inner, size - 1 - outer) if end else (outer, inner)
    alignment = locus.histories[taxon].alignment
    bounds = partner(alignment, first + left), partner(alignment, first + right)
    if read == 0 or bounds[0] == GAP or bounds[1] == GAP:
        return -1
    open_patch(locus, locus.edge_work.patch, locus.tree.mate[taxon], bounds[0], bounds[1])
    return first + left + 1


@kernel
def _hot_gain(locus: LocusState, boundary: Boundary, count: int) -> float:
    if not locus.hot.present:
        return 0.0
    tip, anchors = tip_of(locus, boundary.taxon), locus.spare_anchors[0]
    present = blank_size(tip, boundary.blank)
    set_blank_size(tip, boundary.blank, count)
    observe_anchors(tip, anchors)
    set_blank_size(tip, boundary.blank, present)
    add_patched_edge(locus, locus.edge_work.patch, anchors)
    return closing_gain(locus, anchors, boundary.taxon)


@kernel
def _shift(locus: LocusState, boundary: Boundary, longest: float) -> None:
    stream, patch, taxon = locus.stream, locus.edge_work.patch, boundary.taxon
    tip, size = tip_of(locus, taxon), int(longest ** uniform(stream))
    old, length = blank_size(tip, boundary.blank), locus.tree.length[taxon]
    new = old + size if chance(stream, 0.5) else old - size
    log_prior = _log_prior(locus, boundary, new)
    if log_prior == -np.inf:
        return
    start = _open_boundary(locus, boundary, min(old, new))
    if start < 0:
        return
    trying = attention(patch.old.count, length)
    if not chance(stream, trying):
        return
    load_with_block(locus, taxon, boundary.end, start, new - old)
    log_ratio = propose_toggled(locus, size)
    if log_ratio == -np.inf:
        return
    log_ratio += _hot_gain(locus, boundary, new)
    log_ratio += log_prior - _log_prior(locus, boundary, old)
    if accept(locus, log_ratio + math.log(attention(patch.new.count, length) / trying)):
        commit_patch(locus, patch)
        set_blank_size(tip, boundary.blank, new)
        locus.fresh[taxon] = 0


@move("overhang", 2.0)
def shift_overhang(locus: LocusState, half_edge: int) -> None:
    """Change how many residues a taxon has at an end or in a hole, and realign its edge there.

    A read that starts A--GT under ACCGT, with a deletion, may become ??AGT, with two unread
    residues. The opposite change is as likely and finds the same window, so one table scores both
    ways. The clade beyond the half-edge may do the same as one, by `slide_clade`.
    """
    if locus.most_unread and locus.tree.mate[half_edge] >= locus.tree.taxa:
        slide_clade(locus, half_edge)
    if half_edge >= locus.tree.taxa:
        return
    holes, longest = len(tip_of(locus, half_edge).holes), 1.5 * locus.tuning.window
    if locus.most_unread:
        end = below(locus.stream, 2)
        _shift(locus, Boundary(half_edge, end * (holes + 1), end), longest)
    for blank in range(1, holes + 1):
        for end in range(2):
            _shift(locus, Boundary(half_edge, blank, end), longest)
