"""What a replica's scouts have learnt. A set of taxa is the bits of an integer."""

import copy
import math
import statistics
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from bayescat.sampler.rearranging.itinerary import Itinerary

WANTED = 0.05  # jumps a sweep, for a clade to keep up with the rest of the state
_MOST_PLACES = 24  # of a clade
_LEAST_SHARE = 1e-3  # of the likeliest place's probability
_LEAST_NEED = 0.03
_REMEMBERED = 3  # scoutings, for a rival's odds
_LEAST_LOG_ODDS = -6.0  # worth reporting
_UNSETTLED = 8.0  # this far below a place's best estimate, its alignment had not yet adapted


class Fit(NamedTuple):
    """How a clade usually hangs at a place, as in the itinerary."""

    centre: float
    spread: float
    log_stem: float


class Rival(NamedTuple):
    clade: int
    home: int  # the taxa on one side of an edge of the tree without the clade
    place: int


class Estimate(NamedTuple):
    log_odds: float  # of a rival's place against its home
    variance: float


@dataclass
class Haunts:
    """One clade's places, by their codes."""

    shares: dict[int, float] = field(default_factory=dict)  # rough probabilities, added up
    fits: dict[int, list[Fit]] = field(default_factory=dict)
    needs: list[float] = field(default_factory=list)  # the rounds that each scout thought enough

    def note_shares(self, log_odds: Mapping[int, float]) -> None:
        best = max(log_odds.values())
        for edge, own in log_odds.items():
            if (share := math.exp(own - best)) >= _LEAST_SHARE:
                self.shares[edge] = self.shares.get(edge, 0.0) + share

    def fit(self, edge: int) -> Fit:
        """Where the clade has never settled, any point is as likely, and the length is usual."""
        if edge in self.fits:
            return Fit(*map(statistics.fmean, zip(*self.fits[edge], strict=True)))
        return Fit(0.0, 1.0, statistics.fmean([self.fit(own).log_stem for own in self.fits] or [0]))

    def places(self) -> list[tuple[Any, ...]]:
        """Weighted by the root of their shares, which are too rough to be taken at their word."""
        edges = sorted(self.shares, key=lambda edge: (-self.shares[edge], edge))[:_MOST_PLACES]
        return [(edge, math.sqrt(self.shares[edge]), *self.fit(edge)) for edge in edges]


class Atlas:
    def __init__(self) -> None:
        self.haunts: dict[int, Haunts] = {}  # by the clade's code
        self.estimates: dict[Rival, list[Estimate | None]] = {}  # None where it was not tried
        self.itinerary = Itinerary([], [])

    def note_odds(self, latest: Mapping[Rival, Estimate]) -> None:
        """Old estimates are forgotten in turn, so that a mistaken one cannot stand for ever."""
        kept = {
            rival: [*self.estimates.get(rival, []), latest.get(rival)][-_REMEMBERED:]
            for rival in {**self.estimates, **latest}
        }
        self.estimates = {rival: own for rival, own in kept.items() if any(own)}

    def rivals(self) -> dict[Rival, Estimate]:
        pooled = {}
        for rival, estimates in self.estimates.items():
            made = list(filter(None, estimates))
            settled = (own for own in made if own.log_odds >= max(made).log_odds - _UNSETTLED)
            log_odds, variances = zip(*settled, strict=True)
            if (mean := statistics.fmean(log_odds)) >= _LEAST_LOG_ODDS:
                pooled[rival] = Estimate(mean, sum(variances) / len(variances) ** 2)
        return pooled

    def plan(self, most_rounds: float) -> None:
        """Make the itinerary. `most_rounds` cost as much as the rest of a sweep.

        With r rounds, a sweep takes 1 + r / most and a clade lags by 1 + need / r. The product
        is least at the geometric mean of those two figures.
        """
        wanted = {
            clade: math.sqrt(min(max(own.needs), most_rounds) * most_rounds)
            for clade, own in self.haunts.items()
            if len(own.shares) > 1 and max(own.needs) >= _LEAST_NEED
        }
        cut = most_rounds / max(sum(wanted.values()), most_rounds)
        wanderers: list[tuple[Any, ...]] = []
        places: list[tuple[Any, ...]] = []
        for clade, rounds in wanted.items():
            own = self.haunts[clade].places()
            wanderers.append((clade, len(places), len(places) + len(own), cut * rounds))
            places += own
        self.itinerary = Itinerary(wanderers, places)

    def lag(self) -> float:
        """About how many sweeps the slowest wanderer takes to change its place."""
        wanderers: Any = self.itinerary.wanderers
        lags = (
            statistics.median(self.haunts[clade].needs) / rounds
            for clade, _, _, rounds in wanderers.tolist()
        )
        return float(max(lags, default=0.0) / WANTED)

    def record(self) -> dict[str, Any]:
        """As JSON values. The verdict reads `rivals`."""
        itinerary: Any = self.itinerary
        haunts = [
            [clade, list(own.shares.items()), list(own.fits.items()), own.needs]
            for clade, own in self.haunts.items()
        ]
        return {
            "atlas": {
                "haunts": copy.deepcopy(haunts),  # the replica may go on before this is saved
                "estimates": [[*map(hex, rival), own] for rival, own in self.estimates.items()],
                "itinerary": [itinerary.wanderers.tolist(), itinerary.places.tolist()],
            },
            "rivals": [
                dict(zip(Rival._fields, map(hex, rival), strict=True)) | own._asdict()
                for rival, own in self.rivals().items()
            ],
        }

    @classmethod
    def restore(cls, record: dict[str, Any]) -> "Atlas":
        atlas = cls()
        if own := record.get("atlas"):
            for clade, shares, fits, needs in own["haunts"]:
                typed = {edge: [Fit(*fit) for fit in listed] for edge, listed in fits}
                atlas.haunts[clade] = Haunts(dict(shares), typed, list(needs))
            for *sets, estimates in own["estimates"]:
                atlas.estimates[Rival(*(int(text, 16) for text in sets))] = [
                    one and Estimate(*one) for one in estimates
                ]
            atlas.itinerary = Itinerary(*own["itinerary"])
        return atlas
