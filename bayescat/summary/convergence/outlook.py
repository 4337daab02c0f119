"""Whether runs that disagree are stuck or only too short, and how much longer they need.

Early in any job the runs differ, and the differences may not fall for a while. So a job is stuck
only if it is long, each run mixes well by itself, and each has kept its own answer throughout.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayescat.store.reader import Reader
from bayescat.summary.convergence.split_tests import Lineages, SplitTests, excess
from bayescat.summary.diagnostics import LEAST_ESS, MOST_RHAT, ess
from bayescat.summary.trees.presence import unpacked

_FEWEST_DRAWS, _SWEEPS_A_TAXON, _LEAST_RUN_ESS = 800, 250, 100  # of each run in a long job
_PARTS = 8  # of a run; all but the first make up the last three doublings of its length
_FEWEST_IN_A_PART = 10  # draws, for a lineage to be compared with others
_LEAST_SPLIT_GAP, _LEAST_ALIGNMENT_GAP = 0.3, 0.9
_FURTHEST_FORECAST = 10  # times the present length; beyond it, too few effective draws say so


def is_long(reader: Reader) -> bool:
    """Whether the runs have had the time to come together, if they readily could."""
    settings, taxa = reader.analysis.settings, len(reader.analysis.study.names)
    if reader.draws < max(_FEWEST_DRAWS, _SWEEPS_A_TAXON * taxa / settings.thin):
        return False
    runs = reader.scalars()["log_likelihood"][:, reader.draws // _PARTS :]
    return all((ess(run[None]) or math.inf) >= _LEAST_RUN_ESS for run in runs)


def _lasting_gap(values: NDArray[Any], lineages: Lineages = None) -> float:
    """The least by which one run's mean exceeds another's, whichever parts of them are compared.

    It is 0 if either of the two moves by half as much. Values and lineages are [run, draw].
    """
    runs, draws = np.indices(values.shape)
    owners = runs if lineages is None else runs + len(values) * lineages
    cells = (owners * _PARTS + draws * _PARTS // values.shape[1]).ravel()
    length = (owners.max() + 1) * _PARTS
    sizes = np.bincount(cells, minlength=length).reshape(-1, _PARTS)[:, 1:]
    sums = np.bincount(cells, values.ravel(), length).reshape(-1, _PARTS)[:, 1:]
    seen = sizes.min(axis=1) >= _FEWEST_IN_A_PART
    if not seen.any():
        return 0.0
    means = sums[seen] / sizes[seen]
    high, low = means[means.min(axis=1).argmax()], means[means.max(axis=1).argmin()]
    gap = float(high.min() - low.max())
    return gap if 2 * max(np.ptp(high), np.ptp(low)) <= gap else 0.0


def splits_stay_apart(tests: SplitTests) -> bool:
    """Between the runs or, in a ladder, between the lineages."""
    failing = tests.presence.bits[excess(tests.differences, tests.errors) > 1]
    return any(
        max(_lasting_gap(present), _lasting_gap(present, tests.lineages)) >= _LEAST_SPLIT_GAP
        for block in unpacked(failing, tests.presence.draws)
        for present in block
    )


def scalars_stay_apart(scalars: dict[str, NDArray[Any]]) -> bool:
    """By more than the standard deviation within a run."""
    return any(
        _lasting_gap(values) > values.std(axis=1).mean()
        for values in scalars.values()
        if np.ptp(values)
    )


def alignments_stay_apart(disagreements: list[dict[str, Any]]) -> bool:
    return any(row["difference"] > _LEAST_ALIGNMENT_GAP for row in disagreements)


def forecast(
    parameters: dict[str, dict[str, Any]], tests: SplitTests, disagreements: list[dict[str, Any]]
) -> dict[str, Any] | None:
    """The length at which the worst diagnostic would pass; None if it is too early to say."""
    growth = max(
        1.0,
        tests.excess**2,
        *(LEAST_ESS / (row["ess"] or math.inf) for row in parameters.values()),
        *(((row["rhat"] or 1) - 1) / (MOST_RHAT - 1) for row in parameters.values()),
        *((row["difference"] / row["allowed"]) ** 2 for row in disagreements),
    )
    if growth > _FURTHEST_FORECAST:
        return None
    return {"improving": True, "draws_needed": round(tests.presence.draws * growth)}
