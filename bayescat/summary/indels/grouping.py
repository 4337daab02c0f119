"""Which sightings of one branch and direction are one event. Places are whole numbers on a line."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

# An event's range grows by a residue only if that adds this much to its probability.
WORTH_A_RESIDUE = 0.01
SIZE_FACTOR = 2  # within which an event's size may differ from its usual one


class Seen(NamedTuple):
    """Some sightings."""

    numbers: NDArray[Any]
    draws: NDArray[Any]
    sizes: NDArray[Any]
    lows: NDArray[Any]  # the first and last place that each could touch
    highs: NDArray[Any]

    def only(self, chosen: NDArray[np.bool_]) -> "Seen":
        return Seen(*(field[chosen] for field in self))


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


def _stand_ins(seen: Seen, core: tuple[int, int], total: int) -> NDArray[Any]:
    """Of some sightings in draws that lack an event, those that are it, a little way off."""
    right = seen.lows + seen.highs > sum(core)
    gaps = np.maximum(np.where(right, seen.lows - core[1], core[0] - seen.highs), 0)
    limits = [_worthwhile(seen.draws[side], gaps[side], total) for side in (~right, right)]
    (close,) = np.nonzero(gaps <= np.where(right, limits[1], limits[0]))
    return np.asarray(seen.numbers[close[_nearest_in_each_draw(seen.draws[close], gaps[close])]])


def _middle(values: NDArray[Any]) -> int:
    return int(np.partition(values, len(values) // 2)[len(values) // 2])


def _is_like(sizes: NDArray[Any], usual: int) -> NDArray[np.bool_]:
    return (sizes <= SIZE_FACTOR * usual) & (SIZE_FACTOR * sizes >= usual)


def _event_at(seen: Seen, coverage: NDArray[Any], total: int) -> NDArray[Any]:
    """The numbers of its sightings."""
    peak, (_, draws, sizes, lows, highs) = int(coverage.argmax()), seen
    touching = (lows <= peak) & (highs >= peak)
    low, high = _likely_stretch(coverage, peak, total)
    low, high = min(low, _middle(lows[touching])), max(high, _middle(highs[touching]))
    taken = touching | (
        2 * (np.minimum(highs, high) - np.maximum(lows, low) + 1) > highs - lows + 1
    )
    sums = np.bincount(draws[taken], sizes[taken], total)
    usual = _middle(sums[sums > 0])
    having = _is_like(sums, usual)[draws]
    taken &= having
    core = _middle(lows[taken]), _middle(highs[taken])
    others = _stand_ins(seen.only(~having & _is_like(sizes, usual)), core, total)
    return np.union1d(seen.numbers[taken], others)


def group_sightings(seen: Seen, total: int, least: float) -> Iterator[NDArray[Any]]:
    """The numbers of each event's sightings, among `total` draws.

    The place that is touched most often founds an event. It takes whatever touches that place, and
    whatever lies mostly within its usual extent, so all the parts of a divided event; but only
    from draws in which those add up to about its usual size. Any other draw may give one sighting
    of that size from close by. No sighting is taken twice.
    """
    while len(seen.numbers):
        coverage = _coverage(seen.lows, seen.highs)
        if coverage.max() < least * total:
            return
        yield (numbers := _event_at(seen, coverage, total))
        seen = seen.only(~np.isin(seen.numbers, numbers, kind="table"))
