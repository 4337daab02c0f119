"""How one class of events compares with all the others, allowing for how the draws were made.

An estimate is always the plain one, from the mean counts. But the histories were sampled with one
prior on rates and one size law for all, so where the sequences leave an event in doubt, the draws
fill it in as if the classes were alike, which shrinks every difference. (Hot spots let regions
differ, so those are shrunk less.) The scatter of a contrast between the draws says what share of it
is filled in (Louis 1982, J. R. Stat. Soc. B 44:226). That share is too roughly known to move an
estimate by, so it only widens the interval, which spans two: that of the counts as they are, and
that of the counts with the filled-in share taken out.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

_SAMPLES, _TAILS = 20_000, (0.025, 0.975)
_LEAST_SEEN = 0.1
_MOST_CHANGE = 3  # factor, in a count or a ratio of sizes, from taking out the filled-in share
_JEFFREYS = 0.5  # events
_TRACE = 0.05  # the least count to divide by, which keeps a ratio finite
_TINY = 1e-300
Floats = NDArray[np.float64]


class Counts(NamedTuple):
    """Each is [draw, class], NaN where a draw lacks the class. Those of several loci add up."""

    events: Floats
    exposure: Floats  # residues × branch length
    expected: Floats  # events, if all classes had the locus's rate
    variance: Floats  # of the events about that
    all_events: Floats
    all_exposure: Floats

    @classmethod
    def of(cls, events: Any, exposure: Any, all_events: Any, all_exposure: Any) -> "Counts":
        """Of one locus. The totals are [draw]."""
        events, exposure = np.array(events, float), np.array(exposure, float)
        totals = [np.asarray(total)[:, None] + 0 * events for total in (all_events, all_exposure)]
        share = np.clip(exposure / np.maximum(totals[1], _TINY), 0, 1)
        return cls(events, exposure, totals[0] * share, totals[0] * share * (1 - share), *totals)


def _interval(name: str, estimate: float, samples: Floats) -> dict[str, float]:
    """It holds the estimate, and 95% of each row of samples."""
    ends = np.append(np.quantile(samples, _TAILS, axis=-1), estimate)
    prefix = "" if name == "rate" else f"{name}_"
    return {
        name: float(estimate),
        f"{prefix}lower": float(ends.min()),
        f"{prefix}upper": float(ends.max()),
    }


def _odds(events: float, others: float) -> float:
    return events / max(others, _TRACE)


def _information(scatter: float, complete: float) -> Floats:
    """The worth of an event, in the counts as they are and in those without the filled-in share.

    `scatter` is a contrast's variance between draws, and `complete` its variance between data sets
    whose histories are known. The first worth is 1 unless the draws differ more than those would.
    """
    filled = scatter / max(complete, _TINY)
    return np.array([[1 / max(filled, 1)], [max(1 - filled, _LEAST_SEEN)]])


def plausible_rates(events: Floats, exposure: Floats, generator: np.random.Generator) -> Floats:
    """Samples of a rate, from each draw's count and exposure."""
    chosen = generator.integers(len(events), size=_SAMPLES)
    return generator.gamma(events[chosen] + _JEFFREYS) / exposure[chosen]


def _plausible_shares(counts: Counts, clumping: float, generator: np.random.Generator) -> Floats:
    """Two rows of samples of the share of all events that belongs to one class."""
    events, expected = counts.events.mean(), counts.expected.mean()
    total = counts.all_events.mean()
    complete = max(counts.variance.mean(), events * (1 - events / max(total, _TINY)))
    worth = _information((counts.events - counts.expected).var(), complete)
    unshrunk = expected + (events - expected) / worth[1, 0]
    factors = np.array([1 / _MOST_CHANGE, _MOST_CHANGE])
    unshrunk = np.clip(unshrunk, *events * factors)
    unshrunk = total - np.clip(total - unshrunk, *(total - events) * factors)
    inside = np.array([[events], [unshrunk]])
    worth /= clumping
    shapes = worth * inside + _JEFFREYS, worth * (total - inside) + _JEFFREYS
    return generator.beta(*shapes, size=(2, _SAMPLES))


