"""`bayescat`: everything but the sampler."""

import contextlib
import gc
import io
import json
import os
import re
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

import bayescat


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            raise  # click ends quietly
        except (bayescat.InputError, OSError) as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(2 if isinstance(error, bayescat.InputError) else 1)


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(bayescat.__version__)
def main() -> None:
    """Work with the stores that bayescat-pt writes."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the matrices are tiny
    gc.set_threshold(200_000)  # summaries make millions of small objects, and no cycles
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # names must survive any locale


@main.command()
@click.argument("store")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def summarize(store: str, as_json: bool) -> None:
    """Print topologies, splits, parameters and whether the runs agree."""
    from bayescat.results.text import render

    summary = bayescat.open_run(store).summary()
    click.echo(json.dumps(summary, indent=1, allow_nan=False) if as_json else render(summary))


@main.command()
@click.argument("folder")
@click.option("--fdr", type=float, metavar="Q", help="Mark the genes whose q is at most this.")
@click.option(
    "--trees", metavar="FILE", help="Also write the genes' trees, one a line, for ASTRAL."
)
def collect(folder: str, fdr: float | None, trees: str | None) -> None:
    """Print a table with a row for each gene of a job run with --each."""
    from bayescat.results.genes import gene_table
    from bayescat.writing.files import print_table

    print_table(sys.stdout, *gene_table(folder, fdr, trees))


@main.command()
@click.argument("store")
def methods(store: str) -> None:
    """Print a paragraph that says how the analysis was done."""
    from bayescat.writing.names import printable

    click.echo(printable(bayescat.open_run(store).methods()))


_outgroup = click.option(
    "--outgroup", multiple=True, metavar="NAME",
    help="The root, which tells insertions from deletions. Repeat it, or use commas, for several.",
)  # fmt: skip
_quote_names = click.option(
    "--quote-names", is_flag=True,
    help="In trees, quote names with _ or - too, for readers that take a bare _ for a space.",
)  # fmt: skip
_locus = click.option("--locus", metavar="NAME", help="Needed if the study has several.")


@contextlib.contextmanager
def _plain_warnings() -> Iterator[None]:
    with warnings.catch_warnings(record=True) as raised:
        yield
    for message in dict.fromkeys(str(warning.message) for warning in raised):
        click.echo(f"Warning: {message}", err=True)


def _names(given: tuple[str, ...], run: "bayescat.Run") -> list[str]:
    from bayescat.writing.names import read_names

    return read_names(given, run.taxa)


def _one_name(reference: str | None, run: "bayescat.Run") -> str | None:
    names = [] if reference is None else _names((reference,), run)
    if len(names) > 1:
        raise bayescat.InputError("--reference takes one name")
    return names[0] if names else None


def _columns(_context: click.Context, _option: Any, given: str | None) -> tuple[int, int] | None:
    if given is None:
        return None
    if not (found := re.fullmatch(r"(\d+)[-–](\d+)", given.strip())):
        raise click.BadParameter(f"{given!r} is not a range such as 100-160")
    return int(found[1]), int(found[2])


@main.command()
@click.argument("store")
@click.option("-o", "--output", required=True, metavar="FILE.html")
@_outgroup
def report(store: str, output: str, outgroup: tuple[str, ...]) -> None:
    """Write one self-contained HTML report."""
    run = bayescat.open_run(store)
    with _plain_warnings():
        run.report(output, outgroup=_names(outgroup, run))


@main.command()
@click.argument("store")
@click.option("-o", "--output", required=True, metavar="FILE", help="Ending in .svg, .pdf or .png.")
@click.option("--alignment", is_flag=True, help="Draw the alignment beside the tree.")
@click.option("--columns", callback=_columns, metavar="FIRST-LAST", help="Draw only these of it.")
@click.option(
    "--colour", "--color", type=click.Choice(["residue", "accuracy"]),
    help="Of the alignment. Default: residue.",
)  # fmt: skip
@_outgroup
@click.option("--min-probability", type=click.FloatRange(0, 1), default=0.5, show_default=True)
@click.option("--locus", metavar="NAME", help="Without it, the tree has the indels of all.")
def plot(
    store: str,
    output: str,
    alignment: bool,
    columns: tuple[int, int] | None,
    colour: str | None,
    outgroup: tuple[str, ...],
    **options: Any,
) -> None:
    """Draw the tree with its indels, or a window of the alignment."""
    from bayescat.results.figures.sheet import format_of, save
    from bayescat.writing.files import output_file

    run = bayescat.open_run(store)
    path, options["outgroup"] = output_file(output, run.path), _names(outgroup, run)
    format_of(path)  # refuse before the work
    with _plain_warnings():
        if alignment or columns or colour:
            figure = run.plot_alignment(columns, colour=colour or "residue", **options)
        else:
            figure = run.plot_tree(**options)
        path.parent.mkdir(parents=True, exist_ok=True)
        save(figure, path)


@main.command()
@click.argument("store")
@click.option("--columns", callback=_columns, metavar="FIRST-LAST", help="Of the summary.")
@click.option("--top", type=click.IntRange(1), default=3, show_default=True, help="How many.")
@click.option("--taxa", multiple=True, metavar="NAME", help="Only these. Use commas, or repeat.")
@_locus
def alternatives(
    store: str, columns: tuple[int, int] | None, top: int, taxa: tuple[str, ...], locus: str | None
) -> None:
    """Print the most probable alignments of some columns, or without --columns list the unsure."""
    from bayescat.results.text import render_alternatives

    run = bayescat.open_run(store)
    if columns:
        found = run.alternatives(columns, top=top, taxa=_names(taxa, run), locus=locus)
        click.echo(render_alternatives(found))
    else:
        regions = [f"{first}-{last}" for first, last in run.unsure_regions(locus=locus)]
        click.echo("\n".join(["Unsure columns, for --columns:", *(regions or ["none"])]))


@main.command()
@click.argument("store")
@click.option("-o", "--output", required=True, metavar="DIR")
@click.option(
    "--format", "form", type=click.Choice(["standard", "ancestors", "bayescat"]),
    default="standard", help="ancestors: only those. bayescat: the original program's RES files.",
)  # fmt: skip
@_outgroup
@_quote_names
@click.option(
    "--gap-weight", type=float, default=1.0, show_default=True, metavar="W",
    help="Of the summary alignment. Lower aligns more residues; higher, only the surer ones.",
)  # fmt: skip
@click.option(
    "--mask", type=float, metavar="P",
    help="Also write alignment.masked.fasta, with the columns of accuracy below P unknown.",
)  # fmt: skip
def export(store: str, output: str, form: str, outgroup: tuple[str, ...], **options: Any) -> None:
    """Write logs, trees, alignments, events, ancestors and summaries as text files."""
    run = bayescat.open_run(store)
    with _plain_warnings():
        run.export(output, format=form, outgroup=_names(outgroup, run), **options)


@main.command()
@click.argument("store")
@_outgroup
@click.option("--reference", metavar="NAME", help="Give places in this sequence where possible.")
@click.option("--min-probability", type=click.FloatRange(0, 1), default=0.05, show_default=True)
@_locus
def indels(store: str, outgroup: tuple[str, ...], reference: str | None, **options: Any) -> None:
    """Print the table of individual indels, tab-separated."""
    from bayescat.summary.indels.exact import INDEL_COLUMNS
    from bayescat.writing.files import print_table

    run = bayescat.open_run(store)
    reference = _one_name(reference, run)
    rows = run.indels(outgroup=_names(outgroup, run), reference=reference, **options)
    print_table(sys.stdout, INDEL_COLUMNS, rows)


@main.command()
@click.argument("store")
@click.option("--reference", metavar="NAME", help="The sequence to number by. Default: the first.")
@_locus
def selection(store: str, reference: str | None, locus: str | None) -> None:
    """Print each codon's probability of positive selection and mean omega, tab-separated."""
    from bayescat.summary.locus import CODON_COLUMNS
    from bayescat.writing.files import print_table

    run = bayescat.open_run(store)
    print_table(sys.stdout, CODON_COLUMNS, run.selection(_one_name(reference, run), locus=locus))


