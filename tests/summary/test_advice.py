"""A job is told that it is stuck only on evidence that a short job cannot give."""

import copy
import json

import numpy as np
import pytest

from bayescat.results.printed.page import describe_job
from bayescat.store.reader import Reader
from bayescat.summary.convergence import verdict
from bayescat.summary.convergence.verdict import judge
from bayescat.summary.overview import summarize
from tests.support.made_up import comb, grafted, write_store
from tests.support.planted import invoke

HOME, AWAY = (grafted(comb([1, 2, 3, 4, 5]), (6, 7), beside) for beside in (1, (4, 5)))
LONG = 2000  # draws, at a sweep each, for eight taxa
STUCK = {"improving": False, "draws_needed": None}


@pytest.fixture(scope="module")
def apart(tmp_path_factory):
    return Reader(write_store(tmp_path_factory.mktemp("a") / "run", [[HOME] * LONG, [AWAY] * LONG]))


@pytest.fixture(scope="module")
def together(tmp_path_factory):
    return Reader(write_store(tmp_path_factory.mktemp("t") / "run", [[HOME] * LONG] * 2))


def with_scalars(reader, **scalars):
    changed = copy.copy(reader)
    changed.scalars = lambda: reader.scalars() | scalars
    return changed


def noise(draws=LONG):
    return np.random.default_rng(0).normal(size=(2, draws))


def every_output(store, folder):
    reader = Reader(store)
    invoke("report", store, "-o", folder / "page.html")
    texts = (
        invoke("summarize", store),
        json.dumps(json.loads(invoke("summarize", store, "--json"))),
        describe_job(reader, judge(reader, brief=True)),
        (folder / "page.html").read_text(),
    )
    return [" ".join(text.split()) for text in texts]


def test_a_short_job_is_told_only_to_resume(tmp_path):
    store = write_store(tmp_path / "run", [[HOME] * 200, [AWAY] * 200])
    for text in every_output(store, tmp_path):
        assert "The runs are too short so far." in text
        assert f"bayescat-pt -o {store} --resume --until-converged" in text
        for claim in (
            "are stuck",
            "not yet curing",
            "partial tree",
            "settled.nex",
            "would be enough",
        ):
            assert claim not in text
    assert summarize(Reader(store))["settled"] is None
    invoke("export", store, "-o", tmp_path / "export")
    assert not (tmp_path / "export" / "settled.nex").exists()


def test_a_stuck_job_is_told_so_and_how_to_resume(apart, tmp_path):
    for text in every_output(apart.path, tmp_path):
        assert "The runs are stuck" in text
        assert f"bayescat-pt -o {apart.path} --resume --until-converged" in text


@pytest.mark.parametrize("draws", [8, 80, 200, 800, LONG - 1])
def test_runs_that_stay_apart_are_not_stuck_until_they_are_long(apart, draws):
    shorter = Reader(apart.path)
    shorter.draws = draws
    found = judge(shorter, brief=True)
    assert found.problems
    assert (found.outlook, found.tree.settled) == (None, None)


def test_runs_that_have_not_mixed_by_themselves_are_not_stuck(apart):
    assert judge(with_scalars(apart, log_likelihood=noise()), brief=True).outlook == STUCK
    climbing = noise() + np.array([[0], [1]]) * np.linspace(-5, 0, LONG)
    found = judge(with_scalars(apart, log_likelihood=climbing), brief=True)
    assert (found.outlook, found.tree.settled) == (None, None)


def test_a_run_that_has_just_come_round_is_not_stuck(tmp_path):
    runs = [[HOME] * LONG, [AWAY] * (LONG - 100) + [HOME] * 100]
    found = judge(Reader(write_store(tmp_path / "run", runs)), brief=True)
    assert (found.outlook, found.tree.settled) == (None, None)


def test_a_likely_place_that_long_runs_never_visit_is_stuck(together):
    rival = {"clade": "c0", "home": "2", "place": "30", "log_odds": 0.0}
    reader = Reader(together.path)
    reader.attributes["statistics"]["ladders"][0]["rivals"] = [rival]
    summary = summarize(reader, brief=True)
    assert summary["outlook"] == STUCK
    assert [clade["taxa"] for clade in summary["settled"]["blamed"]] == [["t6", "t7"]]
    reader = Reader(together.path)
    reader.draws, reader.attributes["statistics"]["ladders"][0]["rivals"] = 200, [rival]
    assert judge(reader, brief=True).outlook is None


def test_a_slow_parameter_is_told_from_one_that_stays_apart(together):
    def outlook(values):
        return judge(with_scalars(together, x=values), brief=True).outlook

    slow = outlook(noise(50).repeat(40, axis=1))
    assert slow["improving"]
    assert 1.4 * LONG < slow["draws_needed"] < 3 * LONG  # 100 effective draws, of 200
    assert outlook(noise() + np.array([[0], [3]])) == STUCK
    assert outlook(noise() + np.array([[0], [1]]) * np.linspace(20, 3, LONG)) is None


def test_brief_and_full_verdicts_have_one_outlook_on_alignments(together, monkeypatch):
    place = {"kind": "alignment", "sequence": "t0", "locus": "locus", "start": 1, "end": 1}
    rows = [place | {"difference": 1.0, "allowed": 0.2}]
    monkeypatch.setattr(verdict, "find_disagreements", lambda *given: rows)
    assert judge(together, brief=True).outlook == judge(together).outlook == STUCK
    slow = with_scalars(together, x=noise(50).repeat(40, axis=1))
    assert judge(slow, brief=True).outlook == judge(slow).outlook != STUCK
