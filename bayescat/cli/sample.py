"""`bayescat-pt`: the sampler."""

import contextlib
import gc
import os
import shlex
import sys
import time
from pathlib import Path
from typing import Any

import click

from bayescat.cli.options import request_options, write_utf8
from bayescat.cli.original import original_options, translate
from bayescat.errors import InputError
from bayescat.job.request import FLAGS, Request
from bayescat.job.running.signals import StopSignals
from bayescat.job.running.waiting import Stopped, Waiter, work_was_abandoned
from bayescat.tempering.launcher import launched_rank, launched_size
from bayescat.tempering.network import Network, connect, leave
from bayescat.version import __version__
from bayescat.writing.names import printable


@click.command(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.argument("sequences", nargs=-1, metavar="[SEQUENCES]...")
@request_options(FLAGS)
@click.option(
    "--dry-run", is_flag=True, help="Check the input; print layout, memory, disk and time."
)
@click.option("--each", is_flag=True, help="Analyse every file alone, into the folder at -o.")
@original_options
@click.version_option(__version__)
@click.make_pass_decorator(StopSignals, ensure=True)
def command(signals: StopSignals, dry_run: bool, each: bool, **options: Any) -> int:
    """Sample tree, alignment and indel history from unaligned SEQUENCES.

    Several files, or a folder of them, are the loci of a study, on one tree. --config may declare
    loci too. With --each they are separate genes.

    It samples until its runs agree, on this machine's cores or under mpirun or srun. Exit status:
    0 finished, converged or not; 2 bad input; 75 stopped early with a checkpoint; 1 anything else.
    The original BayesCAT's flags work too.
    """
    from bayescat.job.running.loop import run
    from bayescat.job.sampling import STOPPED_EARLY, warn_of_doubts

    translate(options)
    request, network = Request(**options), connect()
    if each:
        from bayescat.job.each.dispatch import run_each

        return run_each(request, network, signals, dry_run, click.echo)
    if dry_run:
        waiter = Waiter(network, signals, time.monotonic() + request.time_limit)
        click.echo(waiter.read(lambda: _rehearse(request, network)))
        return 0
    outcome = run(request, network, signals)
    if network.rank == 0 and request.quiet:
        warn_of_doubts(outcome)
    elif network.rank == 0:
        if outcome.verdict:
            from bayescat.results.printed.page import describe_job
            from bayescat.store.reader import Reader

            click.echo(describe_job(Reader(outcome.path), outcome.verdict))
        else:
            click.echo(f"Stopped, with a checkpoint in {outcome.path}. To continue, run:")
            click.echo(_resuming(outcome.path))
            click.echo(_pointer(outcome.path), nl=False)
    return 0 if outcome.finished else STOPPED_EARLY


def _resuming(store: Path) -> str:
    return "  " + printable(shlex.join(["bayescat-pt", "-o", str(store), "--resume"]))


def _pointer(store: Path) -> str:
    """A job that is out of time must not spend more on a verdict."""
    from bayescat.store.schema import read_attributes

    if not read_attributes(store)["draws"]:
        return ""
    command = printable(shlex.join(["bayescat", "summarize", str(store.absolute())]))
    return f"To see whether the runs agree, run:\n  {command}\n"


def _rehearse(request: Request, network: Network) -> str:
    from bayescat.job.planning.layout import describe_needs, describe_plan
    from bayescat.job.planning.plan import make_plan

    ranks = network.size
    plan = make_plan(request, ranks, click.echo, network.neighbours)
    return f"{describe_plan(plan, ranks)}\n{describe_needs(plan)}\nNothing was written."


def exit_status(arguments: list[str], signals: StopSignals) -> int:
    """Run the command. Every rank meets the same errors, and the first reports them."""
    speaks = launched_rank() == 0
    with open(os.devnull, "w") as nowhere:  # noqa: PTH123
        try:
            with contextlib.redirect_stdout(sys.stdout if speaks else nowhere):
                status = command.main(arguments, "bayescat-pt", standalone_mode=False, obj=signals)
            if not connect.cache_info().currsize:  # help, which must not start MPI
                return int(status)
        except click.ClickException as error:
            status = error.exit_code
            error.show(None if speaks else nowhere)
        except Stopped as stop:
            from bayescat.job.sampling import STOPPED_EARLY

            status = STOPPED_EARLY
            click.echo(stop, None if speaks else nowhere)
        except (InputError, OSError, MemoryError) as error:
            status = 2 if isinstance(error, InputError) else 1
            # Where the launcher gives no size, only a later rank knows that the job is split.
            speaks |= launched_size() is None and not connect.cache_info().currsize
            if speaks:
                click.echo(f"Error: {str(error) or 'out of memory'}", err=True)
    # Some launchers kill the job when one rank exits, perhaps before the first has spoken.
    try:
        connect().from_first(sys.stdout.flush)
    except InputError:
        time.sleep(0 if speaks else 1)
    return int(status)


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # or every rank starts a thread per core
    gc.set_threshold(200_000)  # collecting over and over slows the imports
    write_utf8()
    signals = StopSignals().__enter__()  # never left: a late signal must not change the status
    try:
        status = exit_status(sys.argv[1:], signals)
    except SystemExit as failure:  # of another rank
        status = int(failure.code or 0)
    if status and work_was_abandoned():  # a plain exit would wait for it
        leave()
        sys.stdout.flush()
        os._exit(status)
    gc.freeze()  # collecting slows the exit too
    sys.exit(status)
