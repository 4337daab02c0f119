"""What several of the commands of `bayescat` share."""

import contextlib
import io
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import click

import bayescat
from bayescat.data.settings import flag
from bayescat.job.request import FLAGS
from bayescat.writing.names import printable, read_names

outgroup_option = click.option(
    "--outgroup", multiple=True, metavar="NAME",
    help="The root, which tells insertions from deletions. Repeat it, or use commas, for several.",
)  # fmt: skip
locus_option = click.option("--locus", metavar="NAME", help="Needed if the study has several.")
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


def _each_a_group(_context: click.Context, _option: Any, texts: tuple[str, ...]) -> Any:
    return [[text] for text in texts] or None


def request_options(names: Iterable[str]) -> Callable[[Any], Any]:
    """Some of a job's options, as flags."""

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        for name in reversed(list(names)):
            text, value, kind, alias, repeats = FLAGS[name]
            details: dict[str, Any] = {"type": kind, "metavar": value}
            if value is None:
                details = {"is_flag": True}
            elif isinstance(value, tuple):
                details = {"type": click.Choice(value, case_sensitive=False)}
            elif repeats:
                details |= {"multiple": True, "callback": _each_a_group}
            spellings = filter(None, (flag(name), alias, name))
            command = click.option(*spellings, help=text, **details)(command)
        return command

    return decorate


def write_utf8() -> None:
    """Names and drawn trees must survive any locale."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")


@contextlib.contextmanager
def plain_warnings() -> Iterator[None]:
    """Each once, on standard error, as soon as it is raised."""

    def show(message: Warning | str, *_details: Any, **_named: Any) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            click.echo(f"Warning: {printable(str(message))}", err=True)

    shown: set[str] = set()
    with warnings.catch_warnings(action="always", category=UserWarning):
        warnings.showwarning = show
        yield


def one_name(given: str | None, run: "bayescat.Run", flag: str) -> Any:
    """A node's label is read as a taxon's name is, so it too can be pasted from a table."""
    names = [] if given is None else read_names([given], run.taxa)
    if len(names) > 1:
        raise bayescat.InputError(f"{flag} takes one name")
    return names[0] if names else None
