"""`bayescat export`: a store's results as text files."""

from typing import Any

import click

import bayescat
from bayescat.cli.options import outgroup_option
from bayescat.writing.names import read_names

quote_names_option = click.option(
    "--quote-names", is_flag=True,
    help="In trees, quote names with _ or - too, for readers that take a bare _ for a space.",
)  # fmt: skip


@click.command()
@click.argument("store")
@click.option("-o", "--output", required=True, metavar="DIR")
@click.option(
    "--format", "form", type=click.Choice(["standard", "ancestors", "bayescat"]),
    default="standard", help="ancestors: only those. bayescat: the original program's RES files.",
)  # fmt: skip
@click.option(
    "--only", multiple=True, metavar="KIND,...",
    help="Of trees, logs, alignment, draws, indels, selection, ancestors, homologies and samples.",
)  # fmt: skip
@click.option(
    "--samples", type=int, metavar="N", help="Add so many sampled alignments, one to a file."
)
@outgroup_option
@quote_names_option
@click.option(
    "--gap-weight", type=float, default=1.0, show_default=True, metavar="W",
    help="Of the summary alignment. Lower aligns more residues; higher, only the surer ones.",
)  # fmt: skip
@click.option(
    "--mask", type=float, metavar="P",
    help="Make columns of accuracy below P unknown, in alignment.masked.fasta and the joined loci.",
)  # fmt: skip
@click.option("--force", is_flag=True, help="Replace files that an earlier export did not write.")
def export(store: str, output: str, form: str, outgroup: tuple[str, ...], **options: Any) -> None:
    """Write logs, trees, alignments, events, ancestors and summaries as text files."""
    run = bayescat.open_run(store)
    options["only"] = options["only"] or None
    run.export(output, format=form, outgroup=read_names(outgroup, run.taxa), **options)
