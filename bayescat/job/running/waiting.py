"""Reading, compiling and starting have no sweeps to stop between, so they run on a side thread.

The main thread watches the signals and the clock, and can give up waiting. Interrupting the work
itself would leave numba in pieces for the caller's next job, and machine code would not notice.
"""

import concurrent.futures
import functools
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from bayescat.job.running.signals import StopSignals
from bayescat.tempering.network import Agreed, Network

T = TypeVar("T")

_POLL = 0.05  # seconds
# Seconds in which work that is nearly done may yet finish, and so reach a checkpoint.
_GRACE_AFTER_SIGNAL, _GRACE_AFTER_DEADLINE = 2.0, 5.0
_THREAD = "bayescat-start"


class Stopped(Agreed):
    """A signal, or else the time limit, came before the first sweep."""

    def __init__(self, signal: int, store: Path | None) -> None:
        super().__init__(signal, store)
        self.signal, self.store = signal, store

    def __str__(self) -> str:
        cause = "by a signal" if self.signal else "by --max-time"
        if self.store is None:
            return f"Stopped {cause} while reading the input. Nothing was written."
        return f"Stopped {cause} while starting. Continue {self.store} with --resume."


class Waiter:
    """Every rank makes the same calls. `deadline` is on `time.monotonic`, and the first rank's."""

    def __init__(self, network: Network, signals: StopSignals, deadline: float) -> None:
        self._network, self._signals, self.deadline = network, signals, deadline

    def read(self, work: Callable[[], T]) -> T:
        """`network.from_first(work)`, for work that writes nothing. It may block for ever."""
        first = self._network.rank == 0
        future = begin_aside(work, daemon=True) if first else None
        self._attend(future, None)
        return self._network.from_first(future.result if future else work)

    def start(self, work: Callable[[], T], store: Path) -> T:
        """Each rank's own work, which sends no messages. Python cannot safely exit during it."""
        future = begin_aside(work, daemon=False)
        self._attend(future, store)
        return future.result()

    def _attend(self, future: "concurrent.futures.Future[T] | None", store: Path | None) -> None:
        asked: float | None = None

        def decide(states: list[tuple[bool, int]]) -> bool:
            nonlocal asked
            if all(done for done, _ in states):
                return True
            now, signal = time.monotonic(), max(signal for _, signal in states)
            if asked is None and (signal or now >= self.deadline):
                asked = now
            grace = _GRACE_AFTER_SIGNAL if signal else _GRACE_AFTER_DEADLINE
            if asked is not None and now - asked >= grace:
                raise Stopped(signal, store)
            return False

        while True:
            done = not future or bool(concurrent.futures.wait([future], _POLL).done)
            if future and done and store:
                future.result()  # one rank's failure must not wait for the others' work
            states = self._network.gather((done, self._signals.received))
            if self._network.from_first(functools.partial(decide, states)):
                return


def begin_aside(work: Callable[[], T], daemon: bool) -> "concurrent.futures.Future[T]":
    future: concurrent.futures.Future[T] = concurrent.futures.Future()

    def perform() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=perform, name=_THREAD, daemon=daemon).start()
    return future


def work_was_abandoned() -> bool:
    return any(thread.name == _THREAD for thread in threading.enumerate())
