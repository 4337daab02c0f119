"""Working space, one kind for each family of moves. None keeps anything between tries."""

from typing import NamedTuple

import numpy as np

from bayescat.jit.structs import Struct
from bayescat.jit.views import Floats, Ints
from bayescat.model.alignment import Alignment
from bayescat.model.history import History
from bayescat.sampler.aligning.junction import Junction
from bayescat.sampler.aligning.pair_hmm import PairHMM
from bayescat.sampler.patch import Patch
from bayescat.sampler.profiles import Profile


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

    def __init__(self, emitter: Profile, capacity: Capacity) -> None:
        self.hmm = PairHMM(len(emitter.values), capacity.residues, capacity.cells)
        self.emitter, self.alignment = emitter, Alignment(capacity.events)
        self.times = np.zeros(max(capacity.events, 2))
        self.places = np.zeros(capacity.events, np.int64)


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

    def __init__(self, old_node: Junction, new_node: Junction, taxa: int, events: int) -> None:
        self.old_path, self.joined, self.passed, self.spare = (History(events) for _ in range(4))
        self.near, self.far, self.pendant = (History(events) for _ in range(3))
        self.trail = np.zeros(taxa, np.int64)
        self.old_node, self.new_node = old_node, new_node
