"""Answers that are worked out once and kept.

They are in the user's cache, since only a job writes in a store. A file is named by a hash of all
that its answer depends on: the code, the store as it was read, and the question.
"""

import contextlib
import functools
import hashlib
import json
import os
import tempfile
import warnings
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, TypeVar, cast

import platformdirs

from bayescat.results.waiting import waiting
from bayescat.store.reader import Reader
from bayescat.writing.outputs import File, is_stream

MOST_BYTES, MOST_ANSWERS = 200_000_000, 2000
_PACKAGE = Path(__file__).resolve().parent.parent
Answer = TypeVar("Answer")


def _stamps(files: Iterable[Path]) -> list[tuple[str, int, int, int]]:
    """What changes when a file is written or replaced."""
    found = ((str(file), file.stat()) for file in sorted(files))
    return [(name, stat.st_size, stat.st_mtime_ns, stat.st_ino) for name, stat in found]


@functools.cache
def _code() -> str:
    """The version's number does not change with every change to a summary."""
    sources = (source.read_bytes() for source in sorted(_PACKAGE.rglob("*.py")))
    return hashlib.sha256(b"".join(sources)).hexdigest()


def _store(reader: Reader) -> list[Any]:
    """The reader may be older than the files, so both count."""
    files = [reader.path / "zarr.json", *reader.path.glob("*/**/*")]
    sequences = [locus.sequences.residues for locus in reader.analysis.study.loci]
    return [_stamps(files), reader.attributes, sequences]


def _private_folder() -> Path:
    """Answers hold names and sequences, and the cache may be on a disk that others use."""
    cache = os.environ.get("BAYESCAT_CACHE_DIR") or platformdirs.user_cache_path("bayescat")
    folder = Path(cache, f"answers-{os.getuid()}")
    folder.mkdir(0o700, parents=True, exist_ok=True)
    stat = folder.lstat()
    if stat.st_uid != os.getuid() or stat.st_mode & 0o077:
        raise PermissionError(f"{folder} is not private")
    return folder


def _file(reader: Reader, question: Any, inputs: Sequence[File]) -> Path | None:
    """None if the answer cannot be kept, as when it depends on a pipe, which reads only once."""
    try:
        if any(map(is_stream, inputs)):
            return None
        contents = [Path(file).read_bytes().hex() for file in inputs]
        key = [_code(), _store(reader), question, contents]
        digest = hashlib.sha256(json.dumps(key, default=os.fspath).encode())
        return _private_folder() / digest.hexdigest()
    except (OSError, TypeError):
        return None


def _forget_the_oldest(folder: Path) -> None:
    room, files = MOST_BYTES, [(file.stat(), file.path) for file in os.scandir(folder)]
    files.sort(key=lambda pair: -pair[0].st_mtime_ns)
    for number, (stat, path) in enumerate(files):
        room -= stat.st_size
        if room < 0 or number >= MOST_ANSWERS:
            Path(path).unlink(missing_ok=True)


def _save(file: Path, content: bytes) -> None:
    with contextlib.suppress(OSError):  # then it is worked out again next time
        with tempfile.NamedTemporaryFile(dir=file.parent, delete=False) as aside:
            aside.write(content)
        Path(aside.name).replace(file)
        _forget_the_oldest(file.parent)


def _load(file: Path) -> tuple[Any, list[str]] | None:
    try:
        found = json.loads(file.read_bytes())
        os.utime(file)
        return found["answer"], found["warnings"]
    except (OSError, ValueError, KeyError, TypeError):
        return None


def kept(
    reader: Reader, question: Any, work_out: Callable[[], Answer], inputs: Sequence[File] = ()
) -> Answer:
    """The answer, and its warnings, are the same whether or not it was found in the cache.

    The question and the answer are JSON values. `inputs` are any other files that it depends on.
    """
    file = _file(reader, question, inputs)
    if file and (found := _load(file)):
        for message in found[1]:
            warnings.warn(message, stacklevel=4)
        return cast(Answer, found[0])
    raised: list[warnings.WarningMessage] = []
    try:
        with waiting(), warnings.catch_warnings(record=True) as raised:
            warnings.simplefilter("always", UserWarning)
            answer = work_out()
    finally:
        for warning in raised:
            warnings.warn(warning.message, stacklevel=4)
    messages = [str(warning.message) for warning in raised if warning.category is UserWarning]
    if file and file == _file(reader, question, inputs):  # or something changed meanwhile
        _save(file, json.dumps({"answer": answer, "warnings": messages}).encode())
    return answer
