"""Where machine code is kept, how one process at a time writes it, and what if it is damaged."""

import contextlib
import functools
import hashlib
import logging
import os
import sys
import tempfile
import time
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba
import platformdirs

from bayescat.locks import Lock

_PACKAGE = Path(__file__).resolve().parent.parent
_KERNEL_FOLDERS = ("jit", "model", "sampler")
_READY = "ready"  # lists the checksums of the machine code
_ROOM = 4 << 20  # bytes; more than the machine code takes
_log = logging.getLogger("bayescat")
_refusals: list[str] = []  # why better places were passed over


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
    context = (package, versions, _processor(), settings, os.environ.get("BAYESCAT_PUBLIC_NUMBA"))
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


def _check_room(directory: Path) -> None:
    """A full quota often lets empty files be made."""
    with tempfile.TemporaryFile(dir=directory) as file:
        if not (directory / _READY).exists():
            file.write(os.urandom(_ROOM))  # zeros might be compressed away


@functools.cache
def cache_directory() -> Path | None:
    """The first writable place for this build's machine code, never inside the install."""
    build = fingerprint()
    for root in _candidates():
        try:
            (root / build).mkdir(parents=True, exist_ok=True)
            _check_room(root / build)
        except OSError as error:
            _refusals.append(_cannot_keep(root, error))
        else:
            return root / build
    return None


def _cannot_keep(directory: Path, error: OSError) -> str:
    return (
        f"Compiled code cannot be kept in {directory}: {error.strerror or error}. "
        "BAYESCAT_CACHE_DIR names another folder."
    )


def _checksums(directory: Path) -> bytes:
    files = sorted(directory.rglob("*.nb[ic]"))
    return "".join(f"{zlib.crc32(file.read_bytes())} {file.name}\n" for file in files).encode()


def _is_ready(directory: Path) -> bool:
    """Damaged machine code may load without complaint, and then crash."""
    try:
        return (directory / _READY).read_bytes() == _checksums(directory)
    except OSError:
        return False


def _mark_ready(directory: Path) -> None:
    with contextlib.suppress(OSError):  # the next job will check again
        if any(directory.rglob("*.nbc")):
            (directory / _READY).write_bytes(_checksums(directory))


def _discard(directory: Path) -> None:
    _log.warning(f"The compiled code in {directory} is damaged, so it is being made again.")
    for file in (directory / _READY, *directory.rglob("*.nb[ic]")):
        with contextlib.suppress(OSError):
            file.unlink()


def survive_faults(dispatcher: Any, directory: Path) -> None:
    """Make a cached function compile afresh if it cannot load, and go on if it cannot save."""
    load_or_compile = dispatcher.compile

    def attempt(signature: Any) -> Any:
        known = len(dispatcher.signatures)
        try:
            return load_or_compile(signature)
        except OSError as error:
            if len(dispatcher.signatures) == known:
                raise
            _log.warning(_cannot_keep(directory, error))
            return load_or_compile(signature)  # from memory

    def compile_anyway(signature: Any) -> Any:
        was_ready = _is_ready(directory)
        try:
            result = attempt(signature)
        except (numba.NumbaError, MemoryError):
            raise
        except Exception:  # unpickling a damaged file may raise anything
            _discard(directory)
            return attempt(signature)
        if was_ready and not _is_ready(directory):  # more code was added
            _mark_ready(directory)
        return result

    dispatcher.compile = compile_anyway


def _wait_for_turn(directory: Path) -> contextlib.AbstractContextManager[Any]:
    """If nothing can be saved there is nothing to wait for, and all compile at once."""
    with contextlib.suppress(OSError):
        while True:
            try:
                with contextlib.ExitStack() as turn:
                    turn.enter_context(Lock(directory / "lock"))
                    _check_room(directory)
                    return turn.pop_all()
            except BlockingIOError:
                time.sleep(0.1)
    return contextlib.nullcontext()


@contextlib.contextmanager
def compiling(announce: Callable[[], None]) -> Iterator[None]:
    """Wrap the first calls of the entries. On a cold cache, announce it and go one at a time."""
    directory = cache_directory()
    if directory is not None and _is_ready(directory):
        yield
        return
    announce()
    with contextlib.nullcontext() if directory is None else _wait_for_turn(directory):
        if directory is None or not _is_ready(directory):
            if _refusals:
                _log.warning(_refusals[0])
            if directory is not None and (directory / _READY).exists():
                _discard(directory)
            yield
            if directory is not None:
                _mark_ready(directory)
            return
    yield
