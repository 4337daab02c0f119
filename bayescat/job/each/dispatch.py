"""Many separate genes in one job, each handed to a rank as one falls free.

Every rank analyses its gene on a side thread. The main threads meet ten times a second, to hand in
results and take orders, so no rank is set aside to keep the list.
"""

import concurrent.futures
import contextlib
import functools
import shlex
import signal
import time
from collections import Counter
from typing import NamedTuple

from bayescat.errors import InputError, Note
from bayescat.job.each.analysing import Gene, Result, analyse, request_for, warnings_in
from bayescat.job.each.enrolling import Enrolment
from bayescat.job.planning.cores import cores_for_genes
from bayescat.job.planning.needs import describe_time, seconds_for
from bayescat.job.planning.plan import make_plan, read_plan
from bayescat.job.request import Request
from bayescat.job.running.cores import widened
from bayescat.job.running.progress import Progress
from bayescat.job.running.signals import StopSignals
from bayescat.job.running.waiting import begin_aside
from bayescat.job.sampling import STOPPED_EARLY
from bayescat.results.genes import doubts_of, gene_rows
from bayescat.tempering.network import Network
from bayescat.writing.names import printable

_POLL = 0.1  # seconds
_STATUSES = ("converged", "unconverged", "failed", "waiting")


class _Standing(NamedTuple):
    busy: bool
    result: Result | None
    signal: int


class _Orders(NamedTuple):
    genes: dict[int, tuple[Request, Gene]]  # by rank
    total: int  # of the job's genes
    stopping: bool
    status: int | None  # the job's, once it is over


class _Dispatcher:
    """Exists on every rank and is called on the first alone."""

    def __init__(self, request: Request, dry_run: bool, echo: Note) -> None:
        self.request, self.dry_run, self.echo = request, dry_run, echo
        self.began, self.stopping = time.monotonic(), False
        self.counts: Counter[str] = Counter()
        self.ranks = 1

    def _note(self, message: str, important: bool = False) -> None:
        Progress(self.request.quiet and not important).note(printable(message))

    def prepare(self, network: Network, cleanup: contextlib.ExitStack) -> int | None:
        """Returns the status, if there is no more to do."""
        self.deadline = self.began + self.request.time_limit
        enrolment = Enrolment(self.request, self._note)
        if not self.dry_run:
            enrolment.write(cleanup)
        self.request, self.folder, self.queue = enrolment.request, enrolment.folder, enrolment.genes
        self.total = len(self.queue)
        self.ranks = self._cores() if network.size == 1 else network.size
        if self.dry_run:
            neighbours = self.ranks if network.size == 1 else network.neighbours
            return self._rehearse(min(neighbours, self.total))
        ranks = f"{self.ranks:,} rank{'s' * (self.ranks > 1)}"
        self._note(f"{self.total:,} genes on {ranks}, each analysed alone.")
        return None

    def _cores(self) -> int:
        """For memory, the largest gene that can be read stands for them all."""
        if self.request.cores:
            return min(self.request.cores, self.total)
        for gene in self.queue:
            with contextlib.suppress(Exception):  # it will fail alone
                plan = read_plan(request_for(self.request, gene), 1, lambda _message: None)
                return cores_for_genes(plan, self.total)
        return 1

    def _rehearse(self, neighbours: int) -> int:
        seconds = []
        for gene in self.queue:
            notes: list[str] = []
            try:
                plan = make_plan(request_for(self.request, gene), 1, notes.append, neighbours)
            except InputError as error:
                self.echo(printable(f"{gene.name} would fail: {error}"))
            else:
                seconds.append(seconds_for(plan.analysis))
            self._warn(gene.name, warnings_in(notes))
        self.echo(f"{len(seconds):,} of {self.total:,} genes can be analysed.")
        self.echo(
            f"CPU time: roughly {describe_time(sum(seconds))}, or less if they converge early."
        )
        self.echo("Nothing was written.")
        return 0 if seconds else 2

    def decide(self, standings: list[_Standing]) -> _Orders:
        for result in (standing.result for standing in standings if standing.result):
            self._hear(result)
        self.stopping |= (
            any(standing.signal for standing in standings) or time.monotonic() >= self.deadline
        )
        free = [rank for rank, standing in enumerate(standings) if not standing.busy]
        due = () if self.stopping else zip(free, self.queue, strict=False)
        genes = {rank: (self.request, gene) for rank, gene in due}
        del self.queue[: len(genes)]
        over = len(free) == len(standings) and not genes
        return _Orders(genes, self.total, self.stopping, self._conclude() if over else None)

    def _hear(self, result: Result) -> None:
        self.counts[result.status] += 1
        if result.status != "waiting":
            line = f"[{self.counts.total():,}/{self.total:,}] {result.gene}: {result.status}"
            line += f": {result.reason}" * bool(result.reason)
            self._note(line, result.status == "failed")
        self._warn(result.gene, result.warnings)

    def _warn(self, gene: str, warnings: tuple[str, ...]) -> None:
        for warning in warnings:
            self._note(f"Warning: {gene}: {warning}")

    def _conclude(self) -> int:
        counts = self.counts
        counts["waiting"] += len(self.queue)
        for doubt in doubts_of(gene_rows(self.folder)):
            self._note(f"Warning: {doubt}")
        if not self.request.quiet:
            tally = ", ".join(
                f"{counts[status]:,} {status}" for status in _STATUSES if counts[status]
            )
            command = shlex.join(["bayescat", "collect", str(self.folder.absolute())])
            again = " To continue, repeat the command with --resume." * bool(counts["waiting"])
            self.echo(f"Genes: {tally}.{again} For the table, run:\n  {printable(command)}")
        if counts["waiting"]:
            return STOPPED_EARLY
        return 0 if counts["converged"] + counts["unconverged"] else 2


def run_each(
    request: Request, network: Network, signals: StopSignals, dry_run: bool, echo: Note
) -> int:
    """Returns the exit status."""
    dispatcher = _Dispatcher(request, dry_run, echo)
    with network.all_or_none(), contextlib.ExitStack() as cleanup:
        status = network.from_first(functools.partial(dispatcher.prepare, network, cleanup))
        if status is not None:
            return status
        idle = functools.partial(_serve, _Dispatcher(Request(), False, print))
        with widened(network, dispatcher.ranks, 1, idle) as ranks:
            return _serve(dispatcher, ranks, signals)


def _serve(dispatcher: _Dispatcher, network: Network, signals: StopSignals) -> int:
    """One rank's part."""
    work: concurrent.futures.Future[Result] | None = None
    stop = StopSignals()
    try:
        while True:
            result = None
            if work and concurrent.futures.wait([work], _POLL).done:
                result, work = work.result(), None
            standings = network.gather(_Standing(bool(work), result, signals.received))
            orders = network.from_first(functools.partial(dispatcher.decide, standings))
            if orders.status is not None:
                return orders.status
            stop.received = signal.SIGUSR1 * orders.stopping
            if network.rank in orders.genes:
                task = *orders.genes[network.rank], min(network.neighbours, orders.total), stop
                work = begin_aside(functools.partial(analyse, *task), False)
    finally:
        stop.received = signal.SIGUSR1  # if another rank has failed, save this one's gene
        concurrent.futures.wait([work] if work else [])
