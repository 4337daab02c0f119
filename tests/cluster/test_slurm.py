"""The templates under a real SLURM. Needs root, and slurmctld, slurmd, slurm-client and munge."""

import json
import os
import shutil
import subprocess
import time

import pytest

import bayescat
from tests.support.commands import BIN, SAMPLER, assert_same_draws, run, sampler
from tests.support.killing import kill, saved, wait_for
from tests.support.models import EXAMPLE, ROOT

pytestmark = [
    pytest.mark.long,
    pytest.mark.skipif(
        os.geteuid() != 0 or not shutil.which("slurmctld"), reason="needs root and SLURM"
    ),
]
CONFIGURATION = """\
ClusterName=test
SlurmctldHost=localhost
SlurmUser=root
AuthInfo=socket={0}/munge.socket
StateSaveLocation={0}/state
SlurmdSpoolDir={0}/spool
SlurmctldPidFile={0}/slurmctld.pid
SlurmdPidFile={0}/slurmd.pid
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
ReturnToService=2
NodeName=localhost CPUs=16 RealMemory=32000
PartitionName=main Nodes=ALL Default=YES
"""
DAEMONS = """
ip link set lo up && ip address add 127.0.0.2/8 dev lo
munged --foreground --force --key-file=munge.key --socket="$PWD/munge.socket" \
    --pid-file=munge.pid --seed-file=munge.seed &
sleep 1
slurmctld -D -c &
slurmd -D -N localhost &
wait
"""


class Cluster:
    """One node, in a network namespace that has only loopback."""

    def __init__(self, folder):
        (folder / "slurm.conf").write_text(CONFIGURATION.format(folder))
        (folder / "munge.key").write_bytes(os.urandom(128))
        (folder / "munge.key").chmod(0o600)
        self.env = {"SLURM_CONF": str(folder / "slurm.conf"), "PATH": f"{BIN}:{os.environ['PATH']}"}
        with (folder / "daemons.log").open("w") as log:
            self.daemons = subprocess.Popen(
                ["unshare", "--net", "sh", "-c", DAEMONS],
                cwd=folder, env=os.environ | self.env, stdout=log, stderr=log,
            )  # fmt: skip

    def __call__(self, *command, cwd=None):
        return run(
            ["nsenter", "--net", "--target", self.daemons.pid, *command], env=self.env, cwd=cwd
        )

    def hurry(self):
        """A requeued job would wait two minutes. Returns whether the queue is empty."""
        time.sleep(1)
        jobs = self("squeue", "--noheader", "--array", "--format=%i %r").stdout.splitlines()
        for job, reason in (line.split(maxsplit=1) for line in jobs):
            if reason == "BeginTime":
                time.sleep(2)  # slurmd refuses a job that it killed within the same second
                self("scontrol", "update", f"jobid={job}", "StartTime=now")
        return not jobs


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    started = Cluster(tmp_path_factory.mktemp("slurm"))
    try:
        wait_for(lambda: time.sleep(1) or "idle" in started("sinfo").stdout, 60)
        yield started
        started("scancel", "--me")
    finally:
        kill(started.daemons)


def test_an_analysis_requeues_at_the_time_limit_but_not_when_cancelled(cluster, tmp_path):
    store, options = (
        tmp_path / "run.zarr",
        ("--seed", 1, "--runs", 1, "--temperatures", 2, "--warmup", 50, "--thin", 1),
    )
    submit = (
        "sbatch",
        "--parsable",
        "--ntasks=2",
        "--time=2",
        "--signal=USR1@100",
        ROOT / "slurm/analysis.sbatch",
    )
    endless = ("--draws", 10**7, "--checkpoint-every", 2)
    job = cluster(*submit, EXAMPLE, "-o", store, *options, *endless, cwd=tmp_path).stdout.strip()
    wait_for(lambda: saved(store, "status") == "stopped")
    stopped_at = saved(store)
    wait_for(lambda: cluster.hurry() or saved(store) > stopped_at)
    assert "Restarts=1" in cluster("scontrol", "show", "job", job).stdout
    cluster("scancel", job)
    wait_for(cluster.hurry)
    assert "Resuming after" in (tmp_path / f"slurm-{job}.out").read_text()

    draws = ("--draws", saved(store, "draws") + 500)
    job = cluster(*submit, EXAMPLE, "-o", store, *draws, cwd=tmp_path).stdout.strip()
    cluster(
        "sbatch", f"--dependency=afterok:{job}", ROOT / "slurm/summary.sbatch", store, cwd=tmp_path
    )
    sampler(EXAMPLE, "-o", tmp_path / "whole", *options, *draws)
    wait_for(cluster.hurry, 300)
    assert_same_draws(tmp_path / "whole", store)
    assert json.loads((tmp_path / "run.json").read_text())["status"] == "finished"


