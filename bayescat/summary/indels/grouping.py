"""Which sightings of one branch and direction are one event. Places are whole numbers on a line."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

# An event's range grows by a residue only if that adds this much to its probability.
WORTH_A_RESIDUE = 0.01


def _coverage(lows: NDArray[Any], highs: NDArray[Any]) -> NDArray[Any]:
    size = highs.max() + 2
    return np.cumsum(np.bincount(lows, minlength=size) - np.bincount(highs + 1, minlength=size))


def _likely_stretch(coverage: NDArray[Any], peak: int, total: int) -> tuple[int, int]:
    """Round the peak, what the branch touches in most draws; or else the peak alone."""
    unlikely = np.flatnonzero(np.append(True, 2 * coverage <= total)) - 1
    before, after = unlikely[unlikely < peak][-1], unlikely[unlikely >= peak][0]
    return (peak, peak) if after == peak else (before + 1, after - 1)


def _nearest_in_each_draw(draws: NDArray[Any], gaps: NDArray[Any]) -> NDArray[Any]:
    order = np.argsort(gaps, kind="stable")
    return np.asarray(order[np.unique(draws[order], return_index=True)[1]])


def _worthwhile(draws: NDArray[Any], gaps: NDArray[Any], total: int) -> int:
    """How far to go to one side, for sightings that lie so many places away."""
    nearest = np.sort(gaps[_nearest_in_each_draw(draws, gaps)])
    gains = np.arange(1, len(nearest) + 1) / total - WORTH_A_RESIDUE * nearest
    return int(nearest[gains.argmax()]) if len(gains) and gains.max() > 0 else -1


def _stand_ins(
    draws: NDArray[Any], lows: NDArray[Any], highs: NDArray[Any], core: tuple[int, int], total: int
) -> NDArray[Any]:
    """Of the sightings in draws that lack an event, those that are the event, a little way off."""
    right = lows + highs > sum(core)
    gaps = np.maximum(np.where(right, lows - core[1], core[0] - highs), 0)
    limits = [_worthwhile(draws[side], gaps[side], total) for side in (~right, right)]
    (close,) = np.nonzero(gaps <= np.where(right, limits[1], limits[0]))
    return np.asarray(close[_nearest_in_each_draw(draws[close], gaps[close])])


def group_sightings(
    draws: NDArray[Any], lows: NDArray[Any], highs: NDArray[Any], total: int, least: float
) -> Iterator[NDArray[Any]]:
    """Each event's sightings, given the places that each could touch, among `total` draws.

    The place that is touched most often founds an event. It takes whatever touches that place, and
    whatever lies mostly within its usual extent, so all the parts of a divided event. A draw that
    has none of these may give one sighting from close by. No sighting is taken twice.
    """
    numbers = np.arange(len(draws))
    while len(numbers):
        coverage = _coverage(lows, highs)
        peak = int(coverage.argmax())
        if coverage[peak] < least * total:
            return
        taken = (lows <= peak) & (highs >= peak)
        low, high = _likely_stretch(coverage, peak, total)
        core = min(low, int(np.median(lows[taken]))), max(high, int(np.median(highs[taken])))
        shared = np.minimum(highs, core[1]) - np.maximum(lows, core[0]) + 1
        taken |= 2 * shared > highs - lows + 1
        having = np.zeros(total, bool)
        having[draws[taken]] = True
        (others,) = np.nonzero(~having[draws])
        taken[others[_stand_ins(draws[others], lows[others], highs[others], core, total)]] = True
        yield numbers[taken]
        numbers, draws, lows, highs = (own[~taken] for own in (numbers, draws, lows, highs))
