"""One rank's share of the replicas."""

from typing import Any, NamedTuple

import numpy as np

from bayescat.model.snapshot import Snapshot
from bayescat.sampler.replica import Explorer
from bayescat.store.checkpoint import Checkpoint
from bayescat.store.schema import Analysis
from bayescat.tempering.ladder import first_ladder
from bayescat.tempering.network import Network
from bayescat.tempering.rung import Rung, SwapCounts
from bayescat.tempering.swaps import owner, swap


class Report(NamedTuple):
    """One rung at the end of a block of sweeps."""

    state: Snapshot
    record: dict[str, Any]
    draws: list[Snapshot]  # of a cold rung
    log_likelihoods: list[float]


class Worker:
    def __init__(
        self, analysis: Analysis, explorer: Explorer, network: Network, saved: Checkpoint | None
    ) -> None:
        self.settings, self.explorer, self.network = analysis.settings, explorer, network
        settings, residues = self.settings, sum(map(len, analysis.sequences.residues))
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
                rung = Rung(run, level, explorer.start(seed, betas[level]))
            self.rungs[number] = rung

    def advance(self, until: int) -> list[Report]:
        """Explore, swap and record, until that many sweeps are done."""
        settings = self.settings
        kept: dict[int, list[Snapshot]] = {number: [] for number in self.rungs}
        for sweep in range(self.sweeps, until):
            for rung in self.rungs.values():
                self._explore(rung, sweep)
            swap(self.rungs, settings, sweep, self.network)
            if settings.draws_after(sweep + 1) > settings.draws_after(sweep):
                for number, rung in self.rungs.items():
                    kept[number].append(rung.replica.state)
        self.sweeps = until
        return [_report(rung, kept[number]) for number, rung in self.rungs.items()]

    def _explore(self, rung: Rung, sweep: int) -> None:
        if sweep == self.settings.warmup:
            rung.counts = SwapCounts()
            rung.replica.reset_counts()
        rung.replica.tuning.gain = 0.5 / (sweep + 4) ** 0.6 if sweep < self.settings.warmup else 0
        self.explorer.explore(rung.replica)

    def set_ladders(self, betas: list[float]) -> None:
        for number, rung in self.rungs.items():
            rung.replica.beta, rung.counts = betas[number], SwapCounts()


def _report(rung: Rung, kept: list[Snapshot]) -> Report:
    log_likelihoods = [state.log_likelihood for state in kept]
    return Report(rung.replica.state, rung.record(), [] if rung.level else kept, log_likelihoods)