def test_a_folder_of_genes_and_its_summary(cluster, tmp_path):
    genes = ["one locus", "$(other)"]
    (tmp_path / "genes").mkdir()
    for name in genes:
        shutil.copy(EXAMPLE, tmp_path / f"genes/{name}.fasta")
    options = ("--warmup", 6000, "--draws", 100, "--thin", 1, "--max-time", 8)
    submit = "sbatch", "--parsable", "--ntasks=2", ROOT / "slurm/analysis.sbatch"
    job = cluster(*submit, "--each", "genes", "-o", "out", *options, cwd=tmp_path).stdout.strip()
    summary = "sbatch", f"--dependency=afterany:{job}", ROOT / "slurm/summary.sbatch"
    cluster(*summary, "out", cwd=tmp_path)
    wait_for(cluster.hurry, 600)
    for name in genes:
        assert bayescat.open_run(tmp_path / f"out/{name}.zarr").finished
        assert json.loads((tmp_path / f"out/{name}.json").read_text())["draws"] == 100
        assert (tmp_path / f"out/{name}.html").exists()
    assert len((tmp_path / "out/genes.tsv").read_text().splitlines()) == 3


def test_a_study_in_shards_requeues_until_it_is_done(cluster, tmp_path):
    loci, store = ROOT / "examples/beeches", tmp_path / "run.zarr"
    options = "--seed", 1, "--temperatures", 1, "--warmup", 150, "--draws", 10, "--thin", 2
    submit = "sbatch", "--parsable", "--ntasks=2", "--mem-per-cpu=1G", ROOT / "slurm/study.sbatch"
    flags = "-o", store, "--shards", 2, "--max-time", 8
    job = cluster(*submit, loci, *options, *flags, cwd=tmp_path).stdout.strip()
    sampler(loci, "-o", tmp_path / "whole", *options, "--quiet")
    wait_for(cluster.hurry, 600)
    log = (tmp_path / f"slurm-{job}.out").read_text()
    assert "in 2 shards" in log and "Resuming after" in log
    assert_same_draws(tmp_path / "whole", store)


def test_srun_without_a_process_manager_is_refused(cluster, tmp_path):
    result = cluster("srun", "--mpi=none", "-n", 3, SAMPLER, EXAMPLE, cwd=tmp_path)
    assert result.returncode == 2
    assert result.stderr.count("--mpi=pmi2") == 1
    assert not list(tmp_path.iterdir())


def test_a_shell_of_one_task_runs_many_commands(cluster, tmp_path):
    command = f"{SAMPLER} {EXAMPLE} --dry-run"
    script = f"{command} && {command} && mpirun -launcher fork -n 2 {command}"
    result = cluster("srun", "--mpi=pmi2", "-n", 1, "bash", "-c", script, cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    assert result.stdout.count("Nothing was written") == 3
    assert result.stdout.count("rank 1: run 2") == 1


def test_pmix_with_the_bundled_mpich_is_refused(cluster, tmp_path):
    if cluster("srun", "--mpi=pmix", "true").returncode:
        pytest.skip("needs libpmix-dev")
    result = cluster("srun", "--mpi=pmix", "-n", 3, SAMPLER, EXAMPLE, cwd=tmp_path)
    assert result.returncode == 2, result.stderr
    assert result.stderr.count("--mpi=pmi2") == 1
    assert "Abort" not in result.stderr


@pytest.mark.skipif(not shutil.which("mpirun.openmpi"), reason="needs Open MPI")
@pytest.mark.parametrize("kind", ["none", "pmi2"])
def test_open_mpi_without_pmix_is_refused(kind, cluster, tmp_path):
    library = ("env", "MPI4PY_LIBMPI=libmpi.so.40")
    result = cluster("srun", f"--mpi={kind}", "-n", 2, *library, SAMPLER, EXAMPLE, cwd=tmp_path)
    assert result.returncode == 2, result.stderr
    assert result.stderr.count("--mpi=pmix") == 1
