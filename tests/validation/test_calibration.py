"""Simulation-based calibration at realistic size, with tempering on."""

import math
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from scipy import stats

from tests.validation import results
from tests.validation.calibration import DRAWS, calibrate

pytestmark = pytest.mark.long
DATA_SETS = {"geometric": 100, "tkf91": 40, "negative-binomial": 40, "power-law": 40}
FALSE_ALARMS = 0.01  # the chance that a correct sampler fails a test, over all its quantities


def calibrate_all(counts):
    jobs = [(law, number) for law, count in counts.items() for number in range(count)]
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        return list(pool.map(calibrate, *zip(*jobs, strict=True)))


@pytest.fixture(scope="module")
def outcomes():
    found = calibrate_all(DATA_SETS)
    results.record("calibration-raw", found)
    return found


@pytest.mark.parametrize("law", ["all", *DATA_SETS])
def test_ranks_are_uniform(law, outcomes):
    assert_uniform(law, outcomes)


@pytest.mark.parametrize(
    "name",
    [
        "HKY+I+R3", "LG+C10+G1", "GY", "MGK+M1a", "GY+M2a", "frame", "GY+BS", "MGK+B", "hot-spots",
        "GY+MH+S3",
    ],
)  # fmt: skip
def test_ranks_are_uniform_under_richer_models(name):
    assert_uniform(name, calibrate_all({name: 40}))


def assert_uniform(law, outcomes):
    ranks = defaultdict(list)
    for outcome in outcomes:
        for name, rank in outcome["ranks"].items() if law in ("all", outcome["law"]) else ():
            ranks[name].append(rank)
    figure, axes = results.panels(math.ceil(len(ranks) / 5), 5)
    chances = {}
    for axis, (name, values) in zip(axes, ranks.items(), strict=False):
        bins = 10 if len(values) >= 100 else 5
        counts, edges = np.histogram(values, bins, (0, DRAWS + 1))
        chances[name] = stats.chisquare(counts).pvalue
        axis.axhspan(*stats.binom.interval(0.99, len(values), 1 / bins), color="0.88")
        axis.stairs(counts, edges, fill=True, alpha=0.7)
        axis.set_title(f"{name}, p = {chances[name]:.2f}", fontsize=10)
    for axis in axes[len(ranks) :]:
        axis.set_visible(False)
    results.record(f"ranks-{law}", chances)
    results.save(f"ranks-{law}", figure)
    assert min(chances.values()) > FALSE_ALARMS / len(chances)


@pytest.mark.parametrize("table", ["indels", "merged"])
def test_the_indel_table_is_calibrated(outcomes, table):
    figures = {}
    for low, high in ((0.05, 0.3), (0.3, 0.5), (0.5, 0.7), (0.7, 0.9), (0.9, 1.01)):
        by_set = [[row for row in values[table] if low <= row[0] < high] for values in outcomes]
        excess = np.array([sum(true - given for given, true in rows) for rows in by_set])
        given, true = np.array([row for rows in by_set for row in rows]).T
        z = excess.sum() / math.sqrt(excess @ excess)  # events of one data set are correlated
        figures[low] = {"events": len(given), "given": given.mean(), "true": true.mean(), "z": z}
    results.record(f"table-of-{table}", figures)
    assert all(abs(row["z"]) < 4 for row in figures.values())


def test_merging_recovers_more_of_the_true_events(outcomes):
    found = {
        table: sum(true and given >= 0.5 for values in outcomes for given, true in values[table])
        for table in ("indels", "merged")
    }
    results.record(
        "events-found", found | {"true": sum(values["true events"] for values in outcomes)}
    )
    assert found["merged"] > 1.5 * found["indels"]


def test_the_alignments_predicted_accuracy_is_its_true_accuracy(outcomes):
    rows = [values["accuracies"] for values in outcomes if values["accuracies"]]
    columns = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    figures = {
        name: {
            "mean": values.mean(),
            "se of difference from ours": stats.sem(values - columns["ours"]),
        }
        for name, values in columns.items()
    }
    results.record("alignment-accuracy", figures)
    difference = columns["ours, as predicted"] - columns["ours"]
    assert abs(difference.mean()) < 4 * stats.sem(difference)
