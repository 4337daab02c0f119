"""Does a move leave the heated posterior invariant?

Start from exact draws and apply the move: no statistic may change on average. For the cold
posterior, a state and its data drawn together from the prior are such a draw. For a heated one,
the draws are weighted, and come from importance sampling on one tiny data set.
"""

import functools
import itertools
import math
import operator

import numpy as np

from bayescat.data.start import Start
from bayescat.data.study import Hole
from bayescat.model.indels.lineage import Lineage, taxa_below
from bayescat.model.snapshot import EVENT, Snapshot
from bayescat.model.state import State
from bayescat.sampler.mcmc import MCMC
from bayescat.sampler.rearranging.priorities import taxon_codes
from bayescat.sampler.rearranging.rogues import JumpTable
from tests.support.importance import batches, context_weight
from tests.support.models import NO_HYPOTHESIS, make_replica
from tests.support.studies import Design, draw_study, make_study

# With about 40 statistics in each of 100 cases, chance alone passes this once in 400 suites.
LIMIT = 5.0
HEATED = 0.5
EVERY_MOVE = "all"
_TINY = ("ACG", "ATG", "CGTA", "TA", "GCA")
# On small trees with few events:
_SELDOM_TRIED = {"spr_leap": 25, "ancestors": 100, "node_within": 10}
_PRIORITISED = ("nni", "spr_keep", "spr_realign", "spr_guided", "spr_leap")
_LEAST_CHANGES = 30  # with fewer, a z score is not normal


