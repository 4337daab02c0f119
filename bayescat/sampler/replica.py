"""Replicas, and the explorer that advances them: the sampler's face to the rest of the package."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numba import config, typeof

from bayescat.inputs.start import Start
from bayescat.inputs.study import Study
from bayescat.jit.cache import compiling
from bayescat.jit.structs import BufferFull
from bayescat.model.random import Stream
from bayescat.model.snapshot import Snapshot
from bayescat.model.state import State
from bayescat.sampler.assembly import assemble, longest_sampled
from bayescat.sampler.effort import Watch
from bayescat.sampler.errands import GROW, SWEEP, WEIGH, run_errand
from bayescat.sampler.observations import observe
from bayescat.sampler.packing import Packed
from bayescat.sampler.rearranging.prospects import blank_table, table_as_text, table_from_text
from bayescat.sampler.scouting import scout
from bayescat.sampler.scouting.atlas import Atlas
from bayescat.sampler.scouting.probes import Probe
from bayescat.sampler.starting import mending
from bayescat.sampler.starting.grow import Recipe
from bayescat.sampler.starting.starter import Starter
from bayescat.sampler.sweep import MOVE_NAMES, MOVES
from bayescat.sampler.tuning import Tuning
from bayescat.sampler.workspaces import Capacity

_RECORDED = ["step", "proposed", "accepted"]
_SCOUTS_LENGTHS = 2.0  # tries of a branch's length in each of a scout's visits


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
    atlas: Atlas = field(default_factory=Atlas)
    moment: tuple[int, int] | None = None  # the next sweep and the warm-up, as last told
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
            **self.atlas.record(),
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
        replica.watch, replica.atlas = Watch(record.get("watch")), Atlas.restore(record)
        return replica

    def adapt(self, sweep: int, warmup: int) -> None:
        """Call before each sweep. Steps, weights and priorities change during warm-up only."""
        self.moment = sweep, warmup
        self.tuning.gain = 0.5 / (sweep + 4) ** 0.6 if sweep < warmup else 0
        self.learning, self.searching = warmup // 8 <= sweep < warmup, sweep < warmup // 3
        if sweep < warmup:
            weights = self.watch.see(self.state, sweep, warmup, self.atlas.lag())
            if weights is not None:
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
        self._no_recipe, self._no_probe = Recipe(0), Probe(0)
        longest = longest_sampled(study, self.observed)
        residues = longest + longest // 4 + 16
        self._allocate(capacity or Capacity(residues, 32, 1 << 14, 4 * residues))

    def _allocate(self, capacity: Capacity) -> None:
        self.capacity = capacity
        self.joint = assemble(self.study, self.observed, self.given.fixed_topology, capacity)
        self.packed = Packed(self.joint, capacity.events)

    def compile(self, announce: Callable[[], None] = lambda: None) -> None:
        """Load the machine code, once. If it has to be made first, call `announce`."""
        dispatcher: Any = run_errand
        if not (config.DISABLE_JIT or dispatcher.overloads):
            with compiling(announce):
                arguments = self.joint, self.packed, self._no_recipe, self._no_probe, 0, 0
                dispatcher.compile(tuple(map(typeof, arguments)))

    def start(self, seed: np.random.SeedSequence, beta: float) -> Replica:
        stream_seed, start_seed = seed.spawn(2)
        stream, tuning = Stream(stream_seed), Tuning(MOVES, len(self.study.loci))

        def grow(number: int, recipe: Recipe, unborn: Snapshot) -> Snapshot:
            def attempt() -> None:
                self.packed.loci[number].load_parameters(unborn)
                run_errand(self.joint, self.packed, recipe, self._no_probe, GROW, number)

            self._with_room(stream, tuning, attempt)
            return self.packed.loci[number].snapshot()

        state = self._starter.draw(np.random.default_rng(start_seed), grow)
        replica = Replica(beta, stream, tuning, state)
        self.explore(replica, sweeps=0)  # brings its lengths and densities up to date
        if not self.given.alignment:
            self._mend(replica, fitted=False)
        return replica

    def explore(self, replica: Replica, sweeps: int = 1) -> None:
        """After `Replica.adapt`, it first mends and scouts, if it is time to."""
        moment, replica.moment = replica.moment, None
        if moment and mending.is_due(*moment):
            self._mend(replica, fitted=True)
        if moment and scout.is_due(*moment) and not self.given.fixed_topology:
            self._scout(replica, *moment)
        self._run(replica, SWEEP, sweeps, self._no_probe)

    def _run(self, replica: Replica, errand: int, number: int, probe: Probe) -> None:
        count = probe.count

        def attempt() -> None:
            prospects, self.joint.beta = self.joint.prospects, replica.beta
            prospects.learning, prospects.searching = replica.learning, replica.searching
            if replica.learning:  # on a copy, in case of a replay
                prospects.table = replica.prospects.copy()
            elif prospects.table is not replica.prospects:
                prospects.table = replica.prospects
            self.joint.itinerary, probe.count = replica.atlas.itinerary, count
            self.packed.load(replica.state)
            run_errand(self.joint, self.packed, self._no_recipe, probe, errand, number)

        self._with_room(replica.stream, replica.tuning, attempt)
        replica.state, replica.prospects = self.packed.state(), self.joint.prospects.table

    def _mend(self, replica: Replica, fitted: bool) -> None:
        def weigh(number: int, locus: Snapshot) -> float:
            def attempt() -> None:
                self.packed.loci[number].load(locus)
                run_errand(self.joint, self.packed, self._no_recipe, self._no_probe, WEIGH, number)

            self._with_room(replica.stream, replica.tuning, attempt)
            if fitted:
                return self.packed.log_posterior
            return self.packed.log_likelihood + mending.log_rough_history(locus)

        generator = _generator(replica.stream)
        replica.state = mending.mend(replica.state, self.study, self.observed, weigh, generator)
        self._run(replica, SWEEP, 0, self._no_probe)

    def _scout(self, replica: Replica, sweep: int, warmup: int) -> None:
        """After warm-up this only informs the verdict, and the chain is not touched."""
        if sweep > warmup and replica.beta < 1:
            return
        generator = _generator(replica.stream)
        seed = np.random.SeedSequence(generator.integers(1 << 63))
        double = Replica(
            replica.beta, Stream(seed), Tuning(MOVES, len(self.observed)), replica.state
        )
        double.dials["step"] = replica.dials["step"]
        double.dials["weight"][0, MOVE_NAMES.index("branch_length")] = _SCOUTS_LENGTHS

        def run(state: State, errand: int, probe: Probe) -> State:
            double.state = state
            self._run(double, errand, 0, probe)
            return double.state

        party = scout.Scout(replica.state, replica.atlas, run)
        party.search(sweep <= warmup, generator if sweep < warmup else None)
        replica.state = party.state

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
                del self.joint, self.packed  # or a large study would hold its memory twice
                self._allocate(self.capacity._replace(**{name: 2 * getattr(self.capacity, name)}))
            else:
                stream.state[:] = own_stream.state
                tuning.copy_from(own_tuning)
                return


def _generator(stream: Stream) -> np.random.Generator:
    """Seeded by where a stream has got to, without moving it."""
    return np.random.default_rng(stream.state.tolist())
