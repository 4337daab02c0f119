"""The report's section on indel rates."""

from typing import Any

from bayescat.results.figures.rates import ratio_figure, window_figure
from bayescat.results.figures.sheet import embedded
from bayescat.results.tables import TABLES
from bayescat.summary.locus import LocusPosterior
from bayescat.summary.posterior import Posterior
from bayescat.summary.trees.nodes import NamedTree
from bayescat.writing.names import names_in

_FEWEST_EVENTS = 10  # for a locus's own comparisons to show anything
_FEWEST_RESIDUES = 20


def _events(locus: LocusPosterior) -> float:
    tally = locus.tally()
    return len(tally.sightings) / max(tally.draws, 1)


def _with_taxa(row: dict[str, Any], tree: NamedTree) -> dict[str, Any]:
    """A node's name means nothing until it is said what descends from it."""
    taxa = [clade.name for clade in tree.node(row["name"]).preorder() if not clade.children]
    members = " and ".join(taxa) if len(taxa) == 2 else f"{len(taxa)} taxa, {taxa[0]} … {taxa[-1]}"
    return row | {"node": row["name"], "name": row["name"] + f": {members}" * (len(taxa) > 1)}


def _types(posterior: Posterior, outgroup: int, locus: str | None = None) -> list[dict[str, Any]]:
    root = names_in(outgroup or posterior.midpoint_side(), posterior.taxa)
    return TABLES["rates"].rows(posterior, by="type", outgroup=root, locus=locus)


def describe_rates(posterior: Posterior, outgroup: int) -> dict[str, Any] | None:
    """Of all the loci together."""
    if len(posterior.taxa) < 3 or all(locus.fixed_alignment for locus in posterior.study.loci):
        return None
    tree, given = posterior.named_tree(outgroup), names_in(outgroup, posterior.taxa)
    rows = TABLES["rates"].rows(posterior, by="branch", outgroup=given)
    branches = [_with_taxa(row, tree) for row in rows]
    compared = [row for row in branches if row["ratio"] is not None]
    clear = [row for row in compared if not row["ratio_lower"] <= 1 <= row["ratio_upper"]]
    return {
        "types": _types(posterior, outgroup),
        "branch_count": len(branches),
        "branches": clear,
        "figure": embedded(ratio_figure(branches, "branch")),
    }


def describe_locus_rates(
    posterior: Posterior, locus: LocusPosterior, outgroup: int
) -> dict[str, Any]:
    table, name = TABLES["rates"], locus.data.name
    found: dict[str, Any] = dict.fromkeys(("types", "windows", "frames"))
    found["predictive"] = TABLES["predictive_check"].rows(posterior, locus=name)
    if (
        _events(locus) >= _FEWEST_EVENTS
        and len(posterior.study.loci) > 1
        and len(posterior.taxa) > 2
    ):
        found["types"] = _types(posterior, outgroup, name)
    if _events(locus) >= _FEWEST_EVENTS and len(locus.sequences.residues[0]) >= _FEWEST_RESIDUES:
        rows = table.rows(posterior, by="region", locus=name)
        found["windows"] = embedded(window_figure(rows, locus.sequences.names[0]))
    if locus.data.config.model["indel_size"] == "frame":
        found["frames"] = table.rows(posterior, by="frame", locus=name)
    return found
