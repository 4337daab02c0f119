"""Replacing files so that a crash or a power cut leaves them whole."""

import os
import uuid
from pathlib import Path

from bayescat.store.schema import PRIVATE

PARTIAL = ".partial"


def sync_folder(folder: Path) -> None:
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
