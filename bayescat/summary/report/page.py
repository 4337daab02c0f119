"""Filling in the page. Jinja escapes every value."""

from typing import Any

import jinja2
from matplotlib import colormaps, colors

from bayescat.summary import text
from bayescat.summary.export.files import names_in
from bayescat.summary.indels import NEARBY
from bayescat.summary.locus import LocusPosterior
from bayescat.summary.overview import summarize
from bayescat.summary.posterior import Group, Posterior
from bayescat.summary.report import drawing, plots
from bayescat.summary.report.methods import describe_methods

_LEAST_INDEL = 0.1


def render_report(posterior: Posterior, outgroup: Group) -> str:
    reader, mask = posterior.reader, posterior.outgroup(outgroup)
    summary = summarize(reader)
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("bayescat.summary.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    tempered = reader.analysis.settings.temperatures > 1
    shades = [colormaps["cividis"]((k + 0.5) / drawing.SHADES) for k in range(drawing.SHADES)]
    return environment.get_template("page.html").render(
        title=reader.path.stem,
        summary=summary,
        verdict=text.verdict(summary),
        tree=drawing.lay_out_tree(posterior.splits, mask),
        outgroup=names_in(mask, posterior.taxa),
        loci=[_section(locus, summary["loci"][locus.number], mask) for locus in posterior.loci()],
        shades=list(map(colors.to_hex, shades)),
        least_indel=_LEAST_INDEL,
        nearby=NEARBY,
        parameters=text.parameter_rows(summary),
        agreement=text.agreement(summary),
        trace_plot=plots.traces(reader.scalars()),
        ladder_plot=plots.ladders(summary["ladders"]) if tempered else None,
        ladder_notes=text.ladders(summary),
        methods=describe_methods(reader, summary),
    )


def _section(locus: LocusPosterior, described: dict[str, Any], outgroup: int) -> dict[str, Any]:
    section = described | {
        "treatment": text.treatment(described),
        "blocks": drawing.lay_out_alignment(locus.alignment),
    }
    if locus.data.fixed_alignment:
        return section
    sizes = locus.sizes(outgroup)
    return section | {
        "accuracy": locus.alignment.expected_accuracy,
        "indels": locus.indels(outgroup, None, _LEAST_INDEL),
        "overlapping": sizes["overlapping"],
        "size_plot": plots.sizes(sizes),
        "predictive": locus.predictive_check(),
    }
