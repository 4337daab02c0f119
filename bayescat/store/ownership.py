"""Who may write a store, and putting one in place without harming anything else."""

import errno
import shutil
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

from bayescat.errors import InputError
from bayescat.locks import Lock
from bayescat.store.atomic import PARTIAL, sync_folder
from bayescat.store.schema import MEMBERS, PRIVATE, read_attributes

_LITTER = {".DS_Store", "Thumbs.db"}


def lock(path: Path, note: Callable[[str], None]) -> BinaryIO:
    """Hold the store until the returned file is closed, or the process dies."""
    (path / PRIVATE).mkdir(exist_ok=True)
    try:
        file = Lock(path / PRIVATE / "lock")
    except BlockingIOError:
        raise InputError(f"{path}: another job is writing this store") from None
    if not file.is_enforced:
        note("Warning: this file system has no locks, so let no other job write this store.")
    for leftover in (path / PRIVATE).glob(f"*{PARTIAL}"):
        leftover.unlink()
    return file


def check_replaceable(path: Path) -> None:
    try:
        read_attributes(path)
    except InputError as error:
        raise InputError(f"{error}; --force will not delete it") from None
    if others := sorted({member.name for member in path.iterdir()} - MEMBERS - _LITTER):
        raise InputError(f"{path}: --force will not delete {others[0]!r}; move it out of the store")


def aside(path: Path) -> Path:
    return path.with_name(f".{path.name[:100]}.{uuid.uuid4().hex[:8]}{PARTIAL}")


def remove(path: Path, note: Callable[[str], None]) -> None:
    """A store that no job is writing, and nothing else."""
    check_replaceable(path)
    old = aside(path)
    with lock(path, note):
        try:
            path.rename(old)
        except PermissionError:
            moved = False
        else:
            moved = True
    if not moved:  # Windows renames no folder with an open file, which also keeps other jobs safe
        path.rename(old)
    shutil.rmtree(old, ignore_errors=True)


def put_in_place(built: Path, path: Path, force: bool, note: Callable[[str], None]) -> BinaryIO:
    """Returns the lock, taken last since Windows renames no folder with an open file.

    Renaming fails on a folder that has content, so of two jobs that race only one wins.
    """
    ours = read_attributes(built)
    if force and path.exists() and any(path.iterdir()):
        remove(path, lambda _message: None)
    try:
        built.rename(path)
    except OSError as error:
        if error.errno in (errno.ENOTEMPTY, errno.EEXIST):
            raise InputError(f"{path}: another job is writing this store") from None
        raise
    sync_folder(path.parent)
    held = lock(path, note)
    if read_attributes(path) != ours:  # replaced in the moment before it was locked
        held.close()
        raise InputError(f"{path}: another job is writing this store")
    return held
