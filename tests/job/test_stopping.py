"""Signals and the time limit, before the first sweep."""

import os
import signal
import subprocess
import sys
import threading

import pytest

import bayescat
from bayescat.job.running import waiting
from bayescat.sampler.starting.starter import Starter
from tests.support.commands import assert_same_draws, python_command, run, sampler_command
from tests.support.models import EXAMPLE

SHORT = {"seed": 1, "warmup": 2, "draws": 3, "thin": 1, "quiet": True}
# The second rank signals itself, and then stays in machine code.
STUCK = """
import os, signal, numba
from bayescat.cli.sample import main
from bayescat.jit.compile import compiled
from bayescat.sampler.mcmc import MCMC

@compiled
def spin(value):
    while value > 0:
        value = value * 0.5 + 1
    return value

def start(*_):
    if os.environ["PMI_RANK"] == "1":
        os.kill(os.getpid(), signal.SIGUSR1)
    spin(1.0)

MCMC.grow = start
main()
"""


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(waiting, "_GRACE_AFTER_DEADLINE", 0.5)


def test_ctrl_c_stops_reading(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    command = sampler_command("pipe", "--dry-run")
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as job:
        try:
            with (tmp_path / "pipe").open("w"):  # returns once the job is reading
                job.send_signal(signal.SIGINT)
                assert job.wait(30) == 75
            assert "while reading" in job.stdout.read()
        finally:
            job.kill()


def test_the_time_limit_stops_reading(tmp_path, impatient):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(TimeoutError, match="while reading"):
        bayescat.sample(tmp_path / "pipe", output=tmp_path / "run", max_time=0)
    (tmp_path / "pipe").write_text("")  # lets the reader go
    assert not (tmp_path / "run").exists()


def test_the_time_limit_stops_starting_and_the_store_resumes(tmp_path, impatient, monkeypatch):
    bayescat.sample(EXAMPLE, output=tmp_path / "whole", **SHORT)
    released = threading.Event()
    with monkeypatch.context() as patch:
        patch.setattr(Starter, "_sow", lambda *_: released.wait(60) and sys.exit())
        stopped = bayescat.sample(EXAMPLE, output=tmp_path / "run", max_time=1, **SHORT)
    assert waiting.work_was_abandoned()
    released.set()
    assert (stopped.finished, stopped.summary()["draws"]) == (False, 0)
    bayescat.sample(EXAMPLE, output=tmp_path / "run", resume=True, quiet=True)
    assert_same_draws(tmp_path / "whole", tmp_path / "run")


def test_a_signal_to_one_rank_stops_all_within_machine_code(tmp_path):
    result = run([*python_command(STUCK, 2), EXAMPLE], cwd=tmp_path, timeout=200)
    assert result.returncode == 75, result.stdout + result.stderr
    assert result.stdout.count("while starting") == 1
