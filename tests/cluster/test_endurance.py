"""Many kills, a full disk, and a long run."""

import os
import re
import time
from pathlib import Path

import pytest

import bayescat
from tests.support.commands import run, sampler_command
from tests.support.killing import kill_and_resume, running, saved, wait_for
from tests.support.models import EXAMPLE
from tests.validation import results

pytestmark = pytest.mark.long


def test_thirty_kills(tmp_path):
    mid_write = kill_and_resume(tmp_path, kills=30)
    results.record("kills", {"kills": 30, "in the middle of a write": mid_write})
    assert mid_write >= 5


@pytest.mark.skipif(os.geteuid() != 0, reason="mounts a small file system")
def test_a_full_disk(tmp_path):
    (tmp_path / "disk").mkdir()
    options = (
        "-o",
        "disk/run",
        "--warmup",
        0,
        "--thin",
        1,
        "--draws",
        10**6,
        "--checkpoint-every",
        0.3,
    )
    script = (
        'mount -t tmpfs -o size=700k none disk && "$@"; status=$?; cp -r disk/run run; exit $status'
    )
    command = [
        "unshare",
        "--mount",
        "sh",
        "-c",
        script,
        "sh",
        *sampler_command(EXAMPLE, *options, ranks=2),
    ]
    result = run(command, cwd=tmp_path)
    assert result.returncode == 1
    assert result.stderr.count("Error") == result.stderr.count("No space left") == 1
    assert bayescat.open_run(tmp_path / "run").summary()["draws"] > 0


def test_memory_stays_flat(tmp_path):
    """Also records the CPU time of a draw, which is no matter for an assertion."""
    store, marks = tmp_path / "run", []
    options = ("--runs", 1, "--warmup", 100, "--thin", 1, "--draws", 10**6, "--checkpoint-every", 3)
    with running(EXAMPLE, "-o", store, *options) as job:
        for draws in (10_000, 30_000, 80_000, 100_000):
            wait_for(lambda draws=draws: time.sleep(0.1) or saved(store, "draws") >= draws, 1800)
            process = Path("/proc", str(job.pid))
            memory = int(re.search(r"VmRSS:\s*(\d+)", (process / "status").read_text())[1]) / 1000
            cpu = sum(map(int, (process / "stat").read_text().split()[13:15])) / os.sysconf(
                "SC_CLK_TCK"
            )
            marks.append({"draws": saved(store, "draws"), "MB": memory, "CPU seconds": cpu})
    results.record("long-run", marks)
    assert marks[-1]["MB"] < 1.1 * marks[0]["MB"]


def test_a_killed_study_resumes_to_the_draws_of_an_unbroken_one(tmp_path):
    config = {"model": {"ends": "open"}, "fixed": {"gamma": 12}}
    config["loci"] = {"gene": {"model": {"alignment": "fixed"}}}
    bayescat.simulate(taxa=5, loci=3, length=80, config=config, seed=1, output=tmp_path / "sim")
    kill_and_resume(tmp_path, kills=15, inputs=("--config", tmp_path / "sim/study.toml"))
