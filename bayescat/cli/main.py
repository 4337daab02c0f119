"""`bayescat`: everything but the sampler."""

import json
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


@main.command()
@click.argument("store")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def summarize(store: str, as_json: bool) -> None:
    """Print topologies, splits, parameters and whether the runs agree."""
    from bayescat.summary.text import render

    summary = bayescat.open_run(store).summary()
    click.echo(json.dumps(summary, indent=1, allow_nan=False) if as_json else render(summary))


@main.command()
@click.option("-o", "--output", required=True, metavar="DIR", help="The folder for the files.")
@click.option("--taxa", type=int, metavar="N", help="Tips of a tree from the prior. Default: 5.")
@click.option("--tree", metavar="FILE", help="Evolve along this Newick or NEXUS tree.")
@click.option("--config", metavar="FILE", help="Model, priors and fixed parameters, in TOML.")
@click.option("--length", type=int, metavar="N", help="The first sequence's length.")
@click.option(
    "--alphabet", type=click.Choice(["dna", "rna", "protein"]), help="Default: the model's."
)
@click.option("--seed", type=int, metavar="N", help="Drawn and recorded when absent.")
@click.option("--force", is_flag=True, help="Replace existing files.")
def simulate(**options: Any) -> None:
    """Write simulated sequences with their true tree, alignment, events and parameters."""
    result = bayescat.simulate(**options)
    lengths = [len(residues) for residues in result.sequences.values()]
    click.echo(
        f"{len(lengths)} sequences of {min(lengths)} to {max(lengths)} residues and "
        f"{len(result.events)} indels, from seed {result.seed}, are in {options['output']}"
    )
    if not min(lengths):
        click.echo("Warning: a sequence is empty, which bayescat-pt will refuse.", err=True)
