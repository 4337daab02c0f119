"""Sums over the ranks of a team."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray


class Adder:
    """It never blocks in MPI, so that a rank can nap, and hear that another has failed."""

    def __init__(
        self, communicator: Any, in_place: Any, wait: Callable[[Callable[[], Any]], Any]
    ) -> None:
        self._communicator, self._in_place, self._wait = communicator, in_place, wait
        self._begun = 0
        self._words: NDArray[np.int64] = np.zeros(0, np.int64)
        self._request: Any = None

    def __call__(self, words: NDArray[np.int64]) -> None:
        self._begin(words)
        self._wait(self._request.Test)

    def _begin(self, words: NDArray[np.int64]) -> None:
        self._begun, self._words = self._begun + 1, words
        self._request = self._communicator.Iallreduce(self._in_place, words)

    def settle(self) -> None:
        """On every rank of a job that has failed. MPI cannot end with a sum half made."""
        begun, size = max(self._communicator.allgather((self._begun, len(self._words))))
        if self._begun < begun:
            if self._request:
                self._request.Wait()
            self._begin(np.zeros(size, np.int64))
        if self._request:
            self._request.Wait()
