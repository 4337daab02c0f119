"""Filling in the page. Jinja escapes every value but our own scripts and styles."""

import base64
import functools
import hashlib
from importlib import resources
from typing import Any

import jinja2
import numpy as np

from bayescat.results import text
from bayescat.results.caveats import keep_problems
from bayescat.results.drawing import DrawnIndel, Rooted, drawn, marks_of
from bayescat.results.figures import colours
from bayescat.results.figures.hot_spots import hot_spot_figure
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
from bayescat.summary.naming import group_mask
from bayescat.summary.overview import summarize
from bayescat.summary.posterior import Group, Posterior
from bayescat.summary.sites.gene import prior_of_selection
from bayescat.summary.trees.rooting import root_at_midpoint
from bayescat.writing.names import names_in

_VIEWER = (
    "model",
    "tree",
    "alignment",
    "overview",
    "table",
    "alternatives",
    "details",
    "address",
    "main",
)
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
        rows, section = (
            [viewing.describe_mark(m, listing) for m in shown],
            summary["loci"][locus.number],
        )
        hot_spots = _hot_spots(posterior, locus) if section["hot_spots"] else None
        viewed.append(viewing.describe_locus(locus, rows, hot_spots, summary["disagreements"]))
        section = section | _alignment_section(locus, rooted, hot_spots)
        if not locus.data.fixed_alignment:
            section |= _indel_section(locus, rooted, shown, rows)
            section |= describe_locus_rates(posterior, locus, mask)
        sections.append(section)
        marks += [mark for mark in shown if mark.event.probability >= _LEAST_DRAWN]
    richest = sorted(sections, key=lambda section: -len(section.get("indels", ())))
    printed.choose_blocks([section["blocks"] for section in richest])
    roots, hot = {"outgroup": rooted} if mask else {}, _hot_sides(summary)
    roots["midpoint"] = drawn(posterior, 0)
    view = {
        "taxa": posterior.taxa,
        "site": rooted.site,
        "draws": summary["runs"] * summary["draws"],
        "branches": viewing.describe_branches(posterior, hot),
        "nodes": viewing.describe_nodes(named),
        "roots": {name: viewing.describe_root(root) for name, root in roots.items()},
        "loci": viewed,
        "hot_note": text.HOT_CLADE_NOTE,
        "colours": {
            "indels": colours.INDELS,
            "accuracy": colours.ACCURACY,
            "selected": colours.SELECTED,
            "hot": colours.HOT,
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
        tree=embedded(tree_figure(rooted, marks, rooted.caption(_LEAST_DRAWN), hot=hot)),
        outgroup=names_in(mask, posterior.taxa),
        outgroup_is_clade=mask in rooted.sides,
        loci=sections,
        tables=TABLES,
        rates=describe_rates(posterior, mask),
        counts_note=text.COUNTS_NOTE,
        block_width=printed.BLOCK,
        printed_rows=printed.MOST_ROWS,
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


def _hot_sides(summary: dict[str, Any]) -> set[int]:
    """Both sides of each split that rests on indels at hot spots."""
    taxa = summary["taxa"]
    sides = {
        group_mask(row["taxa"], taxa) for row in summary["splits"] if row["rests_on_hot_spots"]
    }
    return sides | {side ^ (1 << len(taxa)) - 1 for side in sides}


def _hot_spots(posterior: Posterior, locus: LocusPosterior) -> list[dict[str, Any]]:
    return TABLES["rates"].rows(posterior, by="column", locus=locus.data.name)


def _alignment_section(
    locus: LocusPosterior, rooted: Rooted, hot_spots: list[dict[str, Any]] | None
) -> dict[str, Any]:
    codons = next(iter(locus.codons.values()), [])
    selected = [codon["from"] for codon in viewing.selected_codons(locus)]
    return {
        "blocks": printed.lay_out_alignment(locus.picture, rooted.tips, selected),
        "selection_plot": plots.selection(codons, viewing.LEAST_SELECTED) if codons else None,
        "prior_of_selection": functools.partial(prior_of_selection, locus.data),
        "hot_plot": hot_spots and embedded(hot_spot_figure(hot_spots)),
    }


def _indel_section(
    locus: LocusPosterior, rooted: Rooted, marks: list[DrawnIndel], rows: list[dict[str, Any]]
) -> dict[str, Any]:
    rows = [
        row | {"type": rooted.kind(mark), "branch": names_in(rooted.changed(mark), locus.taxa)}
        for mark, row in zip(marks, rows, strict=True)
    ]
    return {
        "accuracy": locus.alignment.expected_accuracy,
        "indels": printed.choose_indels(rows),
        "overlapping": locus.tally().overlapping(),
        "sizes": mean_counts(locus.draws(), rooted.sides[0], _LONGEST_SIZE),
    }
