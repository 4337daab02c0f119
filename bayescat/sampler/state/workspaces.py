"""Working space, one kind for each family of moves. None keeps anything between tries."""

from typing import NamedTuple

import numpy as np

from bayescat.jit.structs import Row, Rows, Struct
from bayescat.jit.views import Floats, Ints
from bayescat.model.indels.alignment import Alignment
from bayescat.model.indels.history import History
from bayescat.sampler.aligning.junction import Junction
from bayescat.sampler.aligning.pair_hmm import PairHMM
from bayescat.sampler.likelihood.partials import Profile
from bayescat.sampler.rearranging.plan import MOST_STEPS
from bayescat.sampler.rearranging.quartet import Quartet
from bayescat.sampler.state.patch import Patch


class Capacity(NamedTuple):
    """Sizes of the buffers. They never affect a draw."""

    residues: int
    events: int  # on one edge
    cells: int
    sizes: int


class Aligner(Struct):
    """For the proposals: draws an alignment of a source with a node, and gives it events."""

    hmm: PairHMM
    emitter: Profile  # of the source
    alignment: Alignment
    times: Floats
    places: Ints

    def __init__(self, hmm: PairHMM, emitter: Profile, events: int) -> None:
        self.hmm, self.emitter, self.alignment = hmm, emitter, Alignment(events)
        self.times, self.places = np.zeros(max(events, 2)), np.zeros(events, np.int64)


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
    trail: Ints  # the sides by which its route leaves each node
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
    profiles: list[Profile]  # two, used in turns
    nodes: Ints

    def __init__(self, profiles: list[Profile], events: int) -> None:
        self.quartet, self.profiles = Quartet(2 * events), profiles
        self.histories = [History(events) for _ in range(5 * MOST_STEPS)]
        self.nodes = np.zeros(MOST_STEPS + 2, np.int64)


class Limb(Row):
    """An edge of a clade, and the node that it leads to."""

    side: int
    parent: int  # the limb before
    limit: int  # the innermost place that its anchor can have at the node
    width: int  # of its flank at its source
    growth: int  # of the node's sequence
    changes: int  # zero if the edge stays as it is, and so has no draft


class FlankWork(Struct):
    count: int
    limbs: Rows[Limb]
    drafts: list[History]  # each limb's whole history, with its new flank
    old: History  # one limb's flank
    new: History

    def __init__(self, edges: int, events: int) -> None:
        self.limbs, self.drafts = Limb.zeros(edges), [History(events) for _ in range(edges)]
        self.old, self.new = History(events), History(events)


class Stage(Row):
    """An inner node of a path."""

    arriving: int  # the side from which the path comes to it
    aside: int  # its side that is off the path
    place: int  # where it holds the block, or would


class ReachWork(Struct):
    count: int
    stages: Rows[Stage]
    last: int  # the side by which the path leaves its last node
    drafts: list[History]  # for each stage, the path's edge and the side edge, towards the node

    def __init__(self, drafts: list[History]) -> None:
        self.stages, self.drafts = Stage.zeros(MOST_STEPS), drafts
