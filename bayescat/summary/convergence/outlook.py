"""How far runs are from agreeing, and whether time is bringing them closer."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayescat.summary.convergence.split_tests import MOST_ERROR, SplitTests
from bayescat.summary.diagnostics import (
    LEAST_ESS,
    MOST_RHAT,
    MOST_SPLIT_DIFFERENCE,
    describe_scalar,
)

_FAR = 4.0  # times the present length; nearer than this, a trend is mostly noise
_HOPELESS = 9.0  # likewise: a split fails by three times its limit
_PROGRESS = 1.3  # doubling the draws halves the need of a chain that mixes


class Need(NamedTuple):
    """How many times its length a run would need for one diagnostic, if it mixes."""

    now: float
    at_half: float  # as the first half of the draws would have said

    @property
    def is_falling(self) -> bool:
        return self.at_half > _PROGRESS * self.now


def _scalar_need(row: dict[str, Any]) -> float:
    return float(
        max(LEAST_ESS / (row["ess"] or np.inf), ((row["rhat"] or 1) - 1) / (MOST_RHAT - 1))
    )


def _split_needs(splits: SplitTests) -> list[Need]:
    early = splits.first(splits.presence.draws // 2)
    figures = (
        (splits.differences, early.differences, MOST_SPLIT_DIFFERENCE),
        (splits.errors, early.errors, MOST_ERROR),
    )
    return [Need(*(float(own.max() / limit) ** 2 for own in both)) for *both, limit in figures]


def splits_are_stuck(splits: SplitTests) -> bool:
    """Surer than the outlook, since a user who is told so will give up on more draws."""
    return any(own.now >= _HOPELESS and not own.is_falling for own in _split_needs(splits))


def find_outlook(
    scalars: dict[str, NDArray[Any]],
    parameters: dict[str, dict[str, Any]],
    splits: SplitTests,
    disagreements: list[dict[str, Any]],
    unvisited: bool = False,
) -> dict[str, Any]:
    """Of the worst diagnostic. `draws_needed` is None where time is not curing it."""
    draws = splits.presence.draws
    half = draws // 2
    name = max(parameters, key=lambda name: _scalar_need(parameters[name]))
    early = describe_scalar(scalars[name][:, :half], tails=False)
    needs = [
        Need(_scalar_need(parameters[name]), _scalar_need(early)),
        *_split_needs(splits),
    ]
    for row in disagreements[:1]:  # a run that differs by nearly 1 has never left its alignment
        need = (row["difference"] / row["allowed"]) ** 2
        needs.append(Need(need, need if row["difference"] > 0.9 else 2 * need))
    improving = not unvisited and all(own.now < _FAR or own.is_falling for own in needs)
    needed = round(draws * max(1.0, *(own.now for own in needs)))
    return {"improving": improving, "draws_needed": needed if improving else None}
