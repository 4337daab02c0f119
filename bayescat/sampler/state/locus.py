"""One locus's state: its sequences, histories and cached partials, with working space."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from bayescat.jit.compile import kernel
from bayescat.jit.structs import Rows, Struct
from bayescat.jit.views import Floats, Ints, Ints2
from bayescat.model.indels.history import History, index_zones
from bayescat.model.indels.process import Indels, log_edge_weight, log_equilibrium, set_indels
from bayescat.model.indels.sizes import Sizes
from bayescat.model.indels.surgery import copy_history, reverse_history
from bayescat.model.priors import Priors, log_prior
from bayescat.model.random import Stream
from bayescat.model.specification import Model
from bayescat.model.substitution.mixture import Substitution, set_substitution
from bayescat.model.tree import (
    Tree,
    connect,
    edge_at,
    edge_key,
    edge_like,
    first_half_edge,
    neighbours,
    turn,
)
from bayescat.sampler.adaptation.tuning import Tuning, judge
from bayescat.sampler.aligning.junction import Junction
from bayescat.sampler.aligning.pair_hmm import PairHMM
from bayescat.sampler.ancestry.pairs import Pair
from bayescat.sampler.likelihood.anchors import (
    Anchors,
    HotSpots,
    add_across,
    clear_anchors,
    crop_anchors,
    log_all_columns,
    set_hot_spots,
)
from bayescat.sampler.likelihood.observations import Observations
from bayescat.sampler.likelihood.partials import (
    Child,
    Partials,
    add_memory,
    combine,
    edge_log_likelihood,
    make_partials,
    propagate,
)
from bayescat.sampler.likelihood.propagation import AMBIGUOUS
from bayescat.sampler.likelihood.tips import (
    SizedHole,
    Tip,
    log_hole_prior,
    observe_anchors,
    observe_tip,
)
from bayescat.sampler.rearranging.projection import Projection
from bayescat.sampler.state.workspaces import (
    WIDEST,
    Aligner,
    Capacity,
    CarryWork,
    EdgeWork,
    FlankWork,
    NodeWork,
    ReachWork,
    Region,
    RegraftWork,
)

LAST_LINK = -1
_RAGGEDNESS = 5.0  # residues, by which the ends of whole sequences commonly differ
PARTIALS, ANCHORS = 1, 2  # the bits of `fresh`


class LocusState(Struct):
    """A locus on its own tree, which is the study's pruned to its taxa and scaled.

    Each half-edge holds the history from its node outwards, and the partials of all behind it.
    """

    number: int  # in the study
    tree: Tree
    projection: Projection

    parameters: Floats  # the very same array in linked loci
    priors: Priors
    leads: int  # it is the first of the loci that share its parameters
    next_link: int  # the slot of the next of them, which is on the same shard
    substitution: Substitution
    has_indels: int
    indels: Indels
    hot: HotSpots

    observed: list[Partials]  # for each taxon and state, 1 where its letter allows the state
    unread: Ints2  # [taxon, end]
    most_unread: int  # zero for whole ends
    holes: Rows[SizedHole]
    first_holes: Ints  # of each taxon, and then their number
    largest_hole: int
    end_decay: float
    excess_decay: float
    histories: list[History]
    partials: list[Partials]
    anchors: list[Anchors]
    fresh: Ints  # which of those two are up to date; fresh ones rest only on fresh ones
    log_likelihood: float  # NaN when stale
    log_hot_factor: float  # likewise
    other_log_likelihood: float  # during a move on several loci: the one not now in place

    beta: float
    stream: Stream
    tuning: Tuning
    usual_length: float  # of an edge, under the prior

    stack: Ints  # the rest is working space
    propagated: Partials
    spare_anchors: list[Anchors]
    spare_turn: int
    old_hot_parameters: Floats
    aligner: Aligner
    edge_work: EdgeWork
    node_work: NodeWork
    regraft_work: RegraftWork
    carry_work: CarryWork
    reach_work: ReachWork
    flank_work: FlankWork
    region: Region
    pair: Pair

    def __init__(
        self, projection: Projection, model: Model, data: Observations, hmm: PairHMM,
        capacity: Capacity,
    ) -> None:  # fmt: skip
        self.tree, self.projection = projection.pruned, projection
        taxa, half_edges = self.tree.taxa, len(self.tree.mate)
        self.parameters, self.priors = np.zeros(len(model.slots())), Priors(model)
        self.leads, self.next_link = True, LAST_LINK
        self.substitution, self.has_indels = Substitution(model), model.has_indels
        self.indels = Indels(Sizes(model, capacity.sizes * model.has_indels))
        self.hot = hot = HotSpots(model, capacity.residues)
        self.observed = make_partials(taxa, self.substitution.states, capacity.residues, hot)
        self._meanings, plain = data.meanings.T, data.meanings.sum(axis=1) == 1
        self._states = np.where(plain, data.meanings.argmax(axis=1), AMBIGUOUS)
        self.observe(data.letters, data.contexts)
        self.unread, self.most_unread = np.zeros((taxa, 2), np.int64), data.most_unread
        self.holes = SizedHole.zeros(len(data.holes))
        self.first_holes = np.searchsorted([hole.taxon for hole in data.holes], range(taxa + 1))
        self.largest_hole = data.largest_hole
        self.end_decay, self.excess_decay = data.unread_decay
        self.histories = [History(capacity.events) for _ in range(half_edges)]
        partials = make_partials(half_edges + 4, model.rows, capacity.residues, hot, data.repeats)
        self.anchors = [Anchors(hot) for _ in range(half_edges * model.has_hot_spots)]
        self.partials, self.fresh = partials[:half_edges], np.zeros(half_edges, np.int64)
        if self.substitution.states > 4:
            add_memory(self.partials, taxa)
        self._make_working_space(hmm, partials[half_edges:], capacity.events)

    def _make_working_space(self, hmm: PairHMM, spare: list[Partials], events: int) -> None:
        tree, states = self.tree, self.substitution.states
        self.stack, self.propagated = np.zeros(len(tree.mate), np.int64), spare[0]
        self.spare_anchors, self.old_hot_parameters = (
            [Anchors(self.hot) for _ in range(2)],
            np.zeros(4),
        )
        one, other = Junction(spare[2], events), Junction(spare[3], events)
        self.aligner, self.edge_work = Aligner(hmm, spare[1], events), EdgeWork(one, events)
        self.node_work = NodeWork(one, other, events)
        self.regraft_work = RegraftWork(one, other, events)
        self.carry_work = CarryWork(spare[2:], events)
        self.reach_work = ReachWork(self.carry_work.histories)
        self.flank_work = FlankWork(
            len(tree.mate) // 2 * bool(self.most_unread or len(self.holes)), events
        )
        self.region = Region(2 * tree.taxa - 2, states, events)
        self.pair = Pair(WIDEST, states)

    def observe(self, sequences: Sequence[NDArray[np.int64]], contexts: Sequence[Floats]) -> None:
        for partials, letters in zip(self.observed, sequences, strict=True):
            partials.values[: len(self._meanings), : len(letters)] = self._meanings[:, letters]
            partials.residues, partials.letters = len(letters), self._states[letters]
        for partials, context in zip(self.observed, contexts, strict=False):
            partials.anchors.observe(context)
        self.hot.mean_context = np.concatenate([[0.0], *contexts]).mean()


@kernel
def tip_of(locus: LocusState, taxon: int) -> Tip:
    holes = locus.holes[locus.first_holes[taxon] : locus.first_holes[taxon + 1]]
    return Tip(locus.observed[taxon], locus.unread[taxon], holes)


@kernel
def log_unread_prior(locus: LocusState) -> float:
    """Up to a constant. It depends on maxima alone, so taxa gain nothing by sharing a cut."""
    unread, total, longest_read, longest = locus.unread, 0.0, 0, 0
    for end in range(2):
        least = most = unread[0, end]
        for taxon in range(locus.tree.taxa):
            least, most = min(least, unread[taxon, end]), max(most, unread[taxon, end])
        if least != 0 or most > locus.most_unread:
            return -np.inf
        total -= locus.end_decay * math.log1p(most / _RAGGEDNESS)
    for taxon in range(locus.tree.taxa):
        read = locus.observed[taxon].residues
        longest_read = max(longest_read, read)
        longest = max(longest, read + unread[taxon, 0] + unread[taxon, 1])
    return total - locus.excess_decay * math.log1p((longest - longest_read) / _RAGGEDNESS)


@kernel
def forget_all(locus: LocusState) -> None:
    locus.log_likelihood = locus.log_hot_factor = np.nan
    for half_edge in range(len(locus.fresh)):
        locus.fresh[half_edge] = 0


@kernel
def forget_inner(locus: LocusState) -> None:
    """All but the taxa's partials, which depend on the frequencies alone."""
    locus.log_likelihood = locus.log_hot_factor = np.nan
    for taxon in range(locus.tree.taxa):
        locus.partials[taxon].carried_over = np.inf
    for half_edge in range(locus.tree.taxa, len(locus.fresh)):
        locus.fresh[half_edge] = 0


