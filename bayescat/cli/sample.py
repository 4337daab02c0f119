"""`bayescat-pt`: the sampler."""

import contextlib
import gc
import os
import sys
from collections.abc import Callable
from typing import Any

import click

from bayescat.cli.original import original_options, translate
from bayescat.errors import InputError
from bayescat.inputs.settings import flag
from bayescat.job.request import FLAGS, Request
from bayescat.job.signals import StopSignals
from bayescat.tempering.launcher import launched_rank
from bayescat.tempering.network import connect
from bayescat.version import __version__


def _request_options(command: Callable[..., Any]) -> Callable[..., Any]:
    for name, (text, value, kind, alias) in reversed(FLAGS.items()):
        details: dict[str, Any] = {"type": kind, "metavar": value}
        if value is None:
            details = {"is_flag": True}
        elif isinstance(value, tuple):
            details = {"type": click.Choice(value, case_sensitive=False)}
        spellings = filter(None, (flag(name), alias, name))
        command = click.option(*spellings, help=text, **details)(command)
    return command


@click.command(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.argument("sequences", nargs=-1, metavar="[SEQUENCES]...")
@_request_options
@click.option("--dry-run", is_flag=True, help="Check the input; print layout, memory and disk.")
@original_options
@click.version_option(__version__)
@click.pass_obj
def command(signals: StopSignals, dry_run: bool, **options: Any) -> int:
    """Sample tree, alignment and indel history from unaligned SEQUENCES.

    Several files are the loci of a study, on one tree. --config may declare loci too.

    Run it as it is, or under mpirun or srun. Exit status: 0 finished, 2 bad input, 75 stopped
    early with a checkpoint, 1 anything else. The original BayesCAT's flags work too.
    """
    from bayescat.job.loop import run
    from bayescat.job.sampling import STOPPED_EARLY

    translate(options)
    request, network = Request(**options), connect()
    if dry_run:
        click.echo(network.from_first(lambda: _rehearse(request, network.size)))
        return 0
    outcome = run(request, network, signals)
    if network.rank == 0 and not request.quiet:
        if outcome.finished:
            from bayescat.store.reader import Reader
            from bayescat.summary.overview import summarize
            from bayescat.summary.text import render

            click.echo(render(summarize(Reader(outcome.path), brief=True), brief=True))
        else:
            click.echo(f"Stopped, with a checkpoint in {outcome.path}. Continue with --resume.")
    return 0 if outcome.finished else STOPPED_EARLY


def _rehearse(request: Request, ranks: int) -> str:
    from bayescat.job.layout import describe_needs, describe_plan
    from bayescat.job.planning import make_plan

    plan = make_plan(request, ranks, click.echo)
    return f"{describe_plan(plan, ranks)}\n{describe_needs(plan, ranks)}\nNothing was written."


def _status(signals: StopSignals) -> int:
    """Run the command. Every rank meets the same errors, and the first reports them."""
    speaks = launched_rank() == 0
    try:
        speaks = connect().rank == 0
        with open(os.devnull, "w") as nowhere:  # noqa: PTH123
            output = sys.stdout if speaks else nowhere
            with contextlib.redirect_stdout(output):
                return int(
                    command.main(prog_name="bayescat-pt", standalone_mode=False, obj=signals)
                )
    except click.ClickException as error:
        if speaks:
            error.show()
        return error.exit_code
    except (InputError, OSError, MemoryError) as error:
        if speaks:
            click.echo(f"Error: {str(error) or 'out of memory'}", err=True)
        return 2 if isinstance(error, InputError) else 1


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # or every rank starts a thread per core
    gc.set_threshold(200_000)  # collecting over and over slows the imports
    signals = StopSignals().__enter__()  # never left: a late signal must not change the status
    status = _status(signals)
    with contextlib.suppress(InputError):
        network = connect()
        # Some launchers kill the job when one rank exits, perhaps before the first has spoken.
        network.from_first(sys.stdout.flush)
    gc.freeze()  # and the exit
    sys.exit(status)
