"""What a replica's scouts have learnt. A set of taxa is the bits of an integer."""

import copy
import math
import statistics
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from bayescat.sampler.rearranging.rogues import JumpTable

WANTED = 0.05  # jumps a sweep, for a clade to keep up with the rest of the state
_MOST_PLACES = 24  # of a clade
_LEAST_SHARE = 1e-3  # of the likeliest place's probability
_LEAST_NEED = 0.03
_REMEMBERED = 3  # scoutings, for a rival's odds
_LEAST_LOG_ODDS = -6.0  # worth reporting
_UNSETTLED = 8.0  # this far below a place's best estimate, its alignment had not yet adapted


class Fit(NamedTuple):
    """How a clade usually hangs at a place, as in the jump table."""

    centre: float
    spread: float
    log_stem: float


class RivalPlace(NamedTuple):
    clade: int
    home: int  # the taxa on one side of an edge of the tree without the clade
    place: int


class Estimate(NamedTuple):
    log_odds: float  # of a rival's place against its home
    variance: float


@dataclass
class CladeNotes:
    """One clade's places, by their codes."""

    shares: dict[int, float] = field(default_factory=dict)  # rough probabilities, added up
    fits: dict[int, list[Fit]] = field(default_factory=dict)
    needs: list[float] = field(default_factory=list)  # the rounds that each scout thought enough

    def note_shares(self, log_odds: Mapping[int, float]) -> None:
        best = max(log_odds.values())
        for edge, odds in log_odds.items():
            if (share := math.exp(odds - best)) >= _LEAST_SHARE:
                self.shares[edge] = self.shares.get(edge, 0.0) + share

    def fit(self, edge: int) -> Fit:
        """Where the clade has never settled, any point is as likely, and the length is usual."""
        if edge in self.fits:
            return Fit(*map(statistics.fmean, zip(*self.fits[edge], strict=True)))
        log_stems = [self.fit(seen).log_stem for seen in self.fits]
        return Fit(0.0, 1.0, statistics.fmean(log_stems or [0]))

    def places(self) -> list[tuple[Any, ...]]:
        """Weighted by the root of their shares, which are too rough to be taken at their word."""
        edges = sorted(self.shares, key=lambda edge: (-self.shares[edge], edge))[:_MOST_PLACES]
        return [(edge, math.sqrt(self.shares[edge]), *self.fit(edge)) for edge in edges]


class ScoutNotes:
    def __init__(self) -> None:
        self.clades: dict[int, CladeNotes] = {}  # by the clade's code
        self.estimates: dict[RivalPlace, list[Estimate | None]] = {}  # None where it was not tried
        self.jumps = JumpTable([], [])

    def note_odds(self, latest: Mapping[RivalPlace, Estimate]) -> None:
        """Old estimates are forgotten in turn, so that a mistaken one cannot stand for ever."""
        kept = {
            rival: [*self.estimates.get(rival, []), latest.get(rival)][-_REMEMBERED:]
            for rival in {**self.estimates, **latest}
        }
        self.estimates = {rival: recent for rival, recent in kept.items() if any(recent)}

    def rivals(self) -> dict[RivalPlace, Estimate]:
        pooled = {}
        for rival, estimates in self.estimates.items():
            made = list(filter(None, estimates))
            settled = (one for one in made if one.log_odds >= max(made).log_odds - _UNSETTLED)
            log_odds, variances = zip(*settled, strict=True)
            if (mean := statistics.fmean(log_odds)) >= _LEAST_LOG_ODDS:
                pooled[rival] = Estimate(mean, sum(variances) / len(variances) ** 2)
        return pooled

    def plan(self, most_rounds: float) -> None:
        """Make the jump table. `most_rounds` cost as much as the rest of a sweep.

        With r rounds, a sweep takes 1 + r / most and a clade lags by 1 + need / r. The product
        is least at the geometric mean of those two figures.
        """
        wanted = {
            clade: math.sqrt(min(max(notes.needs), most_rounds) * most_rounds)
            for clade, notes in self.clades.items()
            if len(notes.shares) > 1 and max(notes.needs) >= _LEAST_NEED
        }
        cut = most_rounds / max(sum(wanted.values()), most_rounds)
        rogues: list[tuple[Any, ...]] = []
        places: list[tuple[Any, ...]] = []
        for clade, rounds in wanted.items():
            rows = self.clades[clade].places()
            rogues.append((clade, len(places), len(places) + len(rows), cut * rounds))
            places += rows
        self.jumps = JumpTable(rogues, places)

    def lag(self) -> float:
        """About how many sweeps the slowest rogue clade takes to change its place."""
        rogues: Any = self.jumps.rogues
        lags = (
            statistics.median(self.clades[clade].needs) / rounds
            for clade, _, _, rounds in rogues.tolist()
        )
        return float(max(lags, default=0.0) / WANTED)

    def record(self) -> dict[str, Any]:
        """As JSON values. The verdict reads `rivals`."""
        jumps: Any = self.jumps
        clades = [
            [clade, list(notes.shares.items()), list(notes.fits.items()), notes.needs]
            for clade, notes in self.clades.items()
        ]
        return {
            "atlas": {
                "haunts": copy.deepcopy(clades),  # the replica may go on before this is saved
                "estimates": [[*map(hex, rival), made] for rival, made in self.estimates.items()],
                "itinerary": [jumps.rogues.tolist(), jumps.places.tolist()],
            },
            "rivals": [
                dict(zip(RivalPlace._fields, map(hex, rival), strict=True)) | estimate._asdict()
                for rival, estimate in self.rivals().items()
            ],
        }

    @classmethod
    def restore(cls, record: dict[str, Any]) -> "ScoutNotes":
        scout_notes = cls()
        if saved := record.get("atlas"):
            for clade, shares, fits, needs in saved["haunts"]:
                typed = {edge: [Fit(*fit) for fit in listed] for edge, listed in fits}
                scout_notes.clades[clade] = CladeNotes(dict(shares), typed, list(needs))
            for *sets, estimates in saved["estimates"]:
                scout_notes.estimates[RivalPlace(*(int(text, 16) for text in sets))] = [
                    one and Estimate(*one) for one in estimates
                ]
            scout_notes.jumps = JumpTable(*saved["itinerary"])
        return scout_notes
