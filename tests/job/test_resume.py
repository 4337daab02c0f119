"""Never losing a run: checkpoints, signals, locks and refusals."""

import os
import resource
import signal

import pytest

import bayescat
from tests.support.commands import assert_same_draws, sampler
from tests.support.genes import contents
from tests.support.killing import family, kill_and_resume, running, saved, wait_for
from tests.support.models import EXAMPLE

TRIO = {"a": "ACGTTGACA", "b": "ACTGCATA", "c": "ACGTGCA"}
OPTIONS = {"seed": 3, "temperatures": 2, "warmup": 30, "thin": 1, "quiet": True}
ENDLESS = ("--warmup", 10, "--draws", 10**7, "--thin", 1, "--checkpoint-every", 0.2)


def test_killed_jobs_resume_to_the_draws_of_an_unbroken_one(tmp_path):
    kill_and_resume(tmp_path, kills=3)


def test_a_finished_run_extends(tmp_path):
    bayescat.sample(TRIO, output=tmp_path / "whole", draws=60, **OPTIONS)
    bayescat.sample(TRIO, output=tmp_path / "parts", draws=25, resume=True, **OPTIONS)
    bayescat.sample(TRIO, output=tmp_path / "parts", draws=60, resume=True, quiet=True)
    run = bayescat.sample(TRIO, output=tmp_path / "parts", draws=10, resume=True, quiet=True)
    assert run.finished
    assert_same_draws(tmp_path / "whole", tmp_path / "parts")


def test_max_time_stops_in_warm_up(tmp_path):
    result = sampler(EXAMPLE, "-o", tmp_path / "run", "--max-time", "0s", status=75)
    assert "--resume" in result.stdout
    run = bayescat.open_run(tmp_path / "run")
    assert (run.finished, run.summary()["draws"]) == (False, 0)
    with pytest.raises(bayescat.InputError, match="no draws yet"):
        run.consensus()


def test_until_converged_stops_at_the_same_draw_however_it_is_interrupted(tmp_path):
    options = OPTIONS | {"model": "paper", "until_converged": True}
    whole = bayescat.sample(TRIO, output=tmp_path / "whole", **options)
    assert whole.finished
    assert whole.summary()["converged"]
    options |= {"resume": True, "max_time": 0.2}
    while not bayescat.sample(TRIO, output=tmp_path / "parts", **options).finished:
        options["max_time"] *= 1.5
    assert_same_draws(tmp_path / "whole", tmp_path / "parts")


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    output = tmp_path_factory.mktemp("unchanged") / "run"
    return bayescat.sample(TRIO, output=output, draws=5, **OPTIONS).path


@pytest.mark.parametrize(
    ("sequences", "change", "message"),
    [
        (TRIO | {"b": "ACTGCAT"}, {}, "'b' changed"),
        (TRIO | {"d": "ACT"}, {}, "'d' is new"),
        (dict(reversed(TRIO.items())), {}, "another order"),
        (TRIO, {"config": {"priors": {"lambda": {"rate": 3}}}}, "priors.lambda.rate was 20.0"),
        (TRIO, {"config": {"model": {"substitution": "jc"}}}, "model.substitution was gtr"),
        (TRIO, {"seed": 4}, "--seed was 3 and is now 4"),
        (TRIO, {"topology": "(a,b,c);"}, "topology was free"),
        (TRIO, {"force": True}, "give only one"),
        (TRIO, {"resume": False}, "exists"),
    ],
)
def test_a_changed_analysis_is_refused_and_the_store_untouched(sequences, change, message, store):
    before = contents(store.parent)
    with pytest.raises(bayescat.InputError, match=message):
        bayescat.sample(sequences, output=store, **{"resume": True} | change)
    assert contents(store.parent) == before


def test_force_replaces_a_store_and_nothing_else(tmp_path):
    for draws in (5, 7):
        assert (
            bayescat.sample(TRIO, output=tmp_path / "run", draws=draws, force=True, **OPTIONS).draws
            == draws
        )
    (tmp_path / "run/notes.txt").write_text("mine")
    for victim in (tmp_path, tmp_path / "run", tmp_path / "run/notes.txt"):
        with pytest.raises(bayescat.InputError, match="will not delete"):
            bayescat.sample(TRIO, output=victim, force=True)
    assert (tmp_path / "run/notes.txt").read_text() == "mine"
    assert [path.name for path in tmp_path.iterdir()] == ["run"]


@pytest.mark.parametrize(
    ("number", "ranks"), [(signal.SIGUSR1, 2), (signal.SIGTERM, None), (signal.SIGINT, None)]
)
def test_a_signal_stops_with_a_checkpoint(number, ranks, tmp_path):
    with running(EXAMPLE, "-o", tmp_path / "run", *ENDLESS, ranks=ranks) as job:
        wait_for(lambda: saved(tmp_path / "run", "draws"))
        job.send_signal(number)
        assert job.wait(60) == 75
    assert saved(tmp_path / "run", "status") == "stopped"


def test_a_signal_to_any_one_rank_stops_them_all(tmp_path):
    with running(EXAMPLE, "-o", tmp_path / "run", *ENDLESS, ranks=2) as job:
        wait_for(lambda: saved(tmp_path / "run", "draws"))
        os.kill(family(job.pid)[-1], signal.SIGTERM)
        assert job.wait(60) == 75


def test_a_store_in_use_can_be_read_but_not_written(tmp_path):
    store = tmp_path / "run"
    with running(EXAMPLE, "-o", store, *ENDLESS):
        wait_for(lambda: saved(store, "draws") > 10)
        for option in ("resume", "force"):
            with pytest.raises(bayescat.InputError, match="another job"):
                bayescat.sample(EXAMPLE, output=store, **{option: True})
        first = bayescat.open_run(store)
        trees = list(first.trees(0))
        wait_for(lambda: saved(store, "draws") > first.draws)
        assert first.summary()["status"] == "running"
        assert (
            list(first.trees(0)) == trees == list(bayescat.open_run(store).trees(0))[: first.draws]
        )


def test_a_failed_write_ends_the_job_and_leaves_a_store_that_resumes(tmp_path):
    options = (EXAMPLE, "--seed", 1, "--warmup", 0, "--thin", 1, "--draws")
    sampler(*options, 300, "-o", tmp_path / "whole")
    sampler(*options, 20, "-o", tmp_path / "run")
    result = sampler(
        *options, 300, "-o", tmp_path / "run", "--resume", status=1,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000)),
    )  # fmt: skip
    assert result.stderr.count("cannot be written") == 1
    assert bayescat.open_run(tmp_path / "run").draws == 20
    sampler(*options, 300, "-o", tmp_path / "run", "--resume")
    assert_same_draws(tmp_path / "whole", tmp_path / "run")


def test_dry_run_describes_the_job_and_writes_nothing(tmp_path):
    result = sampler(EXAMPLE, "--dry-run", "--temperatures", 3, ranks=2, cwd=tmp_path)
    assert result.stdout.count("rank 1: run 2, temperatures 1 to 3") == 1
    assert "Memory: about" in result.stdout
    assert "more on the first for the verdict" in result.stdout
    assert not list(tmp_path.iterdir())
