"""Killing a job that we started, at random moments, and resuming it."""

import contextlib
import json
import os
import random
import signal
import subprocess
import time
from pathlib import Path

import bayescat
from tests.support.commands import assert_same_draws, sampler, sampler_command
from tests.support.models import EXAMPLE

_WARMUP = 24


def wait_for(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.01)
    return result


def saved(store, key="sweeps"):
    try:
        return json.loads((store / "zarr.json").read_text())["attributes"][key]
    except FileNotFoundError:
        return 0


def family(process):
    """A process and its descendants. Launchers put ranks in process groups of their own."""
    table = subprocess.run(["ps", "-A", "-o", "pid=,ppid="], capture_output=True, text=True).stdout
    parents = dict(map(int, line.split()) for line in table.splitlines())
    found = [process]
    for member in found:
        found += [child for child, parent in parents.items() if parent == member]
    return found


def is_alive(process):
    state = subprocess.run(
        ["ps", "-o", "stat=", "-p", str(process)], capture_output=True, text=True
    )
    return state.stdout.strip()[:1] not in ("", "Z")


def kill(job):
    members = family(job.pid)
    for member in reversed(members):
        with contextlib.suppress(ProcessLookupError):
            os.kill(member, signal.SIGKILL)
    job.wait()
    wait_for(lambda: not any(map(is_alive, members)))


@contextlib.contextmanager
def running(*arguments, ranks=None):
    command = sampler_command(*arguments, ranks=ranks)
    quiet = subprocess.DEVNULL
    job = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet)
    try:
        yield job
    finally:
        if job.poll() is None:
            kill(job)


def _was_writing(store):
    lengths = (
        json.loads(path.read_text())["shape"][1] for path in store.glob("posterior/*/zarr.json")
    )
    return any(store.rglob("*.partial")) or any(size != saved(store, "draws") for size in lengths)


def kill_and_resume(folder: Path, kills: int, inputs=(EXAMPLE,)):
    """Returns how many of the kills fell in the middle of a write."""
    chooser, store, mid_write = random.Random(kills), folder / "broken.zarr", 0
    options = ("--seed", 5, "--temperatures", 3, "--warmup", _WARMUP, "--thin", 1)
    for number in range(kills):
        before, every = saved(store), chooser.choice([0, 0, 0.05])
        if number == kills - 1:  # the last kill falls among the draws, however slow the machine
            before = max(before, _WARMUP)
        arguments = (*inputs, "-o", store, *options, "--resume", "--checkpoint-every", every)
        arguments += ("--draws", 10**6)  # so that no machine finishes before the kill
        with running(*arguments, ranks=chooser.choice([None, 1, 2, 3])) as job:
            if number == 0:
                wait_for(lambda: store.exists() or any(folder.glob(".*.partial")))
            else:
                wait_for(lambda before=before: saved(store) > before or job.poll() is not None)
                time.sleep(chooser.uniform(0, 0.8))
            assert job.poll() is None
        if store.exists():
            mid_write += _was_writing(store)
            run = bayescat.open_run(store)
            assert sum(1 for _ in run.trees()) == 2 * run.draws
    assert bayescat.open_run(store).summary()["draws"] > 0
    length = ("--draws", saved(store, "draws") + 40)
    sampler(*inputs, "-o", store, "--resume", *length, ranks=2)
    sampler(*inputs, "-o", folder / "whole.zarr", *options, *length)
    assert_same_draws(folder / "whole.zarr", store)
    return mid_write
