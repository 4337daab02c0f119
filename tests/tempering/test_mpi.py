"""The sampler under a real mpirun."""

import pickle
import textwrap

import pytest

import bayescat
from bayescat.store.reader import Reader
from bayescat.tempering.launcher import Affinity, is_crowded
from tests.support.commands import assert_same_draws, python_command, run, sampler
from tests.support.models import EXAMPLE, same_state

LADDER = ("--seed", 7, "--temperatures", 8, "--warmup", 40, "--draws", 20, "--thin", 2)


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    store = tmp_path_factory.mktemp("alone") / "run.zarr"
    sampler(EXAMPLE, "-o", store, *LADDER, "--quiet", env={"MPI4PY_LIBMPI": "no-such-library"})
    return store


@pytest.mark.parametrize("ranks", [3, pytest.param(16, marks=pytest.mark.long)])
def test_draws_are_the_same_on_any_number_of_ranks(ranks, alone, tmp_path):
    result = sampler(EXAMPLE, "-o", tmp_path / "run.zarr", *LADDER, ranks=ranks)
    assert_same_draws(alone, tmp_path / "run.zarr")
    assert result.stdout.count("Top topologies") == 1
    assert result.stderr.count("5 sequences") == 1
    assert "\x1b" not in result.stderr


def test_spare_ranks_idle_and_the_default_store_is_named_after_the_input(tmp_path):
    result = sampler(EXAMPLE, "--warmup", 2, "--draws", 2, ranks=3, cwd=tmp_path)
    assert "1 rank will be idle" in result.stderr
    assert (tmp_path / "5s-rrna.zarr/zarr.json").exists()


@pytest.mark.parametrize("arguments", [("missing.fasta",), (EXAMPLE, "--draws", "many")])
def test_bad_input_is_reported_once(arguments, tmp_path):
    result = sampler(*arguments, ranks=3, status=2, cwd=tmp_path)
    assert result.stderr.count("Error:") == 1
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("variable", ["PMI_SIZE", "OMPI_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS"])
def test_a_mismatched_launcher_is_refused(variable, tmp_path):
    result = sampler(EXAMPLE, status=2, cwd=tmp_path, env={variable: "4"})
    assert "4 processes" in result.stderr
    assert "mpirun" in result.stderr
    assert not list(tmp_path.iterdir())


def test_several_ranks_with_no_library_are_refused(tmp_path):
    result = sampler(EXAMPLE, ranks=2, status=2, cwd=tmp_path, env={"MPI4PY_LIBMPI": "no-such"})
    assert result.stderr.count("no MPI library") == 1


def script(tmp_path, body, ranks=3):
    head = f"import bayescat, os\nEXAMPLE = {str(EXAMPLE)!r}\n"
    return run(python_command(head + textwrap.dedent(body), ranks), cwd=tmp_path, timeout=120)


def test_the_python_job_runs_under_mpirun_and_going_ahead_changes_no_draw(alone, tmp_path):
    """Each rank in turn is the slow one."""
    body = """
        import contextlib, signal, time
        from bayescat.tempering.network import connect
        from bayescat.tempering.worker import Worker
        step, go_ahead = Worker._step, Worker.go_ahead
        options = dict(seed=7, temperatures=8, warmup=40, draws=20, thin=2)
        assert bayescat.sample(EXAMPLE, **options).draws == 20
        def uneven_step(worker):
            time.sleep(0.03 * slow)
            if slow and worker.sweeps == 45:  # stop while the other rank has a lead
                os.kill(os.getpid(), signal.SIGUSR1)
            step(worker)
        def counted(worker, limit):
            early.append(go_ahead(worker, limit))
            return early[-1]
        Worker._step, Worker.go_ahead = uneven_step, counted
        for rank, store in enumerate(["slow0", "slow1"]):
            slow, early = connect().rank == rank, []
            with contextlib.suppress(SystemExit):
                bayescat.sample(EXAMPLE, output=store, **options)
            assert 0 < bayescat.open_run(store).draws < 20
            connect().gather(None)
            bayescat.sample(EXAMPLE, output=store, resume=True)
            assert slow or any(early)
    """
    result = script(tmp_path, body, ranks=2)
    assert result.returncode == 0, result.stderr
    for store in ("5s-rrna.zarr", "slow0", "slow1"):
        assert_same_draws(alone, tmp_path / store)


def test_a_state_survives_being_sent(alone):
    for state in Reader(alone).states(0):
        assert same_state(pickle.loads(pickle.dumps(state)), state)


@pytest.mark.parametrize(
    ("places", "crowded"),
    [
        ([("a", {0, 1}), ("a", {0, 1})], False),
        ([("a", {0}), ("a", {1}), ("b", {0})], False),
        ([("a", {0}), ("a", {0})], True),
        ([("a", {0, 1})] * 3 + [("b", {0, 1, 2, 3})], True),
    ],
)
def test_ranks_know_when_they_share_cores(places, crowded):
    assert is_crowded([Affinity(*place) for place in places]) == crowded


@pytest.mark.parametrize("failing", ["0", "2", "012"])
def test_an_error_on_any_rank_ends_the_job_with_one_message(failing, tmp_path):
    body = f"""
        from bayescat.tempering.worker import Worker
        advance = Worker.advance
        def fail(worker, until):
            if worker.sweeps > 20 and str(worker.network.rank) in {failing!r}:
                raise MemoryError
            return advance(worker, until)
        Worker.advance = fail
        bayescat.sample(EXAMPLE, temperatures=3, warmup=0, draws=10**6, checkpoint_every=0)
    """
    result = script(tmp_path, body)
    assert result.returncode == 1
    assert result.stderr.count("out of memory") == 1
    assert "Traceback" not in result.stderr
    assert bayescat.open_run(tmp_path / "5s-rrna.zarr").draws > 0
