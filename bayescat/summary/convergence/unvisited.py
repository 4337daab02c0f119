"""Places of long branches that the draws neglect, but that may hold real probability."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from bayescat.summary.diagnostics import naming
from bayescat.summary.trees.presence import Bits, away_from_first, smaller_side, unpacked
from bayescat.summary.trees.splits import Splits
from bayescat.writing.names import names_in

LEAST_EXPECTED = 0.1
# A place has been visited in earnest once it has this much of its due, or of all the draws.
_ENOUGH_OF_EXPECTED, _ENOUGH = 0.1, 0.05
_ENOUGH_ARRIVALS = 4  # a chain that comes and goes so often knows the odds better than a trial move
_MOST_DESCRIBED = 3


class Rival(NamedTuple):
    """Sets of taxa. The last two name edges of the tree without the clade, by the smaller side."""

    clade: int
    home: int
    place: int


class Unvisited(NamedTuple):
    rival: Rival
    log_odds: float
    expected: float
    share: float

    def row(self, names: Sequence[str]) -> dict[str, Any]:
        sets = {key: names_in(mask, names) for key, mask in self.rival._asdict().items()}
        return sets | {"log_odds": self.log_odds, "expected": self.expected, "share": self.share}


def _pooled(records: Iterable[dict[str, Any]], everyone: int) -> dict[Rival, tuple[float, float]]:
    """Each rival's mean log odds, with its standard error."""
    reported = defaultdict(list)
    for record in records:
        clade = int(record["clade"], 16)
        edges = (smaller_side(int(record[key], 16), everyone ^ clade) for key in ("home", "place"))
        reported[Rival(clade, *edges)].append(record)
    return {
        rival: (
            fmean(record["log_odds"] for record in trials),
            math.sqrt(sum(record.get("variance", 0.0) for record in trials)) / len(trials),
        )
        for rival, trials in reported.items()
    }


def _arrivals(there: Bits, draws: int) -> int:
    (present,) = next(iter(unpacked(there[None], draws)))
    return int(np.count_nonzero(present[:, 1:] > present[:, :-1]))


def find_unvisited(splits: Splits, records: Iterable[dict[str, Any]]) -> list[Unvisited]:
    """From the rivals that the sampler reports. The largest expected share is first."""
    everyone = splits.everyone
    if not (rivals := _pooled(records, everyone)):
        return []
    sides = {taxa ^ other for rival in rivals for taxa in rival for other in (0, rival.clade)}
    wanted = {away_from_first(side, everyone) for side in sides}
    presence = splits.presence(n for n, mask in enumerate(splits.masks) if mask in wanted)
    found = []
    for rival, (log_odds, error) in rivals.items():
        clade, home, place = rival
        could_move = presence.placed(clade, home) & (
            presence.of(place) | presence.of(place | clade)
        )
        at_home = float(presence.shares(could_move).mean())
        there = presence.placed(clade, place)
        share = float(presence.shares(there).mean())
        if _arrivals(there, presence.draws) >= _ENOUGH_ARRIVALS:
            continue
        hopeful = log_odds + error * (share == 0)  # with no visit, the doubt is all that we have
        expected = math.exp(min(hopeful + math.log(at_home), 0)) if at_home else 0.0
        if expected >= LEAST_EXPECTED and share < min(_ENOUGH_OF_EXPECTED * expected, _ENOUGH):
            found.append(Unvisited(rival, log_odds, expected, share))
    once: dict[tuple[int, int], Unvisited] = {}  # a place may be reported from several homes
    for spot in sorted(found, key=lambda spot: (-spot.expected, -spot.log_odds, spot.rival)):
        once.setdefault((spot.rival.clade, spot.rival.place), spot)
    return list(once.values())


def _odds(log_odds: float) -> str:
    figure = f"{math.exp(min(abs(log_odds), 7)):.1f}{' or more' * (log_odds > 7)}"
    return f"{figure} to 1" if log_odds >= 0 else f"1 to {figure}"


def describe_unvisited(found: Sequence[Unvisited], names: Sequence[str]) -> list[str]:
    lines = []
    for spot in found[:_MOST_DESCRIBED]:
        clade, home, place = (naming(names_in(mask, names)) for mask in spot.rival)
        visits = f"only {100 * spot.share:.2g}% of the draws put" if spot.share else "no draw puts"
        lines.append(
            f"The branch to {clade} may belong beside {place}, but {visits} it there. A trial "
            f"move from its place beside {home} suggests odds of "
            f"{_odds(spot.log_odds)}."
        )
    if (more := len(found) - _MOST_DESCRIBED) > 0:
        lines.append(f"The JSON summary lists {more} more such place{'s' * (more > 1)}.")
    return lines
