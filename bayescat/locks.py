"""A lock between processes, on one node or on several that share a file system."""

import errno
import fcntl
import io
import os
import re
import threading
import weakref
from collections.abc import Callable
from pathlib import Path

# A POSIX lock belongs to the process: it lets the process in twice, and closing any descriptor of
# the file drops it. So a file that this process has locked must not even be opened again.
_held: "weakref.WeakSet[Lock]" = weakref.WeakSet()
_guard = threading.Lock()
_MOUNTS = Path("/proc/self/mounts")
_LOCAL_LOCKS = {"localflock", "nolock", "local_lock=all", "local_lock=posix", "nobrl"}


class Lock(io.FileIO):
    """Held until it is closed, or the process dies. Raises BlockingIOError if another holds it.

    POSIX locks span nodes where `flock` does not, as on GPFS, but release 0.1 takes only `flock`.
    Both are taken, on separate files, since on NFS and macOS the two kinds exclude each other.
    """

    _flocked: io.FileIO | None = None

    def __init__(self, path: Path) -> None:
        posix = path.with_suffix(".posix")
        with _guard:
            if posix.exists() and any(lock._is_of(posix) for lock in _held):
                raise BlockingIOError
            super().__init__(posix, "a")
            try:
                self._flocked = io.FileIO(path, "a")
                _take(fcntl.flock, self._flocked)
                self.spans_nodes = _take(fcntl.lockf, self) and not _locks_are_local(path)
            except OSError:
                self.close()
                raise
            _held.add(self)

    def _is_of(self, path: Path) -> bool:
        return not self.closed and os.path.samestat(os.fstat(self.fileno()), path.stat())

    def close(self) -> None:
        if self._flocked:
            self._flocked.close()
        super().close()


def _take(lock: Callable[[int, int], object], file: io.FileIO) -> bool:
    """False where the file system has no locks of this kind."""
    try:
        lock(file.fileno(), fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in (errno.EAGAIN, errno.EACCES):
            raise BlockingIOError from None
        return False
    return True


def _locks_are_local(path: Path) -> bool:
    """Lustre, NFS and SMB can be mounted so as to grant locks without asking the other nodes."""
    try:
        lines = [line.split() for line in _MOUNTS.read_text(errors="replace").splitlines()]
    except OSError:
        return False
    mounts = {Path(fields[1].replace("\\040", " ")): fields[2:4] for fields in lines}
    kind, options = next((mounts[up] for up in path.resolve().parents if up in mounts), ("", ""))
    if kind.startswith("beegfs"):
        return not _beegfs_locks_globally(options)
    return not _LOCAL_LOCKS.isdisjoint(options.split(","))


def _beegfs_locks_globally(options: str) -> bool:
    """It does only if the client's configuration, which the mount names, says so."""
    named = re.search(r"\bcfgFile=([^,]+)", options)
    try:
        settings = Path(named[1]).read_text(errors="replace") if named else ""
    except OSError:
        return False
    return bool(re.search(r"(?im)^\s*tuneUseGlobalFileLocks\s*=\s*true", settings))