@kernel
def forget_beyond(locus: LocusState, half_edge: int, caches: int) -> None:
    """Mark as stale the partials, the anchors or both, wherever they have this edge behind them."""
    tree, stack = locus.tree, locus.stack
    locus.log_hot_factor = np.nan
    stack[0] = half_edge
    stack[1] = tree.mate[half_edge]
    depth = 2
    while depth > 0:
        depth -= 1
        entry = stack[depth]
        onward = turn(tree, entry)
        while onward != entry:
            if locus.fresh[onward] & caches:
                locus.fresh[onward] &= ~caches
                stack[depth] = tree.mate[onward]
                depth += 1
            onward = turn(tree, onward)


@kernel
def forget_edge(locus: LocusState, half_edge: int) -> None:
    locus.log_likelihood = np.nan
    forget_beyond(locus, half_edge, PARTIALS | ANCHORS)


@kernel
def set_edge(
    locus: LocusState, half_edge: int, other: int, length: float, history: History
) -> None:
    """Join two half-edges by a history running from the first. `forget_edge` old edges first."""
    connect(locus.tree, half_edge, other, length)
    copy_history(history, locus.histories[half_edge])
    reverse_history(locus.histories[half_edge], locus.histories[other])
    index_zones(locus.histories[half_edge])
    index_zones(locus.histories[other])


