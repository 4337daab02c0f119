"""The Monte Carlo errors of splits, in plain runs and in ladders."""

import json

import numpy as np
import pytest

from bayescat.store.reader import Reader
from bayescat.summary.convergence.precision import effective_draws, split_errors
from bayescat.summary.convergence.split_tests import MOST_ERROR
from bayescat.summary.diagnostics import ess
from bayescat.summary.overview import summarize
from tests.support.made_up import comb, grafted, write_store

REST, CLADE = comb([1, 2, 3, 4, 5]), (6, 7)
HOME, AWAY = (grafted(REST, CLADE, beside) for beside in (1, (4, 5)))


def chains(generator, shape, switching):
    """Two states that are alike, with the chance of a switch at each step along the last axis."""
    flips = generator.random(shape) < switching
    flips[..., 0] = generator.random(shape[:-1]) < 0.5
    return flips.cumsum(axis=-1) % 2 == 1


def dealt(generator, states):
    """From [split, run, lineage, draw] states: what the cold replica sees, and of which lineage."""
    _, runs, count, draws = states.shape
    lineages = generator.integers(count, size=(runs, draws))
    return np.take_along_axis(states, lineages[None, :, None], axis=2)[:, :, 0], lineages


def trees(away):
    return [[AWAY if is_away else HOME for is_away in run] for run in away]


@pytest.mark.parametrize("switching", [0.3, 0.05, 0.005])
def test_effective_draws_are_those_of_arviz(switching):
    present = chains(np.random.default_rng(0), (10, 3, 1001), switching)
    assert effective_draws(present) == pytest.approx(
        [ess(1.0 * x, "mean") for x in present], rel=0.02
    )


def test_the_error_is_the_scatter_of_repeated_jobs():
    present = chains(np.random.default_rng(0), (400, 2, 1000), 0.05)
    scatter = present.mean(axis=(1, 2)).std()
    assert np.median(split_errors(present, None)) == pytest.approx(scatter, rel=0.1)


def test_a_split_that_hardly_switches_cannot_pass():
    present = np.zeros((3, 20, 1000), bool)
    present[0, 0] = True  # one run of twenty holds it throughout
    present[1, :4, 300:550] = True  # four visits
    present[2, :, :50] = True  # every run loses it for good
    assert (split_errors(present[:2], None) > MOST_ERROR).all()
    assert split_errors(present[2:, :2], None) > MOST_ERROR


@pytest.mark.parametrize("lineages", [2, 8, 64])
@pytest.mark.parametrize("chances", [(0, 1), (0.1, 0.9)])
def test_states_that_keep_their_modes_fail_however_they_are_dealt(lineages, chances):
    generator = np.random.default_rng(0)
    states = generator.random((20, 2, lineages, 2000)) < np.resize(chances, lineages)[:, None]
    present, cold = dealt(generator, states)
    assert split_errors(present, None).max() < MOST_ERROR / 3
    assert split_errors(present, cold).min() > MOST_ERROR


@pytest.mark.parametrize("lineages", [2, 8, 32])
def test_a_ladder_that_mixes_is_not_held_back(lineages):
    generator = np.random.default_rng(0)
    present, cold = dealt(generator, chains(generator, (200, 2, lineages, 400), 0.3))
    errors = split_errors(present, cold)
    assert np.median(errors) < 1.5 * present.mean(axis=(1, 2)).std()
    assert (errors > MOST_ERROR).mean() < 0.01


def test_agreement_on_a_slow_split_fails_and_the_outlook_says_for_how_long(tmp_path):
    away = np.tile(np.arange(600) // 25 % 2, (2, 1))
    summary = summarize(Reader(write_store(tmp_path / "slow", trees(away))), brief=True)
    assert summary["split_disagreement"] == 0
    assert summary["split_error"] > MOST_ERROR
    (problem,) = summary["problems"]
    assert "standard error" in problem
    needed = 600 * (summary["split_error"] / MOST_ERROR) ** 2
    assert summary["outlook"] == {"improving": True, "draws_needed": round(needed)}
    assert summary["next_command"].endswith("slow --resume --until-converged")


def test_a_stored_ladder_is_judged_by_its_lineages_and_an_old_one_says_that_it_is_not(tmp_path):
    lineages = np.random.default_rng(0).integers(4, size=(2, 2000))
    path = write_store(tmp_path / "run", trees(lineages % 2), lineages=lineages)
    summary = summarize(Reader(path), brief=True)
    assert (summary["converged"], summary["warnings"]) == (False, [])
    assert [clade["taxa"] for clade in summary["settled"]["blamed"]] == [["t6", "t7"]]
    root = json.loads((path / "zarr.json").read_text())
    root["attributes"]["format_version"] = 3
    (path / "zarr.json").write_text(json.dumps(root))
    summary = summarize(Reader(path), brief=True)
    assert summary["converged"]
    assert "older format" in summary["warnings"][0]
