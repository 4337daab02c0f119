"""A job that no launcher started, on several cores."""

import os
import signal
import sys

import pytest

import bayescat
from bayescat.job.planning import limits
from bayescat.job.planning.plan import make_plan
from bayescat.job.request import Request
from bayescat.tempering import launcher, pipes
from tests.support.commands import assert_same_draws, run, sampler
from tests.support.genes import BRIEF, table, write_gene
from tests.support.killing import family, is_alive, running, saved, wait_for
from tests.support.models import EXAMPLE

LADDER = {"seed": 7, "temperatures": 3, "warmup": 40, "thin": 1, "quiet": True}


def children():
    return [process for process in family(os.getpid())[1:] if is_alive(process)]


@pytest.fixture(autouse=True)
def no_process_is_left():
    before = children()
    yield
    assert set(children()) <= set(before)


def test_a_script_needs_no_guard_and_no_mpi(tmp_path):
    (tmp_path / "script.py").write_text(
        f"import bayescat\nprint('once')\n"
        f"bayescat.sample({str(EXAMPLE)!r}, output='run', cores=2, draws=5, **{LADDER})\n"
    )
    (tmp_path / "mpi4py.py").write_text("import os; os._exit(99)")
    result = run([sys.executable, "script.py"], cwd=tmp_path)
    assert (result.returncode, result.stdout) == (0, "once\n"), result.stderr
    bayescat.sample(EXAMPLE, output=tmp_path / "alone", draws=5, **LADDER)
    assert_same_draws(tmp_path / "alone", tmp_path / "run")


def test_shards_and_swaps_give_the_draws_and_verdict_of_one_core(tmp_path):
    loci = [write_gene(tmp_path / f"{taxa}.fasta", taxa) for taxa in ("abcde", "abcd")]
    flags = "--seed=1", "--temperatures=3", "--runs=1", "--warmup=20", "--thin=1", "--draws=10"
    alone = sampler(*loci, *flags, "-o", tmp_path / "one")
    shared = sampler(*loci, *flags, "-o", tmp_path / "two", "--cores=4", "--shards=2")
    assert "in 2 shards, on 4 ranks" in shared.stderr
    assert_same_draws(tmp_path / "one", tmp_path / "two")
    assert shared.stdout.replace(str(tmp_path / "two"), str(tmp_path / "one")) == alone.stdout


def test_however_a_job_ends_it_leaves_no_process_and_resumes_to_the_same_draws(tmp_path):
    store, flags = tmp_path / "run", [f"--{name}={LADDER[name]}" for name in list(LADDER)[:-1]]
    endless = EXAMPLE, "-o", store, *flags, "--resume", "--draws=9999999", "--checkpoint-every=0"
    endings = (0, signal.SIGKILL, -9), (1, signal.SIGKILL, 1), (1, signal.SIGINT, 75)
    for victim, number, status in endings:
        before = saved(store)
        with running(*endless, "--cores=2") as job:
            wait_for(lambda before=before: saved(store) > before)
            _, other = ranks = family(job.pid)
            os.kill(ranks[victim], number)
            assert job.wait(60) == status
            wait_for(lambda other=other: not is_alive(other), 10)
    draws = saved(store, "draws") + 5
    bayescat.sample(output=store, resume=True, draws=draws, quiet=True)
    bayescat.sample(EXAMPLE, output=tmp_path / "whole", draws=draws, **LADDER)
    assert_same_draws(tmp_path / "whole", store)


def swap_megabytes(network):
    network.send(bytes([network.rank]) * 5_000_000, 1 - network.rank)
    assert network.receive(1 - network.rank) == bytes([1 - network.rank]) * 5_000_000
    network.gather(None)
    network.from_first(lambda: None)


def fail_on_the_last(network):
    if network.rank == 2:
        raise MemoryError
    network.receive(network.rank + 1)


def test_two_ranks_can_send_each_other_more_than_a_pipe_holds():
    with pipes.launch(2, 1, swap_megabytes) as network:
        swap_megabytes(network)


def test_the_first_rank_raises_the_error_of_another():
    with (
        pytest.raises(ChildProcessError, match=r"^out of memory$"),
        pipes.launch(3, 1, fail_on_the_last) as network,
    ):
        fail_on_the_last(network)


