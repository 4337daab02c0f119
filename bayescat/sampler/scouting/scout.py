"""Force each long branch to its likeliest other places, and estimate their odds.

The alignment near a long branch adapts to its place, so a jump looks poor from either end. What
the two directions have in common is that barrier, and what they differ by is the odds.
"""

import functools
import math
import operator
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayescat.model.indels.lineage import taxa_below
from bayescat.model.state import State
from bayescat.sampler.rearranging.priorities import taxon_codes
from bayescat.sampler.scouting.notes import (
    WANTED,
    CladeNotes,
    Estimate,
    Fit,
    RivalPlace,
    ScoutNotes,
)
from bayescat.sampler.scouting.probes import Probe
from bayescat.sampler.shards.team import Team
from bayescat.sampler.tasks import COMPARE, FORCE, SETTLE, SURVEY

RunTask = Callable[[State, int, Probe], State]  # a task on a copy of the state

_EARLIEST = 100  # sweeps; before that a state is too far from the posterior to judge by
_LONG, _MOST_CLADES = 1.5, 12  # times the mean branch length
_DISTANT, _ADJACENT = 3, 1  # rivals tried for each clade
_DOUBT, _DOUBT_AN_EVENT = 6.0, 0.9  # how far a survey may underrate a place
_SETTLING, _COMPARING = 60, 30  # rounds
_RIVALLING, _PLAUSIBLE = 2.5, 6.0  # log odds, either way, that earn a place all its rounds, or any
_NEARBY = 0.1  # of the jumps wanted, for the next edge, which other moves reach too
_OPEN, _HOPELESS = 3.0, 40.0  # barriers; below the first, the draws know the next edge better
_DEEP, _HOLDING, _EVIDENT = 6.0, -4.0, -2.0  # a barrier and two log ratios; see `Trial.may_improve`
_PERSEVERANCE = 80  # rounds of further settling, for each unit by which a barrier is deep
_SUCCESS = 0.25  # of the jumps that the barrier alone would let through
_VISITS_A_ROUND = 12  # what a round costs, in a sweep's visits


