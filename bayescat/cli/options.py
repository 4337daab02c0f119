"""What several of the commands of `bayescat` share."""

import contextlib
import warnings
from collections.abc import Iterator
from typing import Any

import click

import bayescat

outgroup_option = click.option(
    "--outgroup", multiple=True, metavar="NAME",
    help="The root, which tells insertions from deletions. Repeat it, or use commas, for several.",
)  # fmt: skip
locus_option = click.option("--locus", metavar="NAME", help="Needed if the study has several.")
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


@contextlib.contextmanager
def plain_warnings() -> Iterator[None]:
    from bayescat.writing.names import printable

    with warnings.catch_warnings(record=True) as raised:
        yield
    for message in dict.fromkeys(str(warning.message) for warning in raised):
        click.echo(f"Warning: {printable(message)}", err=True)


def taxon_names(given: tuple[str, ...], run: "bayescat.Run") -> list[str]:
    from bayescat.writing.names import read_names

    return read_names(given, run.taxa)


def one_name(given: str | None, run: "bayescat.Run", flag: str) -> Any:
    """A node's label is read as a taxon's name is, so it too can be pasted from a table."""
    names = [] if given is None else taxon_names((given,), run)
    if len(names) > 1:
        raise bayescat.InputError(f"{flag} takes one name")
    return names[0] if names else None
