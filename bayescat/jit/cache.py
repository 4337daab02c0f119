"""Where machine code is kept, how one process at a time writes it, and what if it is damaged."""

import hashlib
import logging
import os
import sys
import time
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba
import platformdirs

from bayescat.locks import Lock

_PACKAGE = Path(__file__).resolve().parent.parent
_KERNEL_FOLDERS = ("jit", "model", "sampler")
_READY = "ready"  # lists the checksums of the machine code
_log = logging.getLogger("bayescat")


def _processor() -> tuple[str, str]:
    try:
        features = llvmlite.binding.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot tell on some hosts
        features = ""
    return llvmlite.binding.get_host_cpu_name(), features


def has_wide_vectors() -> bool:
    return "+avx512f" in _processor()[1].split(",")


def fingerprint(package: Path = _PACKAGE) -> str:
    """A hash of all that the machine code depends on. numba itself overlooks edits to callees."""
    names = ("BOUNDSCHECK", "CPU_NAME", "CPU_FEATURES", "ENABLE_AVX")
    settings = [getattr(numba.config, name, None) for name in names]
    versions = (sys.version, numba.__version__, llvmlite.__version__)
    context = (package, versions, _processor(), settings)
    digest = hashlib.sha256(repr(context).encode())
    for folder in _KERNEL_FOLDERS:
        for source in sorted((package / folder).rglob("*.py")):
            digest.update(source.read_bytes())
    return digest.hexdigest()[:20]


def _checksums(directory: Path) -> bytes:
    files = sorted(directory.rglob("*.nb[ic]"))
    return "".join(f"{zlib.crc32(file.read_bytes())} {file.name}\n" for file in files).encode()


def _is_ready(directory: Path) -> bool:
    """Damaged machine code may load without complaint, and then crash."""
    try:
        return (directory / _READY).read_bytes() == _checksums(directory)
    except OSError:
        return False


def load_or_compile(dispatcher: Any, signature: Any, announce: Callable[[], None]) -> None:
    """Give a `compiled` function its machine code. If that must be made first, call `announce`."""
    root = Path(os.environ.get("BAYESCAT_CACHE_DIR") or platformdirs.user_cache_path("bayescat"))
    directory = root / fingerprint()
    try:
        directory.mkdir(parents=True, exist_ok=True)
        _enable_caching(dispatcher, directory)
        if not _is_ready(directory):
            announce()
            with _wait_for_lock(directory):
                if not _is_ready(directory):
                    _discard(directory)
                    _compile(dispatcher, signature, directory)
                    return
        _compile(dispatcher, signature, directory)
    except OSError as error:
        raise OSError(
            f"compiled code cannot be kept in {root}: {error.strerror or error}. "
            "Set BAYESCAT_CACHE_DIR to a folder that you can write to, with 10 MB free"
        ) from error


def _enable_caching(dispatcher: Any, directory: Path) -> None:
    # The setting is read here only; restoring it leaves the user's own numba code alone.
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(directory)
    try:
        dispatcher.enable_caching()
    except RuntimeError as error:  # numba can write nowhere
        raise PermissionError("it cannot be written") from error
    finally:
        numba.config.CACHE_DIR = previous
    if not Path(dispatcher.stats.cache_path).is_relative_to(directory):  # numba went elsewhere
        raise PermissionError("it cannot be written")


def _wait_for_lock(directory: Path) -> Lock:
    while True:
        try:
            return Lock(directory / "lock")
        except BlockingIOError:
            time.sleep(0.1)


def _discard(directory: Path) -> None:
    if (directory / _READY).exists():
        _log.warning(f"The compiled code in {directory} is damaged, so it is being made again.")
    for file in (directory / _READY, *directory.rglob("*.nb[ic]")):
        file.unlink(missing_ok=True)


def _compile(dispatcher: Any, signature: Any, directory: Path) -> None:
    dispatcher.compile(signature)
    if dispatcher.stats.cache_misses:
        (directory / _READY).write_bytes(_checksums(directory))
