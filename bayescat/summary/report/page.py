"""Filling in the page. Jinja escapes every value."""

from typing import Any

import jinja2
from matplotlib import colormaps, colors

from bayescat.summary import text
from bayescat.summary.export.files import names_in
from bayescat.summary.indels import NEARBY
from bayescat.summary.overview import summarize
from bayescat.summary.posterior import Group, Posterior
from bayescat.summary.report import drawing, plots

_LEAST_INDEL = 0.1


def render_report(posterior: Posterior, outgroup: Group) -> str:
    reader, mask = posterior.reader, posterior.outgroup(outgroup)
    summary, sizes = summarize(reader), posterior.sizes(outgroup)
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
        accuracy=posterior.alignment.expected_accuracy,
        blocks=drawing.lay_out_alignment(posterior.alignment),
        shades=list(map(colors.to_hex, shades)),
        indels=posterior.indels(outgroup, None, _LEAST_INDEL),
        least_indel=_LEAST_INDEL,
        nearby=NEARBY,
        overlapping=sizes["overlapping"],
        size_plot=plots.sizes(sizes),
        predictive=posterior.predictive_check(),
        parameters=text.parameter_rows(summary),
        agreement=text.agreement(summary),
        trace_plot=plots.traces(reader.scalars()),
        ladder_plot=plots.ladders(summary["ladders"]) if tempered else None,
        ladder_notes=text.ladders(summary),
        methods=_methods(posterior, summary),
    )


def _figures(value: Any) -> str:
    return (
        "(" + ", ".join(map(_figures, value)) + ")" if isinstance(value, list) else f"{value:.4g}"
    )


def _methods(posterior: Posterior, summary: dict[str, Any]) -> str:
    analysis, version = posterior.reader.analysis, posterior.reader.attributes["versions"][-1]
    config, settings, categories = analysis.config, analysis.settings, posterior.model.categories
    priors = "; ".join(
        f"{name}: " + ", ".join(f"{key} {_figures(value)}" for key, value in prior.items())
        for name, prior in config.priors.items()
        if name not in config.fixed
    )
    fixed = ", ".join(f"{name} = {_figures(value)}" for name, value in config.fixed.items())
    sentences = [
        f"The {'' if analysis.start.fixed_topology else 'tree, '}branch lengths, alignment and "
        f"indel history of {len(posterior.taxa)} sequences were sampled jointly"
        f"{' on a fixed topology' * analysis.start.fixed_topology} with BayesCAT-PT "
        f"{version['bayescat-pt']}, under the model of Shim and Larget.",
        f"Substitutions followed {config.model['substitution'].upper()}"
        + f" with {categories} discrete gamma rate categories" * (categories > 1)
        + f", and deletion sizes the {config.model['indel_size']} law.",
        f"Prior parameters were {priors}." * bool(priors),
        f"Fixed values were {fixed}." * bool(fixed),
        f"There {'was one run' if settings.runs == 1 else f'were {settings.runs} independent runs'}"
        + f", each a ladder of {settings.temperatures} tempered replicas"
        * (settings.temperatures > 1)
        + f" (seed {settings.seed}).",
        f"After {settings.warmup:,} sweeps of warm-up, {summary['draws']:,} draws were kept "
        f"from each, {settings.thin} sweeps apart.",
        text.verdict(summary)[0],
    ]
    return " ".join(filter(None, sentences))
