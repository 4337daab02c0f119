"""One rank's share of the replicas."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from bayescat.model.scalars import Tally, tally
from bayescat.model.state import State
from bayescat.sampler.mcmc import ASIDES, MCMC
from bayescat.sampler.starting.starter import Aside
from bayescat.store.checkpoint import Checkpoint
from bayescat.store.schema import Analysis
from bayescat.tempering.ladder import first_ladder
from bayescat.tempering.network import Network
from bayescat.tempering.rung import Rung, SwapCounts
from bayescat.tempering.seating import Seating
from bayescat.tempering.swaps import swap


class Report(NamedTuple):
    """One rung at the end of a block of sweeps, or one shard's part of that."""

    state: State
    record: dict[str, Any]  # from the first shard only
    draws: list[State]  # of a cold rung
    tallies: list[Tally]  # of those draws, if there are several loci
    log_likelihoods: list[float]
    lineages: list[int]


def join_reports(by_rank: Sequence[list[Report]], seating: Seating) -> list[Report]:
    """A whole report for each replica."""
    whole = []
    for first in range(0, seating.busy_ranks, seating.shards):
        for parts in zip(*by_rank[first : first + seating.shards], strict=True):
            by_moment = zip(*([part.state, *part.draws] for part in parts), strict=True)
            state, *draws = (State.joined(states, seating.shares) for states in by_moment)
            tallies = list(map(Tally.sum, zip(*(part.tallies for part in parts), strict=True)))
            whole.append(parts[0]._replace(state=state, draws=draws, tallies=tallies))
    return whole


def part_for(saved: Checkpoint | None, seating: Seating, rank: int) -> Checkpoint | None:
    """A rank's own loci of its own replicas."""
    if saved is None:
        return None
    loci, replicas = seating.loci_of(rank), seating.replicas_of(rank)
    states = (saved.states[number] for number in replicas)
    parts = [state.holding(loci, [state.loci[number] for number in loci]) for state in states]
    return Checkpoint(saved.sweeps, parts, [saved.records[number] for number in replicas])


class _Draw(NamedTuple):
    state: State
    lineage: int


class Worker:
    def __init__(self, analysis: Analysis, mcmc: MCMC, network: Network, seating: Seating) -> None:
        self.settings, self.mcmc = analysis.settings, mcmc
        self.network, self.seating = network, seating
        self.sweeps, self._numbers = 0, seating.replicas_of(network.rank)
        self.rungs: dict[int, Rung] = {}
        self._kept: dict[int, list[_Draw]] = {number: [] for number in self._numbers}
        ends = self._numbers.start, self._numbers.stop
        whole_ladders = not any(end % self.settings.temperatures for end in ends)
        self._needs_no_other = whole_ladders and seating.shards == 1

    def start(self, aside: Aside) -> None:
        """Every rank calls `aside` equally often, however many replicas it has."""
        settings = self.settings
        betas = first_ladder(settings.temperatures, settings.beta_min, self.mcmc.study.residues)
        for number in self._numbers:
            run, level = divmod(number, settings.temperatures)
            seed = np.random.SeedSequence(settings.seed, spawn_key=(run, level))
            replica = self.mcmc.start(seed, betas[level], aside)
            self.rungs[number] = Rung(run, level, replica, lineage=level)
        for _ in range(ASIDES * (self.seating.most_replicas - len(self._numbers))):
            aside(lambda: None)

    def restore(self, part: Checkpoint) -> None:
        self.sweeps = part.sweeps
        for number, state, record in zip(self._numbers, part.states, part.records, strict=True):
            run, level = divmod(number, self.settings.temperatures)
            self.rungs[number] = Rung.restore(run, level, state, record)

    def advance(self, until: int) -> list[Report]:
        """Go on until that many sweeps are done, and hand over what has been kept."""
        while self.sweeps < until:
            self._step()
        kept, self._kept = self._kept, {number: [] for number in self.rungs}
        return [self._report(rung, kept[number]) for number, rung in self.rungs.items()]

    def go_ahead(self, limit: int) -> bool:
        """Make one of the next block's sweeps, if there is room and it needs no other rank."""
        going = self._needs_no_other and self.sweeps < limit
        if going:
            self._step()
        return going

    def _step(self) -> None:
        """Sweep, swap and record."""
        settings, sweep = self.settings, self.sweeps
        for rung in self.rungs.values():
            self._sweep(rung, sweep)
        swap(self.rungs, settings, sweep, self.network, self.seating)
        if settings.draws_after(sweep + 1) > settings.draws_after(sweep):
            for number, rung in self.rungs.items():
                self._kept[number].append(_Draw(rung.replica.state, rung.lineage))
        self.sweeps += 1

    def _sweep(self, rung: Rung, sweep: int) -> None:
        if sweep == self.settings.warmup:
            rung.counts = SwapCounts()
            rung.replica.reset_counts()
        rung.replica.adapt(sweep, self.settings.warmup, self.mcmc.team)
        self.mcmc.advance(rung.replica)

    def set_ladders(self, betas: list[float]) -> None:
        for number, rung in self.rungs.items():
            rung.replica.beta, rung.counts = betas[number], SwapCounts()

    def _report(self, rung: Rung, kept: list[_Draw]) -> Report:
        study, draws = self.mcmc.study, [] if rung.level else [draw.state for draw in kept]
        rung.replica.merge_tuning(self.mcmc.team)
        return Report(
            rung.replica.state,
            {} if self.network.rank % self.seating.shards else rung.record(),
            draws,
            [tally(state, study) for state in draws] if len(study.loci) > 1 else [],
            [draw.state.log_likelihood for draw in kept],
            [draw.lineage for draw in kept],
        )
