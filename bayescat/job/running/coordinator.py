"""What the first rank does between blocks of sweeps: write, adapt, report, and decide."""

import time
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from bayescat.job.running.orders import Goal, Order, Plan
from bayescat.job.running.progress import Progress
from bayescat.store.checkpoint import Checkpoint
from bayescat.store.reader import Reader
from bayescat.store.writer import Writer
from bayescat.summary.convergence.schedule import next_check
from bayescat.summary.convergence.spreading import Spread
from bayescat.tempering.ladder import respace, round_ends
from bayescat.tempering.rung import SwapCounts
from bayescat.tempering.worker import Report

if TYPE_CHECKING:
    from bayescat.summary.convergence.verdict import Verdict

_BLOCK_SECONDS = 0.5
_SHARDED_BLOCK_SECONDS = 3.0  # since shards cannot go on while they wait for an order
_MOST_BUFFERED_ROWS = 20_000


class Clock(NamedTuple):
    """Times on `time.monotonic`. They decide when things are saved, never what is drawn."""

    deadline: float
    checkpoint_every: float


class Coordinator:
    def __init__(
        self,
        plan: Plan,
        writer: Writer,
        progress: Progress,
        clock: Clock,
        spread: Spread,
        goal: Goal | None = None,
    ) -> None:
        settings, self.spread = plan.analysis.settings, spread
        self.block_seconds = _SHARDED_BLOCK_SECONDS if plan.seating.shards > 1 else _BLOCK_SECONDS
        self.settings, self.writer, self.progress, self.clock = settings, writer, progress, clock
        self.round_ends = round_ends(settings.warmup) if settings.temperatures > 1 else []
        self.saved_at = self.block_began = time.monotonic()
        self.block = self.ahead = 0
        self._passed: Verdict | None = None  # the verdict that ended the job
        self.goal = goal

    def next_order(self, sweeps: int, reports: list[Report], signal: int) -> Order:
        """Called at the start, with no sweeps made, and after each block."""
        now = time.monotonic()
        self._keep_draws(reports)
        self.progress.update(sweeps, self._next_decision(sweeps), reports[0].state.log_likelihood)
        checking = self.settings.until_converged and sweeps == self._next_check(sweeps - 1)
        stopping = bool(signal) or now >= self.clock.deadline
        finished = sweeps >= self.settings.last_sweep
        overdue = now - self.saved_at >= self.clock.checkpoint_every
        full = self.writer.buffered_rows > _MOST_BUFFERED_ROWS
        if not finished and (checking or overdue or full):
            self._commit(sweeps, reports, "running")
        finished = finished or (checking and self._has_converged())
        if finished or stopping:
            self._commit(sweeps, reports, "finished" if finished else "stopped")
            return Order(sweeps, ended=True, finished=finished, signal=signal)
        # After the commit: a checkpoint at a round's end holds the counts to adapt from again.
        betas = self._adapt(reports) if sweeps in self.round_ends else None
        until = self._plan_block(sweeps, now - self.block_began)
        return Order(until, betas, ahead=self.ahead)

    def final_verdict(self) -> "Verdict":
        """Of a finished job. It is kept, so that later commands need not judge again."""
        from bayescat.results.caveats import keep_problems  # these are slow to import
        from bayescat.summary.convergence.verdict import judge

        reader = Reader(self.writer.path)
        verdict = self._passed or judge(reader, brief=True, spread=self.spread)
        keep_problems(reader, verdict.problems)
        if verdict.problems and self.settings.until_converged:
            self.progress.note(f"The job has reached its limit of {reader.draws:,} draws.")
        return verdict

    def _keep_draws(self, reports: list[Report]) -> None:
        cold = reports[:: self.settings.temperatures]
        heated = np.array([report.log_likelihoods for report in reports])
        lineages = np.array([report.lineages for report in reports])
        for draw in range(heated.shape[1]):
            states = [report.draws[draw] for report in cold]
            tallies = [report.tallies[draw] for report in cold if report.tallies]
            logs, origins = (
                values[:, draw].reshape(len(cold), -1) for values in (heated, lineages)
            )
            self.writer.add(states, logs, origins, tallies)

    def _by_run(self, reports: list[Report]) -> list[list[dict[str, Any]]]:
        size, records = self.settings.temperatures, [report.record for report in reports]
        return [records[first : first + size] for first in range(0, len(records), size)]

    def _adapt(self, reports: list[Report]) -> list[float]:
        betas, pinned = [], self.settings.beta_min is not None
        for ladder in self._by_run(reports):
            betas += respace([record["beta"] for record in ladder], _rejections(ladder), pinned)
        return betas

    def _commit(self, sweeps: int, reports: list[Report], status: str) -> None:
        checkpoint = Checkpoint(sweeps, [r.state for r in reports], [r.record for r in reports])
        statistics = {"ladders": [_statistics(ladder) for ladder in self._by_run(reports)]}
        try:
            self.writer.commit(checkpoint, status, statistics)
        except OSError as error:
            raise OSError(
                f"{self.writer.path}: cannot be written: {error.strerror or error}. The store is "
                "whole up to its last checkpoint; mend the cause and continue with --resume"
            ) from None
        self.saved_at = time.monotonic()

    def _next_check(self, after: int) -> int:
        return self.settings.sweeps_for(next_check(self.settings.draws_after(after)))

    def _has_converged(self) -> bool:
        from bayescat.summary.convergence.verdict import judge  # slow to import
        from bayescat.writing.names import printable

        reader = Reader(self.writer.path)
        if self.goal:
            return self.goal(reader)
        verdict = judge(reader, brief=True, to_stop=True, spread=self.spread)
        if not verdict.problems:
            self._passed = verdict
            return True
        needed = verdict.outlook["draws_needed"] if verdict.outlook else None
        self.progress.expect(None if needed is None else self.settings.sweeps_for(needed))
        stuck = bool(verdict.outlook and not verdict.outlook["improving"])
        lines = [*verdict.problems, *["The runs seem to be stuck."] * stuck]
        self.progress.note(printable(f"Not converged at {reader.draws} draws. {' '.join(lines)}"))
        return False

    def _next_decision(self, after: int) -> int:
        """The next sweep at which the job may finish."""
        last = self.settings.last_sweep
        return int(min(last, self._next_check(after)) if self.settings.until_converged else last)

    def _next_stop(self, after: int) -> int:
        """Where a block must end, whatever the clock says."""
        return min([self._next_decision(after), *(end for end in self.round_ends if end > after)])

    def _plan_block(self, sweeps: int, seconds: float) -> int:
        """Return the next block's end, which no rank has passed, and set `ahead` beyond it."""
        wanted = min(self.block_seconds, self.clock.checkpoint_every)
        length = max(int(self.block * min(wanted / max(seconds, 1e-9), 4.0)), 1)
        until = max(min(sweeps + length, self._next_stop(sweeps)), self.ahead)
        # No lead where the ladder is about to change, or where one sweep would delay a stop.
        lead = 0 if until in self.round_ends else length - 1
        self.ahead = min(until + lead, self._next_stop(until))
        self.block, self.block_began = until - sweeps, time.monotonic()
        return until


def _rejections(ladder: list[dict[str, Any]]) -> list[float]:
    return [SwapCounts(**record["swaps"]).rejection_rate for record in ladder[:-1]]


def _statistics(ladder: list[dict[str, Any]]) -> dict[str, Any]:
    moves = ladder[0]["moves"].items()
    return {
        "betas": [record["beta"] for record in ladder],
        "swap_rates": [1 - rejection for rejection in _rejections(ladder)],
        "round_trips": ladder[0]["swaps"]["round_trips"],
        "rivals": ladder[0].get("rivals", []),
        "moves": {
            name: {"proposed": tried, "accepted": taken} for name, (_, tried, taken) in moves
        },
    }