def test_genes_share_the_cores(tmp_path):
    for taxa in ("abcde", "abcd", "abce"):
        write_gene(tmp_path / f"genes/{taxa}.fasta", taxa)
    each = "--each", tmp_path / "genes", "--seed=1", *BRIEF
    assert "on 2 ranks" in sampler(*each, "-o", tmp_path / "two", "--cores=2").stderr
    sampler(*each, "-o", tmp_path / "one")
    assert table(tmp_path / "one") == table(tmp_path / "two")
    sampler("--each", "-o", tmp_path / "two", "--resume", "--cores=1")


def test_align_gives_the_same_on_two_cores(tmp_path):
    sequences = {"a": "ACGTTGACA", "b": "ACTGCATA", "c": "ACGTGCA"}
    options = {"model": "paper", "seed": 1, "quiet": True}
    for cores in (1, 2):
        bayescat.align(sequences, store=tmp_path / str(cores), cores=cores, **options)
    assert_same_draws(tmp_path / "1", tmp_path / "2")


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """Of 16 cores, with nothing yet to limit them."""
    for name in [name for name in os.environ if name.startswith(("SLURM_", "BAYESCAT_CORES"))]:
        monkeypatch.delenv(name)
    monkeypatch.setattr(limits, "affinity_here", lambda: launcher.Affinity("", set(range(16))))
    monkeypatch.setattr(limits, "_OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(limits, "_GROUPS", tmp_path)
    (tmp_path / "own").write_text("0::/user/job\n")


@pytest.mark.parametrize(
    ("given", "cores"),
    [
        ({"user/job/cpu.max": "max 100000"}, 16),
        ({"user/job/cpu.max": "max 100000", "user/cpu.max": "250000 100000"}, 3),
        ({"cpu/cpu.cfs_quota_us": "50000", "cpu/cpu.cfs_period_us": "100000"}, 1),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 16),
        ({"SLURM_CPUS_ON_NODE": "8", "SLURM_CPUS_PER_TASK": "2"}, 2),
        ({"SLURM_CPUS_ON_NODE": "64"}, 16),
        ({"BAYESCAT_CORES": "5"}, 5),
    ],
)
def test_the_tightest_limit_on_cores_holds(given, cores, machine, tmp_path, monkeypatch):
    for name, value in given.items():
        if name.isupper():
            monkeypatch.setenv(name, value)
        else:
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(value)
    assert limits.cores() == cores


@pytest.mark.parametrize(
    ("options", "megabytes", "ranks"),
    [
        ({}, 8000, 2),
        ({"temperatures": 4}, 8000, 8),
        ({"temperatures": 4}, 1100, 4),
        ({"temperatures": 4, "cores": 3}, 8000, 3),
        ({"cores": 12}, 8000, 2),
        ({"warmup": 10, "draws": 10}, 8000, 1),
    ],
)
def test_a_job_takes_the_cores_that_it_gains_from(options, megabytes, ranks, machine, monkeypatch):
    monkeypatch.setattr(limits, "memory", lambda: megabytes * 1e6)
    plan = make_plan(Request(EXAMPLE, output="none", **options), 1, print)
    assert plan.seating.busy_ranks == ranks
    assert plan.analysis.settings.temperatures == options.get("temperatures", 1)


@pytest.mark.parametrize(
    ("options", "length"),
    [
        ({}, (4000, True)),
        ({"thin": 3}, (4000, True)),
        ({"draws": 50}, (50, False)),
        ({"until_converged": True}, (None, True)),
        ({"until_converged": True, "draws": 50}, (50, True)),
        ({"runs": 1}, (1000, False)),
        ({"original_flags": True}, (1000, False)),
    ],
)
def test_a_job_waits_for_its_verdict_unless_given_a_length(options, length):
    settings = make_plan(Request(EXAMPLE, output="none", **options), 1, print).analysis.settings
    assert (settings.draws, settings.until_converged) == length


def test_a_job_that_reaches_the_limit_says_so_and_keeps_it_on_resuming(tmp_path, monkeypatch):
    monkeypatch.setattr("bayescat.data.settings.USUAL_LIMIT", 12)
    job = sampler(EXAMPLE, "-o", tmp_path / "run", "--warmup=1", "--thin=1")
    assert "its limit of 12 draws" in job.stderr and "Not converged" in job.stdout
    monkeypatch.undo()
    summary = bayescat.sample(output=tmp_path / "run", resume=True, quiet=True).summary()
    assert (summary["converged"], summary["draws"]) == (False, 12)
