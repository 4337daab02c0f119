"""The working memory of one process, and the calls from Python into machine code."""

from collections.abc import Callable
from typing import Any

from numba import config, typeof

from bayescat.data.start import Start
from bayescat.data.study import Study
from bayescat.jit.cache import load_or_compile
from bayescat.jit.structs import BufferFull
from bayescat.model.random import Stream
from bayescat.model.snapshot import Snapshot
from bayescat.sampler.adaptation.tuning import Tuning
from bayescat.sampler.likelihood.observations import observe
from bayescat.sampler.replica import Replica
from bayescat.sampler.scouting.probes import Probe
from bayescat.sampler.shards.exchange import Interrupted
from bayescat.sampler.shards.team import ALONE, Team
from bayescat.sampler.starting.grow import Recipe
from bayescat.sampler.state.assembly import assemble, longest_sampled
from bayescat.sampler.state.packing import Packed
from bayescat.sampler.state.workspaces import Capacity
from bayescat.sampler.tasks import GROW, WEIGH, run_task


class Engine:
    """It holds this shard's loci, and serves all the replicas of its process.

    Each call unpacks a state afresh, so no cache outlives it, and the draws cannot depend on
    which process made them or on how large its buffers had grown.
    """

    def __init__(
        self, study: Study, start: Start, capacity: Capacity | None = None, team: Team = ALONE
    ) -> None:
        self.study, self.given, self.team = study, start, team
        self.numbers = team.held(len(study.loci))
        loci = [study.loci[number] for number in self.numbers]
        self.observed = list(map(observe, loci))  # by slot
        self._no_recipe, self._no_probe = Recipe(0), Probe(0)
        longest = longest_sampled(loci, self.observed)
        residues = longest + longest // 4 + 16
        self._allocate(capacity or Capacity(residues, 32, 1 << 14, 4 * residues))

    def _allocate(self, capacity: Capacity) -> None:
        self.capacity = capacity
        self.study_state = assemble(self.study, self.team, self.observed, self.given, capacity)
        self.packed = Packed(self.study_state, capacity.events)

    def compile(self, announce: Callable[[], None] = lambda: None) -> None:
        """Load the machine code, once. If it has to be made first, call `announce`."""
        dispatcher: Any = run_task
        if not (config.DISABLE_JIT or dispatcher.overloads):
            arguments = self.study_state, self.packed, self._no_recipe, self._no_probe, 0, 0
            load_or_compile(dispatcher, tuple(map(typeof, arguments)), announce)

    def run(
        self, replica: Replica, task: int, number: int, probe: Probe | None = None,
        together: bool = True,
    ) -> None:  # fmt: skip
        """A task on the whole state. Unless the shards run it `together`, its sums are wrong."""
        probe = probe or self._no_probe
        count = probe.count

        def attempt() -> None:
            priorities, self.study_state.beta = self.study_state.priorities, replica.beta
            priorities.learning, priorities.searching = replica.learning, replica.searching
            if replica.learning:  # on a copy, in case of a replay
                priorities.table = replica.priority_table.copy()
            elif priorities.table is not replica.priority_table:
                priorities.table = replica.priority_table
            self.study_state.jumps, probe.count = replica.scout_notes.jumps, count
            self.study_state.stream.state[:] = replica.stream.state
            self.packed.load(replica.state)
            run_task(self.study_state, self.packed, self._no_recipe, probe, task, number)

        self._with_room(attempt, replica.tuning, together)
        replica.stream.state[:] = self.study_state.stream.state
        replica.tuning.copy_from(self.study_state.tuning)
        replica.state = self.packed.state()
        replica.priority_table = self.study_state.priorities.table

    def grow(
        self, slot: int, recipe: Recipe, unborn: Snapshot, stream: Stream, tuning: Tuning
    ) -> Snapshot:
        def attempt() -> None:
            self.packed.loci[slot].load_parameters(unborn)
            run_task(self.study_state, self.packed, recipe, self._no_probe, GROW, slot)

        self._on_locus(slot, attempt, stream, tuning)
        return self.packed.loci[slot].snapshot()

    def weigh(
        self, slot: int, locus: Snapshot, stream: Stream, tuning: Tuning
    ) -> tuple[float, float]:
        """Its log likelihood, and that plus the log density of its history."""

        def attempt() -> None:
            self.packed.loci[slot].load(locus)
            run_task(self.study_state, self.packed, self._no_recipe, self._no_probe, WEIGH, slot)

        self._on_locus(slot, attempt, stream, tuning)
        return self.packed.log_likelihood, self.packed.log_posterior

    def _on_locus(
        self, slot: int, attempt: Callable[[], None], stream: Stream, tuning: Tuning
    ) -> None:
        def from_stream() -> None:
            self.study_state.loci[slot].stream.state[:] = stream.state
            attempt()

        self._with_room(from_stream, tuning, together=False)
        stream.state[:] = self.study_state.loci[slot].stream.state

    def _with_room(self, attempt: Callable[[], None], tuning: Tuning, together: bool) -> None:
        """Work on copies, so that a full buffer can be enlarged and the same numbers replayed."""
        self.compile()  # a plain call would compile too, but without the cache
        while True:
            self.study_state.exchange.open(together)
            self.study_state.tuning.copy_from(tuning)
            try:
                return attempt()
            except Interrupted:
                self.study_state.exchange.raise_failure()
            except BufferFull as full:
                (name,) = full.args
                self.study_state.exchange.raise_alarm()
                del self.study_state, self.packed  # or a large study would hold its memory twice
                self._allocate(self.capacity._replace(**{name: 2 * getattr(self.capacity, name)}))
