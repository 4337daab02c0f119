"""Where machine code is kept, and the lock that lets one process write it."""

import contextlib
import fcntl
import functools
import hashlib
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import llvmlite.binding
import numba
import platformdirs
from numba.core import codegen

_PACKAGE = Path(__file__).resolve().parent.parent
_KERNEL_FOLDERS = ("jit", "model", "sampler")


def fingerprint(package: Path = _PACKAGE) -> str:
    """A hash of all that the machine code depends on. numba itself overlooks edits to callees."""
    processor = (llvmlite.binding.get_host_cpu_name(), codegen.get_host_cpu_features())
    settings = (numba.config.BOUNDSCHECK, numba.config.CPU_NAME, numba.config.CPU_FEATURES)
    context = (package, sys.version, numba.__version__, processor, settings)
    digest = hashlib.sha256(repr(context).encode())
    for folder in _KERNEL_FOLDERS:
        for source in sorted((package / folder).rglob("*.py")):
            digest.update(source.read_bytes())
    return digest.hexdigest()[:20]


def _candidates() -> Iterator[Path]:
    if chosen := os.environ.get("BAYESCAT_CACHE_DIR"):
        yield Path(chosen)
    yield platformdirs.user_cache_path("bayescat")
    # Cached code is executed, so a directory in a shared place must be ours alone.
    with contextlib.suppress(OSError):
        private = Path(tempfile.gettempdir(), f"bayescat-{os.getuid()}")
        private.mkdir(mode=0o700, exist_ok=True)
        status = private.lstat()
        if status.st_uid == os.getuid() and not status.st_mode & 0o077:
            yield private


@functools.cache
def cache_directory() -> Path | None:
    """The first writable place for this build's machine code, never inside the install."""
    build = fingerprint()
    for root in _candidates():
        with contextlib.suppress(OSError):
            (root / build).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root / build).close()
            return root / build
    return None


@contextlib.contextmanager
def compiling(announce: Callable[[], None]) -> Iterator[None]:
    """Wrap the first calls of the entries. On a cold cache, announce it and go one at a time."""
    directory = cache_directory()
    if directory is not None and (directory / "ready").exists():
        yield
        return
    announce()
    if directory is None:
        yield
        return
    with (directory / "lock").open("w") as lock:
        with contextlib.suppress(OSError):  # some cluster file systems have no locks
            fcntl.flock(lock, fcntl.LOCK_EX)
        if not (directory / "ready").exists():
            yield
            (directory / "ready").touch()
            return
    yield
