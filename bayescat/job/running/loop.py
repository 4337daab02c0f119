"""The run loop, the same on every rank."""

import contextlib
import functools
import importlib
import math
import time
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from bayescat.data.settings import parse_duration
from bayescat.job.request import Request
from bayescat.job.running.cores import widened
from bayescat.job.running.orders import Order, Plan
from bayescat.job.running.progress import Progress
from bayescat.job.running.signals import StopSignals
from bayescat.job.running.waiting import Waiter
from bayescat.tempering.network import Network

if TYPE_CHECKING:
    from bayescat.summary.convergence.verdict import Verdict
    from bayescat.tempering.worker import Report, Worker

CHECKPOINT_EVERY = "30s"


class Outcome(NamedTuple):
    path: Path
    finished: bool
    signal: int
    verdict: "Verdict | None" = None  # on the first rank, of a finished job without a goal
    # Seconds spent on making the replicas' first states, and on sweeps.
    starting: float = 0.0
    sweeping: float = 0.0


class _FirstRank:
    """Exists on every rank and is called on the first alone, which spares the rest its imports."""

    def __init__(self, request: Request, rank: int, cleanup: contextlib.ExitStack) -> None:
        self.request, self.cleanup = request, cleanup
        self.progress, self.began = Progress(request.quiet or rank > 0), time.monotonic()
        self.verdict: Verdict | None = None
        self.starting = 0.0
        cleanup.callback(self.progress.close)

    def set_clock(self) -> float:
        from bayescat.job.running.coordinator import Clock

        every = self.request.checkpoint_every
        self.clock = Clock(
            self.began + self.request.time_limit,
            parse_duration(CHECKPOINT_EVERY if every is None else every, "checkpoint_every"),
        )
        return self.clock.deadline

    def read(self, network: Network) -> Plan:
        from bayescat.job.planning.plan import make_plan

        note = (lambda _message: None) if self.request.goal else self.progress.note
        return make_plan(self.request, network.size, note, network.neighbours)

    def prepare(self, plan: Plan, network: Network) -> None:
        from bayescat.job.planning.layout import describe_plan
        from bayescat.job.planning.plan import open_store
        from bayescat.job.running.coordinator import Coordinator

        note = (lambda _message: None) if self.request.is_gene else self.progress.note
        writer, plan = open_store(self.request, plan, note)
        self.cleanup.callback(writer.close)
        self.coordinator = Coordinator(
            plan, writer, self.progress, self.clock, network.spread, self.request.goal
        )
        if self.request.goal is None:
            self.progress.note(describe_plan(plan, network.size))
        self.seating, self.saved = plan.seating, plan.checkpoint

    def decide(self, sweeps: int, gathered: "list[tuple[list[Report], int]]") -> Order:
        from bayescat.tempering.worker import join_reports

        reports = join_reports([share for share, _ in gathered], self.seating)
        return self.coordinator.next_order(sweeps, reports, max(sent for _, sent in gathered))

    def conclude(self, order: Order) -> None:
        self.progress.close()
        if order.finished and self.request.goal is None:
            self.verdict = self.coordinator.final_verdict()

    def announce_compiling(self) -> None:
        self.progress.note("Compiling the sampler. This happens once and takes about a minute.")


def _begin(plan: Plan, network: Network, waiter: Waiter, first: _FirstRank) -> "Worker":
    """This rank's replicas, started or restored."""
    from bayescat.sampler.mcmc import MCMC
    from bayescat.sampler.shards.team import Team
    from bayescat.tempering.worker import Worker, part_for

    analysis, seating = plan.analysis, plan.seating
    team = Team(seating.loci_of(network.rank), seating.shards, network.adder(seating.shards))
    saved = network.deal(lambda rank: part_for(first.saved, seating, rank))
    mcmc = waiter.start(lambda: MCMC(analysis.study, analysis.start, team=team), plan.path)
    waiter.start(lambda: mcmc.compile(first.announce_compiling), plan.path)
    first.progress.begin(analysis.settings)
    worker, began = Worker(analysis, mcmc, network, seating), time.monotonic()
    if saved:
        worker.restore(saved)
    else:
        worker.start(lambda work: waiter.start(work, plan.path))
    first.starting = time.monotonic() - began
    return worker


def run(
    request: Request, network: Network, signals: StopSignals, plan: Plan | None = None
) -> Outcome:
    """`plan` is the request's, if the caller has made it."""
    with network.all_or_none(), contextlib.ExitStack() as cleanup:
        first = _FirstRank(request, network.rank, cleanup)
        importlib.import_module("bayescat.tempering.worker")  # on all ranks at once, as it is slow
        waiter = Waiter(network, signals, network.from_first(first.set_clock))
        plan = plan or waiter.read(functools.partial(first.read, network))
        layout = plan.seating.busy_ranks, plan.seating.shards
        with widened(network, *layout, functools.partial(_assist, plan)) as ranks:
            return _sample(plan, first, ranks, signals, waiter.deadline)


def _assist(plan: Plan, network: Network, signals: StopSignals) -> None:
    """The part of a rank that the first has started."""
    first = _FirstRank(Request(), network.rank, contextlib.ExitStack())
    _sample(plan, first, network, signals, math.inf)


def _sample(
    plan: Plan, first: _FirstRank, network: Network, signals: StopSignals, deadline: float
) -> Outcome:
    network.from_first(functools.partial(first.prepare, plan, network))
    worker = _begin(plan, network, Waiter(network, signals, deadline), first)
    order = Order(until=worker.sweeps)
    while not order.ended:
        if order.betas:
            worker.set_ladders(order.betas)
        reports = worker.advance(order.until)
        with network.meanwhile(functools.partial(worker.go_ahead, order.ahead)):
            gathered = network.gather((reports, signals.received))
            order = network.from_first(functools.partial(first.decide, order.until, gathered))
    network.from_first(functools.partial(first.conclude, order))
    times = first.starting, first.progress.elapsed
    return Outcome(plan.path, order.finished, order.signal, first.verdict, *times)