@kernel
def replace_history(locus: LocusState, half_edge: int, history: History) -> None:
    forget_edge(locus, half_edge)
    set_edge(locus, half_edge, locus.tree.mate[half_edge], locus.tree.length[half_edge], history)


@kernel
def exchange_history(locus: LocusState, half_edge: int, draft: History) -> None:
    """Put a draft in place, and the old history in the draft, so that a second call undoes it."""
    spare = locus.edge_work.patch.whole
    copy_history(locus.histories[half_edge], spare)
    replace_history(locus, half_edge, draft)
    copy_history(spare, draft)


@kernel
def history_gain(locus: LocusState, half_edge: int, history: History) -> float:
    """The change in an edge's log weight, were this its history."""
    indels, length = locus.indels, locus.tree.length[half_edge]
    before = log_edge_weight(indels, locus.histories[half_edge], length)
    return log_edge_weight(indels, history, length) - before


@kernel
def as_child(locus: LocusState, half_edge: int) -> Child:
    """A fresh half-edge's whole edge."""
    partials, edge = locus.partials[half_edge], edge_at(locus.tree, half_edge)
    partials.home_key = edge_key(edge)
    return Child(partials, 0, edge, locus.histories[half_edge].alignment)


@kernel
def _compute_partials(locus: LocusState, half_edge: int) -> None:
    model, out = locus.substitution, locus.partials[half_edge]
    if half_edge < locus.tree.taxa:
        observe_tip(model, tip_of(locus, half_edge), out)
    else:
        near, far = neighbours(locus.tree, half_edge)
        combine(model, as_child(locus, near), as_child(locus, far), out)


@kernel
def _compute_anchors(locus: LocusState, half_edge: int) -> None:
    out = locus.anchors[half_edge]
    if half_edge < locus.tree.taxa:
        observe_anchors(tip_of(locus, half_edge), out)
    else:
        clear_anchors(out, locus.histories[half_edge].source)
        for child in neighbours(locus.tree, half_edge):
            length = locus.tree.length[child]
            add_across(locus.anchors[child], 0, locus.histories[child], length, out)


