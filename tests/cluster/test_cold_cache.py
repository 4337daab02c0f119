"""Jobs that compile the whole sampler."""

import signal
import time

import pytest

from tests.support.commands import assert_same_draws, sampler
from tests.support.killing import running, wait_for
from tests.support.models import EXAMPLE

pytestmark = pytest.mark.long


def test_public_numba_gives_the_same_draws(tmp_path):
    options = (EXAMPLE, "--seed", 1, "--warmup", 50, "--draws", 100, "--thin", 1)
    public = {"BAYESCAT_PUBLIC_NUMBA": "1", "BAYESCAT_CACHE_DIR": str(tmp_path / "cache")}
    sampler(*options, "-o", tmp_path / "usual")
    result = sampler(*options, "-o", tmp_path / "public", env=public, timeout=1200)
    assert "Compiling" in result.stderr
    assert_same_draws(tmp_path / "usual", tmp_path / "public")


@pytest.mark.parametrize("ranks", [None, 2])
def test_a_signal_stops_compiling(ranks, tmp_path, monkeypatch):
    monkeypatch.setenv("BAYESCAT_CACHE_DIR", str(tmp_path / "cache"))
    with running(EXAMPLE, "-o", tmp_path / "run", ranks=ranks) as job:
        wait_for(lambda: any(tmp_path.glob("cache/*/lock")))
        time.sleep(3)
        job.send_signal(signal.SIGUSR1)
        assert job.wait(10) == 75
    assert not list(tmp_path.rglob("*.nbc"))
