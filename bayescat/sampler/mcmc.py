"""Starting and advancing replicas: the sampler's face to the rest of the package."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from bayescat.model.random import Stream
from bayescat.model.snapshot import Snapshot
from bayescat.model.state import State
from bayescat.sampler.adaptation.tuning import Tuning
from bayescat.sampler.engine import Engine
from bayescat.sampler.replica import Replica
from bayescat.sampler.scouting import scout
from bayescat.sampler.scouting.probes import Probe
from bayescat.sampler.starting import mending
from bayescat.sampler.starting.grow import Recipe
from bayescat.sampler.starting.starter import Aside, Starter
from bayescat.sampler.sweep import MOVE_NAMES, MOVES
from bayescat.sampler.tasks import SWEEP

ASIDES = 2  # the calls of `aside` in each start
_SCOUTS_LENGTHS = 2.0  # tries of a branch's length in each of a scout's visits


def _at_once(work: Callable[[], Any]) -> Any:
    return work()


class MCMC(Engine):
    """The shards of a team must all make the same calls."""

    @functools.cached_property
    def _starter(self) -> Starter:
        return Starter(self.study, self.team, self.observed, self.given)

    def start(self, seed: np.random.SeedSequence, beta: float, aside: Aside = _at_once) -> Replica:
        """The slow parts go through `aside`, and need no other shard."""
        stream_seed, start_seed = seed.spawn(2)
        stream, tuning = Stream(stream_seed), Tuning(MOVES, len(self.study.loci))
        streams = self._streams(stream)

        def grow(slot: int, recipe: Recipe, unborn: Snapshot) -> Snapshot:
            return self.grow(slot, recipe, unborn, streams[slot], tuning)

        finish = self._starter.prepare(np.random.default_rng(start_seed), grow, aside)

        def complete() -> Replica:
            replica = Replica(beta, stream, tuning, finish())
            if not self.given.alignment:
                self.run(replica, SWEEP, 0, together=False)  # brings its lengths up to date
                self._mend(replica, fitted=False)
            return replica

        replica: Replica = aside(complete)
        self.run(replica, SWEEP, 0)  # and its densities
        return replica

    def advance(self, replica: Replica, sweeps: int = 1) -> None:
        """After `Replica.adapt`, it first mends and scouts, if it is time to."""
        moment, replica.moment = replica.moment, None
        if moment and mending.is_due(*moment):
            self._mend(replica, fitted=True)
            self.run(replica, SWEEP, 0)
        if moment and scout.is_due(*moment) and not self.given.fixed_topology:
            self._scout(replica, *moment)
        self.run(replica, SWEEP, sweeps)

    def _streams(self, shared: Stream) -> list[Stream]:
        """For work on one locus at a time, by slot."""
        if len(self.study.loci) == 1:
            return [shared]
        words = shared.state.tolist()
        return [Stream(np.random.SeedSequence(words, spawn_key=(n,))) for n in self.numbers]

    def _mend(self, replica: Replica, fitted: bool) -> None:
        streams, loci = self._streams(replica.stream), list(replica.state.loci)

        def weigh(slot: int, locus: Snapshot) -> float:
            log_likelihood, log_density = self.weigh(slot, locus, streams[slot], replica.tuning)
            return log_density if fitted else log_likelihood + mending.log_rough_history(locus)

        for slot, number in enumerate(self.numbers):
            loci[number] = mending.mend(
                loci[number], self.study.loci[number], self.observed[slot],
                functools.partial(weigh, slot), _generator(streams[slot]),
            )  # fmt: skip
        replica.state = replica.state._replace(loci=tuple(loci))

    def _scout(self, replica: Replica, sweep: int, warmup: int) -> None:
        """After warm-up this only informs the verdict, and the chain is not touched."""
        if sweep > warmup and replica.beta < 1:
            return
        generator = _generator(replica.stream)
        seed = np.random.SeedSequence(generator.integers(1 << 63))
        double = Replica(
            replica.beta, Stream(seed), Tuning(MOVES, len(self.study.loci)), replica.state
        )
        double.moves["step"] = replica.moves["step"]
        double.moves["weight"][0, MOVE_NAMES.index("branch_length")] = _SCOUTS_LENGTHS

        def run(state: State, task: int, probe: Probe) -> State:
            double.state = state
            self.run(double, task, 0, probe)
            return double.state

        party = scout.Scout(replica.state, replica.scout_notes, run, self.team)
        party.search(sweep, sweep <= warmup, generator if sweep < warmup else None)
        replica.state = party.state


def _generator(stream: Stream) -> np.random.Generator:
    """Seeded by where a stream has got to, without moving it."""
    return np.random.default_rng(stream.state.tolist())
