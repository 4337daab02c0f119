"""The errors of splits, unvisited places, the rule for stopping, and the verdict's memory."""

import json
import math
import tracemalloc

import numpy as np
import pytest
from click.testing import CliRunner

from bayescat.cli.sample import command
from bayescat.store.reader import Reader
from bayescat.summary import overview
from bayescat.summary.convergence import verdict
from bayescat.summary.convergence.precision import effective_draws, split_errors
from bayescat.summary.convergence.settled import settle
from bayescat.summary.convergence.split_tests import MOST_ERROR
from bayescat.summary.convergence.verdict import judge
from bayescat.summary.diagnostics import ess
from bayescat.summary.overview import summarize
from bayescat.summary.trees import sampled_trees
from tests.support.made_up import comb, edges_of, grafted, mask, random_tree, write_store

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
    summary = summarize(Reader(write_store(tmp_path / "slow", trees(away))))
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
    summary = summarize(Reader(path))
    assert (summary["converged"], summary["warnings"]) == (False, [])
    assert [clade["taxa"] for clade in summary["settled"]["blamed"]] == [["t6", "t7"]]
    root = json.loads((path / "zarr.json").read_text())
    root["attributes"]["format_version"] = 3
    (path / "zarr.json").write_text(json.dumps(root))
    summary = summarize(Reader(path))
    assert summary["converged"]
    assert "older format" in summary["warnings"][0]


def test_a_job_does_not_stop_on_its_first_good_check(tmp_path):
    away = np.tile(np.arange(500) % 2, (2, 1))
    away[0, :330:8] = 1  # 42 draws more: 0.105 of 400, and 0.084 of 500
    reader = Reader(write_store(tmp_path / "run", trees(away)))
    assert judge(reader).problems == []
    assert "did not at 400 draws" in judge(reader, to_stop=True).problems[0]


def test_the_verdict_that_ends_a_job_is_the_one_printed(tmp_path, monkeypatch):
    judged = []

    def counted(reader, *given, **options):
        judged.append(reader.draws)
        return judge(reader, *given, **options)

    monkeypatch.setattr(verdict, "judge", counted)
    monkeypatch.setattr(overview, "judge", counted)
    (tmp_path / "in.fasta").write_text(">a\nACGTAC\n>b\nACGTTC\n>c\nACCTAC\n")
    arguments = tmp_path / "in.fasta", "-o", tmp_path / "run", "--seed", 1, "--warmup", 100
    result = CliRunner().invoke(command, [*map(str, arguments), "--until-converged"])
    assert "Converged: the 2 runs agree" in result.stdout
    assert judged.count(Reader(tmp_path / "run").draws) == 1


def settled_anyway(reader):
    """What would be settled, if the job were long enough to be called stuck."""
    tree = judge(reader, brief=True).tree
    return settle(tree.splits, None, tree.unvisited)


def rival(log_odds, place=(4, 5)):
    sets = {"clade": mask(CLADE), "home": mask(1), "place": mask(place)}
    return {key: f"{taxa:x}" for key, taxa in sets.items()} | {"log_odds": log_odds}


@pytest.mark.parametrize(
    ("log_odds", "visits", "expected"),
    [
        ([-1.0, -3.0], 0, math.exp(-2)),
        ([900.0, 900.0], 0, 1),
        ([-2.5, -2.5], 0, None),
        ([-1.0, -1.0], 2, math.exp(-1) * 198 / 200),
        ([-1.0, -1.0], 3, None),  # the two runs arrive four times in all
        ([-1.0, -1.0], 8, None),
    ],
)
def test_a_likely_place_must_be_visited_in_earnest(log_odds, visits, expected, tmp_path):
    away = np.zeros((2, 200))
    away[:, : 2 * visits : 2] = 1
    # The second run names the same edge by its other side.
    rivals = [[rival(log_odds[0])], [rival(log_odds[1], comb([0, 1, 2, 3]))]]
    reader = Reader(write_store(tmp_path / "run", trees(away), rivals=rivals))
    summary = summarize(reader)
    assert summary["converged"] == (expected is None)
    if expected:
        (row,) = summary["unvisited"]
        assert (row["clade"], row["home"], row["place"]) == (["t6", "t7"], ["t1"], ["t4", "t5"])
        assert (row["expected"], row["share"]) == pytest.approx((expected, visits / 200))
        assert "The branch to t6, t7 may belong beside t4, t5" in summary["problems"][0]
        settled = settled_anyway(reader)
        (blamed,) = settled.blamed
        assert [place["beside"] for place in blamed["places"]] == [["t1"], ["t4", "t5"]]
        assert settled.problems == []


def test_rough_odds_count_in_favour_of_a_place_that_no_draw_visits(tmp_path):
    rivals = [[rival(-3.0) | {"variance": 2.0}]] * 2
    path = write_store(tmp_path / "run", trees(np.zeros((2, 200))), rivals=rivals)
    summary = summarize(Reader(path))
    assert summary["unvisited"][0]["expected"] == pytest.approx(math.exp(-2))
    assert "odds of 1 to 20.1" in summary["problems"][0]


def test_a_place_counts_only_in_draws_that_have_its_edge(tmp_path):
    other = grafted(comb([1, 2, 5, 3, 4]), CLADE, 1)
    runs = [[HOME, other, other, other] * 50] * 2
    # This clade has taxon 0: it is all but t3, t4 and t5, which are left with a tree of three.
    wide = {"clade": "c7", "home": "8", "place": "10", "log_odds": 0.0}
    path = write_store(tmp_path / "run", runs, rivals=[[rival(0.0)], [wide]])
    summary = summarize(Reader(path))
    found = {len(row["clade"]): row["expected"] for row in summary["unvisited"]}
    assert found == pytest.approx({2: 0.25, 5: 0.25})


def test_the_smaller_side_of_a_rogue_branch_is_blamed(tmp_path):
    wide = {"clade": "c7", "home": "8", "place": "10", "log_odds": 0.0}  # all but t3, t4 and t5
    runs = [[grafted(comb([1, 2, 3, 4, 5]), CLADE, 1)] * 200] * 2
    settled = settled_anyway(Reader(write_store(tmp_path / "run", runs, rivals=[[wide]] * 2)))
    assert [clade["taxa"] for clade in settled.blamed] == [["t3", "t4", "t5"]]
    assert settled.problems == []


def test_the_memory_of_a_verdict_hardly_grows_with_the_draws(tmp_path, monkeypatch):
    monkeypatch.setattr(sampled_trees, "EDGES_AT_ONCE", 60_000)
    generator = np.random.default_rng(0)
    rest = random_tree(range(2, 100), generator)
    choices, peaks = [grafted(rest, 1, beside) for beside in (2, 3)], []
    ess(generator.random((2, 10)))  # loads the library
    for draws in (400, 1200):
        runs = [[choices[n] for n in generator.integers(2, size=draws)] for _ in range(2)]
        reader = Reader(write_store(tmp_path / f"run{len(peaks)}", runs))
        tracemalloc.start()
        try:
            assert summarize(reader, brief=True)["converged"]
            peaks.append(tracemalloc.get_traced_memory()[1])
        finally:
            tracemalloc.stop()
    # Keeping even four bytes for each edge would fail. The scalars alone must grow.
    assert (peaks[1] - peaks[0]) / (2 * 800) < 4 * len(edges_of(choices[0]))
