"""The report's section on indel rates."""

from typing import Any

from bayescat.results.figures.rates import ratio_figure, window_figure
from bayescat.results.figures.sheet import embedded
from bayescat.results.tables import TABLES
from bayescat.summary.locus import LocusPosterior
from bayescat.summary.posterior import Posterior
from bayescat.writing.names import names_in

_FEWEST_EVENTS = 10  # for a locus's windows to show anything
_FEWEST_RESIDUES = 20


def _events(locus: LocusPosterior) -> float:
    tally = locus.tally()
    return len(tally.sightings) / max(tally.draws, 1)


def describe_rates(posterior: Posterior, outgroup: int) -> dict[str, Any] | None:
    """Of all the loci together."""
    if len(posterior.taxa) < 3 or all(locus.fixed_alignment for locus in posterior.study.loci):
        return None
    table, given = TABLES["rates"], names_in(outgroup, posterior.taxa)
    root = given or names_in(posterior.midpoint_side(), posterior.taxa)
    branches = table.rows(posterior, by="branch", outgroup=given)
    compared = [row for row in branches if row["ratio"] is not None]
    clear = [row for row in compared if not row["ratio_lower"] <= 1 <= row["ratio_upper"]]
    return {
        "types": table.rows(posterior, by="type", outgroup=root),
        "branch_count": len(branches),
        "branches": clear,
        "figure": embedded(ratio_figure(branches, "branch")),
    }


def describe_locus_rates(posterior: Posterior, locus: LocusPosterior) -> dict[str, Any]:
    table, name, found = TABLES["rates"], locus.data.name, dict[str, Any](windows=None, frames=None)
    if _events(locus) >= _FEWEST_EVENTS and len(locus.sequences.residues[0]) >= _FEWEST_RESIDUES:
        rows = table.rows(posterior, by="region", locus=name)
        found["windows"] = embedded(window_figure(rows, locus.sequences.names[0]))
    if locus.data.config.model["indel_size"] == "frame":
        found["frames"] = table.rows(posterior, by="frame", locus=name)
    return found
