"""Spending a sweep where the chain is slow.

In the middle half of warm-up, a replica measures how long each part of its state takes to forget
itself. Parts that are much quicker than the slowest then get fewer tries. Only counts decide.
"""

import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayescat.model.indels.lineage import taxa_below
from bayescat.model.parameters import RATES
from bayescat.model.state import State
from bayescat.sampler.moves.parameters import SUBSTITUTION_MOVES
from bayescat.sampler.shards.team import ALONE, Team
from bayescat.sampler.sweep import EDGE_MOVES, MOVE_NAMES, MOVES, NODE_MOVES, TOPOLOGY_MOVES

SHORTEST_WARMUP = 400  # with less, the measure is too noisy to act on
_BATCHES = 12
_LEAD = 2.5  # a part keeps enough effort to be this many times quicker than the slowest
_LEAST_EFFORT = 0.15
_LEAST_BUSY_EFFORT = 0.5  # for topology and alignment, which may have slow modes still unseen
_BUSY = 0.25  # events an edge


def _indices(*names: str) -> list[int]:
    return [MOVE_NAMES.index(name) for name in names]


_LENGTHS = _indices("branch_length", "tree_scale", "scale")
_TOPOLOGY = _indices(*(move.name for move in TOPOLOGY_MOVES))
_HISTORY = _indices("ancestors", *(move.name for move in (*EDGE_MOVES, *NODE_MOVES)))
_SUBSTITUTION = _indices(*(move.name for move in SUBSTITUTION_MOVES))


def _measure(state: State, team: Team) -> list[list[float]]:
    """For the lengths, the topology, and each locus's history and substitution model in turn."""
    masks = taxa_below(state.loci[0]._replace(edges=state.branches))
    codes = [zlib.crc32(str(mask).encode()) for mask in masks]
    parts = [
        [state.branches["length"].sum(), *state.scales.tolist()],
        [sum(code >> bit & 1 for code in codes) for bit in range(4)],  # of random sets of splits
    ]
    rows: list[list[float]] = [[]] * len(state.loci)
    for number in state.held():
        changes, parameters = state.loci[number].events["change"], state.loci[number].parameters
        insertions = int(np.count_nonzero(changes > 0))
        rows[number] = [insertions, len(changes) - insertions, *parameters[RATES.first :].tolist()]
    return parts + [part for row in team.by_locus(rows) for part in (row[:2], row[2:])]


class BatchMeans:
    """Running sums for batch means, which a checkpoint can hold."""

    def __init__(self, sums: Any = None) -> None:
        self.sums: NDArray[np.float64] | None = None if sums is None else np.array(sums)

    def record(self) -> Any:
        return None if self.sums is None else self.sums.tolist()

    def see(
        self, state: State, sweep: int, warmup: int, lag: float, team: Team = ALONE
    ) -> NDArray[np.float64] | None:
        """Call before each sweep of warm-up. Once, it returns new [locus, move] weights.

        `lag` is the sweeps between a long branch's changes of place, which may be too few to see.
        Its rounds take half of each sweep, so there is then little to gain by starving the rest.
        """
        batch, seen = warmup // (2 * _BATCHES), sweep - warmup // 4 + 1
        if warmup < SHORTEST_WARMUP or not 1 <= seen <= batch * _BATCHES:
            return None
        parts = _measure(state, team)
        values = np.concatenate(parts)
        if seen == 1:
            self.sums = np.vstack([values, np.zeros((4, len(values)))])
        if self.sums is None:  # resumed from a release that did not watch
            return None
        origin, total, squares, current, batch_squares = self.sums
        total += values - origin
        squares += (values - origin) ** 2
        current += values - origin
        if seen % batch == 0:
            batch_squares += (current / batch) ** 2
            current[:] = 0
        if seen < batch * _BATCHES:
            return None
        self.sums, centre = None, (total / seen) ** 2
        variance, between = squares / seen - centre, batch_squares / _BATCHES - centre
        varies = variance > 1e-12 * origin**2
        times = np.where(varies, batch * between / np.where(varies, variance, 1), 0)
        ends = np.cumsum(list(map(len, parts)))[:-1]
        times = np.array([max(of_part.max(), 1) for of_part in np.split(times, ends)])
        times[1] = max(times[1], lag)
        return _weights(state, times, _LEAST_BUSY_EFFORT if lag else _LEAST_EFFORT)


def _weights(state: State, times: NDArray[np.float64], least: float) -> NDArray[np.float64]:
    lengths, topology, *loci = np.clip(_LEAD * times / times.max(), least, 1).tolist()
    efforts = np.ones((len(state.loci), len(MOVES)))
    efforts[:, _LENGTHS], efforts[:, _TOPOLOGY] = lengths, max(topology, _LEAST_BUSY_EFFORT)
    for effort, locus, history, substitution in zip(
        efforts, state.loci, loci[::2], loci[1::2], strict=True
    ):
        busy = len(locus.events) > _BUSY * len(locus.edges)
        effort[_HISTORY] = max(history, busy * _LEAST_BUSY_EFFORT)
        effort[_SUBSTITUTION] = substitution
    return efforts * [move.weight for move in MOVES]
