"""Ranks without a launcher: the first starts the others on its own machine, and outlives them.

They are fresh interpreters. A fork is unsafe among a notebook's threads, and `multiprocessing`
would run the user's script again.
"""

import concurrent.futures
import contextlib
import functools
import gc
import json
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from multiprocessing.connection import Connection, Pipe
from typing import Any

from bayescat.tempering.network import Linked, Network, RankFailed, describe

_WATCH = 0.2  # seconds between a rank's looks for the first
_PROGRAM = "from bayescat.tempering.pipes import serve; serve()"
_VANISHED = (
    "one of this job's processes was killed, perhaps for lack of memory. What was saved is whole, "
    "so continue with --resume, and with fewer --cores if it happens again"
)


@contextlib.contextmanager
def _unbroken() -> Iterator[None]:
    try:
        yield
    except (EOFError, OSError):
        raise RankFailed from None


class _PipeNetwork(Linked):
    """Two ranks read each other's messages in the order of sending, so tags are not needed."""

    def __init__(self, rank: int, size: int, links: dict[int, Connection]) -> None:
        self.rank, self.size, self._links = rank, size, links
        self.neighbours = size
        # Two ranks that swap large states would otherwise each wait for the other to read.
        self.sender = concurrent.futures.ThreadPoolExecutor(1)
        self._sent = self.sender.submit(lambda: None)

    def send(self, message: Any, rank: int, tag: int = 0) -> None:
        self._sent = self.sender.submit(self._links[rank].send_bytes, pickle.dumps(message))

    def receive(self, rank: int, tag: int = 0) -> Any:
        link = self._links[rank]
        while self._work and not link.poll() and self._work():
            pass
        with _unbroken():
            content = link.recv_bytes()
        return pickle.loads(content)

    def adder(self, shards: int) -> Callable[[Any], None]:
        return functools.partial(self._add_up, shards) if shards > 1 else super().adder(shards)

    def _add_up(self, shards: int, words: Any) -> None:
        """A team's first rank makes the sum."""
        leader, content = self.rank - self.rank % shards, words.view("u1")
        with _unbroken():
            self._sent.result()
            if self.rank > leader:
                self._links[leader].send_bytes(content)
                self._links[leader].recv_bytes_into(content)
                return
            team, part = [self._links[leader + k] for k in range(1, shards)], words.copy()
            for link in team:
                link.recv_bytes_into(part.view("u1"))
                words += part
            for link in team:
                link.send_bytes(content)


def _later_partners(rank: int, size: int, shards: int) -> set[int]:
    """The first rank talks to all, a team's first to its team, and each to the next team."""
    stop = size if rank == 0 else rank + shards if rank % shards == 0 else rank
    return {other for other in (*range(rank + 1, stop), rank + shards) if other < size}


def _spawn(rank: int, size: int, links: dict[int, Connection]) -> "subprocess.Popen[bytes]":
    """It inherits a mask, so that a signal waits until its work has set the handlers."""
    files = {other: link.fileno() for other, link in links.items()}
    place = json.dumps([rank, size, list(files.items())])
    path = {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())
    try:
        return subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM, place],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            pass_fds=list(files.values()),
            env={"OPENBLAS_NUM_THREADS": "1", **os.environ, **path},
        )
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _close(links: dict[int, Connection]) -> None:
    for link in links.values():
        link.close()


@contextlib.contextmanager
def launch(size: int, shards: int, work: Callable[[Network], object]) -> Iterator[Network]:
    """Yields the first rank's network, while the others do `work`, which is pickled for them.

    They are killed when the block ends. An error of theirs is raised as a ChildProcessError.
    """
    links: list[dict[int, Connection]] = [{} for _ in range(size)]
    network, processes, has_failed = _PipeNetwork(0, size, links[0]), [], False
    try:
        for rank in range(size):
            for other in _later_partners(rank, size, shards):
                links[rank][other], links[other][rank] = Pipe()
            if rank:
                processes.append(_spawn(rank, size, links[rank]))
                _close(links[rank])  # or its death would go unnoticed
                network.send(work, rank)
        yield network
    except RankFailed:
        has_failed = True
    finally:
        for process in processes:
            process.kill()
        last_words = [process.communicate()[0].decode() for process in processes]
        network.sender.shutdown(cancel_futures=True)
        for ends in links:
            _close(ends)
    if has_failed:
        raise ChildProcessError(next(filter(None, last_words), _VANISHED))


def _follow(first: int) -> None:
    """A first rank that is killed cannot end the others."""
    while os.getppid() == first:
        time.sleep(_WATCH)
    os._exit(1)


def serve() -> None:
    """The program of every rank but the first."""
    gc.set_threshold(200_000)  # collecting over and over slows the imports
    rank, size, files = json.loads(sys.argv[1])
    threading.Thread(target=_follow, args=[os.getppid()], daemon=True).start()
    network = _PipeNetwork(rank, size, {other: Connection(file) for other, file in files})
    try:
        network.receive(0)(network)
    except RankFailed:
        pass  # the rank that failed has said why
    except BaseException as error:
        os.write(1, describe(error)[-10_000:].encode(errors="replace"))
    os._exit(0)  # work that was abandoned must not hold it
