"""A lock between processes, on one node or on several that share a file system."""

import errno
import fcntl
import io
import os
import threading
import weakref
from pathlib import Path

# A POSIX lock belongs to the process: it lets the process in twice, and closing any descriptor of
# the file drops it. So a file that this process has locked must not even be opened again.
_held: "weakref.WeakSet[Lock]" = weakref.WeakSet()
_guard = threading.Lock()


class Lock(io.FileIO):
    """Held until it is closed, or the process dies. Raises BlockingIOError if another holds it.

    It is a POSIX lock, since those span nodes where `flock` does not, as on GPFS.
    """

    is_enforced = True  # False on a file system that has no locks

    def __init__(self, path: Path) -> None:
        file = path.with_suffix(".posix")
        with _guard:
            if file.exists() and any(lock._is_of(file) for lock in _held):
                raise BlockingIOError
            super().__init__(file, "a")
            try:
                fcntl.lockf(self, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError as error:
                if error.errno in (errno.EAGAIN, errno.EACCES):
                    self.close()
                    raise BlockingIOError from None
                self.is_enforced = False
            _held.add(self)

    def _is_of(self, path: Path) -> bool:
        return not self.closed and os.path.samestat(os.fstat(self.fileno()), path.stat())
