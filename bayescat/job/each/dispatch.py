"""Many separate genes in one job, each handed to a rank as one falls free.

Every rank analyses its gene on a side thread. The main threads meet ten times a second, to hand in
results and take orders, so no rank is set aside to keep the list.
"""

import concurrent.futures
import functools
import math
import shlex
import signal
import sys
import time
from collections import Counter
from typing import NamedTuple

from bayescat.data.settings import parse_duration
from bayescat.errors import InputError, Note
from bayescat.job.each.genes import Gene, Result, analyse, enrol, folder_of, list_genes, request_for
from bayescat.job.planning.needs import describe_time, seconds_for
from bayescat.job.planning.plan import make_plan
from bayescat.job.request import Request
from bayescat.job.running.signals import StopSignals
from bayescat.job.running.waiting import begin_aside
from bayescat.job.sampling import STOPPED_EARLY
from bayescat.tempering.network import Network
from bayescat.writing.names import printable

_POLL = 0.1  # seconds
_STATUSES = ("converged", "unconverged", "failed", "waiting")


class _Standing(NamedTuple):
    busy: bool
    result: Result | None
    signal: int


class _Orders(NamedTuple):
    genes: dict[int, Gene]  # by rank
    stopping: bool
    status: int | None  # the job's, once it is over


class _Dispatcher:
    """Exists on every rank and is called on the first alone."""

    def __init__(self, request: Request, dry_run: bool, echo: Note) -> None:
        self.request, self.dry_run, self.echo = request, dry_run, echo
        self.began, self.stopping = time.monotonic(), False
        self.counts: Counter[str] = Counter()

    def _note(self, message: str, important: bool = False) -> None:
        if important or not self.request.quiet:
            print(printable(message), file=sys.stderr, flush=True)

    def prepare(self, ranks: int) -> int | None:
        """Returns the status, if there is no more to do."""
        limit = self.request.max_time
        seconds = math.inf if limit is None else parse_duration(limit, "max_time")
        self.deadline, self.queue = self.began + seconds, list_genes(self.request, self._note)
        self.total = len(self.queue)
        if self.dry_run:
            return self._rehearse()
        enrol(self.request, self.queue, self._note)
        self._note(
            f"{self.total:,} genes on {ranks:,} rank{'s' * (ranks > 1)}, each analysed alone."
        )
        return None

    def _rehearse(self) -> int:
        seconds = []
        for gene in self.queue:
            try:
                plan = make_plan(request_for(self.request, gene), 1, lambda _message: None)
            except InputError as error:
                self.echo(printable(f"{gene.name} would fail: {error}"))
            else:
                seconds.append(seconds_for(plan.analysis))
        self.echo(f"{len(seconds):,} of {self.total:,} genes can be analysed.")
        self.echo(
            f"CPU time: roughly {describe_time(sum(seconds))}, or less if they converge early."
        )
        self.echo("Nothing was written.")
        return 0 if seconds else 2

    def decide(self, standings: list[_Standing]) -> _Orders:
        for result in (own.result for own in standings if own.result):
            self._hear(result)
        self.stopping |= any(own.signal for own in standings) or time.monotonic() >= self.deadline
        free = [rank for rank, own in enumerate(standings) if not own.busy]
        genes = {} if self.stopping else dict(zip(free, self.queue, strict=False))
        del self.queue[: len(genes)]
        over = len(free) == len(standings) and not genes
        return _Orders(genes, self.stopping, self._conclude() if over else None)

    def _hear(self, result: Result) -> None:
        self.counts[result.status] += 1
        if result.status != "waiting":
            line = f"[{self.counts.total():,}/{self.total:,}] {result.gene}: {result.status}"
            line += f": {result.reason}" * bool(result.reason)
            line += f"; read as unknown codons: {result.masked}" * bool(result.masked)
            self._note(line, result.status == "failed")

    def _conclude(self) -> int:
        counts = self.counts
        counts["waiting"] += len(self.queue)
        if not self.request.quiet:
            tally = ", ".join(f"{counts[own]:,} {own}" for own in _STATUSES if counts[own])
            command = shlex.join(["bayescat", "collect", str(folder_of(self.request).absolute())])
            again = " To continue, repeat the command with --resume." * bool(counts["waiting"])
            self.echo(f"Genes: {tally}.{again} For the table, run:\n  {printable(command)}")
        if counts["waiting"]:
            return STOPPED_EARLY
        return 0 if counts["converged"] + counts["unconverged"] else 2


def run_each(
    request: Request, network: Network, signals: StopSignals, dry_run: bool, echo: Note
) -> int:
    """Returns the exit status."""
    dispatcher, stop = _Dispatcher(request, dry_run, echo), StopSignals()
    work: concurrent.futures.Future[Result] | None = None
    with network.all_or_none():
        try:
            status = network.from_first(functools.partial(dispatcher.prepare, network.size))
            while status is None:
                result = None
                if work and concurrent.futures.wait([work], _POLL).done:
                    result, work = work.result(), None
                standings = network.gather(_Standing(bool(work), result, signals.received))
                orders = network.from_first(functools.partial(dispatcher.decide, standings))
                stop.received, status = signal.SIGUSR1 * orders.stopping, orders.status
                if gene := orders.genes.get(network.rank):
                    work = begin_aside(functools.partial(analyse, request, gene, stop), False)
            return status
        finally:
            stop.received = signal.SIGUSR1  # if another rank has failed, save this one's gene
            concurrent.futures.wait([work] if work else [])
