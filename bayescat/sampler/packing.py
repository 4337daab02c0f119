"""Between a `Snapshot` and the arrays that moves work on."""

from typing import Any

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.jit.structs import BufferFull, Row, Rows, Struct
from bayescat.jit.views import Ints
from bayescat.model.history import add_event, reset_history
from bayescat.model.random import chance
from bayescat.model.snapshot import EDGE, EVENT, Snapshot
from bayescat.model.tree import first_side, node_of, turn
from bayescat.sampler.chain import Chain, apply_parameters, log_unheated
from bayescat.sampler.locus import log_likelihood, set_edge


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


class Packed(Struct):
    """The kernels' side of a snapshot. The parameters stay in the chain."""

    edges: Rows[PackedEdge]
    events: Rows[PackedEvent]
    count: int
    log_likelihood: float
    log_posterior: float
    vacant: Ints  # while unpacking: the side that each node gives its next child

    def __init__(self, taxa: int, events_per_edge: int) -> None:
        edges = PackedEdge.zeros(2 * taxa - 3)
        events = PackedEvent.zeros(len(edges) * events_per_edge)
        self.edges, self.events = edges, events
        self._edges: Any = edges.view(EDGE)
        self._events: Any = events.view(EVENT)
        self.vacant = np.zeros(2 * taxa - 2, np.int64)

    def load(self, snapshot: Snapshot, chain: Chain) -> None:
        if len(snapshot.events) > len(self._events):
            raise BufferFull("events")
        chain.parameters[:] = snapshot.parameters
        self._edges[:] = snapshot.edges
        self._events[: len(snapshot.events)] = snapshot.events

    def snapshot(self, chain: Chain) -> Snapshot:
        arrays = chain.parameters.copy(), self._edges.copy(), self._events[: self.count].copy()
        return Snapshot(*arrays, self.log_likelihood, self.log_posterior)


@kernel
def unpack(packed: Packed, chain: Chain) -> None:
    """Children go round each node in random order, so no order of visits is ever favoured."""
    tree, locus, history = chain.tree, chain.locus, chain.node_work.spare
    apply_parameters(chain)
    packed.vacant[0] = 0
    first = 0
    for e in range(len(packed.edges)):
        edge = packed.edges[e]
        side, other = packed.vacant[edge.parent], first_side(tree, edge.child)
        home = first_side(tree, edge.parent)
        packed.vacant[edge.parent] = 2 * home + 3 - side
        packed.vacant[edge.child] = other + 1 + chance(chain.stream, 0.5)
        reset_history(history, locus.histories[home].source if e else locus.observed[0].residues)
        for k in range(first, first + edge.events):
            event = packed.events[k]
            add_event(history, event.time, event.position, event.change)
        first += edge.events
        set_edge(locus, side, other, edge.length, history)


@kernel
def pack(chain: Chain, packed: Packed) -> None:
    tree, locus, stack = chain.tree, chain.locus, chain.locus.stack
    packed.log_likelihood = log_likelihood(locus, 0, tree.length[0])
    packed.log_posterior = packed.log_likelihood + log_unheated(chain)
    packed.count = 0
    stack[0] = 0
    depth = 1
    for e in range(len(packed.edges)):
        depth -= 1
        side, edge = stack[depth], packed.edges[e]
        other, history = tree.mate[side], locus.histories[side]
        edge.parent = node_of(tree, side)
        edge.child = node_of(tree, other)
        edge.length = tree.length[side]
        edge.residues = history.target
        edge.events = history.count
        for k in range(history.count):
            event, out = history.events[k], packed.events[packed.count + k]
            out.time = event.time
            out.position = event.position
            out.change = event.change
        packed.count += history.count
        if other >= tree.taxa:
            stack[depth] = turn(tree, other)
            stack[depth + 1] = turn(tree, stack[depth])
            depth += 2
