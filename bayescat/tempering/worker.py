"""One rank's share of the replicas."""

from typing import Any, NamedTuple

import numpy as np

from bayescat.model.state import State
from bayescat.sampler.replica import Explorer
from bayescat.store.checkpoint import Checkpoint
from bayescat.store.schema import Analysis
from bayescat.tempering.ladder import first_ladder
from bayescat.tempering.network import Network
from bayescat.tempering.rung import Rung, SwapCounts
from bayescat.tempering.swaps import owner, swap


class Report(NamedTuple):
    """One rung at the end of a block of sweeps."""

    state: State
    record: dict[str, Any]
    draws: list[State]  # of a cold rung
    log_likelihoods: list[float]
    lineages: list[int]


class _Draw(NamedTuple):
    state: State
    lineage: int


class Worker:
    def __init__(
        self, analysis: Analysis, explorer: Explorer, network: Network, saved: Checkpoint | None
    ) -> None:
        self.settings, self.explorer, self.network = analysis.settings, explorer, network
        settings, loci = self.settings, analysis.study.loci
        residues = sum(len(own) for locus in loci for own in locus.ungapped.residues)
        betas = first_ladder(settings.temperatures, settings.beta_min, residues)
        self.sweeps = saved.sweeps if saved else 0
        self.rungs: dict[int, Rung] = {}
        for number in range(settings.replicas):
            if owner(number, settings.replicas, network.size) != network.rank:
                continue
            run, level = divmod(number, settings.temperatures)
            if saved:
                rung = Rung.restore(run, level, saved.states[number], saved.records[number])
            else:
                seed = np.random.SeedSequence(settings.seed, spawn_key=(run, level))
                rung = Rung(run, level, explorer.start(seed, betas[level]), lineage=level)
            self.rungs[number] = rung
        self._kept: dict[int, list[_Draw]] = {number: [] for number in self.rungs}
        runs = {rung.run for rung in self.rungs.values()}
        self._has_whole_ladders = len(self.rungs) == len(runs) * settings.temperatures

    def advance(self, until: int) -> list[Report]:
        """Go on until that many sweeps are done, and hand over what has been kept."""
        while self.sweeps < until:
            self._step()
        kept, self._kept = self._kept, {number: [] for number in self.rungs}
        return [_report(rung, kept[number]) for number, rung in self.rungs.items()]

    def go_ahead(self, limit: int) -> bool:
        """Make one of the next block's sweeps, if there is room and it needs no other rank."""
        going = self._has_whole_ladders and self.sweeps < limit
        if going:
            self._step()
        return going

    def _step(self) -> None:
        """Explore, swap and record."""
        settings, sweep = self.settings, self.sweeps
        for rung in self.rungs.values():
            self._explore(rung, sweep)
        swap(self.rungs, settings, sweep, self.network)
        if settings.draws_after(sweep + 1) > settings.draws_after(sweep):
            for number, rung in self.rungs.items():
                self._kept[number].append(_Draw(rung.replica.state, rung.lineage))
        self.sweeps += 1

    def _explore(self, rung: Rung, sweep: int) -> None:
        if sweep == self.settings.warmup:
            rung.counts = SwapCounts()
            rung.replica.reset_counts()
        rung.replica.adapt(sweep, self.settings.warmup)
        self.explorer.explore(rung.replica)

    def set_ladders(self, betas: list[float]) -> None:
        for number, rung in self.rungs.items():
            rung.replica.beta, rung.counts = betas[number], SwapCounts()


def _report(rung: Rung, kept: list[_Draw]) -> Report:
    return Report(
        rung.replica.state,
        rung.record(),
        [] if rung.level else [draw.state for draw in kept],
        [draw.state.log_likelihood for draw in kept],
        [draw.lineage for draw in kept],
    )
