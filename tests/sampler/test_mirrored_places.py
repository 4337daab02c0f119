"""Whole jobs on data whose long branch has two places of exactly equal probability."""

import pytest

import bayescat
from bayescat.sampler.replica import Replica
from bayescat.sampler.sweep import MOVE_NAMES
from tests.support.mirrors import MIRROR, mirrored, share_with_a

# Hot spots lie to the left of their events, so only the paper's model is the same in a mirror.
SHORT = {"model": "paper", "seed": 1, "warmup": 300, "thin": 2, "quiet": True}


@pytest.mark.parametrize("temperatures", [pytest.param(1, marks=pytest.mark.long), 2])
def test_a_job_converges_on_one_half(temperatures, tmp_path):
    options = {"temperatures": temperatures, "until_converged": True, "draws": 4000, **SHORT}
    run = bayescat.sample(mirrored(1, 240), output=tmp_path / "run", **options)
    assert run.draws < 4000
    assert 0.35 < share_with_a(run.path) < 0.65


def test_runs_that_are_held_at_one_place_are_told_of_the_other(tmp_path, monkeypatch):
    """Both runs start beside `a0` and may not change the topology, so they agree perfectly."""
    adapt, held = Replica.adapt, [n for n, name in enumerate(MOVE_NAMES) if "spr" in name]

    def hold(replica, sweep, _warmup, _team):
        adapt(replica, sweep, 0)  # with no warm-up, no scout may move a clade
        replica.moves["weight"][:, [*held, MOVE_NAMES.index("nni")]] = 0

    monkeypatch.setattr(Replica, "adapt", hold)
    tree = "(out,(((long,a0),a1),a2),((b0,b1),b2));"
    options = SHORT | {"warmup": 100, "draws": 160, "start_tree": tree}
    summary = bayescat.sample(MIRROR, output=tmp_path / "run", **options).summary()
    assert summary["split_disagreement"] == 0
    (row,) = summary["unvisited"]
    assert (row["clade"], row["home"], row["place"]) == (["long"], ["a0"], ["b0"])
    assert "The branch to long may belong beside b0" in summary["problems"][0]
