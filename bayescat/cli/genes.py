"""`bayescat collect`: the table of a folder of genes."""

import sys

import click

from bayescat.cli.options import plain_warnings


@click.command()
@click.argument("folder")
@click.option("--fdr", type=float, metavar="Q", help="Mark the genes whose q is at most this.")
@click.option(
    "--trees", metavar="FILE", help="Also write the genes' trees, one a line, for ASTRAL."
)
def collect(folder: str, fdr: float | None, trees: str | None) -> None:
    """Print a table with a row for each gene of a job run with --each."""
    from bayescat.results.genes import gene_table
    from bayescat.writing.files import print_table

    with plain_warnings():
        print_table(sys.stdout, *gene_table(folder, fdr, trees))