def compare_rates(classes: Counts, number: int, clumping: float = 1.0) -> dict[str, Any]:
    """One class's mean count, its rate, and the ratio of that to the rate of the others.

    `clumping` is the factor by which counts vary more than those of independent events.
    """
    having = ~np.isnan(classes.events[:, number])
    counts = Counts(*(column[having, number] for column in classes))
    if not counts.exposure.any():
        return {"events": 0.0}
    events, exposure, expected, _, total, all_exposure = np.mean(counts, axis=1).tolist()
    generator, row = np.random.default_rng(0), {"events": events, "exposure": exposure}
    overall = plausible_rates(counts.all_events, counts.all_exposure, generator)
    exposed = exposure / all_exposure
    if exposed > 1 - 1e-9:  # there are no others
        return row | _interval("rate", events / exposure, overall)
    shares = _plausible_shares(counts, clumping, generator)
    # Each locus is compared with itself, so a fast one cannot make its own branches look fast.
    fair = expected / total if 0 < expected < total else exposed
    fair_odds = fair / (1 - fair)
    ratio = _odds(events, total - events) / fair_odds if total else 1.0
    return (
        row
        | _interval("rate", events / exposure, overall * shares / exposed)
        | _interval("ratio", ratio, shares / (1 - shares) / fair_odds)
    )


def compare_sizes(sizes: Sequence[NDArray[Any]], others: Sequence[NDArray[Any]]) -> dict[str, Any]:
    """The mean size of one class's events, and its ratio to another's, from each draw's sizes."""
    if not any(map(len, sizes)):
        return {}
    row = {"mean_size": float(np.concatenate(sizes).mean())}
    pairs = [pair for pair in zip(sizes, others, strict=True) if min(map(len, pair)) > 1]
    if 2 * len(pairs) <= len(sizes):
        return row
    logs = np.array([np.log(one.mean() / two.mean()) for one, two in pairs])
    relative = (np.concatenate([one / one.mean(), two / two.mean()]) for one, two in pairs)
    spreads = np.array([pooled.var(ddof=2) for pooled in relative])
    complete = float(np.mean(spreads * [1 / len(one) + 1 / len(two) for one, two in pairs]))
    if not complete:  # every event has the same size
        return row
    ratio = row["mean_size"] / np.concatenate(others).mean()
    worth, plain, furthest = _information(logs.var(), complete), np.log(ratio), np.log(_MOST_CHANGE)
    unshrunk = np.clip(plain / worth[1, 0], plain - furthest, plain + furthest)
    freedom = np.maximum(worth * np.mean([min(map(len, pair)) for pair in pairs]) - 1, 2)
    errors = np.random.default_rng(0).standard_t(freedom, (2, _SAMPLES)) * np.sqrt(complete / worth)
    samples = np.array([[plain], [unshrunk]]) + errors
    return row | _interval("size_ratio", ratio, np.exp(np.clip(samples, -50, 50)))


def compare_shares(events: Floats, others: Floats, exposure: Floats) -> dict[str, Any]:
    """Of two classes that the model does not take to be alike, so as the draws have them."""
    generator = np.random.default_rng(0)
    chosen = generator.integers(len(events), size=_SAMPLES)
    inside, outside = (generator.gamma(counts[chosen] + _JEFFREYS) for counts in (events, others))
    count, total = float(events.mean()), float((events + others).mean())
    return (
        {"events": count, "exposure": float(exposure.mean())}
        | _interval("rate", count / exposure.mean(), inside / exposure[chosen])
        | _interval("ratio", _odds(count, total - count) if total else 1, inside / outside)
        | _interval("share", count / total if total else 0.5, inside / (inside + outside))
    )
