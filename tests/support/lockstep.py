"""The shards of one replica as threads of one process, which keep a log of their meetings."""

import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from bayescat.sampler.shards.team import Team

T = TypeVar("T")


class Lockstep:
    def __init__(self, shares: Sequence[Sequence[int]]) -> None:
        self.shares, self._barrier = shares, threading.Barrier(len(shares), self._add)
        self._words: list[NDArray[np.int64]] = [np.zeros(0, np.int64)] * len(shares)
        self.spent: list[list[float]] = [[] for _ in shares]  # CPU seconds before each meeting

    def _add(self) -> None:
        total = np.sum(self._words, axis=0)
        for words in self._words:
            words[:] = total

    def _team(self, shard: int) -> Team:
        left = time.thread_time()

        def add_up(words: NDArray[np.int64]) -> None:
            nonlocal left
            self.spent[shard].append(time.thread_time() - left)
            self._words[shard] = words
            self._barrier.wait()
            left = time.thread_time()

        return Team(self.shares[shard], len(self.shares), add_up)

    def run(self, work: Callable[[Team], T]) -> list[T]:
        def attempt(shard: int) -> T | None:
            try:
                return work(self._team(shard))
            except threading.BrokenBarrierError:
                return None  # the shard that failed will say why
            except BaseException:
                self._barrier.abort()
                raise

        with ThreadPoolExecutor(len(self.shares)) as pool:
            return [own for own in pool.map(attempt, range(len(self.shares))) if own is not None]
