"""Likely places of a long branch that the draws neglect."""

import math

import numpy as np
import pytest

from bayescat.store.reader import Reader
from bayescat.summary.convergence.settled import settle
from bayescat.summary.convergence.verdict import judge
from bayescat.summary.overview import summarize
from tests.support.made_up import comb, grafted, mask, write_store

REST, CLADE = comb([1, 2, 3, 4, 5]), (6, 7)
HOME, AWAY = (grafted(REST, CLADE, beside) for beside in (1, (4, 5)))


def trees(away):
    return [[AWAY if is_away else HOME for is_away in run] for run in away]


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
    summary = summarize(reader, brief=True)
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
    summary = summarize(Reader(path), brief=True)
    assert summary["unvisited"][0]["expected"] == pytest.approx(math.exp(-2))
    assert "odds of 1 to 20.1" in summary["problems"][0]


def test_a_place_counts_only_in_draws_that_have_its_edge(tmp_path):
    other = grafted(comb([1, 2, 5, 3, 4]), CLADE, 1)
    runs = [[HOME, other, other, other] * 50] * 2
    # This clade has taxon 0: it is all but t3, t4 and t5, which are left with a tree of three.
    wide = {"clade": "c7", "home": "8", "place": "10", "log_odds": 0.0}
    path = write_store(tmp_path / "run", runs, rivals=[[rival(0.0)], [wide]])
    summary = summarize(Reader(path), brief=True)
    found = {len(row["clade"]): row["expected"] for row in summary["unvisited"]}
    assert found == pytest.approx({2: 0.25, 5: 0.25})


def test_the_smaller_side_of_a_rogue_branch_is_blamed(tmp_path):
    wide = {"clade": "c7", "home": "8", "place": "10", "log_odds": 0.0}  # all but t3, t4 and t5
    runs = [[grafted(comb([1, 2, 3, 4, 5]), CLADE, 1)] * 200] * 2
    settled = settled_anyway(Reader(write_store(tmp_path / "run", runs, rivals=[[wide]] * 2)))
    assert [clade["taxa"] for clade in settled.blamed] == [["t3", "t4", "t5"]]
    assert settled.problems == []
