"""The working memory of one process, and the calls from Python into machine code."""

from collections.abc import Callable
from typing import Any

from numba import config, typeof

from bayescat.data.start import Start
from bayescat.data.study import Study
from bayescat.jit.cache import compiling
from bayescat.jit.structs import BufferFull
from bayescat.model.random import Stream
from bayescat.model.snapshot import Snapshot
from bayescat.sampler.adaptation.tuning import Tuning
from bayescat.sampler.errands import GROW, WEIGH, run_errand
from bayescat.sampler.likelihood.observations import observe
from bayescat.sampler.replica import Replica
from bayescat.sampler.scouting.probes import Probe
from bayescat.sampler.shards.exchange import Interrupted
from bayescat.sampler.shards.team import ALONE, Team
from bayescat.sampler.starting.grow import Recipe
from bayescat.sampler.state.assembly import assemble, longest_sampled
from bayescat.sampler.state.packing import Packed
from bayescat.sampler.state.workspaces import Capacity


class Engine:
    """It holds this shard's loci, and serves all the replicas of its process.

    Each call unpacks a state afresh, so no cache outlives it, and the draws cannot depend on
    which process made them or on how large its buffers had grown.
    """

    def __init__(
        self, study: Study, start: Start, capacity: Capacity | None = None, team: Team = ALONE
    ) -> None:
        self.study, self.given, self.team = study, start, team
        self.numbers = team.own(len(study.loci))
        loci = [study.loci[number] for number in self.numbers]
        self.observed = list(map(observe, loci))  # by slot
        self._no_recipe, self._no_probe = Recipe(0), Probe(0)
        longest = longest_sampled(loci, self.observed)
        residues = longest + longest // 4 + 16
        self._allocate(capacity or Capacity(residues, 32, 1 << 14, 4 * residues))

    def _allocate(self, capacity: Capacity) -> None:
        self.capacity = capacity
        self.joint = assemble(self.study, self.team, self.observed, self.given, capacity)
        self.packed = Packed(self.joint, capacity.events)

    def compile(self, announce: Callable[[], None] = lambda: None) -> None:
        """Load the machine code, once. If it has to be made first, call `announce`."""
        dispatcher: Any = run_errand
        if not (config.DISABLE_JIT or dispatcher.overloads):
            with compiling(announce):
                arguments = self.joint, self.packed, self._no_recipe, self._no_probe, 0, 0
                dispatcher.compile(tuple(map(typeof, arguments)))

    def run(
        self, replica: Replica, errand: int, number: int, probe: Probe | None = None,
        together: bool = True,
    ) -> None:  # fmt: skip
        """An errand on the whole state. Unless the shards run it `together`, its sums are wrong."""
        probe = probe or self._no_probe
        count = probe.count

        def attempt() -> None:
            prospects, self.joint.beta = self.joint.prospects, replica.beta
            prospects.learning, prospects.searching = replica.learning, replica.searching
            if replica.learning:  # on a copy, in case of a replay
                prospects.table = replica.prospects.copy()
            elif prospects.table is not replica.prospects:
                prospects.table = replica.prospects
            self.joint.itinerary, probe.count = replica.atlas.itinerary, count
            self.joint.stream.state[:] = replica.stream.state
            self.packed.load(replica.state)
            run_errand(self.joint, self.packed, self._no_recipe, probe, errand, number)

        self._with_room(attempt, replica.tuning, together)
        replica.stream.state[:] = self.joint.stream.state
        replica.tuning.copy_from(self.joint.tuning)
        replica.state, replica.prospects = self.packed.state(), self.joint.prospects.table

    def grow(
        self, slot: int, recipe: Recipe, unborn: Snapshot, stream: Stream, tuning: Tuning
    ) -> Snapshot:
        def attempt() -> None:
            self.packed.loci[slot].load_parameters(unborn)
            run_errand(self.joint, self.packed, recipe, self._no_probe, GROW, slot)

        self._on_locus(slot, attempt, stream, tuning)
        return self.packed.loci[slot].snapshot()

    def weigh(
        self, slot: int, locus: Snapshot, stream: Stream, tuning: Tuning
    ) -> tuple[float, float]:
        """Its log likelihood, and that plus the log density of its history."""

        def attempt() -> None:
            self.packed.loci[slot].load(locus)
            run_errand(self.joint, self.packed, self._no_recipe, self._no_probe, WEIGH, slot)

        self._on_locus(slot, attempt, stream, tuning)
        return self.packed.log_likelihood, self.packed.log_posterior

    def _on_locus(
        self, slot: int, attempt: Callable[[], None], stream: Stream, tuning: Tuning
    ) -> None:
        def from_stream() -> None:
            self.joint.chains[slot].stream.state[:] = stream.state
            attempt()

        self._with_room(from_stream, tuning, together=False)
        stream.state[:] = self.joint.chains[slot].stream.state

    def _with_room(self, attempt: Callable[[], None], tuning: Tuning, together: bool) -> None:
        """Work on copies, so that a full buffer can be enlarged and the same numbers replayed."""
        self.compile()  # a plain call would compile too, but without the cache's lock
        while True:
            self.joint.exchange.open(together)
            self.joint.tuning.copy_from(tuning)
            try:
                return attempt()
            except Interrupted:
                self.joint.exchange.raise_failure()
            except BufferFull as full:
                (name,) = full.args
                self.joint.exchange.raise_alarm()
                del self.joint, self.packed  # or a large study would hold its memory twice
                self._allocate(self.capacity._replace(**{name: 2 * getattr(self.capacity, name)}))
