"""The hot spots' factor of the density, by pruning. `model/indels/hot_spots.py` is its plain twin.

All that a column's factor depends on adds up over the parts of the tree. So each half-edge keeps
the sums for its node's residues, and one total for the columns that end behind it.
"""

import math

from bayescat.jit.blocks import exp, fill, lane_sum, log_product
from bayescat.jit.compile import kernel
from bayescat.jit.lanes import (
    LANES,
    Lanes,
    aligned_zeros,
    floor,
    keep,
    load,
    maximum,
    minimum,
    multiply_add,
    spread,
    store,
)
from bayescat.jit.structs import BufferFull, Rows, Struct
from bayescat.jit.views import Floats
from bayescat.model.indels.alignment import PairAlignment, Zone, is_empty, matched_run
from bayescat.model.indels.history import History
from bayescat.model.parameters import (
    HOT_CONTEXT,
    HOT_FACTOR,
    HOT_SHARE,
    LAMBDA,
    MU,
    Span,
    value_of,
)
from bayescat.model.specification import Model

_CONTEXT_SCALE = 4096.0  # more than there are taxa, so that a column's contexts sum to a fraction
_MOST_EVIDENCE = 300.0  # so that two sides' odds can be multiplied


class HotSpots(Struct):
    present: int
    spans: Rows[Span]
    share: float
    context_share: float  # what the most prone context adds to the share
    factor: float
    log_factor: float
    extra_rate: float  # of all events at a hot anchor, over a cold one
    mean_context: float  # of the locus's residues
    sums: Floats  # the rest is working space
    zone_evidence: Floats
    zone_reads: Floats

    def __init__(self, model: Model, residues: int) -> None:
        self.present, self.spans, self.factor = model.has_hot_spots, model.spans(), 1.0
        width = (residues // LANES + 3) * LANES * model.has_hot_spots
        self.sums, self.zone_evidence, self.zone_reads = aligned_zeros(3, width)


class Anchors(Struct):
    """A sequence's left end and then its residues, or a window's left neighbour and then those."""

    hot: HotSpots
    count: int
    log_closed: float  # the factors of the columns that end behind them
    evidence: Floats  # the log likelihood ratio of hot to cold
    reads: Floats  # how many taxa read the column, with their summed contexts as the fraction

    def __init__(self, hot: HotSpots) -> None:
        self.hot = hot
        self.evidence, self.reads = aligned_zeros(2, len(hot.sums))

    def observe(self, context: Floats) -> None:
        self.count = len(context) + 1
        self.reads[1 : self.count] = 1 + context / _CONTEXT_SCALE


@kernel
def set_hot_spots(hot: HotSpots, parameters: Floats) -> None:
    """μ must be up to date."""
    hot.share = value_of(hot.spans, parameters, HOT_SHARE, 0.0)
    hot.context_share = (1.0 - hot.share) * value_of(hot.spans, parameters, HOT_CONTEXT, 0.0)
    hot.factor = value_of(hot.spans, parameters, HOT_FACTOR, 1.0)
    hot.log_factor = math.log(hot.factor)
    hot.extra_rate = (hot.factor - 1.0) * (parameters[LAMBDA] + parameters[MU])


@kernel
def mean_factor(hot: HotSpots, context: float) -> float:
    """How many times the cold rate a residue has in some context, on average."""
    return 1.0 + (hot.share + hot.context_share * context) * (hot.factor - 1.0)


@kernel
def tip_context(tip: Anchors, start: int, residues: int) -> float:
    """The mean over a window of a taxon's anchors."""
    total = 0.0
    for i in range(start, start + residues + 1):
        total += tip.reads[i] % 1.0
    return total * _CONTEXT_SCALE / (residues + 1)


@kernel
def prior_chances(hot: HotSpots, reads: Lanes) -> Lanes:
    """That columns are hot, given their contexts alone."""
    taxa = floor(reads)
    return multiply_add(
        (reads - taxa) / maximum(taxa, 1.0), hot.context_share * _CONTEXT_SCALE, hot.share
    )


@kernel
def bounded_odds(evidence: Lanes) -> Lanes:
    return exp(maximum(minimum(evidence, _MOST_EVIDENCE), -_MOST_EVIDENCE))


@kernel
def _log_columns(hot: HotSpots, evidence: Floats, reads: Floats, count: int, shift: float) -> float:
    """Of columns that go no further, once `shift` is added to their evidence."""
    surplus = spread(0.0)
    for i in range(0, count, LANES):
        block = keep(load(evidence, i) + shift, count - i, 0.0)
        chances = prior_chances(hot, keep(load(reads, i), count - i, 0.0))
        store(hot.sums, i, multiply_add(chances, bounded_odds(block), 1.0 - chances))
        surplus = surplus + maximum(block - _MOST_EVIDENCE, 0.0)
    return log_product(hot.sums, count) + lane_sum(surplus)


@kernel
def log_all_columns(anchors: Anchors) -> float:
    """Once the anchors have been given all that lies on every side of them."""
    open_columns = _log_columns(anchors.hot, anchors.evidence, anchors.reads, anchors.count, 0.0)
    return anchors.log_closed + open_columns


@kernel
def clear_anchors(anchors: Anchors, residues: int) -> None:
    if residues + 1 + LANES > len(anchors.evidence):
        raise BufferFull("residues")
    anchors.count, anchors.log_closed = residues + 1, 0.0
    fill(anchors.evidence, anchors.count, 0.0)
    fill(anchors.reads, anchors.count, 0.0)


@kernel
def add_run(source: Anchors, start: int, count: int, shift: float, out: Anchors, to: int) -> None:
    """Add some consecutive anchors to others, with `shift` added to their evidence."""
    for i in range(0, count, LANES):
        evidence = keep(load(source.evidence, start + i) + shift, count - i, 0.0)
        reads = keep(load(source.reads, start + i), count - i, 0.0)
        store(out.evidence, to + i, load(out.evidence, to + i) + evidence)
        store(out.reads, to + i, load(out.reads, to + i) + reads)


@kernel
def crop_anchors(source: Anchors, start: int, residues: int, length: float, out: Anchors) -> None:
    """A window, as if it had survived an edge of that length."""
    clear_anchors(out, residues)
    add_run(source, start, residues + 1, -out.hot.extra_rate * length, out, 0)
    out.log_closed = source.log_closed


@kernel
def _add_survivors(
    source: Anchors, start: int, alignment: PairAlignment, exposure: float, out: Anchors
) -> None:
    out.log_closed += source.log_closed
    add_run(source, start, 1 + matched_run(alignment, 0)[2], -exposure, out, 0)
    for z in range(1, alignment.count + 1):
        first, arrival, count = matched_run(alignment, z)
        add_run(source, start + first + 1, count, -exposure, out, arrival + 1)


@kernel
def add_roughly(
    source: Anchors, start: int, alignment: PairAlignment, length: float, out: Anchors
) -> None:
    """`add_across` for proposals, which know only the alignment: each gap is one event."""
    _add_survivors(source, start, alignment, out.hot.extra_rate * length, out)
    for z in range(alignment.count):
        if not is_empty(alignment.zones[z]):
            out.evidence[alignment.zones[z].arrival] += out.hot.log_factor


@kernel
def _replay_zone(history: History, zone: Zone, exposure: float, out: Anchors) -> None:
    """Its residues are in the working space. One born late is credited with the time before."""
    hot, size = out.hot, zone.lost
    evidence, reads = hot.zone_evidence, hot.zone_reads
    for k in range(history.count):
        event = history.events[k]
        if event.site != zone.start:
            continue
        place, change, elapsed = event.offset, event.change, exposure * event.time
        if place:
            evidence[place - 1] += hot.log_factor
        else:
            out.evidence[zone.arrival] += hot.log_factor
        if change < 0:
            stop = len(evidence)
            out.log_closed += _log_columns(
                hot, evidence[place:stop], reads[place:stop], -change, -elapsed
            )
            for i in range(place, size + change):
                evidence[i], reads[i] = evidence[i - change], reads[i - change]
        else:
            for i in range(size - 1, place - 1, -1):
                evidence[i + change], reads[i + change] = evidence[i], reads[i]
            for i in range(place, place + change):
                evidence[i], reads[i] = elapsed, 0.0
        size += change


@kernel
def add_across(source: Anchors, start: int, history: History, length: float, out: Anchors) -> None:
    """Give the anchors at an edge's target all that lies on the edge and behind its source."""
    hot, exposure = out.hot, out.hot.extra_rate * length
    _add_survivors(source, start, history.alignment, exposure, out)
    for z in range(history.alignment.count):
        zone = history.alignment.zones[z]
        if zone.lost + zone.inserted + LANES > len(hot.zone_evidence):
            raise BufferFull("residues")
        for i in range(zone.lost):
            hot.zone_evidence[i] = source.evidence[start + zone.start + 1 + i]
            hot.zone_reads[i] = source.reads[start + zone.start + 1 + i]
        _replay_zone(history, zone, exposure, out)
        for i in range(zone.gained):
            out.evidence[zone.arrival + 1 + i] += hot.zone_evidence[i] - exposure


@kernel
def log_rough_join(
    source: Anchors, alignment: PairAlignment, length: float, node: Anchors
) -> float:
    """About the whole factor, with a last edge of which only the alignment is known."""
    add_roughly(source, 0, alignment, length, node)
    hot, stop, total = node.hot, len(source.evidence), log_all_columns(node)
    for z in range(alignment.count):
        first, lost = alignment.zones[z].start + 1, alignment.zones[z].lost
        if lost:
            total += _log_columns(
                hot, source.evidence[first:stop], source.reads[first:stop], lost, 0.0
            )
    return total
