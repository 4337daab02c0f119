"""A paragraph that says how the analysis was done."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from bayescat.data.study import Study
from bayescat.results import text
from bayescat.results.report.models import describe_branch_prior, describe_model, listed
from bayescat.store.reader import Reader
from bayescat.store.schema import Analysis
from bayescat.summary.convergence.split_tests import MOST_ERROR
from bayescat.summary.diagnostics import LEAST_ESS, MOST_RHAT, MOST_SPLIT_DIFFERENCE, naming
from bayescat.writing.names import names_in

_MOST_NAMED = 8
_REFERENCE = (
    "Shim and Larget (2018, BayesCAT: Bayesian co-estimation of alignment and tree, "
    "Biometrics 74:270)"
)


def _where(names: list[str], study: Study) -> str:
    if len(names) == len(study.loci):
        return "every locus"
    return listed(names) if len(names) <= _MOST_NAMED else f"{len(names):,} loci ({naming(names)})"


def _models(study: Study) -> Iterator[str]:
    unread = "missing from the ends of a sequence were taken as unread."
    ragged = [locus.name for locus in study.loci if locus.open_ends]
    if len(study.loci) == 1:
        yield describe_model(study.loci[0])
        yield from [f"Residues {unread}"] * len(ragged)
        return
    scales, alike = "as they are", defaultdict(list)
    if study.scale_alpha is not None:
        scales = f"times its own scale, with mean 1 and a Dirichlet({study.scale_alpha:g}) prior"
    yield f"Each of {len(study.loci)} loci followed the tree's branch lengths {scales}."
    for locus in study.loci:
        alike[describe_model(locus)].append(locus.name)
    for model, names in alike.items():
        yield f"At {_where(names, study)}, {model[0].lower()}{model[1:]}"
    for locus in study.loci:
        if locus.like is not None:
            yield f"{locus.name} shared the parameters of {study.loci[locus.like].name}."
    if ragged:
        yield f"At {_where(ragged, study)}, residues {unread}"


def _screening(study: Study) -> list[str]:
    opening = "Each sequence was first compared with its nearest relatives."
    return [opening, *study.screened] if study.screened else []


def _hypothesis(analysis: Analysis, summary: dict[str, Any]) -> Iterator[str]:
    start, names = analysis.start, analysis.study.names
    if splits := start.hypothesis.splits:
        groups = [
            f"({naming(names_in(min(split, key=int.bit_count), names))})" for split in splits[:3]
        ]
        more = f" and {len(splits) - 3:,} more" * (len(splits) > 3)
        among = (splits[0][0] | splits[0][1]).bit_count()
        yield (
            f"A constraint on {among} of the taxa forced the group{'s' * (len(splits) > 1)} "
            f"{', '.join(groups)}{more}."
        )
    if summary["foreground"]:
        forced = ", which every tree was forced to have" * (not start.fixed_topology)
        yield f"The foreground was {text.describe_foreground(summary)}{forced}."


def _sampling(analysis: Analysis, summary: dict[str, Any]) -> Iterator[str]:
    settings, start = analysis.settings, analysis.start
    runs = "one run" if settings.runs == 1 else f"{settings.runs} runs"
    ladder = f", each a ladder of {settings.temperatures} tempered replicas"
    yield (
        f"We made {runs} of Markov chain Monte Carlo (seed {settings.seed})"
        f"{ladder * (settings.temperatures > 1)}, with {settings.warmup:,} sweeps of warm-up and "
        f"then {summary['draws']:,} draws, {settings.thin} sweeps apart."
    )
    shared = [
        *["tree"] * bool(start.tree and not start.fixed_topology),
        *["alignment"] * bool(start.alignment),
    ]
    if shared:
        yield f"All runs started from one given {listed(shared)}, so they were not independent."
    elif settings.runs > 1:
        yield "The runs started independently."
    if evidence := summary["log_marginal_likelihood"]:
        yield (
            "The log marginal likelihood of the sequences, given their lengths, was estimated by "
            f"stepping-stone sampling as {evidence['estimate']:.2f} (standard error "
            f"{evidence['se']:.2f})."
        )


def _convergence(summary: dict[str, Any], aligned: bool) -> Iterator[str]:
    rows = summary["parameters"].values()
    criteria = [
        f"every parameter to have a rank-normalised R-hat of at most {MOST_RHAT} and an effective "
        f"sample size of at least {LEAST_ESS}",
        f"split probabilities to differ between runs by at most {MOST_SPLIT_DIFFERENCE}, with "
        f"Monte Carlo standard errors of at most {MOST_ERROR}",
        "no likely place of a long branch to be left unvisited",
        *["the runs to agree on homologies and indels"] * aligned,
    ]
    yield f"Convergence required {listed(criteria, '; ')}."
    figures = {
        "the largest R-hat was {:.3f}": max((r["rhat"] for r in rows if r["rhat"]), default=None),
        "the least effective sample size {:.0f}": min(
            (r["ess"] for r in rows if r["ess"]), default=None
        ),
        "the largest difference on a split {:.3f}": summary["split_disagreement"],
        "the largest standard error {:.3f}": summary["split_error"],
    }
    found = [words.format(value) for words, value in figures.items() if value is not None]
    met = "These criteria were met" if summary["converged"] else "These criteria were not met"
    yield f"{met}: {listed(found)}." if found and summary["runs"] > 1 else f"{met}."
    if summary["settled"]:
        blamed = [name for clade in summary["settled"]["blamed"] for name in clade["taxa"]]
        yield f"The runs did not settle the place of {naming(blamed)}."


def _summaries(aligned: bool, fixed_topology: bool) -> Iterator[str]:
    tree = (
        "Branch lengths are means over"
        if fixed_topology
        else "The tree is the majority-rule consensus of"
    )
    yield f"{tree} the draws of all runs, and intervals are central 95% credible intervals."
    if aligned:
        yield (
            "The summary alignment was chosen to maximise the expected share of correctly aligned "
            "residues. An indel's probability is the share of draws that have it on that branch, "
            "counting equivalent placements as one event."
        )


def describe_methods(reader: Reader, summary: dict[str, Any]) -> str:
    analysis, version = reader.analysis, reader.attributes["versions"][-1]
    study, fixed = analysis.study, analysis.start.fixed_topology
    aligned = not all(locus.fixed_alignment for locus in study.loci)
    parts = [*["tree"] * (not fixed), "branch lengths"]
    parts += ["alignment", "indel history"] if aligned else ["parameters"]
    topologies = "all topologies were equally likely, and " * (not fixed)
    sentences = [
        f"The {listed(parts)} of {len(study.names)} "
        f"{'taxa' if len(study.loci) > 1 else 'sequences'} were sampled jointly"
        f"{' on a fixed topology' * fixed} with BayesCAT-PT "
        f"{version['bayescat-pt']}{f', under the model of {_REFERENCE}' * aligned}.",
        f"A priori, {topologies}{describe_branch_prior(study.loci[0])}.",
        *_screening(study),
        *_hypothesis(analysis, summary),
        *_models(study),
        *_sampling(analysis, summary),
        *_convergence(summary, aligned),
        *_summaries(aligned, fixed),
    ]
    return " ".join(sentences)
