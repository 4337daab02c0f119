"""Between a `State` and the arrays that moves work on."""

from typing import Any

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.jit.structs import BufferFull, Row, Rows, Struct
from bayescat.jit.views import Ints
from bayescat.model.indels.history import add_event, reset_history
from bayescat.model.random import Stream, chance
from bayescat.model.snapshot import EDGE, EVENT, Snapshot
from bayescat.model.state import BRANCH, State
from bayescat.model.tree import Tree, clear_marks, connect, first_side, node_of
from bayescat.sampler.rearranging.projection import is_complete, list_outwards, set_pruned_lengths
from bayescat.sampler.shards.exchange import add_term, sum_terms
from bayescat.sampler.shards.scales import log_scales_prior
from bayescat.sampler.state.chain import Chain, apply_parameters, log_unheated
from bayescat.sampler.state.joint import (
    Joint,
    deal_streams,
    is_one_locus,
    log_shared_prior,
    project_all,
)
from bayescat.sampler.state.locus import present_log_likelihood, set_edge, true_length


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
    """The kernels' side of a snapshot. Parameters and unread counts stay in the chain."""

    edges: Rows[PackedEdge]
    events: Rows[PackedEvent]
    count: int
    sides: Ints  # from which each edge runs

    def __init__(self, chain: Chain, events_per_edge: int) -> None:
        edges = PackedEdge.zeros(len(chain.tree.mate) // 2)
        events = PackedEvent.zeros(len(edges) * events_per_edge)
        self.edges, self.events, self.sides = edges, events, np.zeros(len(edges), np.int64)
        self._edges, self._events = _bytes_of(edges), _bytes_of(events)
        self._locus, self._parameters = chain.locus, chain.parameters
        self._unread = chain.locus.unread if chain.locus.most_unread else None

    def load(self, snapshot: Snapshot) -> None:
        events = snapshot.events.tobytes()
        if len(events) > len(self._events):
            raise BufferFull("events")
        self._edges[:], self._events[: len(events)] = snapshot.edges.tobytes(), events
        self.load_parameters(snapshot)

    def load_parameters(self, snapshot: Snapshot) -> None:
        """And the unread counts."""
        self._parameters[:] = snapshot.parameters
        if self._unread is not None and snapshot.unread is not None:
            self._unread[:] = snapshot.unread

    def snapshot(self, log_posterior: float = np.nan) -> Snapshot:
        edges = np.frombuffer(bytearray(self._edges), EDGE)
        events = np.frombuffer(bytearray(self._events[: self.count * EVENT.itemsize]), EVENT)
        arrays = self._parameters.copy(), edges, events
        unread = None if self._unread is None else self._unread.copy()
        return Snapshot(*arrays, self._locus.log_likelihood, log_posterior, unread)


class Packed(Struct):
    branches: Rows[PackedBranch]
    loci: list[PackedLocus]  # by slot
    log_likelihood: float
    log_posterior: float
    vacant: Ints  # while unpacking: the side that each node gives its next child

    def __init__(self, joint: Joint, events_per_edge: int) -> None:
        self.branches = branches = PackedBranch.zeros(len(joint.outwards))
        self._branches = _bytes_of(branches)
        self.loci = [PackedLocus(chain, events_per_edge) for chain in joint.chains]
        self._numbers, self._scales = [chain.number for chain in joint.chains], joint.scales.values
        self.vacant = np.zeros(len(branches) + 1, np.int64)

    def load(self, state: State) -> None:
        self._branches[:], self._scales[:] = state.branches.tobytes(), state.scales
        for packed, number in zip(self.loci, self._numbers, strict=True):
            packed.load(state.loci[number])

    def state(self) -> State:
        own = self.log_posterior if len(self._scales) == 1 else np.nan
        loci = [packed.snapshot(own) for packed in self.loci]
        logs = self.log_likelihood, self.log_posterior
        branches = np.frombuffer(bytearray(self._branches), BRANCH)
        return State(branches, self._scales.copy(), (), *logs).holding(self._numbers, loci)


@kernel
def _unpack_tree(edges: Any, tree: Tree, stream: Stream, vacant: Ints, sides: Ints) -> None:
    """Children go round each node in random order, so no order of visits is ever favoured."""
    vacant[0] = 0
    for e in range(len(edges)):
        edge = edges[e]
        sides[e], other = vacant[edge.parent], first_side(tree, edge.child)
        vacant[edge.parent] = 2 * first_side(tree, edge.parent) + 3 - sides[e]
        vacant[edge.child] = other + 1 + chance(stream, 0.5)
        connect(tree, sides[e], other, edge.length)


@kernel
def unpack_locus(packed: PackedLocus, chain: Chain, vacant: Ints) -> None:
    tree, locus, history, first = chain.tree, chain.locus, chain.node_work.spare, 0
    apply_parameters(chain)
    clear_marks(tree)
    _unpack_tree(packed.edges, tree, chain.stream, vacant, packed.sides)
    for e in range(len(packed.edges)):
        edge, side = packed.edges[e], packed.sides[e]
        home = first_side(tree, edge.parent)
        reset_history(history, locus.histories[home].source if e else true_length(locus, 0))
        for k in range(first, first + edge.events):
            event = packed.events[k]
            add_event(history, event.time, event.position, event.change)
        first += edge.events
        set_edge(locus, side, tree.mate[side], edge.length, history)


@kernel
def unpack(packed: Packed, joint: Joint) -> None:
    """The loci's lengths follow from the whole tree's, so rounding cannot part them."""
    _unpack_tree(packed.branches, joint.tree, joint.stream, packed.vacant, joint.outwards)
    deal_streams(joint)
    for slot in range(len(joint.chains)):
        unpack_locus(packed.loci[slot], joint.chains[slot], packed.vacant)
    project_all(joint)
    for slot in range(len(joint.chains)):
        chain = joint.chains[slot]
        chain.beta = joint.beta
        chain.projection.scale = joint.scales.values[chain.number]
        set_pruned_lengths(chain.projection)


@kernel
def _pack_tree(tree: Tree, sides: Ints, edges: Any) -> None:
    list_outwards(tree, sides)
    for e in range(len(edges)):
        edges[e].parent = node_of(tree, sides[e])
        edges[e].child = node_of(tree, tree.mate[sides[e]])
        edges[e].length = tree.length[sides[e]]


@kernel
def _pack_histories(chain: Chain, packed: PackedLocus) -> None:
    packed.count = 0
    for e in range(len(packed.edges)):
        edge, history = packed.edges[e], chain.locus.histories[packed.sides[e]]
        edge.residues = history.target * chain.has_indels
        edge.events = history.count
        for k in range(history.count):
            event, out = history.events[k], packed.events[packed.count + k]
            out.time = event.time
            out.position = event.position
            out.change = event.change
        packed.count += history.count


@kernel
def pack_locus(chain: Chain, packed: PackedLocus) -> None:
    _pack_tree(chain.tree, packed.sides, packed.edges)
    _pack_histories(chain, packed)


@kernel
def _pack_complete(joint: Joint, chain: Chain, packed: PackedLocus) -> None:
    """A locus that has every taxon lists its edges just as the whole tree does."""
    _pack_tree(joint.tree, packed.sides, packed.edges)
    for e in range(len(packed.edges)):
        packed.sides[e] = chain.projection.own[packed.sides[e]]
        packed.edges[e].length *= chain.projection.scale
    _pack_histories(chain, packed)


@kernel
def pack(joint: Joint, packed: Packed) -> None:
    """It ends with a meeting of the shards, so none can finish an errand that another has not."""
    _pack_tree(joint.tree, joint.outwards, packed.branches)
    for slot in range(len(joint.chains)):
        chain = joint.chains[slot]
        add_term(joint.exchange, present_log_likelihood(chain.locus, 0))
        if is_complete(chain.projection):
            _pack_complete(joint, chain, packed.loci[slot])
        else:
            pack_locus(chain, packed.loci[slot])
    packed.log_likelihood = sum_terms(joint.exchange)
    if is_one_locus(joint):  # without the rounding
        packed.log_likelihood = joint.chains[0].locus.log_likelihood
    for slot in range(len(joint.chains)):
        add_term(joint.exchange, log_unheated(joint.chains[slot]))
    log_priors = log_shared_prior(joint) + log_scales_prior(joint.scales)
    packed.log_posterior = packed.log_likelihood + log_priors + sum_terms(joint.exchange)
