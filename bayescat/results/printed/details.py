"""The whole tables, which `--verbose` adds."""

import textwrap
from typing import Any

from bayescat.results import text
from bayescat.results.meanings import explain_scalars
from bayescat.results.printed import findings
from bayescat.results.text import is_one_locus, table, treatment
from bayescat.summary.convergence import wording
from bayescat.writing.names import labels, with_bare_names

_TOP_TOPOLOGIES, _LEAST_SPLIT_SHOWN = 3, 0.05


def _loci(summary: dict[str, Any]) -> list[str]:
    if is_one_locus(summary, "whole", "auto"):
        return []
    rows, several = [], len(summary["loci"]) > 1
    for locus in summary["loci"]:
        scale, insertions, deletions = (
            summary["parameters"].get(f"{locus['name']}." * several + name, {"mean": 1})["mean"]
            for name in ("scale", "insertions", "deletions")
        )
        name = locus["name"] + f", like {locus['like']}" * bool(locus["like"])
        means = f"{scale:.2f}", f"{insertions + deletions:.1f}"
        rows.append((str(len(locus["taxa"])), locus["alphabet"], treatment(locus), *means, name))
    return ["Loci", *table(("taxa", "alphabet", "with", "scale", "indels", "name"), rows)]


def _topologies(summary: dict[str, Any]) -> list[str]:
    top = summary["topologies"][:_TOP_TOPOLOGIES]
    rows = [(f"{row['probability']:.3f}", with_bare_names(row["newick"])) for row in top]
    title = f"Top topologies, of {summary['credible_set_size']:,} in the 95% credible set"
    return [title, *table(("probability", "tree"), rows)]


def _taxa(split: dict[str, Any]) -> str:
    return labels(split["taxa"]) + " (rests on hot spots)" * split["rests_on_hot_spots"]


def _splits(summary: dict[str, Any]) -> list[str]:
    header = ["probability", "indels", "length", "by run", "taxa"]
    rows = [
        [
            *(f"{s['probability']:.3f}", f"{s['indels']:.2f}", f"{s['length']:.3f}"),
            *(wording.differing_runs(s["runs"]), _taxa(s)),
        ]
        for s in summary["splits"]
        if wording.is_shown(s, _LEAST_SPLIT_SHOWN)
    ]
    title = f"Splits with probability {_LEAST_SPLIT_SHOWN} or more; means are given the split"
    if any(row[3] for row in rows):
        return [f"{title}, and each run's probability where they differ", *table(header, rows)]
    header, *rows = ([*row[:3], row[4]] for row in (header, *rows))
    return [title, *table(header, rows)]


def _settled(summary: dict[str, Any]) -> list[str]:
    if not (settled := summary["settled"]):
        return []
    lines = ["Taxa and clades whose place is unsettled", wording.PLACES_NOTE]
    lines += findings.unsettled(summary, None)
    for clade in settled["blamed"]:
        if inside := wording.describe_inside(clade):
            lines.append(f"{labels(clade['taxa'])}: {inside}")
    rest = [wording.describe_rest(settled), *settled["problems"]]
    return [*lines, "", "The tree of the rest", *rest, f"  {with_bare_names(settled['newick'])}"]


def _moves(summary: dict[str, Any]) -> list[str]:
    moves = summary["moves"].items()
    rates = [f"{name}={n['accepted'] / n['proposed']:.2f}" for name, n in moves if n["proposed"]]
    return [
        "Acceptance rates",
        *textwrap.wrap(" ".join(rates), 96, initial_indent="  ", subsequent_indent="  "),
    ]


def _parameters(summary: dict[str, Any]) -> list[str]:
    header = ("mean", "median", "2.5%", "97.5%", "ESS", "tail ESS", "R-hat", "name: meaning")
    figures = {row[-1]: row[:-1] for row in text.parameter_rows(summary)}
    rows = [
        (*figures[scalar.name], f"{scalar.name}: {scalar.meaning}")
        for scalar in explain_scalars(summary)
    ]
    has_indels = any(locus["alignment"] != "fixed" for locus in summary["loci"])
    notes = [text.DIAGNOSTICS_NOTE, *[text.COUNTS_NOTE] * has_indels]
    return ["All the parameters", *table(header, rows), *notes]


def details(summary: dict[str, Any]) -> list[list[str]]:
    parts = _topologies, _splits, _settled, _loci, _parameters, _moves, text.agreement
    return [part(summary) for part in parts]
