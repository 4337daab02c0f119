"""The main job, from Python."""

import functools
import inspect
import signal
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, ParamSpec

from bayescat.job.request import Options, Request
from bayescat.job.running.loop import Outcome, run
from bayescat.job.running.signals import StopSignals
from bayescat.job.running.waiting import Stopped
from bayescat.tempering.network import connect
from bayescat.writing.names import printable

if TYPE_CHECKING:
    from bayescat.results.run import Run

STOPPED_EARLY = 75
P = ParamSpec("P")


def warn_of_doubts(outcome: Outcome) -> None:
    """On the first rank, for a job that prints no summary."""
    doubt = "was stopped before its end, and can be resumed."
    if verdict := outcome.verdict:
        doubt = f"has not converged. {' '.join(verdict.problems)}" if verdict.problems else ""
    if doubt:
        print(printable(f"Warning: {outcome.path} {doubt}"), file=sys.stderr, flush=True)


def _taking(
    options: Callable[P, Options],
) -> Callable[[Callable[[Request], "Run"]], Callable[P, "Run"]]:
    """Gives a function of one request the options' signature, for `help` and for type checkers."""

    def decorate(function: Callable[[Request], "Run"]) -> Callable[P, "Run"]:
        @functools.wraps(function, assigned=("__module__", "__name__", "__qualname__", "__doc__"))
        def call(*arguments: P.args, **keywords: P.kwargs) -> "Run":
            return function(Request(**vars(options(*arguments, **keywords))))

        vars(call)["__signature__"] = inspect.signature(options).replace(return_annotation="Run")
        return call

    return decorate


@_taking(Options)
def sample(request: Request) -> "Run":
    """Sample tree, alignment and indel history, write the draws to a store, and open it.

    `sequences` is a file, or a mapping from names to residues. For a study it is a list of files,
    a folder of them, or a mapping from each locus to a file or its sequences; it may be left out
    if `config` declares the loci. `config` is a TOML file, or a mapping of the same shape. The
    other options are the flags of `bayescat-pt`; None means the flag's default. `foreground` and
    `foreground_clade` take a list of names, or a list of such lists to mark several clades.
    Warnings, such as that the runs have not converged, go to standard error even with `quiet`.

    Without `draws` it samples until the runs agree, or to a limit; `summary()["converged"]` says
    which. It uses the machine's cores, or `cores` of them. Under mpirun, call it on every rank.

    Raises InputError for bad input. After `max_time` it returns a run that is not `finished`, or
    raises TimeoutError if the input is still being read. A signal saves a checkpoint, then raises
    KeyboardInterrupt (INT) or SystemExit(75) (TERM, USR1).
    """
    network = connect()
    with StopSignals() as signals:
        try:
            outcome = run(request, network, signals)
        except Stopped as stop:
            if stop.store is None and not stop.signal:
                raise TimeoutError(str(stop)) from None
            outcome = Outcome(stop.store or Path(), False, stop.signal)
    if outcome.signal:
        raise KeyboardInterrupt if outcome.signal == signal.SIGINT else SystemExit(STOPPED_EARLY)
    network.from_first(lambda: warn_of_doubts(outcome))
    from bayescat.results.run import open_run

    return open_run(outcome.path)
