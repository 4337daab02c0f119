"""Running the installed commands as a user would."""

import contextlib
import io
import os
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np

from bayescat.cli.sample import exit_status
from bayescat.job.running.signals import StopSignals
from bayescat.store.reader import Reader
from tests.support.models import same_state

BIN = Path(sys.executable).parent
SAMPLER, TOOLS = str(BIN / "bayescat-pt"), str(BIN / "bayescat")
MPIRUN = shutil.which("mpirun", path=f"{BIN}{os.pathsep}{os.environ['PATH']}")


def python_command(body, ranks=None):
    """A script that, like the commands, does not spend half its time on collecting garbage."""
    head = "import atexit, gc; gc.set_threshold(200_000); atexit.register(gc.freeze)\n"
    launcher = [MPIRUN, "-n", str(ranks)] if ranks else []
    return [*launcher, sys.executable, "-c", head + textwrap.dedent(body)]


def sampler_command(*arguments, ranks=None):
    assert ranks is None or MPIRUN, 'these tests need an mpirun: pip install ".[mpich]"'
    return [*([MPIRUN, "-n", str(ranks)] if ranks else []), SAMPLER, *map(str, arguments)]


def run(command, timeout=300, env=None, **options):
    environment = os.environ | (env or {})
    return subprocess.run(
        list(map(str, command)), capture_output=True, text=True, timeout=timeout, env=environment,
        stdin=subprocess.DEVNULL, **options,
    )  # fmt: skip


def _in_process(arguments, cwd="."):
    words, out, err = list(map(str, arguments)), io.StringIO(), io.StringIO()
    with contextlib.chdir(cwd), contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = exit_status(words, StopSignals())
    return subprocess.CompletedProcess(words, status, out.getvalue(), err.getvalue())


def sampler(*arguments, ranks=None, status=0, **options):
    """`bayescat-pt`. A process takes seconds to start, so there is one only where it is needed."""
    if ranks is None and options.keys() <= {"cwd"}:
        result = _in_process(arguments, **options)
    else:
        result = run(sampler_command(*arguments, ranks=ranks), **options)
    assert result.returncode == status, result.stdout + result.stderr
    assert "Traceback" not in result.stderr
    return result


def assert_same_draws(one, other):
    one, other = Reader(Path(one)), Reader(Path(other))
    assert one.draws == other.draws > 0
    for number in range(one.analysis.settings.runs):
        assert all(map(same_state, one.states(number), other.states(number)))
    assert np.array_equal(one.heated_log_likelihoods(), other.heated_log_likelihoods())
    assert np.array_equal(one.lineages(), other.lineages())
    assert one.attributes["statistics"] == other.attributes["statistics"]
