"""Does a move leave the heated posterior invariant?

Start from exact draws and apply the move: no statistic may change on average. For the cold
posterior, a state and its data drawn together from the prior are such a draw. For a heated one,
the draws are weighted, and come from importance sampling on one tiny data set.
"""

import math

import numpy as np

from bayescat.model.lineage import Lineage, taxa_below
from tests.support.importance import batches
from tests.support.models import draw_exact, make_explorer, make_replica

# With about 40 statistics in each of 100 cases, chance alone passes this once in 400 suites.
LIMIT = 5.0
HEATED = 0.5
EVERY_MOVE = "all"
_TINY = ("ACG", "ATG", "CGTA", "TA", "GCA")
_LEAST_CHANGES = 30  # with fewer, a z score is not normal


def statistics(state):
    edges, events = state.edges, state.events
    lengths, change, lineage = edges["length"], events["change"], Lineage(state)
    time = events["time"]
    shared = set(lineage.nodes[0]) & set(lineage.nodes[1])
    masks = taxa_below(state)
    inner = edges["child"] >= lineage.taxa
    logs = np.log(state.parameters)
    return {
        "log likelihood": state.log_likelihood,
        "log density": state.log_posterior - state.log_likelihood,
        "tree length": lengths.sum(),
        "log lengths": np.log(lengths).sum(),
        "inner length": lengths[inner].sum(),
        "first length": lengths[0],
        "insertions": math.log1p((change > 0).sum()),
        "deletions": math.log1p((change < 0).sum()),
        "no events": len(events) == 0,
        "inner events": math.log1p(edges["events"][inner].sum()),
        "first events": math.log1p(edges["events"][0]),
        "busy edges": (edges["events"] > 1).sum(),
        "unit events": math.log1p((abs(change) == 1).sum()),
        "sizes": math.log1p(abs(change).sum()),
        "positions": math.log1p(events["position"].sum()),
        "left end": math.log1p((events["position"] == 0).sum()),
        "times": np.tanh((time - 0.5).sum()),
        "times by type": np.tanh(((time - 0.5) * np.sign(change)).sum()),
        "spread of times": np.tanh((abs(time - 0.5) - 0.25).sum()),
        "node lengths": math.log1p(edges["residues"][inner].sum()),
        "homologies": len(shared),
        "columns": math.log1p(len(set().union(*lineage.nodes[: lineage.taxa]))),
        "cherry": 0b110 in masks,
        "balance": sum(mask.bit_count() for mask in masks),
        **{f"log parameter {slot}": value for slot, value in enumerate(logs[:18])},
        "spread of parameters": np.abs(logs).sum(),
    }


def _cold_draws(model, count, generator):
    return [(*draw_exact(model, len(_TINY), generator), 1.0) for _ in range(count)]


def _heated_draws(model, count, generator, beta):
    drawn = []
    for batch in batches(model, _TINY, beta, generator, thinning=50):
        drawn += [(s, _TINY, w) for s, w in zip(batch.states, batch.weights, strict=True)]
        if len(drawn) >= count:
            return drawn[:count]


class Trial:
    """Exact draws at one β, made once and given to each move in turn."""

    def __init__(self, model, beta, count, seed, windows=None):
        generator, self.beta = np.random.default_rng(seed), beta
        self.windows = windows or (3 if beta == 1 else 2, 1)  # small enough to bind on tiny data
        if beta == 1:
            drawn = _cold_draws(model, count, generator)
        else:
            drawn = _heated_draws(model, count, generator, beta)
        self.states, data, self.weights = zip(*drawn, strict=True)
        self.data = [[model.alphabet.encode(own) for own in residues] for residues in data]
        longest = max(len(own) for residues in data for own in residues)
        self.explorer = make_explorer(model, ("A" * longest,) * len(_TINY))
        self.states = list(self._apply(None, beta, 0))  # fills in their densities
        self.names, self.before = list(statistics(self.states[0])), self._measure(self.states)

    def _measure(self, states):
        return np.array([list(statistics(state).values()) for state in states], float)

    def _apply(self, move, beta, sweeps):
        replica = make_replica(
            None, seed=1, beta=beta, moves=None if move == EVERY_MOVE else [move]
        )
        replica.tuning.window, replica.tuning.margin = self.windows
        for data, replica.state in zip(self.data, self.states, strict=True):
            self.explorer.observe(data)
            if callable(move):
                for _ in range(sweeps):
                    move(self.explorer, replica)
            else:
                self.explorer.explore(replica, sweeps)
            yield replica.state

    def drifts(self, move, sweeps=4, beta=None):
        """The z score of each statistic that the move changes. `move` is a name or a function."""
        changes = self._measure(self._apply(move, beta or self.beta, sweeps)) - self.before
        changes[abs(changes) < 1e-9] = 0
        changes *= np.array(self.weights)[:, None]
        return {
            name: column.sum() / math.sqrt(column @ column)
            for name, column in zip(self.names, changes.T, strict=True)
            if np.count_nonzero(column) >= _LEAST_CHANGES
        }


def assert_invariant(drifts):
    assert drifts, "the move changed nothing"
    assert not {name: round(z, 1) for name, z in drifts.items() if not abs(z) < LIMIT}
