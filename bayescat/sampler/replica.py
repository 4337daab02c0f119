"""Replicas, and the explorer that advances them: the sampler's face to the rest of the package."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numba import config, typeof

from bayescat.inputs.start import Start
from bayescat.inputs.study import Study
from bayescat.jit.cache import compiling
from bayescat.jit.compile import entry
from bayescat.jit.structs import BufferFull
from bayescat.model.random import Stream
from bayescat.model.snapshot import Snapshot
from bayescat.model.state import State
from bayescat.sampler.assembly import assemble, longest_sampled
from bayescat.sampler.effort import Watch
from bayescat.sampler.joint import NO_LOCUS, Joint
from bayescat.sampler.observations import observe
from bayescat.sampler.packing import Packed, pack, pack_locus, unpack
from bayescat.sampler.rearranging.prospects import blank_table, table_as_text, table_from_text
from bayescat.sampler.starting.grow import Recipe, grow_tree
from bayescat.sampler.starting.starter import Starter
from bayescat.sampler.sweep import MOVE_NAMES, MOVES, sweep
from bayescat.sampler.tuning import Tuning
from bayescat.sampler.workspaces import Capacity

_RECORDED = ["step", "proposed", "accepted"]


@entry
def _advance(joint: Joint, packed: Packed, recipe: Recipe, growing: int, sweeps: int) -> None:
    """The only call into machine code. One entry, since each would hold its own copy of it all."""
    if growing != NO_LOCUS:
        grow_tree(joint.chains[growing], recipe)
        pack_locus(joint.chains[growing], packed.loci[growing])
        return
    unpack(packed, joint)
    for _ in range(sweeps):
        sweep(joint)
    pack(joint, packed)


@dataclass
class Replica:
    """All that decides a replica's future. A swap exchanges `state` and nothing else."""

    beta: float
    stream: Stream
    tuning: Tuning
    state: State
    watch: Watch = field(default_factory=Watch)
    learning: bool = False
    searching: bool = False
    prospects: Any = field(init=False)  # the table

    def __post_init__(self) -> None:
        self.prospects = blank_table((len(self.state.branches) + 3) // 2)

    @property
    def dials(self) -> Any:
        """[locus, move]."""
        dials: Any = self.tuning.dials
        return dials.reshape(-1, len(MOVES))

    def record(self) -> dict[str, Any]:
        """All but the state, as JSON values. Moves go by name, so later releases can read it."""
        dials = self.dials
        counts = dials["proposed"].sum(axis=0).tolist(), dials["accepted"].sum(axis=0).tolist()
        rows = zip(dials["step"][0].tolist(), *counts, strict=True)
        return {
            "beta": self.beta,
            "stream": self.stream.state.tolist(),
            "moves": dict(zip(MOVE_NAMES, rows, strict=True)),
            "steps": dict(zip(MOVE_NAMES, dials["step"][1:].T.tolist(), strict=True)),
            "weights": dict(zip(MOVE_NAMES, dials["weight"].T.tolist(), strict=True)),
            "priorities": dict(zip(MOVE_NAMES, dials["priority"][0].tolist(), strict=True)),
            "prospects": table_as_text(self.prospects),
            "watch": self.watch.record(),
        }

    @classmethod
    def restore(cls, state: State, record: dict[str, Any]) -> "Replica":
        tuning = Tuning(MOVES, len(state.loci))
        replica = cls(record["beta"], Stream(np.random.SeedSequence(0)), tuning, state)
        replica.stream.state[:] = np.array(record["stream"], np.uint64)
        for move, name in enumerate(MOVE_NAMES):
            if name in record["moves"]:
                replica.dials[_RECORDED][0, move] = tuple(record["moves"][name])
            if name in record.get("steps", ()):
                replica.dials["step"][1:, move] = record["steps"][name]
            if name in record.get("weights", ()):
                replica.dials["weight"][:, move] = record["weights"][name]
            if name in record.get("priorities", ()):
                replica.dials["priority"][0, move] = record["priorities"][name]
        if "prospects" in record:
            replica.prospects = table_from_text(record["prospects"])
        replica.watch = Watch(record.get("watch"))
        return replica

    def adapt(self, sweep: int, warmup: int) -> None:
        """Call before each sweep. Steps, weights and priorities change during warm-up only."""
        self.tuning.gain = 0.5 / (sweep + 4) ** 0.6 if sweep < warmup else 0
        self.learning, self.searching = warmup // 8 <= sweep < warmup, sweep < warmup // 3
        if sweep < warmup and (weights := self.watch.see(self.state, sweep, warmup)) is not None:
            self.dials["weight"] = weights

    def reset_counts(self) -> None:
        self.dials["proposed"] = self.dials["accepted"] = 0


class Explorer:
    """The working memory of one process, shared by its replicas.

    Each call unpacks a state afresh, so no cache outlives it, and the draws cannot depend on
    which process made them or on how large its buffers had grown.
    """

    def __init__(self, study: Study, start: Start, capacity: Capacity | None = None) -> None:
        self.study, self.given = study, start
        self.observed = list(map(observe, study.loci))
        self._starter = Starter(study, self.observed, start)
        self._no_recipe = Recipe(0)
        longest = longest_sampled(study, self.observed)
        residues = longest + longest // 4 + 16
        self._allocate(capacity or Capacity(residues, 32, 1 << 14, 4 * residues))

    def _allocate(self, capacity: Capacity) -> None:
        self.capacity = capacity
        self.joint = assemble(self.study, self.observed, self.given.fixed_topology, capacity)
        self.packed = Packed(self.joint, capacity.events)

    def compile(self, announce: Callable[[], None] = lambda: None) -> None:
        """Load the machine code, once. If it has to be made first, call `announce`."""
        dispatcher: Any = _advance
        if not (config.DISABLE_JIT or dispatcher.overloads):
            with compiling(announce):
                arguments = self.joint, self.packed, self._no_recipe, 0, 0
                dispatcher.compile(tuple(map(typeof, arguments)))

    def start(self, seed: np.random.SeedSequence, beta: float) -> Replica:
        stream_seed, start_seed = seed.spawn(2)
        stream, tuning = Stream(stream_seed), Tuning(MOVES, len(self.study.loci))

        def grow(number: int, recipe: Recipe, unborn: Snapshot) -> Snapshot:
            def attempt() -> None:
                self.packed.loci[number].load_parameters(unborn)
                _advance(self.joint, self.packed, recipe, number, 0)

            self._with_room(stream, tuning, attempt)
            return self.packed.loci[number].snapshot()

        state = self._starter.draw(np.random.default_rng(start_seed), grow)
        replica = Replica(beta, stream, tuning, state)
        self.explore(replica, sweeps=0)  # brings its densities up to date
        return replica

    def explore(self, replica: Replica, sweeps: int = 1) -> None:
        def attempt() -> None:
            prospects, self.joint.beta = self.joint.prospects, replica.beta
            prospects.learning, prospects.searching = replica.learning, replica.searching
            if replica.learning:  # on a copy, in case of a replay
                prospects.table = replica.prospects.copy()
            elif prospects.table is not replica.prospects:
                prospects.table = replica.prospects
            self.packed.load(replica.state)
            _advance(self.joint, self.packed, self._no_recipe, NO_LOCUS, sweeps)

        self._with_room(replica.stream, replica.tuning, attempt)
        replica.state, replica.prospects = self.packed.state(), self.joint.prospects.table

    def _with_room(self, stream: Stream, tuning: Tuning, attempt: Callable[[], None]) -> None:
        """Work on copies, so that a full buffer can be enlarged and the same numbers replayed."""
        self.compile()  # a plain call would compile too, but without the cache's lock
        while True:
            own_stream, own_tuning = self.joint.stream, self.joint.tuning
            own_stream.state[:] = stream.state
            own_tuning.copy_from(tuning)
            try:
                attempt()
            except BufferFull as full:
                (name,) = full.args
                self._allocate(self.capacity._replace(**{name: 2 * getattr(self.capacity, name)}))
            else:
                stream.state[:] = own_stream.state
                tuning.copy_from(own_tuning)
                return
