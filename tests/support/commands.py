"""Running the installed commands as a user would."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np

from bayescat.store.reader import Reader
from tests.support.models import same_state

BIN = Path(sys.executable).parent
SAMPLER, TOOLS = str(BIN / "bayescat-pt"), str(BIN / "bayescat")
MPIRUN = shutil.which("mpirun", path=f"{BIN}{os.pathsep}{os.environ['PATH']}")


def sampler_command(*arguments, ranks=None):
    assert ranks is None or MPIRUN, 'these tests need an mpirun: pip install ".[mpich]"'
    return [*([MPIRUN, "-n", str(ranks)] if ranks else []), SAMPLER, *map(str, arguments)]


def run(command, timeout=300, env=None, **options):
    environment = os.environ | (env or {})
    return subprocess.run(
        list(map(str, command)), capture_output=True, text=True, timeout=timeout, env=environment,
        stdin=subprocess.DEVNULL, **options,
    )  # fmt: skip


def sampler(*arguments, ranks=None, status=0, **options):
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
