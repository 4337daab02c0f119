"""A paragraph that says how the analysis was done."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from bayescat.data.study import Study
from bayescat.results.report.models import counted, describe_branch_prior, describe_model, listed
from bayescat.store.reader import Reader
from bayescat.store.schema import Analysis
from bayescat.summary.convergence.split_tests import MOST_ERROR
from bayescat.summary.diagnostics import LEAST_ESS, MOST_RHAT, MOST_SPLIT_DIFFERENCE
from bayescat.summary.indels.grouping import SIZE_FACTOR
from bayescat.writing.names import names_in

_MOST_NAMED = 12
_REFERENCE = (
    "Shim and Larget (2018, BayesCAT: Bayesian co-estimation of alignment and tree, "
    "Biometrics 74:270)"
)


def _named(names: list[str], plural: str) -> str:
    """All of them, or else only their number, since a paper cannot break off a list."""
    return listed(names) if len(names) <= _MOST_NAMED else f"{len(names):,} {plural}"


def _models(study: Study) -> Iterator[str]:
    if len(study.loci) == 1:
        yield from describe_model(study.loci[0])
        return
    scales, holding, sharing = "as they are", defaultdict(list), defaultdict(list)
    if study.scale_alpha is not None:
        scales = f"times its own scale, with mean 1 and a Dirichlet({study.scale_alpha:g}) prior"
    yield f"Each of the {len(study.loci):,} loci followed the tree's branch lengths {scales}."
    for number, locus in enumerate(study.loci):
        sharing[study.family(number)].append(locus.name)
        for sentence in describe_model(locus):
            holding[sentence].append(locus.name)
    shared = [names for names in sharing.values() if len(names) > 1]
    yield from (f"Parameters were shared among {_named(names, 'loci')}." for names in shared)
    yield from ["Each locus had parameters of its own."] * (not shared)
    for sentence, names in holding.items():
        where = f"At {_named(names, 'loci')}, {sentence[0].lower()}"
        yield sentence if len(names) == len(study.loci) else where + sentence[1:]


def _screening(study: Study) -> list[str]:
    opening = "Each sequence was first compared with its nearest relatives."
    found = [re.sub(r"(and [\d,]+) more\b", r"\1 further sequences", s) for s in study.screened]
    return [opening, *found] if found else []


def _hypothesis(analysis: Analysis) -> Iterator[str]:
    start, names = analysis.start, analysis.study.names
    if splits := start.hypothesis.splits:
        groups = [names_in(min(split, key=int.bit_count), names) for split in splits]
        spelt = f": {listed(['(' + ', '.join(group) + ')' for group in groups])}"
        among = (splits[0][0] | splits[0][1]).bit_count()
        yield (
            f"A constraint on {among} of the taxa forced {counted(len(groups), 'group')}"
            f"{spelt * (sum(map(len, groups)) <= _MOST_NAMED)}."
        )
    if marks := start.hypothesis.marks:
        branches = [
            f"the branch to {', '.join(names_in(mark.clade, names))}"
            + ", with every branch among them" * mark.inside
            for mark in marks
        ]
        forced = ", which every tree was forced to have" * (not start.fixed_topology)
        yield f"The foreground was {listed(branches, '; ')}{forced}."


def _sampling(analysis: Analysis, summary: dict[str, Any]) -> Iterator[str]:
    settings, start = analysis.settings, analysis.start
    runs = "one run" if settings.runs == 1 else f"{settings.runs} runs"
    interval = "each sweep" if settings.thin == 1 else f"every {settings.thin:,} sweeps"
    ladder = f", with a ladder of {settings.temperatures} tempered replicas (Syed et al. 2022)"
    ladder += " in each" * (settings.runs > 1)
    yield (
        f"We made {runs} of Markov chain Monte Carlo (seed {settings.seed})"
        f"{ladder * (settings.temperatures > 1)}. A run had {counted(settings.warmup, 'sweep')} of "
        f"warm-up and then {counted(summary['draws'], 'draw')}, one after {interval}. A sweep "
        "is one round of proposals over the whole tree and the parameters."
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
            f"stepping-stone sampling (Xie et al. 2011) as {evidence['estimate']:.2f} (standard "
            f"error {evidence['se']:.2f})."
        )


def _convergence(summary: dict[str, Any], aligned: bool) -> Iterator[str]:
    rows = summary["parameters"].values()
    criteria = [
        f"every parameter to have a rank-normalised R-hat (Vehtari et al. 2021) of at most "
        f"{MOST_RHAT} and an effective sample size of at least {LEAST_ESS}",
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
        yield f"The runs did not settle the place of {_named(blamed, 'taxa')}."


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
            "residues. An indel's probability is the share of draws that have it on that branch. "
            "Indels of different draws were merged into one event if they had the same branch and "
            f"direction, touching or equivalent places, and sizes within a factor of {SIZE_FACTOR}."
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
        f"{version['bayescat-pt']}{f', which builds on the model of {_REFERENCE}' * aligned}.",
        f"A priori, {topologies}{describe_branch_prior(study.loci[0])}.",
        *_screening(study),
        *_hypothesis(analysis),
        *_models(study),
        *_sampling(analysis, summary),
        *_convergence(summary, aligned),
        *_summaries(aligned, fixed),
    ]
    return " ".join(sentences)
