"""`bayescat plot`."""

import re
from typing import Any

import click

import bayescat
from bayescat.cli.options import outgroup_option
from bayescat.writing.names import read_names


def read_columns(
    _context: click.Context, _option: Any, given: str | None
) -> tuple[int, int] | None:
    if given is None:
        return None
    if not (found := re.fullmatch(r"(\d+)[-–](\d+)", given.strip())):
        raise click.BadParameter(f"{given!r} is not a range such as 100-160")
    return int(found[1]), int(found[2])


@click.command()
@click.argument("store")
@click.option("-o", "--output", required=True, metavar="FILE", help="Ending in .svg, .pdf or .png.")
@outgroup_option
@click.option(
    "--min-support", type=float, metavar="P",
    help="Write only the clade probabilities of P or more. Default: all.",
)  # fmt: skip
@click.option(
    "--min-probability", type=float, default=0.5, show_default=True, metavar="P",
    help="Draw only the indels of this probability or more.",
)  # fmt: skip
@click.option("--indels/--no-indels", default=True, help="Draw the indels, or leave them out.")
@click.option(
    "--rename", metavar="FILE", help="A table of two columns: a taxon, and the name to show."
)
@click.option("--italic", is_flag=True, help="Set names in italics, with spaces for underscores.")
@click.option("--locus", metavar="NAME", help="Without it, the tree has the indels of all.")
@click.option("--alignment", is_flag=True, help="Draw the alignment beside the tree.")
@click.option(
    "--columns", callback=read_columns, metavar="FIRST-LAST", help="Draw only these of it."
)
@click.option(
    "--colour", type=click.Choice(["residue", "accuracy"]),
    help="Of the alignment. Default: residue.",
)  # fmt: skip
def plot(
    store: str,
    output: str,
    alignment: bool,
    columns: tuple[int, int] | None,
    colour: str | None,
    min_support: float | None,
    outgroup: tuple[str, ...],
    **options: Any,
) -> None:
    """Draw the tree with its indels, or a window of the alignment."""
    from bayescat.results.figures.sheet import check_figure_file, save

    run = bayescat.open_run(store)
    options["outgroup"] = read_names(outgroup, run.taxa)
    check_figure_file(output, [options["rename"]])
    if not (alignment or columns or colour):
        figure = run.plot_tree(min_support=min_support or 0, **options)
    elif min_support is None:
        figure = run.plot_alignment(columns, colour=colour or "residue", **options)
    else:
        raise click.UsageError("the tree beside an alignment has no numbers; omit --min-support")
    save(figure, output)
