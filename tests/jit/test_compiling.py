"""A compile cache that is full or damaged, and a numba whose internals have changed."""

import sys

import pytest

from tests.support.commands import run

# Uses each of our extensions of numba: structs, views, lanes, and kernels that call kernels.
PROGRAM = """
import os, numba, numpy as np
exec(os.environ.get("BEFORE", ""))
from bayescat.jit import cache, compile, lanes
from bayescat.jit.structs import Struct
from bayescat.jit.views import Floats

class Box(Struct):
    total: float
    values: Floats

@compile.kernel
def doubled(values, start):
    return lanes.last(2 * lanes.load(values[start:], 0))

@compile.entry
def fill(box):
    box.values[0] = len(box.values)
    box.total = doubled(box.values, 1) + box.values[0]

box = Box()
box.values = np.arange(20.0)
exec(os.environ.get("AFTER", ""))
with cache.compiling(lambda: None):
    fill(box)
print(box.total, compile.backend.__name__.split(".")[-1], fill.stats.cache_hits.total())
"""
FULL = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
RENAMED = "from numba.core import compiler as c; f = c.compile_extra; c.compile_extra = lambda *a, **k: f(*a, **k)"  # noqa: E501
NEWER = "numba.__version__ = '9.0.0'"
MISBEHAVING = f"{NEWER}; from bayescat.jit import internals; internals._translate = None"


@pytest.fixture
def program(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    places = {"BAYESCAT_CACHE_DIR": "cache", "XDG_CACHE_HOME": "home", "TMPDIR": ""}

    def program(**env):
        env |= {name: str(tmp_path / folder) for name, folder in places.items()}
        result = run([sys.executable, "-B", tmp_path / "program.py"], env=env)
        assert result.returncode == 0, result.stderr
        total, backend, hits = result.stdout.split()
        assert total == "36.0"
        return backend, int(hits), result.stderr

    return program


def test_a_damaged_cache_is_made_again(program, tmp_path):
    assert program() == ("internals", 0, "")
    (code,) = tmp_path.rglob("*.nbc")
    content = code.read_bytes()
    code.write_bytes(content[:500] + bytes(500) + content[1000:])  # it would load, and crash
    _, hits, said = program()
    assert (hits, said.count(str(tmp_path / "cache")), said.count("is damaged")) == (0, 1, 1)
    next(tmp_path.rglob("ready")).unlink()
    next(tmp_path.rglob("*.nbi")).write_bytes(b"\x80")
    assert "is damaged" in program()[2]
    assert program() == ("internals", 1, "")


@pytest.mark.parametrize("when", ["BEFORE", "AFTER"])
def test_a_full_quota_is_named_and_the_job_goes_on(when, program, tmp_path):
    (line,) = program(**{when: FULL})[2].splitlines()
    assert f"cannot be kept in {tmp_path / 'cache'}" in line
    assert not list(tmp_path.rglob("ready"))


@pytest.mark.parametrize(
    ("change", "backend"),
    [(RENAMED, "public"), (MISBEHAVING, "public"), (NEWER, "internals")],
    ids=["renamed", "misbehaving", "newer"],
)
def test_changed_internals_lead_to_public_numba(change, backend, program):
    assert program(BEFORE=change) == (backend, 0, "")
