"""Slide the end of a whole clade against the rest of the tree.

Every taxon of the clade gains or loses the same few unread residues, which no event within the
clade touches, and the clade's stem is realigned there. Taxon by taxon, this would need an extra
indel on the way.
"""

import math

import numpy as np

from bayescat.jit.blocks import fill
from bayescat.jit.compile import kernel
from bayescat.model.indels.alignment import GAP, partner
from bayescat.model.indels.history import add_event, reset_history
from bayescat.model.indels.surgery import copy_history
from bayescat.model.random import below, chance, uniform
from bayescat.sampler.likelihood.partials import insert_block, resize
from bayescat.sampler.moves.flanks import count_unread, exchange_drafts, list_clade
from bayescat.sampler.proposals.aligned import propose_toggled
from bayescat.sampler.state.locus import (
    LocusState,
    accept,
    history_gain,
    partials_at,
    present_log_hot_factor,
)
from bayescat.sampler.state.patch import attention, draw_width, open_patch

_LONGEST = 12.0  # residues
_USUAL_CLADE = 30  # edges; larger clades are tried less often, in proportion


@kernel
def load_with_block(locus: LocusState, half_edge: int, end: int, start: int, change: int) -> None:
    """A node's window, with an optional block of unread residues at the outer end."""
    model, node, blank = locus.substitution, locus.edge_work.target, locus.aligner.propagated
    block, residues = node.blocks[0], locus.edge_work.patch.old.target
    block.start = residues + min(change, 0) if end else 0
    block.stop, block.absent, block.presence = block.start + abs(change), change > 0, 0.5
    node.count = 1
    resize(blank, max(change, 0), 0.0)
    for row in range(len(blank.values)):
        fill(blank.values[row], blank.residues, model.weights[row])
    partials = partials_at(locus, half_edge)
    insert_block(model, partials, start, residues, blank, block.start, node.partials)


@kernel
def _is_untouched(locus: LocusState, end: int, size: int) -> bool:
    """Whether so many residues at one end pass through every listed edge below the stem."""
    work = locus.flank_work
    for k in range(1, work.count):
        alignment = locus.histories[work.edges[k].half_edge].alignment
        if alignment.count:
            zone = alignment.zones[alignment.count - 1 if end else 0]
            if (alignment.source - zone.start - zone.lost if end else zone.start) < size:
                return False
    return True


@kernel
def _open_stem(locus: LocusState, half_edge: int, end: int, block: int) -> int:
    """From the end to a residue beyond the block. Returns the node's first, or −1 on failure."""
    alignment = locus.histories[locus.tree.mate[half_edge]].alignment
    reach = draw_width(locus.stream, locus.tuning.window // 2 + 1)
    width = min(block + below(locus.stream, reach), alignment.source)
    left, right = (alignment.source - width - 1, alignment.source) if end else (-1, width)
    bounds = partner(alignment, left), partner(alignment, right)
    if bounds[0] == GAP or bounds[1] == GAP:
        return -1
    open_patch(locus, locus.edge_work.patch, half_edge, bounds[0], bounds[1])
    return left + 1


@kernel
def _draft_clade(locus: LocusState, end: int, change: int) -> float:
    """Returns the log gain of the edges below the stem, and of the nodes that they lead to."""
    work, gain = locus.flank_work, 0.0
    copy_history(locus.edge_work.patch.whole, work.drafts[0])
    for k in range(1, work.count):
        half_edge, draft = work.edges[k].half_edge, work.drafts[k]
        history = locus.histories[half_edge]
        reset_history(draft, history.source + change)
        for e in range(history.count):
            event = history.events[e]
            add_event(draft, event.time, event.position + (0 if end else change), event.change)
        gain += history_gain(locus, half_edge, draft) + change * locus.indels.log_growth
    return gain


@kernel
def _judge_clade(locus: LocusState, half_edge: int, end: int, change: int) -> None:
    work = locus.flank_work
    log_ratio = _draft_clade(locus, end, change) - present_log_hot_factor(locus, half_edge)
    count_unread(locus, work, end, 1)
    exchange_drafts(locus, work, False)
    if not accept(locus, log_ratio + present_log_hot_factor(locus, half_edge)):
        count_unread(locus, work, end, -1)
        exchange_drafts(locus, work, False)


@kernel
def slide_clade(locus: LocusState, half_edge: int) -> None:
    """The clade lies beyond `half_edge`. The opposite change is as likely, with the same window.

    The stem and the counts' prior are judged first, and the rest only if they pass.
    """
    stream, work, patch = locus.stream, locus.flank_work, locus.edge_work.patch
    end, size = below(stream, 2), int(_LONGEST ** uniform(stream))
    change, length = size if chance(stream, 0.5) else -size, locus.tree.length[half_edge]
    if not list_clade(locus, work, half_edge, _USUAL_CLADE / uniform(stream)):
        return
    for k in range(work.count):
        work.edges[k].growth, work.edges[k].changes = change, 1
    log_ratio = count_unread(locus, work, end, 1)
    count_unread(locus, work, end, -1)
    if log_ratio == -np.inf or not _is_untouched(locus, end, -change):
        return
    start = _open_stem(locus, half_edge, end, max(-change, 0))
    trying = attention(patch.old.count, length)
    if start < 0 or not chance(stream, trying):
        return
    load_with_block(locus, locus.tree.mate[half_edge], end, start, change)
    log_ratio += propose_toggled(locus, size)
    log_ratio += math.log(attention(patch.new.count, length) / trying)
    if chance(stream, math.exp(min(log_ratio, 0.0))):
        _judge_clade(locus, half_edge, end, change)
