"""Launchers of one task, launchers that do not match, and the SLURM templates."""

import os
import shlex

import pytest

from bayescat.tempering import launcher, pairing
from tests.support.commands import MPIRUN, SAMPLER, run, sampler
from tests.support.models import EXAMPLE, ROOT

PMIX = {"PMIX_RANK": "0", "PMIX_NAMESPACE": "n"}
SHELL = PMIX | {"SLURM_STEP_NUM_TASKS": "1", "SLURM_PROCID": "0"}


def variables(text):
    return dict(pair.split("=") for pair in text.split())


@pytest.mark.parametrize(
    ("given", "size", "rank"),
    [
        ("SLURM_NTASKS=8 SLURM_PROCID=0", 1, 0),
        ("SLURM_STEP_NUM_TASKS=4 SLURM_PROCID=3", 4, 3),
        ("SLURM_STEP_NUM_TASKS=1 PMIX_RANK=0", 1, 0),
        ("SLURM_STEP_NUM_TASKS=2 SLURM_PROCID=1 PMI_SIZE=8 PMI_RANK=5", 8, 5),
        ("SLURM_STEP_NUM_TASKS=2 PMI_SIZE=1 PMI_RANK=0", 1, 0),
        ("PMI_SIZE=1 PMI_RANK=0 OMPI_COMM_WORLD_SIZE=4 OMPI_COMM_WORLD_RANK=2", 4, 2),
        ("PALS_RANKID=0 PALS_LOCAL_SIZE=1", None, 0),
        ("PMIX_RANK=2", None, 2),
    ],
)
def test_the_innermost_launch_gives_size_and_rank(given, size, rank, monkeypatch):
    monkeypatch.setattr(os, "environ", variables(given))
    assert (launcher.launched_size(), launcher.launched_rank()) == (size, rank)


@pytest.mark.parametrize(
    ("vendor", "build", "given", "starts"),
    [
        ("MPICH", "--with-pm=hydra", "PMIX_RANK=0", False),
        ("MPICH", "--with-pmix=/usr", "PMIX_RANK=0", True),
        ("MPICH", "CRAY MPICH version 8", "PMIX_RANK=0 PALS_RANKID=0", True),
        ("Open MPI", "", "PMIX_RANK=0 SLURM_STEP_NUM_TASKS=2", True),
        ("Open MPI", "", "PMI_FD=9 PMI_SIZE=2", False),
    ],
)
def test_a_library_starts_only_if_it_may_match(vendor, build, given, starts, monkeypatch):
    monkeypatch.setattr(os, "environ", variables(given))
    assert pairing.prepare(pairing.Library(vendor, (5, 0, 0), build)) == starts


def test_help_and_one_task_never_load_mpi(tmp_path):
    (tmp_path / "mpi4py.py").write_text("import os; os._exit(99)")
    trap = {"PYTHONPATH": str(tmp_path)}
    assert "version" in sampler("--version", env=trap | PMIX).stdout
    assert sampler("--help", ranks=2, env=trap).stdout.count("Usage:") == 1
    assert "Nothing was written" in sampler(EXAMPLE, "--dry-run", env=trap | SHELL).stdout


def test_a_shell_under_mpirun_runs_many_commands():
    command = shlex.join([SAMPLER, str(EXAMPLE), "--dry-run"])
    result = run([MPIRUN, "-n", 1, "bash", "-c", f"{command} && {command}"])
    assert (result.returncode, result.stdout.count("Nothing was written")) == (0, 2)


def test_mpirun_works_from_a_pmix_shell():
    assert "rank 1: run 2" in sampler(EXAMPLE, "--dry-run", ranks=2, env=SHELL).stdout


@pytest.mark.parametrize(
    ("env", "cure"),
    [
        (SHELL | {"SLURM_STEP_NUM_TASKS": "4"}, "srun --mpi=pmi2"),
        (PMIX | {"PMIX_RANK": "1"}, "MPI4PY_LIBMPI"),
        (variables("PALS_RANKID=0 PALS_LOCAL_SIZE=4"), "site's MPI module"),
        (variables("PALS_RANKID=3"), "site's MPI module"),
    ],
)
def test_a_mismatch_gets_its_cure_and_no_abort(env, cure, tmp_path):
    result = sampler(EXAMPLE, status=2, cwd=tmp_path, env=env)
    (line,) = result.stderr.splitlines()
    assert cure in line
    assert not list(tmp_path.iterdir())


def test_a_first_rank_that_cannot_know_the_size_goes_alone_and_says_so():
    result = sampler(EXAMPLE, "--dry-run", env=PMIX)
    assert result.stderr.count("Running as one process") == 1
    assert "MPI4PY_LIBMPI" in result.stderr


@pytest.fixture
def site(tmp_path):
    """Runs a template with stand-ins for SLURM's commands, and gives the calls that it made."""
    scripts = {
        "scontrol": 'echo "$CONFIG"',
        "srun": 'echo "${SLURM_MPI_TYPE:-default} $*" >>calls',
    }
    for name, script in scripts.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)

    def site(template, *arguments, **env):
        (tmp_path / "calls").write_text("")
        env["PATH"] = f"{tmp_path}:{os.environ['PATH']}"
        run(["bash", ROOT / "slurm" / template, *arguments], env=env, cwd=tmp_path, check=True)
        return [line.split() for line in (tmp_path / "calls").read_text().splitlines()]

    return site


@pytest.mark.parametrize("template", ["analysis.sbatch", "study.sbatch"])
@pytest.mark.parametrize(
    ("default", "chosen", "used"),
    [("cray_shasta", "", "default"), ("none", "", "pmi2"), ("(null)", "pmix", "pmix")],
)
def test_templates_respect_the_sites_mpi_type(site, template, default, chosen, used):
    env = {"CONFIG": f"MpiDefault   = {default}", "SLURM_MPI_TYPE": chosen}
    (call,) = site(template, "loci", **env)
    assert call[0] == used and "bayescat-pt" in call
