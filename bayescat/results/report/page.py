"""Filling in the page. Jinja escapes every value but our own scripts and styles."""

import base64
import hashlib
from importlib import resources
from typing import Any

import jinja2
import numpy as np

from bayescat.results import text
from bayescat.results.caveats import keep_problems
from bayescat.results.drawing import DrawnIndel, Rooted, drawn, marks_of
from bayescat.results.figures import colours
from bayescat.results.figures.sheet import embedded
from bayescat.results.figures.tree import tree_figure
from bayescat.results.meanings import explain_scalars
from bayescat.results.report import doubts, plots, printed, viewing
from bayescat.results.report.methods import describe_methods
from bayescat.results.report.rates import describe_locus_rates, describe_rates
from bayescat.results.tables import TABLES
from bayescat.summary.convergence import wording
from bayescat.summary.convergence.settled import Settled
from bayescat.summary.convergence.tree_verdict import TreeVerdict
from bayescat.summary.convergence.verdict import judge
from bayescat.summary.indels.listing import Listing
from bayescat.summary.indels.sizes import mean_counts
from bayescat.summary.locus import LocusPosterior
from bayescat.summary.overview import summarize
from bayescat.summary.posterior import Group, Posterior
from bayescat.summary.trees.rooting import root_at_midpoint
from bayescat.writing.names import names_in

_VIEWER = ("model", "tree", "alignment", "overview", "table", "details", "address", "main")
_LEAST_DRAWN, _LEAST_SPLIT, _LONGEST_SIZE = 0.5, 0.05, 20


def _asset(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")


def _scripts() -> dict[str, str]:
    """By their hashes, which is how the page's policy lets them, and nothing else, run."""
    library = f"/*\n{_asset('d3/LICENSE')}*/\n{_asset('d3/d3.min.js')}"
    viewer = "\n".join(['"use strict";', *(_asset(f"viewer/{name}.js") for name in _VIEWER)])
    return {
        base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(): script
        for script in (library, viewer)
    }


def render_report(posterior: Posterior, outgroup: Group) -> str:
    reader, mask = posterior.reader, posterior.outgroup(outgroup)
    verdict, rooted = judge(reader), drawn(posterior, mask)
    summary = summarize(reader, verdict=verdict)
    keep_problems(reader, verdict.problems)
    named, sections, viewed, marks = posterior.named_tree(mask), [], [], []
    for locus in posterior.loci():
        listing, shown = Listing(locus, named, mask), marks_of(locus, viewing.LEAST_INDEL)
        indels = [(mark, viewing.describe_mark(mark, listing)) for mark in shown]
        sections.append(summary["loci"][locus.number] | _section(posterior, locus, rooted, indels))
        viewed.append(
            viewing.describe_locus(locus, [row for _, row in indels], summary["disagreements"])
        )
        marks += [mark for mark in shown if mark.event.probability >= _LEAST_DRAWN]
    roots = {"outgroup": rooted} if mask else {}
    roots["midpoint"] = drawn(posterior, 0)
    view = {
        "taxa": posterior.taxa,
        "branches": viewing.describe_branches(posterior),
        "roots": {name: viewing.describe_root(root) for name, root in roots.items()},
        "loci": viewed,
        "colours": {
            "indels": colours.INDELS,
            "accuracy": colours.ACCURACY,
            "selected": colours.SELECTED,
        },
    }
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_asset),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    tempered = reader.analysis.settings.temperatures > 1
    return environment.get_template("page.html").render(
        title=reader.path.stem,
        summary=summary,
        verdict=text.verdict(summary),
        wording=wording,
        text=text,
        treatment=text.treatment,
        settled_tree=_settled_tree(
            verdict.tree.settled, names_in(mask, posterior.taxa), rooted.site
        ),
        view=view,
        scripts=_scripts(),
        tree=embedded(tree_figure(rooted, marks, rooted.caption(_LEAST_DRAWN))),
        outgroup=names_in(mask, posterior.taxa),
        outgroup_is_clade=mask in rooted.sides,
        loci=sections,
        tables=TABLES,
        rates=describe_rates(posterior, mask),
        counts_note=text.COUNTS_NOTE,
        least_indel=viewing.LEAST_INDEL,
        least_selected=viewing.LEAST_SELECTED,
        figures={row[-1]: row[:-1] for row in text.parameter_rows(summary)},
        scalars=explain_scalars(summary),
        **_doubts(summary, verdict.tree, reader.scalars()),
        agreement=text.agreement(summary),
        trace_plot=plots.traces(reader.scalars()),
        ladder_plot=plots.ladders(summary["ladders"]) if tempered else None,
        ladder_notes=text.ladders(summary),
        methods=describe_methods(reader, summary),
    )


def _doubts(summary: dict[str, Any], tree: TreeVerdict, scalars: dict[str, Any]) -> dict[str, Any]:
    splits, failing = doubts.failing_splits(tree), doubts.failing_scalars(summary)
    traced = [split.present for split in splits if split.present is not None]
    ranks = {
        side: (rank, split.error) for rank, split in enumerate(splits, 1) for side in split.sides
    }
    rows = [row | {"failure": ranks.get(frozenset(row["taxa"]))} for row in summary["splits"]]
    shown = [row for row in rows if row["failure"] or wording.is_shown(row, _LEAST_SPLIT)]
    return {
        "doubts": doubts.in_doubt(summary, len(splits), failing),
        "splits": sorted(shown, key=lambda row: row["failure"] or (np.inf,)),
        "split_traces": plots.split_traces(traced) if traced else None,
        "failing": failing,
        "failing_traces": plots.traces(scalars, failing[: doubts.MOST_TRACED]) if failing else None,
    }


def _settled_tree(settled: Settled | None, outgroup: list[str], site: str) -> str | None:
    if settled is None:
        return None
    tree = settled.tree(outgroup)
    has_root = len(tree.children) == 2
    rest = settled.rest.taxa
    mask = sum(1 << taxon for taxon, name in enumerate(rest) if name in outgroup)
    rooted = Rooted(tree if has_root else root_at_midpoint(tree), rest, mask * has_root, site)
    return embedded(tree_figure(rooted, [], f"Part of the tree only. {rooted.caption()}"))


def _section(
    posterior: Posterior,
    locus: LocusPosterior,
    rooted: Rooted,
    indels: list[tuple[DrawnIndel, dict[str, Any]]],
) -> dict[str, Any]:
    codons = next(iter(locus.codons.values()), [])
    section: dict[str, Any] = {
        "blocks": printed.lay_out_alignment(locus.picture, rooted.tips),
        "selection_plot": plots.selection(codons, viewing.LEAST_SELECTED) if codons else None,
    }
    if locus.data.fixed_alignment:
        return section
    rows: list[dict[str, Any]] = [
        row | {"type": rooted.kind(mark), "branch": names_in(rooted.changed(mark), locus.taxa)}
        for mark, row in indels
    ]
    return (
        section
        | describe_locus_rates(posterior, locus)
        | {
            "accuracy": locus.alignment.expected_accuracy,
            "indels": sorted(rows, key=lambda row: row["from"]),
            "overlapping": locus.tally().overlapping(),
            "sizes": mean_counts(locus.draws(), rooted.sides[0], _LONGEST_SIZE),
            "predictive": locus.predictive_check(),
        }
    )
