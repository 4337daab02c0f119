"""A paragraph that says how the analysis was done."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from bayescat.catalogue.matrices import MATRICES
from bayescat.inputs.codons import Codons
from bayescat.inputs.study import LocusData, Study
from bayescat.results import text
from bayescat.store.reader import Reader
from bayescat.store.schema import Analysis
from bayescat.summary.diagnostics import naming
from bayescat.writing.names import names_in


def _figures(value: Any) -> str:
    return (
        "(" + ", ".join(map(_figures, value)) + ")" if isinstance(value, list) else f"{value:.4g}"
    )


def _substitution(locus: LocusData) -> str:
    model, alphabet = locus.config.model, locus.sequences.alphabet
    kind = "discrete gamma" if model["rates"] == "gamma" else "free"
    parts = [
        f"F3x4 frequencies in genetic code {alphabet.genetic_code}"
        if isinstance(alphabet, Codons)
        else "",
        locus.mixture.description,
        f"{model['rate_categories']} {kind} rate categories" * (model["rate_categories"] > 1),
        "invariant sites" * model["invariant"],
    ]
    return (
        MATRICES[model["substitution"]].title
        + " with " * any(parts)
        + " and ".join(filter(None, parts))
    )


def _model(locus: LocusData) -> str:
    config = locus.config
    priors = "; ".join(
        f"{name}: " + ", ".join(f"{key} {_figures(value)}" for key, value in prior.items())
        for name, prior in config.priors.items()
        if name not in config.fixed
    )
    fixed = ", ".join(f"{name} = {_figures(value)}" for name, value in config.fixed.items())
    indels = f"deletion sizes the {config.model['indel_size']} law"
    if locus.fixed_alignment:
        indels = "the alignment was fixed, with gaps as missing data"
    sentences = [
        f"Substitutions followed {_substitution(locus)}, and {indels}.",
        "Residues missing from the ends of a sequence were taken as unread." * locus.open_ends,
        f"Prior parameters were {priors}." * bool(priors),
        f"Fixed values were {fixed}." * bool(fixed),
    ]
    return " ".join(filter(None, sentences))


def _models(study: Study) -> list[str]:
    if len(study.loci) == 1:
        return [_model(study.loci[0])]
    alike = defaultdict(list)
    for locus in study.loci:
        alike[_model(locus)].append(locus.name)
    scales = "as they are"
    if study.scale_alpha is not None:
        scales = f"times its own scale, with mean 1 and a Dirichlet({study.scale_alpha:g}) prior"
    return [
        f"Each of {len(study.loci)} loci followed the tree's branch lengths {scales}.",
        *(f"For {', '.join(names)}: {model}" for model, names in alike.items()),
        *(
            f"{locus.name} shared the parameters of {study.loci[locus.like].name}."
            for locus in study.loci
            if locus.like is not None
        ),
    ]


def _hypothesis(analysis: Analysis, summary: dict[str, Any]) -> Iterator[str]:
    start, names = analysis.start, analysis.study.names
    if splits := start.hypothesis.splits:
        groups = [f"({naming(names_in(min(own, key=int.bit_count), names))})" for own in splits[:3]]
        more = f" and {len(splits) - 3:,} more" * (len(splits) > 3)
        among = (splits[0][0] | splits[0][1]).bit_count()
        yield (
            f"A constraint on {among} of the taxa forced the group{'s' * (len(splits) > 1)} "
            f"{', '.join(groups)}{more}."
        )
    if summary["foreground"]:
        forced = ", which every tree was forced to have" * (not start.fixed_topology)
        yield f"The foreground was {text.describe_foreground(summary)}{forced}."


def describe_methods(reader: Reader, summary: dict[str, Any]) -> str:
    analysis, version = reader.analysis, reader.attributes["versions"][-1]
    study, settings = analysis.study, analysis.settings
    parts = [*["tree"] * (not analysis.start.fixed_topology), "branch lengths"]
    aligned = not all(locus.fixed_alignment for locus in study.loci)
    parts += ["alignment", "indel history"] if aligned else ["parameters"]
    sentences = [
        f"The {', '.join(parts[:-1])} and {parts[-1]} of {len(study.names)} "
        f"{'taxa' if len(study.loci) > 1 else 'sequences'} were sampled jointly"
        f"{' on a fixed topology' * analysis.start.fixed_topology} with BayesCAT-PT "
        f"{version['bayescat-pt']}{', under the model of Shim and Larget' * aligned}.",
        *_models(study),
        *_hypothesis(analysis, summary),
        f"There {'was one run' if settings.runs == 1 else f'were {settings.runs} independent runs'}"
        + f", each a ladder of {settings.temperatures} tempered replicas"
        * (settings.temperatures > 1)
        + f" (seed {settings.seed}).",
        f"After {settings.warmup:,} sweeps of warm-up, {summary['draws']:,} draws were kept "
        f"from each, {settings.thin} sweeps apart.",
        text.verdict(summary)[0],
    ]
    return " ".join(sentences)