def statistics(state):
    """In plain Python, which is much quicker than NumPy on so few numbers."""
    parents, children, lengths = zip(*state.branches.tolist(), strict=True)
    masks, logs = taxa_below(Snapshot(None, state.branches, None)), list(map(math.log, lengths))
    point = [log for log, parent in zip(logs, parents, strict=True) if parent == children[0]]
    inner = (child > (len(children) + 1) // 2 for child in children)
    found = {
        "log likelihood": state.log_likelihood,
        "log density": state.log_posterior - state.log_likelihood,
        "tree length": sum(lengths),
        "log lengths": sum(logs),
        "inner length": sum(itertools.compress(lengths, inner)),
        "first length": lengths[0],
        "first point": max(point) - min(point),
        "cherry": 0b110 in masks,
        "balance": sum(mask.bit_count() for mask in masks),
        "spread of scales": sum(map(math.log, state.scales.tolist())),
    }
    for number, (scale, locus) in enumerate(zip(state.scales, state.loci, strict=True)):
        of_locus = {
            "scale": scale,
            "log likelihood": locus.log_likelihood,
            **_locus_statistics(locus),
        }
        found |= {f"{name} {number}": value for name, value in of_locus.items()}
    return found


def _locus_statistics(state):
    _, children, lengths, residues, counts = zip(*state.edges.tolist(), strict=True)
    times, positions, changes = (state.events[name].tolist() for name in EVENT.names)
    lineage, unread = Lineage(state), [(0, 0)] if state.unread is None else state.unread.tolist()
    before, after = zip(*unread, strict=True)
    inner, offsets = [child >= lineage.taxa for child in children], [time - 0.5 for time in times]
    sizes, signs = list(map(abs, changes)), [1 if change > 0 else -1 for change in changes]
    logs = [math.log(value or 0.5) for value in state.parameters.tolist()]  # a switch may be 0
    return {
        "tree length": sum(lengths),
        "unread before": sum(before),
        "unread after": sum(after),
        "read to the end": (before + after).count(0),
        "first unread": sum(unread[0]),
        "holes": sum(state.holes["residues"].tolist()),
        "anchors": math.log1p(len(times) - len({event.left for event in lineage.events})),
        "insertions": math.log1p(signs.count(1)),
        "deletions": math.log1p(signs.count(-1)),
        "no events": not times,
        "inner events": math.log1p(sum(itertools.compress(counts, inner))),
        "first events": math.log1p(counts[0]),
        "busy edges": sum(count > 1 for count in counts),
        "unit events": math.log1p(sizes.count(1)),
        "sizes": math.log1p(sum(sizes)),
        "positions": math.log1p(sum(positions)),
        "left end": math.log1p(positions.count(0)),
        "times": math.tanh(sum(offsets)),
        "times by type": math.tanh(sum(map(operator.mul, offsets, signs))),
        "spread of times": math.tanh(sum(map(abs, offsets)) - 0.25 * len(times)),
        "node lengths": math.log1p(sum(itertools.compress(residues, inner))),
        "homologies": len(set(lineage.nodes[0]) & set(lineage.nodes[1])),
        "columns": math.log1p(len(set().union(*lineage.nodes[: lineage.taxa]))),
        **{f"log parameter {slot}": value for slot, value in enumerate(logs[:18])},
        **{f"log late parameter {slot}": value for slot, value in enumerate(logs[18:][-9:])},
        "spread of parameters": sum(map(abs, logs)),
    }


def _contexts(model, letters):
    """Sequences this short have no repeats, so each letter stands for a context."""
    return [row % 3 / 2 for row in letters if model.has_hot_spots]


class _ReusedMCMC(MCMC):
    """One that changes its data, which spares building another for each draw."""

    def __init__(self, study, designs, hypothesis):
        self.designs = designs
        super().__init__(study, Start().holding(hypothesis))
        for number, (observed, design) in enumerate(zip(self.observed, designs, strict=True)):
            letters = [np.zeros(len(row), int) for row in study.loci[number].sequences.residues]
            plain = {"letters": letters, "repeats": observed.repeats[:0]}  # not site patterns
            unread = {
                "most_unread": design.most_unread,
                "holes": [Hole(t, 0, 0) for t in design.holes],
            }
            self.observed[number] = observed._replace(
                **plain, **unread, largest_hole=design.largest_hole
            )
        self._roomy = list(self.observed)
        self._allocate(self.capacity)

    def _allocate(self, capacity):
        """For the longest data, whichever are in use."""
        current = self.observed
        self.observed = getattr(self, "_roomy", current)
        super()._allocate(capacity)
        self.observed = current
        if hasattr(self, "_roomy"):
            self.observe([observed.letters for observed in current])

    def observe(self, data):
        for number, letters in enumerate(data):
            self.observed[number] = self.observed[number]._replace(letters=letters)
            self.study_state.loci[number].observe(
                letters, _contexts(self.designs[number].model, letters)
            )


def _heated_draws(model, count, generator, beta):
    drawn = []
    for batch in batches(model, _TINY, beta, generator, thinning=50):
        drawn += [
            (State.of(state), (_TINY,), weight)
            for state, weight in zip(batch.states, batch.weights, strict=True)
        ]
        if len(drawn) >= count:
            return drawn[:count]


def scattered_jumps(taxa):
    """Two taxa and a pair, each with most of the places that it could have, fitted at random."""
    generator, codes, rogues, places = np.random.default_rng(1), taxon_codes(taxa), [], []

    def code(members):
        return functools.reduce(operator.xor, (codes[taxon] for taxon in members))

    for clade in ({0}, {1}, {2, 3}):
        rest, first = set(range(taxa)) - clade, len(places)
        sides = (
            side for size in range(1, len(rest)) for side in itertools.combinations(rest, size)
        )
        for edge in sorted({min(code(side), code(side) ^ code(rest)) for side in sides}):
            if generator.random() < 0.9:
                fit = (
                    generator.normal(0, 0.4),
                    generator.uniform(0.4, 0.7),
                    generator.normal(0, 0.5),
                )
                places.append((edge, generator.lognormal(), *fit))
        rogues.append((code(clade), first, len(places), 2.5))
    return JumpTable(rogues, places)


class Trial:
    """Exact draws at one β, made once and given to each move in turn.

    `subject` is one locus's model or a study's designs. At β = 0 the state is independent of the
    letters, so new ones are drawn.
    """

    def __init__(self, subject, beta, count, seed, windows=None, hypothesis=NO_HYPOTHESIS):
        generator, self.beta = np.random.default_rng(seed), beta
        self.windows = windows or (3 if beta == 1 else 2, 1)  # small enough to bind on tiny data
        self.designs = subject if isinstance(subject, list) else [Design(subject, tuple(range(5)))]
        if beta in (0, 1):
            drawn = [(*draw_study(self.designs, generator, hypothesis), 1.0) for _ in range(count)]
        else:
            drawn = _heated_draws(subject, count, generator, beta)
        self.states, data, self.weights = zip(*drawn, strict=True)
        self.data = [list(map(self._encode, self.designs, rows)) for rows in data]
        for rows in itertools.chain(*self.data) if beta == 0 else ():
            rows[:] = [generator.integers(4, size=len(row)) for row in rows]
        self.weights = np.array(self.weights)
        for number, design in enumerate(self.designs):
            self.weights *= [
                context_weight(
                    design.model, state.loci[number], _contexts(design.model, rows[number])
                )
                for state, rows in zip(self.states, self.data, strict=True)
            ]
        longest = (
            max(len(row) for rows in locus for row in rows) for locus in zip(*data, strict=True)
        )
        room = [
            (design.model.alphabet.states[0] * size,) * len(design.taxa)
            for size, design in zip(longest, self.designs, strict=True)
        ]
        self.mcmc = _ReusedMCMC(make_study(self.designs, room), self.designs, hypothesis)
        self.states = list(self._apply(None, beta, 0))  # fills in their densities
        self.names, self.before = list(statistics(self.states[0])), self._measure(self.states)

    @staticmethod
    def _encode(design, rows):
        alphabet = design.model.alphabet
        return [alphabet.encode(row.replace("-", alphabet.unknown)) for row in rows]

    def _measure(self, states):
        return np.array([list(statistics(state).values()) for state in states], float)

    def _scatter_priorities(self, replica):
        """Meet the changes of topology, then rate them at random, and forget a third."""
        generator, replica.learning = np.random.default_rng(1), True
        for data, replica.state in zip(self.data[:300], self.states, strict=False):
            self.mcmc.observe(data)
            self.mcmc.advance(replica)
        replica.learning, table = False, replica.priority_table
        table["tries"], table["sweeps"], table["accepted"] = 100, 40, 0
        table["best"] = generator.integers(-22, -8, len(table))
        table["key"] *= generator.random(len(table)) > 1 / 3

    def _apply(self, move, beta, sweeps):
        moves = None if move == EVERY_MOVE else [move]
        replica = make_replica(self.states[0], seed=1, beta=beta, moves=moves)
        if move in _SELDOM_TRIED:
            replica.moves["weight"] *= _SELDOM_TRIED[move]
        replica.tuning.window, replica.tuning.margin = self.windows
        if move in ("spr_jump", EVERY_MOVE):
            replica.scout_notes.jumps = scattered_jumps(len(self.mcmc.study.names))
        if move in _PRIORITISED:
            self._scatter_priorities(replica)
        for data, replica.state in zip(self.data, self.states, strict=True):
            self.mcmc.observe(data)
            if callable(move):
                for _ in range(sweeps):
                    move(self.mcmc, replica)
            else:
                self.mcmc.advance(replica, sweeps)
            yield replica.state

    def drifts(self, move, sweeps=4, beta=None):
        """The z score of each statistic that the move changes. `move` is a name or a function."""
        changes = (
            self._measure(self._apply(move, self.beta if beta is None else beta, sweeps))
            - self.before
        )
        changes[abs(changes) < 1e-9] = 0
        changes *= self.weights[:, None]
        return {
            name: column.sum() / math.sqrt(column @ column)
            for name, column in zip(self.names, changes.T, strict=True)
            if np.count_nonzero(column) >= _LEAST_CHANGES
        }


def assert_invariant(drifts):
    assert drifts, "the move changed nothing"
    assert not {name: round(z, 1) for name, z in drifts.items() if not abs(z) < LIMIT}