def is_due(sweep: int, warmup: int) -> bool:
    """Three times in warm-up, and then whenever the sweeps have doubled."""
    times, rest = divmod(sweep, warmup or _EARLIEST)
    doubled = rest == 0 and times.bit_count() == 1
    return sweep >= _EARLIEST and (doubled or sweep in (warmup // 3, 2 * warmup // 3))


def log_odds_from(out: NDArray[np.float64], back: NDArray[np.float64]) -> float:
    """From log ratios each way, by Bennett (1976): the odds at which as many jumps go as return."""
    low, high = -500.0, 500.0
    for _ in range(30):
        middle = (low + high) / 2
        going, returning = (
            np.logaddexp.reduce(-np.logaddexp(0, -ratios)) - math.log(len(ratios))
            for ratios in (out - middle, back + middle)
        )
        low, high = (middle, high) if going > returning else (low, middle)
    return low


class Trial(NamedTuple):
    state: State  # settled at the rival place
    log_odds: float
    barrier: float

    @property
    def estimate(self) -> Estimate:
        """A log ratio's variance is twice the barrier. A trial is worth about four of them."""
        return Estimate(self.log_odds, max(self.barrier, 0.0) / 2)

    @property
    def may_improve(self) -> bool:
        """Whether the place looks poor, and yet holds the clade once it is there.

        Some stretches of an alignment take hundreds of rounds to adapt. Until they have, the
        place is underrated, by as much as the barrier.
        """
        holds = self.log_odds + self.barrier > _HOLDING
        return holds and self.barrier > _DEEP and self.log_odds < _EVIDENT

    def need(self, adjacent: bool) -> float:
        """The rounds that a sweep needs for enough jumps, if log ratios are normal."""
        if abs(self.log_odds) > _PLAUSIBLE or self.barrier > _HOPELESS:
            return 0.0
        wanted = WANTED * (_NEARBY if adjacent else 1.0)
        wanted *= min(math.exp(_RIVALLING - abs(self.log_odds)), 1.0)
        return wanted / (_SUCCESS * math.erfc(math.sqrt(max(self.barrier, 0.0)) / 2))


def _fit(readings: NDArray[Any]) -> Fit:
    points = readings["point"].clip(1e-6, 1 - 1e-6)
    logits = np.log(points / (1 - points))
    spread = min(0.1 + 0.7 * float(logits.std()), 1.0)  # wider than seen, from so few rounds
    return Fit(float(logits.mean()), spread, float(readings["log_stem"].mean()))


def _peaks(readings: NDArray[Any], home: int, least: float) -> list[int]:
    """The best places that are better than the next ones towards the clade and away from it."""
    scores = dict(readings[["edge", "log_ratio"]].tolist())
    steps = readings[["edge", "before"]].tolist()
    lower = {min(step, key=scores.__getitem__) for step in steps if step[1] != home}
    steps = [step for step in steps if step[0] not in lower and scores[step[0]] > least]
    steps.sort(key=lambda step: -scores[step[0]])
    distant = [edge for edge, before in steps if before != home]
    return distant[:_DISTANT] + [edge for edge, before in steps if before == home][:_ADJACENT]


class Scout:
    def __init__(self, state: State, scout_notes: ScoutNotes, run: RunTask, team: Team) -> None:
        self.state, self.scout_notes, self._run, self._team = state, scout_notes, run, team
        self._codes = taxon_codes((len(state.branches) + 3) // 2)
        self._everyone = (1 << len(self._codes)) - 1
        self._probe = Probe(max(len(state.branches), _SETTLING))
        self._estimates: dict[RivalPlace, Estimate] = {}
        self._spare = 0  # rounds

    def search(self, sweeps: int, learning: bool, generator: np.random.Generator | None) -> None:
        """With a generator, each clade is left at one of its places, by their odds.

        Further settling may take half as many visits as the `sweeps` made so far.
        """
        self._spare = sweeps * len(self.state.branches) // _VISITS_A_ROUND
        for clade in self._long_clades():
            if clade in self._sides():  # unless an earlier clade has moved into it
                known = self.scout_notes.clades if learning else {}
                trials = self._examine(clade, known.setdefault(self._code(clade), CladeNotes()))
                if generator and trials:
                    trials.append(Trial(self.state, 0.0, 0.0))
                    self.state = max(trials, key=lambda t: t.log_odds + generator.gumbel()).state
        self.scout_notes.note_odds(self._estimates)
        if learning:
            self.scout_notes.plan(2 * len(self.state.branches) / _VISITS_A_ROUND)

    def _code(self, taxa: int) -> int:
        codes = (code for taxon, code in enumerate(self._codes) if taxa >> taxon & 1)
        return functools.reduce(operator.xor, codes, 0)

    def _sides(self) -> dict[int, float]:
        """The taxa on each side of each branch, with its length."""
        masks = taxa_below(self.state.loci[0]._replace(edges=self.state.branches))
        below = dict(zip(masks, self.state.branches["length"].tolist(), strict=True))
        return below | {mask ^ self._everyone: length for mask, length in below.items()}

    def _long_clades(self) -> list[int]:
        """Either end of a long branch can move, if it has three places to choose among.

        A clade whose taxa all lie far from its branch says as little of its place as a longer one.
        """
        sides, usual = self._sides(), self.state.branches["length"].mean()
        nearest: dict[int, float] = {}  # from the far end of each clade's branch to a taxon of it
        tops: dict[int, list[int]] = {}  # the clades so far that have each taxon as their first
        lengths = {}
        for clade in sorted(sides, key=int.bit_count):
            smaller = tops.setdefault(clade & -clade, [])
            parts = (candidate for candidate in reversed(smaller) if candidate & clade == candidate)
            part = next(parts, 0)
            depth = min(nearest[part], nearest[clade ^ part]) if part else 0.0
            nearest[clade] = sides[clade] + depth
            smaller.append(clade)
            if sides[clade] >= usual and (clade ^ self._everyone).bit_count() >= 3:
                lengths[clade] = sides[clade] + depth / 2
        clades = [clade for clade, length in lengths.items() if length >= _LONG * usual]
        return sorted(clades, key=lambda clade: -lengths[clade])[:_MOST_CLADES]

    def _places(self, clade: int) -> tuple[int, dict[int, int]]:
        """The code of the clade's place, and for each code the taxa on its first side."""
        rest = clade ^ self._everyone
        sides = [side for side in self._sides() if side & rest == side != rest]
        whole, places = self._code(rest), {}
        for side in sorted(sides, key=int.bit_count):
            code = self._code(side)
            edge = min(code, code ^ whole)
            places[edge] = side if code == edge else side ^ rest
        return edge, places  # the largest side is next to the clade

    def _read(self, state: State, task: int, rounds: int = 0) -> tuple[State, NDArray[Any]]:
        probe: Any = self._probe
        probe.count = rounds
        state = self._run(state, task, probe)
        return state, probe.readings[: probe.count].copy()

    def _aim(self, home: tuple[int, Fit], rival: tuple[int, Fit]) -> None:
        places: Any = self._probe.places
        places[0], places[1] = ((edge, 1.0, *fit) for edge, fit in (home, rival))

    def _examine(self, clade: int, notes: CladeNotes) -> list[Trial]:
        """Survey every edge, and try the best in earnest, with any that earlier scouts liked."""
        self._probe.clade = self._code(clade)
        home, places = self._places(clade)
        readings = self._read(self.state, SURVEY)[1]
        log_odds = dict(readings[["edge", "log_ratio"]].tolist()) | {home: 0.0}
        points = dict(readings[["edge", "point"]].tolist())
        share = self._sides()[clade] / self.state.branches["length"].sum()
        events = share * float(self._team.total(len(locus.events) for locus in self.state.loci))
        rivals = _peaks(readings, home, -_DOUBT - _DOUBT_AN_EVENT * events)
        earlier = {rival.place for rival in self.scout_notes.rivals() if rival.clade == clade}
        rivals += [edge for edge in points if edge not in rivals and places[edge] in earlier]
        trials, need = [], 0.0
        neighbours = readings["edge"][readings["before"] == home]
        for edge, trial in self._try_rivals(home, {edge: points[edge] for edge in rivals}, notes):
            adjacent, log_odds[edge] = edge in neighbours, trial.log_odds
            if not adjacent or trial.barrier > _OPEN:
                self._estimates[RivalPlace(clade, places[home], places[edge])] = trial.estimate
            trials.append(trial)
            need += trial.need(adjacent)
        notes.note_shares(log_odds)
        notes.needs.append(need)
        return trials

    def _try_rivals(
        self, home: int, points: dict[int, float], notes: CladeNotes
    ) -> Iterator[tuple[int, Trial]]:
        """Move to each place, settle, and weigh jumps back from there and out from here."""
        if points:
            self._aim((home, notes.fit(home)), (home, notes.fit(home)))
            readings = self._read(self.state, SETTLE, _SETTLING // 2)[1]
            notes.fits.setdefault(home, []).append(_fit(readings))
        for edge, point in points.items():
            here = home, notes.fit(home)
            self._aim(here, (edge, Fit(math.log(point / (1 - point)), 0.1, here[1].log_stem)))
            moved, done = self._read(self.state, FORCE)
            trial = self._settle(moved, edge, home, notes) if len(done) else None
            if trial and trial.may_improve and self._spare >= _SETTLING:
                rounds = min(int(_PERSEVERANCE * (trial.barrier - _DEEP)), self._spare)
                moved = trial.state
                self._aim((edge, here[1]), (edge, here[1]))
                for _ in range(rounds // _SETTLING):
                    moved = self._read(moved, SETTLE, _SETTLING)[0]
                self._spare -= rounds
                trial = self._settle(moved, edge, home, notes) or trial
            if trial:
                yield edge, trial

    def _settle(self, moved: State, edge: int, home: int, notes: CladeNotes) -> Trial | None:
        here = home, notes.fit(home)
        self._aim((edge, here[1]), here)
        moved, readings = self._read(moved, SETTLE, _SETTLING)
        notes.fits.setdefault(edge, []).append(_fit(readings[_SETTLING // 3 :]))
        there = edge, notes.fit(edge)
        self._aim(there, here)
        moved, back = self._read(moved, COMPARE, _COMPARING)
        self._aim(here, there)
        out = self._read(self.state, COMPARE, _COMPARING)[1]
        out, back = (seen["log_ratio"][np.isfinite(seen["log_ratio"])] for seen in (out, back))
        if not (len(out) and len(back)):
            return None
        return Trial(moved, log_odds_from(out, back), -float(np.median(out) + np.median(back)) / 2)
