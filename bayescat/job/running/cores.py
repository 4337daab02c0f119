"""A job that no launcher started makes its own ranks."""

import contextlib
import functools
import signal
from collections.abc import Callable

from bayescat.job.running.signals import StopSignals
from bayescat.tempering import pipes
from bayescat.tempering.network import Network

Work = Callable[[Network, StopSignals], object]


def widened(
    network: Network, ranks: int, shards: int, work: Work
) -> contextlib.AbstractContextManager[Network]:
    """The network itself, unless it is one process and more ranks are wanted. Those do `work`."""
    if network.size > 1 or ranks == 1:
        return contextlib.nullcontext(network)
    return pipes.launch(ranks, shards, functools.partial(_with_signals, work))


def _with_signals(work: Work, network: Network) -> None:
    signals = StopSignals().__enter__()  # never left, since the process ends with its work
    signal.pthread_sigmask(signal.SIG_SETMASK, ())
    work(network, signals)
