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
