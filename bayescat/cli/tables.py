"""The commands that print a table. Their flags are the options of the table of that name."""

import json
import sys
from collections.abc import Callable
from typing import Any

import click

import bayescat
from bayescat.cli.options import (
    json_option,
    locus_option,
    one_name,
    outgroup_option,
)
from bayescat.writing.files import print_table
from bayescat.writing.names import read_names

_LISTS = ("outgroup", "clade")
_NAMES = {"reference": "--reference", "sequence": "--reference", "from_": "--from", "to": "--to"}
_DIGITS = 3  # --json has them all
COMMANDS: list[click.Command] = []


def _print(name: str, store: str, as_json: bool, plot: str | None, options: dict[str, Any]) -> None:
    from bayescat.results.tables import TABLES

    run, table = bayescat.open_run(store), TABLES[name]
    options |= {key: read_names(options[key], run.taxa) or None for key in _LISTS if key in options}
    options |= {key: one_name(options[key], run, _NAMES[key]) for key in _NAMES if key in options}
    if plot is not None:
        from bayescat.results.figures.sheet import check_figure_file, save

        check_figure_file(plot, [options["regions"]])
    rows = getattr(run, name)(**options)
    if plot is not None:
        save(run._plot_rows(rows, options), plot)
    if as_json:
        click.echo(json.dumps({"rows": rows} | run._verdict(), indent=1, allow_nan=False))
        return
    print_table(sys.stdout, table.names(options), rows, _DIGITS, plain=["statistic"])
    if note := table.note_on(options):
        click.echo(note, err=True)


def _declare(name: str, summary: str, *options: Callable[[Any], Any]) -> None:
    def command(store: str, as_json: bool, plot: str | None = None, **given: Any) -> None:
        _print(name, store, as_json, plot, given)

    for option in reversed([click.argument("store"), *options, locus_option, json_option]):
        command = option(command)
    COMMANDS.append(click.command(name.replace("_", "-"), help=summary)(command))


_declare(
    "indels",
    "Print the table of individual indels, tab-separated.",
    outgroup_option,
    click.option(
        "--merged/--exact", default=True,
        help="One row for each event, wherever it may lie (the default), or for each exact place.",
    ),
    click.option("--reference", metavar="NAME", help="Give places in this sequence's numbering."),
    click.option("--from", "from_", metavar="NODE", help="With --to: the events on that path."),
    click.option("--to", metavar="NAME", help="The sequence at which the path ends."),
    click.option("--min-probability", type=click.FloatRange(0, 1), default=0.05, show_default=True),
)  # fmt: skip
_declare(
    "rates",
    "Compare the rates of insertions and deletions, of branches, or of regions; or find hot spots.",
    click.option(
        "--by", type=click.Choice(["type", "branch", "region", "site", "column", "frame"]),
        default="type", show_default=True,
        help="site: each residue's probability of being a hot spot. column: the same for the "
        "summary alignment. frame: indels that keep a reading frame, and those that shift it.",
    ),
    outgroup_option,
    click.option("--clade", multiple=True, metavar="A,B", help="By branch: a clade and stem."),
    click.option("--regions", metavar="FILE.bed", help="By region: stretches of --reference."),
    click.option("--reference", metavar="NAME", help="By region or site: which sequence."),
    click.option("--window", type=int, metavar="N", help="By region: slide a window of this size."),
    click.option("--step", type=int, metavar="N", help="Between windows. Default: half of one."),
    click.option("--plot", metavar="FILE", help="Also draw the table, as .svg, .pdf or .png."),
)  # fmt: skip
_declare(
    "selection",
    "Print each codon's probability of positive selection and mean omega, tab-separated.",
    click.option(
        "--reference", "sequence", metavar="NAME",
        help="The sequence to number by. Default: the first.",
    ),
)  # fmt: skip
_declare(
    "predictive_check",
    "Compare the inferred gaps with gaps simulated from the fitted indel model.",
)
