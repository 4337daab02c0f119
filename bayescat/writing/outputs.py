"""The one rule for every file that a command writes.

The whole request is checked before any work. No input is written over, and nothing is written in a
store. A file is written aside and renamed, so a failure leaves the old one. A file that the user
names may be replaced. One that the command names replaces only its own earlier output, unless it
is forced. Pipes, devices and `-` are simply written to.
"""

import contextlib
import hashlib
import json
import os
import shutil
import sys
import tempfile
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

from bayescat.errors import InputError

File = str | os.PathLike[str]
Content = bytes | Iterable[str]
Files = Iterator[tuple[str, Callable[[], Content]]]  # names, and how to make each one's content
_DEVICES = {Path("/dev"), Path("/dev/fd"), Path("/proc/self/fd")}


def is_stream(file: File) -> bool:
    """A name such as /dev/stdout is one even when the shell has pointed it at a file."""
    path = Path(file)
    if os.fspath(file) == "-":
        return True
    return path.exists() and not path.is_dir() and (path.parent in _DEVICES or not path.is_file())


def check_folder(folder: File) -> None:
    """That files can be made in it, once it is made, and that it is no part of a store."""
    real = Path(os.path.realpath(folder))
    with _refusing(folder):
        existing = [path for path in (real, *real.parents) if path.exists()]
        if not existing[0].is_dir():
            raise InputError(f"{folder} cannot be written to, since {existing[0]} is not a folder")
        _check_outside_stores(real)
        tempfile.TemporaryFile(dir=existing[0]).close()


def _check_outside_stores(real: Path) -> None:
    for path in (real, *real.parents):
        if (path / "zarr.json").exists():
            raise InputError(f"{real} is inside the store {path}; write somewhere else")


def check_output(file: File, inputs: Iterable[object] = ()) -> None:
    """Call before the work. `inputs` may include a store yet to be made, and things not paths."""
    real = Path(os.path.realpath(file))
    with _refusing(file):
        if os.fspath(file) == "-" or (is_stream(file) and not real.is_file()):
            return
        if real.is_dir() or os.fspath(file).endswith(os.sep):
            raise InputError(f"{file} is a folder; name a file")
        for given in (path for path in inputs if isinstance(path, str | os.PathLike)):
            with contextlib.suppress(OSError):  # either may not exist
                if real.samefile(given):
                    raise InputError(f"{file} is an input; write somewhere else")
            if real.is_relative_to(os.path.realpath(given)):
                raise InputError(f"{file} is inside the store {given}; write somewhere else")
        _check_outside_stores(real)
        if real.exists() and not os.access(real, os.W_OK):
            raise InputError(f"{file} cannot be written to: it is read-only")
        if not is_stream(file):
            check_folder(real.parent)


def check_outputs(paths: Sequence[Path], inputs: Sequence[object] = ()) -> None:
    folders = {path.parent for path in paths}
    for path in paths:
        if path in folders:
            raise InputError(f"{path} would be both a file and a folder; rename that locus")
        check_output(path, inputs)


@contextlib.contextmanager
def _refusing(file: File) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{file} cannot be written to: {error.strerror}") from None


def write_output(file: File, content: Content) -> None:
    """To a file that has passed `check_output`."""
    write_outputs([(file, content)])


def write_outputs(files: Iterable[tuple[File, Content]]) -> None:
    """No file is replaced until all have been written."""
    written: dict[Path, Path] = {}
    try:
        for file, content in files:
            with _naming(file):
                if is_stream(file):
                    _write(file, content)
                    continue
                real = Path(os.path.realpath(file))
                real.parent.mkdir(parents=True, exist_ok=True)
                aside = real.with_name(f".{uuid.uuid4().hex}.partial")
                written[aside] = real
                _write(aside, content)
                if real.exists():
                    shutil.copymode(real, aside)
        for aside, real in written.items():
            with _naming(real):
                aside.replace(real)
    finally:
        for aside in written:
            aside.unlink(missing_ok=True)


def _write(file: File, content: Content) -> None:
    pieces = [content] if isinstance(content, bytes) else (text.encode() for text in content)
    if os.fspath(file) == "-":
        sys.stdout.flush()
        sys.stdout.buffer.writelines(pieces)
        sys.stdout.buffer.flush()
    else:
        with Path(file).open("ab") as stream:  # or `-o /dev/stdout >> FILE` would empty FILE
            stream.writelines(pieces)


@contextlib.contextmanager
def _naming(file: File) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(file)) from None


class Ledger:
    """Checksums of the files that a command named itself, kept in a hidden file beside them."""

    def __init__(self, file: Path) -> None:
        self._file, self._checksums = file, {}
        with contextlib.suppress(OSError, ValueError):  # then no file is known to be ours
            self._checksums = json.loads(file.read_bytes())

    def _key(self, path: Path) -> str:
        return path.relative_to(self._file.parent).as_posix()

    def wrote(self, path: Path) -> bool:
        """Whether the file is as the command left it."""
        recorded = self._checksums.get(self._key(path))
        return recorded is not None and path.is_file() and recorded == _checksum(path)

    def check(self, paths: Sequence[Path], force: bool, inputs: Sequence[object] = ()) -> None:
        check_outputs([*paths, self._file], inputs)
        for path in paths:
            if os.path.lexists(path) and not (force or self.wrote(path)):
                raise InputError(
                    f"{path} exists, and this command did not write it, or it has since changed. "
                    "Write somewhere else, or replace it with --force"
                )

    def record(self, paths: Sequence[Path]) -> None:
        self._checksums |= {self._key(path): _checksum(path) for path in paths if path.is_file()}
        write_output(self._file, [json.dumps(self._checksums, indent=1), "\n"])


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
