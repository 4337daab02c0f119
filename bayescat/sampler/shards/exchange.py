"""How the shards of a replica meet in the middle of a move, to weigh it together."""

import math

import numpy as np

from bayescat.jit.callbacks import Callback, call_back
from bayescat.jit.compile import kernel
from bayescat.jit.structs import Row, Rows, Struct
from bayescat.jit.views import Floats
from bayescat.model.random import Stream
from bayescat.sampler.shards.team import Team

_FRACTIONS = 2.0**44  # to a unit
_VAST = 1e12  # a log ratio beyond this decides a move whatever the other loci say


class Interrupted(Exception):
    """Another shard has run out of room, so all must begin their task again."""


class Message(Row):
    """What the shards add up. The remarks are one shard's, and zero on the rest."""

    alarms: int
    check: int  # from the shared stream, which must be the same on all
    units: int  # of a sum, in fixed point
    fractions: int
    vetoes: int  # terms that are −∞
    first_remark: float
    second_remark: float
    third_remark: float


class Exchange(Struct):
    messages: Rows[Message]  # one
    scales: Floats  # of all the loci
    address: int  # of `_meet`; zero where there is no one to meet

    def __init__(self, team: Team, stream: Stream, loci: int) -> None:
        self.messages = messages = Message.zeros(1)
        self.scales = np.ones(loci)
        self._team, self._stream, self._words = team, stream, messages.view(np.int64)
        self._callback = Callback(self._meet)
        self._failure: BaseException | None = None

    def open(self, together: bool) -> None:
        """Before a task. Without `together`, sums are over this shard's loci only."""
        self.address = self._callback.address if together and self._team.size > 1 else 0
        self._words[:] = 0

    def raise_alarm(self) -> None:
        """Take the place of this shard's next message."""
        if self.address:
            self.messages[0].alarms = 1
            self._team.add_up(self._words)

    def raise_failure(self) -> None:
        """An exception cannot pass through machine code, so it waits here."""
        if self._failure:
            raise self._failure

    def _meet(self, with_scales: int) -> int:
        """Returns whether the task must end."""
        words, team = self._words, self._team
        try:
            words[1] = check = int(self._stream.state[0]) >> 32
            team.add_up(words)
            alarms, checks = words[:2].tolist()
            if not alarms and checks != team.size * check:
                raise RuntimeError("the shards of a replica have not made the same proposals")
            if with_scales and not alarms:
                team.merge(self.scales)
        except BaseException as error:
            self._failure, alarms = error, 1
        return int(alarms)


@kernel
def _meet(exchange: Exchange, with_scales: int) -> None:
    if exchange.address and call_back(exchange.address, with_scales):
        raise Interrupted


@kernel
def add_term(exchange: Exchange, term: float) -> None:
    message = exchange.messages[0]
    if term > -_VAST:
        term = min(term, _VAST)
        units = math.floor(term)
        message.units += units
        message.fractions += int((term - units) * _FRACTIONS + 0.5)
    else:
        message.vetoes += 1


@kernel
def sum_terms(exchange: Exchange) -> float:
    """Of all that any shard has added since the last sum."""
    message = exchange.messages[0]
    _meet(exchange, 0)
    total = -np.inf if message.vetoes else message.units + message.fractions / _FRACTIONS
    message.units = message.fractions = message.vetoes = 0
    return total


@kernel
def announce(
    exchange: Exchange, first: float, second: float, third: float
) -> tuple[float, float, float]:
    """One shard's numbers, on all. The others give zeros."""
    message = exchange.messages[0]
    message.first_remark, message.second_remark, message.third_remark = first, second, third
    _meet(exchange, 0)
    first, second, third = message.first_remark, message.second_remark, message.third_remark
    message.first_remark = message.second_remark = message.third_remark = 0.0
    return first, second, third


@kernel
def merge_scales(exchange: Exchange) -> None:
    """Each shard has its own loci's in place, and zeros for the rest."""
    _meet(exchange, 1)
