"""Between a `State` and the arrays that moves work on."""

from typing import Any

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.jit.structs import BufferFull, Row, Rows, Struct
from bayescat.jit.views import Ints
from bayescat.model.indels.history import add_event, reset_history
from bayescat.model.random import Stream, chance
from bayescat.model.snapshot import EDGE, EVENT, HOLE, Snapshot
from bayescat.model.state import BRANCH, State
from bayescat.model.tree import Tree, clear_marks, connect, first_half_edge, node_of
from bayescat.sampler.likelihood.tips import true_length
from bayescat.sampler.rearranging.projection import is_complete, list_outwards, set_pruned_lengths
from bayescat.sampler.shards.exchange import add_term, sum_terms
from bayescat.sampler.shards.scales import log_scales_prior
from bayescat.sampler.state.locus import (
    LocusState,
    apply_parameters,
    log_unheated,
    present_log_likelihood,
    set_edge,
    tip_of,
)
from bayescat.sampler.state.study import (
    StudyState,
    deal_streams,
    is_one_locus,
    log_shared_prior,
    project_all,
)


class PackedBranch(Row):
    parent: int
    child: int
    length: float


class PackedEdge(Row):
    parent: int
    child: int
    length: float
    residues: int
    events: int


class PackedEvent(Row):
    time: float
    position: int
    change: int


def _bytes_of(rows: Any) -> memoryview:
    """NumPy copies records slowly, field by field, so they go in and out as bytes."""
    return memoryview(rows.view(np.uint8))


