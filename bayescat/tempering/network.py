"""Messages between ranks. The only module that imports mpi4py, and only under a launcher."""

import contextlib
import functools
import itertools
import logging
import sys
import time
import traceback
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, TypeVar

from bayescat.errors import InputError
from bayescat.tempering import launcher, pairing

T = TypeVar("T")
S = TypeVar("S")

_FAILURE, _COLLECTIVE, _SWAP, _TASK = range(4)
_SHORTEST_NAP, _LONGEST_NAP = 50e-6, 0.02  # seconds
_CROWDED_SPIN, _SPIN = 50e-6, 2e-3  # how long to poll before napping, since waking is slow
_PATIENCE = 20.0  # how long a failed job waits for its ranks before it aborts


class RankFailed(Exception):
    """Another rank has met an error. The first rank is given its message."""


class Agreed(Exception):
    """Raised within `from_first` to end the job on every rank alike. It is no failure."""


class _Task(NamedTuple):
    function: Callable[[Any], Any]
    item: Any

    def outcome(self) -> Any:
        try:
            return self.function(self.item)
        except Exception as error:
            return error


def describe(error: BaseException) -> str:
    """One line for what a user can mend, and a traceback for what is our fault."""
    if isinstance(error, InputError | RankFailed | OSError):
        return str(error)
    if isinstance(error, MemoryError):
        return "out of memory"
    return "".join(traceback.format_exception(error)).rstrip()


class Network:
    """A job of one process."""

    rank, size = 0, 1
    neighbours = 1  # the ranks on this one's host, itself among them
    _work: Callable[[], bool] | None = None

    def send(self, message: Any, rank: int, tag: int = _SWAP) -> None:
        raise AssertionError("there is no other rank")

    def receive(self, rank: int, tag: int = _SWAP) -> Any:
        raise AssertionError("there is no other rank")

    def gather(self, value: T) -> list[T]:
        """Every rank's value on the first rank, and nothing on the others."""
        return [value]

    def from_first(self, compute: Callable[[], T]) -> T:
        """Compute on the first rank. Share the result, or its InputError, OSError or Agreed."""
        return compute()

    def deal(self, part_for: Callable[[int], T]) -> T:
        """The first rank makes each rank's own part."""
        return part_for(0)

    def spread(self, function: Callable[[S], T], items: Iterable[S]) -> Iterator[T]:
        """`map`, on the first rank, with the help of the others as they wait in `from_first`."""
        return map(function, items)

    def adder(self, shards: int) -> Callable[[Any], None]:
        """Adds words up, in place, over each block of so many ranks. Every rank must ask for it."""
        return lambda _words: None

    @contextlib.contextmanager
    def all_or_none(self) -> Iterator[None]:
        """An error that only some ranks meet would hang the others: report it and end the job."""
        yield

    @contextlib.contextmanager
    def meanwhile(self, work: Callable[[], bool]) -> Iterator[None]:
        """Fill waits with `work`, which sends nothing and says whether it did anything."""
        self._work = work
        try:
            yield
        finally:
            self._work = None


class Linked(Network):
    """Several ranks, and what they do together once they can send and receive."""

    _shared_error: BaseException | None = None

    def flush(self) -> None:
        """Wait until all is sent, where sending would stall while this rank computes."""

    def gather(self, value: T) -> list[T]:
        if self.rank == 0:
            return [value, *(self.receive(rank, _COLLECTIVE) for rank in range(1, self.size))]
        self.send(value, 0, _COLLECTIVE)
        self.flush()
        return []

    def from_first(self, compute: Callable[[], T]) -> T:
        outcome: Any
        if self.rank == 0:
            try:
                outcome = compute()
            except (InputError, OSError, Agreed) as error:
                outcome = error
            for rank in range(1, self.size):
                self.send(outcome, rank, _COLLECTIVE)
            self.flush()
        else:
            while isinstance(outcome := self.receive(0, _COLLECTIVE), _Task):
                self.send(outcome.outcome(), 0, _TASK)
                self.flush()
        if isinstance(outcome, Exception):
            self._shared_error = outcome
            raise outcome
        return outcome

    def deal(self, part_for: Callable[[int], T]) -> T:
        if self.rank > 0:
            part: T = self.receive(0, _COLLECTIVE)
            return part
        for rank in range(1, self.size):
            self.send(part_for(rank), rank, _COLLECTIVE)
        self.flush()
        return part_for(0)

    def spread(self, function: Callable[[S], T], items: Iterable[S]) -> Iterator[T]:
        tasks = (_Task(function, item) for item in items)
        while last := next(tasks, None):
            helpers = 0
            for following in itertools.islice(tasks, self.size - 1):
                helpers += 1
                self.send(last, helpers, _COLLECTIVE)
                last = following
            self.flush()
            here = last.outcome()
            for outcome in [*(self.receive(k + 1, _TASK) for k in range(helpers)), here]:
                if isinstance(outcome, Exception):
                    raise outcome
                yield outcome


