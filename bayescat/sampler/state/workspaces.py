"""Working space, one kind for each family of moves. None keeps anything between tries."""

from typing import NamedTuple

import numpy as np

from bayescat.jit.structs import Row, Rows, Struct
from bayescat.jit.views import Floats, Floats2, Floats3, Ints, Ints2
from bayescat.model.indels.alignment import PairAlignment
from bayescat.model.indels.history import History
from bayescat.sampler.aligning.junction import Junction
from bayescat.sampler.aligning.pair_hmm import PairHMM
from bayescat.sampler.likelihood.partials import Partials
from bayescat.sampler.rearranging.plan import MOST_STEPS
from bayescat.sampler.rearranging.quartet import Quartet

WIDEST = 96  # residues of a region's node between the bookends
MOST_CORES = 6


class Capacity(NamedTuple):
    """Sizes of the buffers. They never affect a draw."""

    residues: int
    events: int  # on one edge
    cells: int
    sizes: int


class Aligner(Struct):
    """For the proposals: draws an alignment of a source with a node, and gives it events."""

    hmm: PairHMM
    propagated: Partials  # of the source
    alignment: PairAlignment
    times: Floats
    places: Ints

    def __init__(self, hmm: PairHMM, propagated: Partials, events: int) -> None:
        self.hmm, self.propagated, self.alignment = hmm, propagated, PairAlignment(events)
        self.times, self.places = np.zeros(max(events, 2)), np.zeros(events, np.int64)


class Patch(Struct):
    half_edge: int  # the source end
    start: int  # the first source residue inside
    old: History
    new: History
    whole: History  # the edge with `new` in place

    def __init__(self, events: int) -> None:
        self.old, self.new, self.whole = History(events), History(events), History(events)


class EdgeWork(Struct):
    patch: Patch
    target: Junction  # the patch's far end

    def __init__(self, target: Junction, events: int) -> None:
        self.patch, self.target = Patch(events), target


class NodeWork(Struct):
    """The *path* runs through a node from `near` to `far`, and the `pendant` edge hangs off it."""

    near: Patch
    far: Patch
    pendant: Patch
    old_path: History
    new_path: History
    spare: History
    old_node: Junction
    new_node: Junction

    def __init__(self, old_node: Junction, new_node: Junction, events: int) -> None:
        self.near, self.far, self.pendant = (Patch(events) for _ in range(3))
        self.old_path, self.new_path, self.spare = (History(events) for _ in range(3))
        self.old_node, self.new_node = old_node, new_node


class RegraftWork(Struct):
    old_path: History  # the two edges that the pruned node leaves, joined
    joined: History  # the same, as it will be
    passed: History  # the events on the edges that the node passes whole
    trail: Ints  # the half-edges by which its route leaves each node
    near: History  # from each end of the target edge to the new node
    far: History
    pendant: History  # to the new node
    spare: History
    old_node: Junction
    new_node: Junction
    guess: float  # at the log ratio, should the proposal go no further than its screen

    def __init__(self, old_node: Junction, new_node: Junction, events: int) -> None:
        self.old_path, self.joined, self.passed, self.spare = (History(events) for _ in range(4))
        self.near, self.far, self.pendant = (History(events) for _ in range(3))
        self.trail = np.zeros(MOST_STEPS, np.int64)
        self.old_node, self.new_node = old_node, new_node


class CarryWork(Struct):
    quartet: Quartet
    histories: list[History]  # five for each node passed
    partials: list[Partials]  # two, used in turns
    nodes: Ints

    def __init__(self, partials: list[Partials], events: int) -> None:
        self.quartet, self.partials = Quartet(2 * events), partials
        self.histories = [History(events) for _ in range(5 * MOST_STEPS)]
        self.nodes = np.zeros(MOST_STEPS + 2, np.int64)


class CladeEdge(Row):
    """An edge of a clade, and the node that it leads to."""

    half_edge: int
    parent: int  # the edge before
    limit: int  # the innermost place that its bookend can have at the node
    start: int  # of its flank at its source
    width: int
    growth: int  # of the node's sequence
    changes: int  # zero if the edge stays as it is, and so has no draft


class FlankWork(Struct):
    count: int
    edges: Rows[CladeEdge]
    drafts: list[History]  # each edge's whole history, with its new flank
    old: History  # one edge's flank
    new: History

    def __init__(self, edges: int, events: int) -> None:
        self.edges, self.drafts = CladeEdge.zeros(edges), [History(events) for _ in range(edges)]
        self.old, self.new = History(events), History(events)


class Stage(Row):
    """An inner node of a path."""

    arriving: int  # the half-edge from which the path comes to it
    aside: int  # its half-edge that is off the path
    place: int  # where it holds the block, or would


class ReachWork(Struct):
    count: int
    stages: Rows[Stage]
    last: int  # the half-edge by which the path leaves its last node
    drafts: list[History]  # for each stage, the path's edge and the side edge, towards the node

    def __init__(self, drafts: list[History]) -> None:
        self.stages, self.drafts = Stage.zeros(MOST_STEPS), drafts


class RegionNode(Row):
    """A node, and the edge to its parent. A *tip* has a taxon or the region's border behind it."""

    half_edge: int  # faces the parent
    parent: int
    is_tip: int
    start: int  # the first residue inside the bookends
    residues: int
    core: int  # which of the pool's it has, or HELD
    chosen: int


class Region(Struct):
    """Node 0 is the root, and parents come before their children."""

    count: int
    nodes: Rows[RegionNode]
    places: Ints2  # [node, residue]: in the parent, or GAP
    ratios: Floats3  # [node, state, state]: how much likelier two letters are if homologous
    vectors: Floats3  # [node, residue, state]: partial likelihoods
    letters: Ints2
    prefix: int  # residues on each side of the core
    suffix: int
    cores: int
    pool: Ints  # the tips whose cores are on offer
    potentials: Floats3  # [node, its core, its parent's]
    beliefs: Floats2  # [node, core], from all behind it
    drafts: list[History]  # each node's whole history, as it is not now

    def __init__(self, nodes: int, states: int, events: int) -> None:
        self.nodes, self.drafts = RegionNode.zeros(nodes), [History(events) for _ in range(nodes)]
        self.places, self.letters = np.zeros((2, nodes, WIDEST), np.int64)
        self.ratios = np.zeros((nodes, states, states))
        self.vectors = np.zeros((nodes, WIDEST, states))
        self.pool, self.beliefs = np.zeros(MOST_CORES, np.int64), np.zeros((nodes, MOST_CORES))
        self.potentials = np.zeros((nodes, MOST_CORES, MOST_CORES))