class PackedLocus(Struct):
    """The kernels' side of a snapshot. Parameters and unread counts stay in the locus's state."""

    edges: Rows[PackedEdge]
    events: Rows[PackedEvent]
    count: int
    half_edges: Ints  # from which each edge runs

    def __init__(self, locus: LocusState, events_per_edge: int) -> None:
        edges = PackedEdge.zeros(len(locus.tree.mate) // 2)
        events = PackedEvent.zeros(len(edges) * events_per_edge)
        self.edges, self.events, self.half_edges = edges, events, np.zeros(len(edges), np.int64)
        self._edges, self._events = _bytes_of(edges), _bytes_of(events)
        self._locus, self._parameters = locus, locus.parameters
        self._unread = locus.unread if locus.most_unread else None
        self._holes = _bytes_of(locus.holes)

    def load(self, snapshot: Snapshot) -> None:
        events = snapshot.events.tobytes()
        if len(events) > len(self._events):
            raise BufferFull("events")
        self._edges[:], self._events[: len(events)] = snapshot.edges.tobytes(), events
        self.load_parameters(snapshot)

    def load_parameters(self, snapshot: Snapshot) -> None:
        """And the unread counts."""
        self._parameters[:], self._holes[:] = snapshot.parameters, snapshot.holes.tobytes()
        if self._unread is not None and snapshot.unread is not None:
            self._unread[:] = snapshot.unread

    def snapshot(self, log_posterior: float = np.nan) -> Snapshot:
        edges = np.frombuffer(bytearray(self._edges), EDGE)
        events = np.frombuffer(bytearray(self._events[: self.count * EVENT.itemsize]), EVENT)
        arrays = self._parameters.copy(), edges, events
        unread = None if self._unread is None else self._unread.copy()
        holes = np.frombuffer(bytes(self._holes), HOLE)
        return Snapshot(*arrays, self._locus.log_likelihood, log_posterior, unread, holes)


class Packed(Struct):
    branches: Rows[PackedBranch]
    loci: list[PackedLocus]  # by slot
    log_likelihood: float
    log_posterior: float
    vacant: Ints  # while unpacking: the half-edge that each node gives its next child

    def __init__(self, study: StudyState, events_per_edge: int) -> None:
        self.branches = branches = PackedBranch.zeros(len(study.outwards))
        self._branches = _bytes_of(branches)
        self.loci = [PackedLocus(locus, events_per_edge) for locus in study.loci]
        self._numbers, self._scales = [locus.number for locus in study.loci], study.scales.values
        self.vacant = np.zeros(len(branches) + 1, np.int64)

    def load(self, state: State) -> None:
        self._branches[:], self._scales[:] = state.branches.tobytes(), state.scales
        for packed, number in zip(self.loci, self._numbers, strict=True):
            packed.load(state.loci[number])

    def state(self) -> State:
        log_posterior = self.log_posterior if len(self._scales) == 1 else np.nan
        loci = [packed.snapshot(log_posterior) for packed in self.loci]
        logs = self.log_likelihood, self.log_posterior
        branches = np.frombuffer(bytearray(self._branches), BRANCH)
        return State(branches, self._scales.copy(), (), *logs).holding(self._numbers, loci)


@kernel
def _unpack_tree(edges: Any, tree: Tree, stream: Stream, vacant: Ints, half_edges: Ints) -> None:
    """Children go round each node in random order, so no order of visits is ever favoured."""
    vacant[0] = 0
    for e in range(len(edges)):
        edge = edges[e]
        half_edges[e], other = vacant[edge.parent], first_half_edge(tree, edge.child)
        vacant[edge.parent] = 2 * first_half_edge(tree, edge.parent) + 3 - half_edges[e]
        vacant[edge.child] = other + 1 + chance(stream, 0.5)
        connect(tree, half_edges[e], other, edge.length)


@kernel
def unpack_locus(packed: PackedLocus, locus: LocusState, vacant: Ints) -> None:
    tree, history, first = locus.tree, locus.node_work.spare, 0
    apply_parameters(locus)
    clear_marks(tree)
    _unpack_tree(packed.edges, tree, locus.stream, vacant, packed.half_edges)
    for e in range(len(packed.edges)):
        edge, half_edge = packed.edges[e], packed.half_edges[e]
        home = first_half_edge(tree, edge.parent)
        reset_history(history, locus.histories[home].source if e else true_length(tip_of(locus, 0)))
        for k in range(first, first + edge.events):
            event = packed.events[k]
            add_event(history, event.time, event.position, event.change)
        first += edge.events
        set_edge(locus, half_edge, tree.mate[half_edge], edge.length, history)


@kernel
def unpack(packed: Packed, study: StudyState) -> None:
    """The loci's lengths follow from the whole tree's, so rounding cannot part them."""
    _unpack_tree(packed.branches, study.tree, study.stream, packed.vacant, study.outwards)
    deal_streams(study)
    for slot in range(len(study.loci)):
        unpack_locus(packed.loci[slot], study.loci[slot], packed.vacant)
    project_all(study)
    for slot in range(len(study.loci)):
        locus = study.loci[slot]
        locus.beta = study.beta
        locus.projection.scale = study.scales.values[locus.number]
        set_pruned_lengths(locus.projection)


@kernel
def _pack_tree(tree: Tree, half_edges: Ints, edges: Any) -> None:
    list_outwards(tree, half_edges)
    for e in range(len(edges)):
        edges[e].parent = node_of(tree, half_edges[e])
        edges[e].child = node_of(tree, tree.mate[half_edges[e]])
        edges[e].length = tree.length[half_edges[e]]


@kernel
def _pack_histories(locus: LocusState, packed: PackedLocus) -> None:
    packed.count = 0
    for e in range(len(packed.edges)):
        edge, history = packed.edges[e], locus.histories[packed.half_edges[e]]
        edge.residues = history.target * locus.has_indels
        edge.events = history.count
        for k in range(history.count):
            event, out = history.events[k], packed.events[packed.count + k]
            out.time = event.time
            out.position = event.position
            out.change = event.change
        packed.count += history.count


@kernel
def pack_locus(locus: LocusState, packed: PackedLocus) -> None:
    _pack_tree(locus.tree, packed.half_edges, packed.edges)
    _pack_histories(locus, packed)


@kernel
def _pack_complete(study: StudyState, locus: LocusState, packed: PackedLocus) -> None:
    """A locus that has every taxon lists its edges just as the whole tree does."""
    _pack_tree(study.tree, packed.half_edges, packed.edges)
    for e in range(len(packed.edges)):
        packed.half_edges[e] = locus.projection.matching[packed.half_edges[e]]
        packed.edges[e].length *= locus.projection.scale
    _pack_histories(locus, packed)


@kernel
def pack(study: StudyState, packed: Packed) -> None:
    """It ends with a meeting of the shards, so none can finish a task that another has not."""
    _pack_tree(study.tree, study.outwards, packed.branches)
    for slot in range(len(study.loci)):
        locus = study.loci[slot]
        add_term(study.exchange, present_log_likelihood(locus, 0))
        if is_complete(locus.projection):
            _pack_complete(study, locus, packed.loci[slot])
        else:
            pack_locus(locus, packed.loci[slot])
    packed.log_likelihood = sum_terms(study.exchange)
    if is_one_locus(study):  # without the rounding
        packed.log_likelihood = study.loci[0].log_likelihood
    for slot in range(len(study.loci)):
        add_term(study.exchange, log_unheated(study.loci[slot]))
    log_priors = log_shared_prior(study) + log_scales_prior(study.scales)
    packed.log_posterior = packed.log_likelihood + log_priors + sum_terms(study.exchange)