@kernel
def _refresh(locus: LocusState, half_edge: int, cache: int) -> None:
    """Recompute only what is stale."""
    tree, stack, fresh = locus.tree, locus.stack, locus.fresh
    stack[0] = half_edge
    depth = 0 if fresh[half_edge] & cache else 1
    while depth > 0:
        top = stack[depth - 1]
        if top >= tree.taxa:
            near, far = neighbours(tree, top)
            if not fresh[near] & fresh[far] & cache:
                stack[depth] = far if fresh[near] & cache else near
                depth += 1
                continue
        if cache == PARTIALS:
            _compute_partials(locus, top)
        else:
            _compute_anchors(locus, top)
        fresh[top] |= cache
        depth -= 1


@kernel
def partials_at(locus: LocusState, half_edge: int) -> Partials:
    """The partials behind a half-edge."""
    _refresh(locus, half_edge, PARTIALS)
    return as_child(locus, half_edge).partials


@kernel
def anchors_at(locus: LocusState, half_edge: int) -> Anchors:
    _refresh(locus, half_edge, ANCHORS)
    return locus.anchors[half_edge]


@kernel
def log_likelihood(locus: LocusState, half_edge: int, length: float) -> float:
    """The whole tree's substitution log likelihood, were this half-edge's branch `length` long."""
    behind, ahead = partials_at(locus, half_edge), partials_at(locus, locus.tree.mate[half_edge])
    edge = edge_like(locus.tree, half_edge, length)
    propagate(locus.substitution, behind, 0, behind.residues, edge, locus.propagated)
    return edge_log_likelihood(locus.propagated, ahead, locus.histories[half_edge].alignment)


@kernel
def present_log_likelihood(locus: LocusState, half_edge: int) -> float:
    """As remembered, or else computed across this half-edge's edge."""
    if math.isnan(locus.log_likelihood):
        locus.log_likelihood = log_likelihood(locus, half_edge, locus.tree.length[half_edge])
    return locus.log_likelihood


@kernel
def log_hot_factor(locus: LocusState, half_edge: int, length: float) -> float:
    """The hot spots' factor of the density, were this half-edge's branch `length` long."""
    behind, ahead = anchors_at(locus, half_edge), anchors_at(locus, locus.tree.mate[half_edge])
    node = locus.propagated.anchors
    crop_anchors(ahead, 0, ahead.count - 1, 0.0, node)
    add_across(behind, 0, locus.histories[half_edge], length, node)
    return log_all_columns(node)


@kernel
def present_log_hot_factor(locus: LocusState, half_edge: int) -> float:
    if not locus.hot.present:
        return 0.0
    if math.isnan(locus.log_hot_factor):
        locus.log_hot_factor = log_hot_factor(locus, half_edge, locus.tree.length[half_edge])
    return locus.log_hot_factor


@kernel
def log_history_density(locus: LocusState) -> float:
    """log P(H | T, θ)."""
    tree, total = locus.tree, present_log_hot_factor(locus, 0)
    for half_edge in range(len(tree.mate)):
        if half_edge < tree.mate[half_edge]:
            history = locus.histories[half_edge]
            total += log_edge_weight(locus.indels, history, tree.length[half_edge])
    for node in range(2 * tree.taxa - 2):
        total += log_equilibrium(locus.indels, locus.histories[first_half_edge(tree, node)].source)
    return total


@kernel
def accept(locus: LocusState, log_ratio: float) -> bool:
    return judge(locus.tuning, locus.stream, log_ratio)


@kernel
def log_unheated(locus: LocusState) -> float:
    """The locus's share of all the target but the likelihood."""
    total = log_prior(locus.priors, locus.parameters) if locus.leads else 0.0
    total += log_unread_prior(locus) if locus.most_unread else 0.0
    for k in range(len(locus.holes)):
        total += log_hole_prior(locus.holes[k], locus.holes[k].residues)
    return total + log_history_density(locus) if locus.has_indels else total


@kernel
def apply_indel_parameters(locus: LocusState) -> None:
    if locus.has_indels:
        set_indels(locus.indels, locus.parameters)
    if locus.hot.present:  # the partials' rough anchors go stale too, but not the likelihood
        set_hot_spots(locus.hot, locus.parameters)
        known = locus.log_likelihood
        forget_inner(locus)
        locus.log_likelihood = known


@kernel
def apply_parameters(locus: LocusState) -> None:
    apply_indel_parameters(locus)
    set_substitution(locus.substitution, locus.parameters)
    forget_all(locus)
