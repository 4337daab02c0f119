"""Jobs that compile the whole sampler."""

import signal
import time

import pytest

from tests.support.killing import running, wait_for
from tests.support.models import EXAMPLE

pytestmark = pytest.mark.long


@pytest.mark.parametrize("ranks", [None, 2])
def test_a_signal_stops_compiling(ranks, tmp_path, monkeypatch):
    monkeypatch.setenv("BAYESCAT_CACHE_DIR", str(tmp_path / "cache"))
    with running(EXAMPLE, "-o", tmp_path / "run", ranks=ranks) as job:
        wait_for(lambda: any(tmp_path.glob("cache/*/lock")))
        time.sleep(3)
        job.send_signal(signal.SIGUSR1)
        assert job.wait(10) == 75
    assert not list(tmp_path.rglob("*.nbc"))
