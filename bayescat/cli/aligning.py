"""`bayescat align`: from sequences to an alignment."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from bayescat.cli.options import request_options

if TYPE_CHECKING:
    from bayescat.job.aligning import Aligned, Destination

_SHARED = (
    "config", "indel_size", "indel_rates", "alphabet", "genetic_code", "bad_codons", "unknown",
    "ends", "odd_sequences", "seed", "cores", "force", "quiet",
)  # fmt: skip
_SURE = 0.95


def _describe(found: "Aligned", destination: "Destination", store: str | None) -> list[str]:
    import numpy as np

    from bayescat.results.printed.page import command_line

    columns = found.alignment.column_accuracy
    columns = columns[~np.isnan(found.alignment.accuracy).all(axis=0)]  # not those set aside
    lines = [f"Converged: two independent runs agree on the alignment (seed {found.seed})."]
    if found.problems:
        lines = [
            f"Not converged: this is the best alignment so far (seed {found.seed}), and its "
            "accuracy may be overstated.",
            *found.problems,
            "For a surer one, allow more time with --max-time.",
        ]
    lines += [
        f"Its expected accuracy is {found.alignment.expected_accuracy:.3f}, and "
        f"{(columns >= _SURE).mean():.0%} of its {len(columns):,} columns reach {_SURE}.",
    ]
    lines += [
        f"{name!r} has no detectable relative, so it stands unpaired, in the last columns."
        for name in found.set_aside
    ]
    if table := destination.table:
        lines.append(
            f"The alignment is in {destination.file}, and each column's accuracy in {table}."
        )
    if store is None:
        return [*lines, "To keep the tree and the indels too, add --store NAME.zarr."]
    return [
        *lines,
        "The tree may need longer than the alignment. To see it, and whether it is settled, run:",
        command_line("bayescat", "summarize", Path(store)),
    ]


@click.command()
@click.argument("sequences")
@click.option(
    "-o", "--output", metavar="OUT.fasta", help="Or - to print it. Default: STEM.aligned.fasta."
)
@click.option("--max-time", metavar="DURATION", help="Write the best found by then, as in 90s.")
@click.option("--store", metavar="PATH", help="Keep the draws, for the other commands.")
@click.option("--model", metavar="NAME", help="As for bayescat-pt. Default: rich.")
@request_options(_SHARED)
def align(sequences: str, output: str | None, store: str | None, **options: Any) -> None:
    """Align the SEQUENCES of one file (- is standard input), and say how sure each column is."""
    from bayescat.job.aligning import Destination, find_alignment
    from bayescat.job.request import Request
    from bayescat.job.running.waiting import Stopped
    from bayescat.job.sampling import STOPPED_EARLY
    from bayescat.tempering.launcher import launched_rank
    from bayescat.writing.names import printable

    if launched_rank():  # the first does it all
        return
    request = Request(sequences=sequences, output=store, **options)
    destination = Destination(output, request)
    try:
        found = find_alignment(request, destination)
    except Stopped:
        click.echo("Stopped before the first draw, so no alignment was written.", err=True)
        raise SystemExit(STOPPED_EARLY) from None
    if not options["quiet"]:
        lines = map(printable, _describe(found, destination, store))
        click.echo("\n".join(lines), err=destination.table is None)
    if found.signal:
        raise SystemExit(STOPPED_EARLY)
