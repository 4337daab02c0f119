"""Who may write a store, and putting one in place without harming anything else."""

import contextlib
import errno
import re
import shutil
import uuid
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import BinaryIO

from bayescat.errors import InputError, Note
from bayescat.locks import Lock
from bayescat.store.atomic import PARTIAL, sync_folder
from bayescat.store.schema import MEMBERS, PRIVATE, read_attributes

_LITTER = {".DS_Store", "Thumbs.db"}
_OUR_FILES = re.compile(r"zarr\.json|\d+|lock(\.posix)?|replicas\.npz|digest\.json|.*\.partial")
_DISK_FAULTS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO)


class Busy(InputError):
    """Another job holds the lock."""


@contextlib.contextmanager
def writing(path: Path) -> Iterator[None]:
    """A path that cannot be written to is bad input, but a full disk is not."""
    try:
        yield
    except OSError as error:
        kind = OSError if error.errno in _DISK_FAULTS else InputError
        raise kind(f"{path}: cannot be written: {error.strerror}") from None


def lock(path: Path, note: Note, private: str = PRIVATE) -> BinaryIO:
    """Hold a store, or a folder of them, until the returned file is closed or the process dies."""
    (path / private).mkdir(exist_ok=True)
    try:
        file = Lock(path / private / "lock")
    except BlockingIOError:
        raise Busy(f"{path}: another job is writing it") from None
    if not file.is_enforced:
        note(f"Warning: this file system has no locks, so let no other job write {path}.")
    for leftover in (path / private).glob(f"*{PARTIAL}"):
        leftover.unlink()
    return file


def check_replaceable(path: Path) -> None:
    """That it is a store, and holds nothing of the user's, such as an input or another store."""
    try:
        read_attributes(path)
    except InputError as error:
        raise InputError(f"{error}; --force will not delete it") from None
    for member in sorted(path.rglob("*")):
        if member.parent == path:
            is_ours = member.name in MEMBERS
        else:
            is_ours = (
                not member.suffix if member.is_dir() else bool(_OUR_FILES.fullmatch(member.name))
            )
        if not is_ours and member.name not in _LITTER:
            name = str(member.relative_to(path))
            raise InputError(f"{path}: --force will not delete {name!r}; move it out of the store")


def aside(path: Path) -> Path:
    return path.with_name(f".{path.name[:100]}.{uuid.uuid4().hex[:8]}{PARTIAL}")


def _set_aside(path: Path) -> Path:
    old = aside(path)
    with lock(path, lambda _message: None), contextlib.suppress(PermissionError):
        return path.rename(old)
    return path.rename(old)  # Windows renames no folder with an open file, which guards it as well


@contextlib.contextmanager
def replacing(stores: Sequence[Path]) -> Iterator[None]:
    """Deletes all the stores, or none if one is in use or the work within fails.

    Each is moved aside under its lock, since a process may hold only so many locks at once.
    """
    for store in stores:
        check_replaceable(store)
    moved: dict[Path, Path] = {}
    try:
        for store in stores:
            moved[store] = _set_aside(store)
        yield
    except BaseException:
        for store, old in moved.items():
            old.rename(store)
        raise
    for old in moved.values():
        shutil.rmtree(old, ignore_errors=True)


def put_in_place(built: Path, path: Path, force: bool, note: Note) -> BinaryIO:
    """Returns the lock, taken last since Windows renames no folder with an open file.

    Renaming fails on a folder that has content, so of two jobs that race only one wins.
    """
    ours = read_attributes(built)
    with replacing([path] if force and path.exists() and any(path.iterdir()) else []):
        try:
            built.rename(path)
        except OSError as error:
            if error.errno in (errno.ENOTEMPTY, errno.EEXIST):
                raise Busy(f"{path}: another job is writing it") from None
            raise
    sync_folder(path.parent)
    held = lock(path, note)
    if read_attributes(path) != ours:  # replaced in the moment before it was locked
        held.close()
        raise Busy(f"{path}: another job is writing it")
    return held
