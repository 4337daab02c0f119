"""Replacing files so that a crash or a power cut leaves them whole."""

import contextlib
import errno
import os
import uuid
from collections.abc import Iterator
from pathlib import Path

from bayescat.store.schema import PRIVATE

PARTIAL = ".partial"
# How file systems say that they cannot sync, as opposed to having failed to.
_UNSUPPORTED = {
    errno.EINVAL, errno.ENOTSUP, errno.EOPNOTSUPP, errno.ENOSYS, errno.EBADF, errno.EISDIR,
    errno.EACCES, errno.EPERM, errno.EROFS,
}  # fmt: skip


@contextlib.contextmanager
def _if_supported() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno not in _UNSUPPORTED:
            raise


def sync_folder(folder: Path) -> None:
    with _if_supported():
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _make_folder(folder: Path) -> None:
    if not folder.is_dir():
        _make_folder(folder.parent)
        folder.mkdir(exist_ok=True)
        sync_folder(folder.parent)


def replace_file(root: Path, name: str, content: bytes) -> None:
    """Whatever happens, the file is whole: the old one, or the new one and on the disk."""
    target, aside = root / name, root / PRIVATE / f"{uuid.uuid4().hex}{PARTIAL}"
    _make_folder(target.parent)
    try:
        with aside.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        aside.replace(target)
    finally:
        aside.unlink(missing_ok=True)
    sync_folder(target.parent)
