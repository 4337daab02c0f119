"""The summary of a run, as JSON values."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayescat.data.study import Study
from bayescat.store.reader import Reader
from bayescat.summary.alignments.homology import disagreement, locus_homology
from bayescat.summary.convergence.advice import advise
from bayescat.summary.convergence.split_tests import SplitTests
from bayescat.summary.convergence.verdict import Verdict, judge
from bayescat.summary.evidence import stepping_stone
from bayescat.summary.indels.overall import has_hot_spots, overall_rate
from bayescat.summary.sites.gene import selection_test
from bayescat.summary.trees.stems import hot_clades
from bayescat.writing.names import names_in

_MOST_TOPOLOGIES, _LEAST_BRIEF_SPLIT = 1000, 0.05
_MOST_SCREENED = 5
_HOMOLOGY_DRAWS = 250  # of each run


def summarize(
    reader: Reader, brief: bool = False, verdict: Verdict | None = None
) -> dict[str, Any]:
    """A brief summary has the same verdict, and skips the slow figures that do not bear on it.

    It lists no rare splits. `verdict` saves judging again, where these draws have been judged.
    """
    settings, taxa = reader.analysis.settings, reader.analysis.study.names
    summary: dict[str, Any] = {
        "runs": settings.runs,
        "draws": reader.draws,
        "status": reader.attributes["status"],
        "seed": settings.seed,
        "taxa": list(taxa),
        "loci": _loci(reader.analysis.study, {}),
        "foreground": [
            {"taxa": names_in(mark.clade, taxa), "inside": mark.inside}
            for mark in reader.analysis.start.hypothesis.marks
        ],
        "converged": False,
        "problems": ["There are no draws yet."],
        "warnings": [],
        "parameters": {},
        "splits": [],
        "split_disagreement": None,
        "split_error": None,
        "split_ess": None,
        "homology_disagreement": None,
        "disagreements": [],
        "unvisited": [],
        "settled": None,
        "outlook": None,
        "topologies": [],
        "credible_set_size": 0,
        "ladders": [],
        "moves": {},
        "log_marginal_likelihood": None,
    }
    if reader.draws:
        summary |= _of_draws(reader.sparing(), verdict or judge(reader, brief), brief)
    return summary | advise(summary, reader.path)


def _of_draws(reader: Reader, verdict: Verdict, brief: bool) -> dict[str, Any]:
    tree, ladders = verdict.tree, reader.attributes["statistics"]["ladders"]
    splits, tests, betas = tree.splits, tree.tests, [ladder["betas"] for ladder in ladders]
    loci = _loci(reader.analysis.study, reader.scalars())
    for number, locus in enumerate(loci):
        locus["indel_rate"] = overall_rate(reader, number)
    return {
        "converged": not verdict.problems,
        "problems": verdict.problems,
        "warnings": tree.warnings + ([] if brief else model_warnings(reader)),
        "loci": loci,
        "parameters": verdict.parameters,
        "splits": splits.table(_LEAST_BRIEF_SPLIT * brief, hot_clades(reader, splits)),
        "split_disagreement": _split_disagreement(splits.counts, splits.draws),
        "split_error": float(tests.errors.max()) or None,
        "split_ess": _split_ess(tests),
        "homology_disagreement": None if brief else _homology_disagreement(reader),
        "disagreements": verdict.disagreements,
        "unvisited": [place.row(splits.taxa) for place in tree.unvisited],
        "settled": tree.settled.described() | {"stuck": True} if tree.settled else None,
        "outlook": verdict.outlook,
        "topologies": splits.top_topologies(10 if brief else _MOST_TOPOLOGIES),
        "credible_set_size": splits.credible_size(0.95),
        "ladders": [_ladder(ladder) for ladder in ladders],
        "moves": _moves(ladders),
        "log_marginal_likelihood": stepping_stone(reader.heated_log_likelihoods(), betas),
    }


def _split_disagreement(counts: NDArray[np.int64], draws: int) -> float | None:
    return float(np.ptp(counts, axis=0).max() / draws) if len(counts) > 1 else None


def _split_ess(tests: SplitTests) -> dict[str, float] | None:
    """How many independent draws would give the same errors."""
    shares = tests.presence.counts.mean(axis=1) / tests.presence.draws
    chosen = (shares > 0.1) & (shares < 0.9) & (tests.errors > 0)
    sizes = (shares * (1 - shares))[chosen] / tests.errors[chosen] ** 2
    return {"min": float(sizes.min()), "median": float(np.median(sizes))} if chosen.any() else None


def model_warnings(reader: Reader) -> list[str]:
    from bayescat.summary.sites.rate_check import check_rates  # brings in numba

    screened = reader.analysis.study.screened
    if (more := len(screened) - _MOST_SCREENED) > 0:
        screened[_MOST_SCREENED:] = [
            f"The screen made {more:,} more findings: see summarize --json."
        ]
    return screened + check_rates(reader.sparing())


def _loci(study: Study, scalars: Mapping[str, NDArray[Any]]) -> list[dict[str, Any]]:
    return [
        {
            "name": locus.name,
            "alphabet": locus.sequences.alphabet.name,
            "taxa": list(locus.sequences.names),
            "alignment": locus.config.model["alignment"],
            "ends": locus.config.model["ends"],
            "odd_sequences": [oddity._asdict() for oddity in locus.sequences.oddities],
            "hot_spots": has_hot_spots(locus),
            "indel_rate": None,
            "uses_foreground": locus.mixture.has_foreground,
            "like": None if locus.like is None else study.loci[locus.like].name,
            **selection_test(locus, scalars, f"{locus.name}." * (len(study.loci) > 1)),
        }
        for locus in study.loci
    ]


def _homology_disagreement(reader: Reader) -> dict[str, float] | None:
    runs, loci = reader.analysis.settings.runs, reader.analysis.study.loci
    sampled = [number for number, locus in enumerate(loci) if not locus.fixed_alignment]
    if runs == 1 or not sampled:
        return None
    return disagreement(
        [locus_homology(reader, locus, run, _HOMOLOGY_DRAWS) for run in range(runs)]
        for locus in sampled
    )


def _ladder(ladder: dict[str, Any]) -> dict[str, Any]:
    kept = {key: ladder[key] for key in ("betas", "swap_rates", "round_trips")}
    return kept | {"barrier": sum(1.0 - rate for rate in ladder["swap_rates"])}


def _moves(ladders: list[dict[str, Any]]) -> dict[str, dict[str, int]]:
    """The cold replicas' counts, added over runs."""
    return {
        name: {key: sum(ladder["moves"][name][key] for ladder in ladders) for key in counts}
        for name, counts in ladders[0]["moves"].items()
    }