@main.command()
@click.argument("store")
@click.argument("alignment")
@click.option("--columns", is_flag=True, help="Print a table by column and sequence instead.")
@_locus
def score(store: str, alignment: str, columns: bool, locus: str | None) -> None:
    """Print the expected accuracy of your own ALIGNMENT under the posterior."""
    from bayescat.results.export.standard import accuracy_table
    from bayescat.writing.files import print_table

    scored = bayescat.open_run(store).score(alignment, locus=locus)
    if columns:
        print_table(sys.stdout, *accuracy_table(scored))
    else:
        click.echo(f"Expected accuracy: {scored.expected_accuracy:.4f}")


@main.command()
@click.argument("store")
@click.argument("group", nargs=-1, required=True)
@_outgroup
@click.option("--columns", is_flag=True, help="Print a table of probabilities by column instead.")
@_locus
def ancestor(
    store: str, group: tuple[str, ...], outgroup: tuple[str, ...], columns: bool, locus: str | None
) -> None:
    """Print the sequence of the last common ancestor of the taxa in GROUP.

    Without --outgroup, the root is the first taxon not in GROUP.
    """
    from bayescat.writing.files import fasta, print_table
    from bayescat.writing.names import labels

    run = bayescat.open_run(store)
    with _plain_warnings():
        found = run.ancestor(_names(group, run), outgroup=_names(outgroup, run), locus=locus)
    if columns:
        header, cells = ["column", *found.states[:-1], "gap"], found.probabilities.round(4).tolist()
        rows = (dict(zip(header, [n, *row], strict=True)) for n, row in enumerate(cells, 1))
        print_table(sys.stdout, header, rows)
    else:
        name = f"ancestor clade_probability={found.clade_probability:.3f}"
        name += f" group={labels(found.group)} outgroup={labels(found.outgroup)}"
        click.echo(fasta({name: found.sequence}), nl=False)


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
@click.option("--seed", type=int, metavar="N", help="Drawn and recorded when absent.")
@click.option("--force", is_flag=True, help="Replace existing files.")
@_quote_names
def simulate(quote_names: bool, **options: Any) -> None:
    """Write simulated sequences with their true tree, alignment, events and parameters."""
    result = bayescat.simulate(**options)
    if quote_names:
        Path(options["output"], "tree.nwk").write_text(result.tree + "\n", encoding="utf-8")
    loci = result.loci.values() or [result]
    lengths = [len(residues) for locus in loci for residues in locus.sequences.values()]
    click.echo(
        f"{len(result.sequences)} sequences{f' at each of {len(loci)} loci' * (len(loci) > 1)} "
        f"of {min(lengths)} to {max(lengths)} residues and "
        f"{len(result.events)} indels, from seed {result.seed}, are in {options['output']}"
    )
    if not min(lengths):
        click.echo("Warning: a sequence is empty, which bayescat-pt will refuse.", err=True)
