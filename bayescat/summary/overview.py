"""The summary of a run, as JSON values."""

from typing import Any

import numpy as np

from bayescat.inputs.study import LocusData, Study
from bayescat.store.reader import Reader
from bayescat.summary.agreement import find_disagreements
from bayescat.summary.diagnostics import (
    LEAST_DRAWS,
    describe_disagreements,
    describe_scalar,
    find_problems,
    warn_of_slow_splits,
)
from bayescat.summary.draws import locus_homology
from bayescat.summary.evidence import stepping_stone
from bayescat.summary.homology import disagreement
from bayescat.summary.outlook import find_outlook
from bayescat.summary.splits import Splits

_MOST_TOPOLOGIES = 1000
_HOMOLOGY_DRAWS = 250  # of each run


def summarize(reader: Reader, brief: bool = False) -> dict[str, Any]:
    """A brief summary has the same verdict, and skips the slow figures that do not bear on it.

    So it looks at the alignments only once all else agrees.
    """
    settings, taxa = reader.analysis.settings, reader.analysis.study.names
    summary: dict[str, Any] = {
        "runs": settings.runs,
        "draws": reader.draws,
        "status": reader.attributes["status"],
        "seed": settings.seed,
        "taxa": list(taxa),
        "loci": _loci(reader.analysis.study, {}),
        "converged": False,
        "problems": ["There are no draws yet."],
        "warnings": [],
        "parameters": {},
        "splits": [],
        "split_disagreement": None,
        "split_ess": None,
        "homology_disagreement": None,
        "disagreements": [],
        "outlook": None,
        "topologies": [],
        "credible_set_size": 0,
        "ladders": [],
        "moves": {},
        "log_marginal_likelihood": None,
    }
    if not reader.draws:
        return summary
    splits, ladders = Splits(reader.edges(), taxa), reader.attributes["statistics"]["ladders"]
    scalars = reader.scalars()
    parameters = {name: describe_scalar(values, not brief) for name, values in scalars.items()}
    difference, worst = splits.disagreement(), int(np.ptp(splits.counts, axis=0).argmax())
    split = splits.names(worst)
    problems = find_problems(parameters, difference, settings.runs, reader.draws, split)
    comparable, disagreements = settings.runs > 1 and reader.draws >= LEAST_DRAWS, []
    if comparable and not (brief and problems):
        tips = (
            clade.name for clade in splits.clades(splits.best()).preorder() if not clade.children
        )
        disagreements = find_disagreements(reader, list(map(taxa.index, tips)))
        problems += describe_disagreements(disagreements, len(summary["loci"]) > 1)
    if comparable and problems:
        summary["outlook"] = find_outlook(scalars, parameters, splits, disagreements)
    warnings = [] if problems else warn_of_slow_splits(splits)
    betas = [ladder["betas"] for ladder in ladders]
    return summary | {
        "converged": not problems,
        "problems": problems,
        "warnings": warnings if brief else warnings + model_warnings(reader),
        "loci": _loci(reader.analysis.study, parameters),
        "parameters": parameters,
        "splits": splits.table(),
        "split_disagreement": difference if settings.runs > 1 else None,
        "split_ess": None if brief else _split_ess(splits),
        "homology_disagreement": None if brief else _homology_disagreement(reader),
        "disagreements": disagreements,
        "topologies": splits.top_topologies(10 if brief else _MOST_TOPOLOGIES),
        "credible_set_size": splits.credible_size(0.95),
        "ladders": [_ladder(ladder) for ladder in ladders],
        "moves": _moves(ladders),
        "log_marginal_likelihood": stepping_stone(reader.heated_log_likelihoods(), betas),
    }


def _split_ess(splits: Splits) -> dict[str, float] | None:
    sizes = list(splits.effective_draws.values())
    return {"min": min(sizes), "median": float(np.median(sizes))} if sizes else None


def model_warnings(reader: Reader) -> list[str]:
    from bayescat.summary.rate_check import check_rates  # brings in numba

    return check_rates(reader)


def _selection(study: Study, locus: LocusData, parameters: dict[str, Any]) -> float | None:
    """None unless the model leaves it open."""
    row = parameters.get(f"{locus.name}." * (len(study.loci) > 1) + "positive_selection")
    return None if row is None or "positive_selection" in locus.config.fixed else row["mean"]


def _loci(study: Study, parameters: dict[str, Any]) -> list[dict[str, Any]]:
    return [
        {
            "name": locus.name,
            "alphabet": locus.sequences.alphabet.name,
            "taxa": list(locus.sequences.names),
            "alignment": locus.config.model["alignment"],
            "ends": locus.config.model["ends"],
            "like": None if locus.like is None else study.loci[locus.like].name,
            "positive_selection": _selection(study, locus, parameters),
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
