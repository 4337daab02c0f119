"""The cache of machine code, when it is damaged, full, unwritable or out of date."""

import shutil
import sys

import pytest

from bayescat.jit.cache import fingerprint
from tests.support.commands import run
from tests.support.models import ROOT

# Uses each of our extensions of numba: structs, views, lanes, and kernels that call kernels.
PROGRAM = """
import os, numba, numpy as np
from bayescat.jit import cache, compile, lanes
from bayescat.jit.structs import Struct
from bayescat.jit.views import Floats

class Box(Struct):
    total: float
    values: Floats

@compile.kernel
def doubled(values, start):
    return lanes.last(2 * lanes.load(values[start:], 0))

@compile.compiled
def fill(box):
    box.values[0] = len(box.values)
    box.total = doubled(box.values, 1) + box.values[0]

box = Box()
box.values = np.arange(20.0)
exec(os.environ.get("FAULT", ""))
cache.load_or_compile(fill, (numba.typeof(box),), lambda: None)
fill(box)
print(box.total, fill.stats.cache_hits.total())
"""
FULL = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
# No permission stops the superuser, so put a file where numba wants a folder.
UNWRITABLE = """
from numba.core.caching import UserProvidedCacheLocator as Locator
folder = cache.Path(os.environ["BAYESCAT_CACHE_DIR"], cache.fingerprint())
folder.mkdir(parents=True)
(folder / Locator.get_suitable_cache_subpath(__file__)).touch()
"""


@pytest.fixture
def program(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)

    def program(fault=""):
        environment = {"BAYESCAT_CACHE_DIR": str(tmp_path / "cache"), "FAULT": fault}
        return run([sys.executable, "-B", tmp_path / "program.py"], env=environment)

    return program


def test_a_damaged_cache_is_made_again(program, tmp_path):
    first = program()
    assert (first.stdout, first.stderr) == ("36.0 0\n", "")
    (code,) = tmp_path.rglob("*.nbc")
    content = code.read_bytes()
    code.write_bytes(content[:500] + bytes(500) + content[1000:])  # it would load, and crash
    again = program()
    assert again.stdout == "36.0 0\n"
    assert again.stderr.count(str(tmp_path / "cache")) == again.stderr.count("is damaged") == 1
    next(tmp_path.rglob("ready")).unlink()  # as if a job was killed while it wrote
    next(tmp_path.rglob("*.nbi")).write_bytes(b"\x80")
    assert program().stdout == "36.0 0\n"
    last = program()
    assert (last.stdout, last.stderr) == ("36.0 1\n", "")


@pytest.mark.parametrize("fault", [FULL, UNWRITABLE], ids=["full", "unwritable"])
def test_a_cache_that_cannot_be_written_is_named_with_the_cure(fault, program, tmp_path):
    result = program(fault)
    message = result.stderr.splitlines()[-1]
    assert result.returncode
    assert f"cannot be kept in {tmp_path / 'cache'}" in message
    assert "Set BAYESCAT_CACHE_DIR" in message
    assert not [*tmp_path.rglob("ready"), *tmp_path.rglob("*.nbc")]


def test_an_edit_to_any_kernel_changes_the_cache_directory(tmp_path):
    package = shutil.copytree(ROOT / "bayescat", tmp_path / "bayescat")
    before = fingerprint(package)
    with (package / "sampler/moves/nni.py").open("a") as file:
        file.write("# edited\n")
    assert fingerprint(package) != before
