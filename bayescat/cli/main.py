"""`bayescat`: everything but the sampler."""

import gc
import json
import sys
from typing import Any

import click

import bayescat
from bayescat.cli import aligning, genes, tables
from bayescat.cli.export import export, quote_names_option
from bayescat.cli.options import (
    json_option,
    locus_option,
    one_name,
    outgroup_option,
    plain_warnings,
    write_utf8,
)
from bayescat.cli.plot import plot, read_columns
from bayescat.writing.files import print_table
from bayescat.writing.names import printable, read_names


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            with plain_warnings():
                return super().invoke(ctx)
        except BrokenPipeError:
            raise  # click ends quietly
        except (bayescat.InputError, OSError) as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(2 if isinstance(error, bayescat.InputError) else 1)


@click.group(
    cls=_Commands,
    commands=[*tables.COMMANDS, aligning.align, genes.collect, export, plot],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(bayescat.__version__)
def main() -> None:
    """Work with the stores that bayescat-pt writes."""
    gc.set_threshold(200_000)  # summaries make millions of small objects, and no cycles
    write_utf8()


@main.command()
@click.argument("store")
@outgroup_option
@click.option("-v", "--verbose", is_flag=True, help="Add every split, parameter and diagnostic.")
@json_option
def summarize(store: str, outgroup: tuple[str, ...], verbose: bool, as_json: bool) -> None:
    """Print whether the runs agree, the tree, the alignment's confidence and the main findings."""
    from bayescat.results.caveats import warn_if_no_clade
    from bayescat.results.printed.page import describe_store

    run = bayescat.open_run(store)
    names = read_names(outgroup, run.taxa)
    if run.draws:
        warn_if_no_clade(run._posterior, names)
    if as_json:
        click.echo(json.dumps(run.summary(), indent=1, allow_nan=False))
    else:
        click.echo(describe_store(run._reader, names, verbose))


@main.command()
@click.argument("store")
@click.argument("names", nargs=-1, required=True, metavar="NAME...")
@json_option
def clade(store: str, names: tuple[str, ...], as_json: bool) -> None:
    """Print the probability that some taxa form a clade. A NAME may be a pattern, as 'Homo*'."""
    from bayescat.results.hypotheses import render_clade

    run = bayescat.open_run(store)
    found = run.clade(read_names(names, run.taxa))
    click.echo(json.dumps(found, indent=1, allow_nan=False) if as_json else render_clade(found))


@main.command()
@click.argument("stores", nargs=-1, required=True, metavar="STORE...")
@json_option
def compare(stores: tuple[str, ...], as_json: bool) -> None:
    """Print log Bayes factors between models, from stores sampled with --beta-min 0."""
    from bayescat.results.hypotheses import render_comparison

    rows = bayescat.compare(stores)
    click.echo(json.dumps({"rows": rows}, indent=1) if as_json else render_comparison(rows))


@main.command()
@click.argument("store")
def methods(store: str) -> None:
    """Print a paragraph that says how the analysis was done."""
    click.echo(printable(bayescat.open_run(store).methods()))


@main.command()
@click.argument("store")
@click.option("-o", "--output", required=True, metavar="FILE.html")
@outgroup_option
def report(store: str, output: str, outgroup: tuple[str, ...]) -> None:
    """Write one self-contained HTML report."""
    run = bayescat.open_run(store)
    run.report(output, outgroup=read_names(outgroup, run.taxa))


@main.command()
@click.argument("store")
@click.option("--columns", callback=read_columns, metavar="FIRST-LAST", help="Of the summary.")
@click.option("--top", type=click.IntRange(1), default=3, show_default=True, help="How many.")
@click.option("--taxa", multiple=True, metavar="NAME", help="Only these. Use commas, or repeat.")
@locus_option
def alternatives(
    store: str, columns: tuple[int, int] | None, top: int, taxa: tuple[str, ...], locus: str | None
) -> None:
    """Print the most probable alignments of some columns, or without --columns list the unsure."""
    from bayescat.results.text import render_alternatives

    run = bayescat.open_run(store)
    if columns:
        found = run.alternatives(columns, top=top, taxa=read_names(taxa, run.taxa), locus=locus)
        click.echo(render_alternatives(found))
    else:
        regions = [f"{first}-{last}" for first, last in run.unsure_regions(locus=locus)]
        click.echo("\n".join(["Unsure columns, for --columns:", *(regions or ["none"])]))


@main.command()
@click.argument("store")
@click.argument("alignment")
@click.option("--columns", is_flag=True, help="Print a table by column and sequence instead.")
@locus_option
def score(store: str, alignment: str, columns: bool, locus: str | None) -> None:
    """Print the expected accuracy of your own ALIGNMENT under the posterior."""
    from bayescat.results.export.standard import accuracy_table

    scored = bayescat.open_run(store).score(alignment, locus=locus)
    if columns:
        print_table(sys.stdout, *accuracy_table(scored))
    else:
        click.echo(f"Expected accuracy: {scored.expected_accuracy:.4f}")


@main.command()
@click.argument("store")
@click.argument("group", nargs=-1)
@click.option(
    "--node", metavar="NAME", help="In place of GROUP: a label of ancestors.tree, or root."
)
@outgroup_option
@click.option("--ungapped", is_flag=True, help="Without the alignment's gaps.")
@click.option(
    "--altall", type=float, metavar="P",
    help="With the second likeliest residue wherever its probability is P or more.",
)  # fmt: skip
@click.option(
    "--samples", type=int, metavar="N", help="Print so many whole sequences from the posterior."
)
@click.option("--columns", is_flag=True, help="Print a table of probabilities by column instead.")
@click.option("--positions", is_flag=True, help="Print that table by the ancestor's own positions.")
@locus_option
def ancestor(
    store: str,
    group: tuple[str, ...],
    outgroup: tuple[str, ...],
    columns: bool,
    positions: bool,
    **options: Any,
) -> None:
    """Print the sequence of the last common ancestor of the taxa in GROUP, or of a node.

    Without --outgroup or a rooted --topology, the root is the first taxon not in GROUP.
    """
    from bayescat.results.ancestors import ancestor_fasta, ancestor_table

    given = [columns or positions, options["altall"] is not None, options["samples"] is not None]
    if sum(given) > 1:
        raise click.UsageError("choose one of --altall, --samples and a table")
    run = bayescat.open_run(store)
    options["node"] = one_name(options["node"], run, "--node")
    found = run.ancestor(
        read_names(group, run.taxa) or None, outgroup=read_names(outgroup, run.taxa), **options
    )
    if columns or positions:
        print_table(sys.stdout, *ancestor_table(found, positions or options["ungapped"]))
    else:
        click.echo(ancestor_fasta(found, options["node"], options["altall"]), nl=False)


@main.command()
@click.option("-o", "--output", required=True, metavar="DIR", help="The folder for the files.")
@click.option("--taxa", type=int, metavar="N", help="Tips of a tree from the prior. Default: 5.")
@click.option("--tree", metavar="FILE", help="Evolve along this Newick or NEXUS tree.")
@click.option("--config", metavar="FILE", help="Model, priors and fixed parameters, in TOML.")
@click.option("--loci", type=int, metavar="N", help="A study of so many, with those in --config.")
@click.option("--length", type=int, metavar="N", help="The first sequence's length.")
@click.option(
    "--alphabet",
    type=click.Choice(["dna", "rna", "protein", "codon"]),
    help="Default: the model's.",
)
@click.option("--genetic-code", type=int, metavar="N", help="NCBI's number, for codons.")
@click.option("--model", metavar="NAME", help="Such as GTR+G4, as for bayescat-pt.")
@click.option("--indel-size", metavar="LAW", help="The law of indel sizes.")
@click.option("--indel-rates", type=click.Choice(["uniform", "hotspots"]), help="Default: uniform.")
@click.option("--seed", type=int, metavar="N", help="Drawn and recorded when absent.")
@click.option("--force", is_flag=True, help="Replace existing files.")
@quote_names_option
def simulate(**options: Any) -> None:
    """Write simulated sequences with their true tree, alignment, events and parameters."""
    result = bayescat.simulate(**options)
    loci = result.loci.values() or [result]
    lengths = [len(residues) for locus in loci for residues in locus.sequences.values()]
    click.echo(
        f"{len(result.sequences)} sequences{f' at each of {len(loci)} loci' * (len(loci) > 1)} "
        f"of {min(lengths)} to {max(lengths)} residues and "
        f"{len(result.events)} indels, from seed {result.seed}, are in {options['output']}"
    )
    if not min(lengths):
        click.echo("Warning: a sequence is empty, which bayescat-pt will refuse.", err=True)