class _MPINetwork(Linked):
    def __init__(self, world: Any) -> None:
        self._world = world.Dup()  # the user's own messages cannot meet ours
        self.rank, self.size = world.Get_rank(), world.Get_size()
        self._sending: list[Any] = []
        self._adders: dict[int, Any] = {}
        self._failed, self._spin = False, _CROWDED_SPIN
        gathered = self.gather(launcher.affinity_here())
        affinities = self.from_first(lambda: gathered)
        self.neighbours = sum(other.host == affinities[self.rank].host for other in affinities)
        self._spin = _CROWDED_SPIN if launcher.is_crowded(affinities) else _SPIN

    def _wait(self, poll: Callable[[], Any]) -> Any:
        """Blocking MPI calls spin, which starves the other ranks when they share cores."""
        start = time.perf_counter()
        while not (result := poll()):
            if self._work and self._work():
                continue
            waited = time.perf_counter() - start
            if waited > self._spin:
                if not self._failed and (failure := self._world.improbe(tag=_FAILURE)):
                    raise RankFailed(failure.recv())
                time.sleep(min(max(waited / 16, _SHORTEST_NAP), _LONGEST_NAP))
        return result

    def _all_sent(self) -> bool:
        self._sending = [request for request in self._sending if not request.Test()]
        return not self._sending

    def send(self, message: Any, rank: int, tag: int = _SWAP) -> None:
        self._all_sent()
        self._sending.append(self._world.isend(message, rank, tag))

    def receive(self, rank: int, tag: int = _SWAP) -> Any:
        message = self._wait(lambda: self._world.improbe(rank, tag))
        return message.recv()

    def flush(self) -> None:
        self._wait(self._all_sent)

    def adder(self, shards: int) -> Callable[[Any], None]:
        from bayescat.tempering.adding import Adder

        if shards > 1 and shards not in self._adders:
            team = self._world.Split(self.rank // shards)
            self._adders[shards] = Adder(team, sys.modules["mpi4py.MPI"].IN_PLACE, self._wait)
        return self._adders.get(shards) or super().adder(shards)

    @contextlib.contextmanager
    def all_or_none(self) -> Iterator[None]:
        try:
            yield
        except BaseException as error:
            if error is self._shared_error:
                raise
            self._end_job(error)
            raise SystemExit(1) from None

    def _end_job(self, error: BaseException) -> None:
        """Bring every rank here, so that the first prints one message and all exit alike."""
        message, told = describe(error), isinstance(error, RankFailed)
        self._failed = True
        if self.rank == 0:
            print(f"Error: {message}", file=sys.stderr, flush=True)
            self._sending += [self._world.isend("", r, _FAILURE) for r in range(1, self.size)]
        elif not told:
            self._sending.append(self._world.isend(f"rank {self.rank}: {message}", 0, _FAILURE))
        deadline = time.monotonic() + _PATIENCE

        def drain_until(done: Callable[[], bool]) -> bool:
            while time.monotonic() < deadline:
                if stray := self._world.improbe():
                    stray.recv()
                elif done():
                    return True
                time.sleep(_SHORTEST_NAP * 20)
            return False

        if not (drain_until(self._all_sent) and drain_until(self._world.Ibarrier().Test)):
            if self.rank != 0 and not told:
                print(f"Error: rank {self.rank}: {message}", file=sys.stderr, flush=True)
            self._world.Abort(1)
        while stray := self._world.improbe():
            stray.recv()
        for adder in self._adders.values():
            adder.settle()


def _mpi_is_running() -> bool:
    mpi = sys.modules.get("mpi4py.MPI")
    return bool(mpi and mpi.Is_initialized() and not mpi.Is_finalized())


def leave() -> None:
    """End MPI, for a process that is to exit without Python's cleaning up."""
    if _mpi_is_running():
        sys.modules["mpi4py.MPI"].Finalize()


@functools.cache
def connect() -> Network:
    """Join the other ranks, if there are any.

    One task never starts MPI: a launcher serves one start, and its shell may run many commands.
    """
    size = launcher.launched_size()
    if size == 1 and not _mpi_is_running():
        return Network()
    try:
        import mpi4py

        mpi4py.rc(initialize=False, finalize=True)
        from mpi4py import MPI
    except (ImportError, RuntimeError, OSError):
        problem = pairing.NO_LIBRARY
    else:
        library = pairing.Library(*MPI.get_vendor(), MPI.Get_library_version())
        if not MPI.Is_initialized() and pairing.prepare(library):
            MPI.Init_thread(MPI.THREAD_FUNNELED)
        if MPI.Is_initialized() and MPI.COMM_WORLD.Get_size() > 1:
            return _MPINetwork(MPI.COMM_WORLD)
        problem = pairing.mismatch(library)
    if size is None and launcher.launched_rank() == 0:  # any other ranks will refuse
        logging.getLogger("bayescat").warning(
            f"Running as one process. If the launcher started more: {problem}."
        )
    elif size != 1:
        raise InputError(f"the launcher started {launcher.describe_size()}, but {problem}")
    return Network()
