"""How one class of events compares with all the others, allowing for how the draws were made.

The histories were sampled with one rate and one size law for all. So where the sequences leave an
event in doubt, the draws fill it in as if the classes were alike, which shrinks every difference.
The scatter of a contrast between the draws says what share of it is filled in (Louis 1982, J. R.
Stat. Soc. B 44:226). Taking that share out undoes the shrinkage, and widens the interval.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

_SAMPLES, _QUANTILES = 20_000, (0.025, 0.5, 0.975)
_LEAST_SEEN = 0.1
_JEFFREYS = 0.5  # events
_TRACE = 0.05  # the least count, so that a class with no information stays near the others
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
        totals = [np.asarray(own)[:, None] + 0 * events for own in (all_events, all_exposure)]
        share = np.clip(exposure / np.maximum(totals[1], 1e-300), 0, 1)
        return cls(events, exposure, totals[0] * share, totals[0] * share * (1 - share), *totals)


def _interval(name: str, estimate: float, samples: Floats) -> dict[str, float]:
    lower, _, upper = np.quantile(samples, _QUANTILES).tolist()
    prefix = "" if name == "rate" else f"{name}_"
    return {
        name: estimate,
        f"{prefix}lower": min(lower, estimate),
        f"{prefix}upper": max(upper, estimate),
    }


def compare_rates(counts: Counts, number: int) -> dict[str, Any]:
    """One class's mean count, its rate, and the ratio of that to the rate of the others."""
    having = ~np.isnan(counts.events[:, number])
    own = Counts(*(column[having, number] for column in counts))
    if not having.any() or not own.exposure.any():
        return {"events": 0.0}
    generator, total = np.random.default_rng(0), own.all_events.mean()
    events, expected = own.events.mean(), own.expected.mean()
    complete = max(own.variance.mean(), events * (1 - events / total) if total else 0, 1e-300)
    seen = max(1 - (own.events - own.expected).var() / complete, _LEAST_SEEN)
    inside = float(np.clip(seen * expected + events - expected, 0, seen * total))
    shapes = np.array([[inside], [seen * total - inside]])
    scales = np.maximum(seen * np.array([[expected], [total - expected]]), _TRACE)
    samples = generator.gamma(shapes + _JEFFREYS, size=(2, _SAMPLES))
    # The first entry is the estimate, and the others are samples of the posterior.
    speeds = np.hstack([np.maximum(shapes, _TRACE), samples]) / scales
    chosen = generator.integers(len(own.events), size=_SAMPLES)
    overall = generator.gamma(own.all_events[chosen] + _JEFFREYS) / np.maximum(
        own.all_exposure[chosen], 1e-300
    )
    overall = np.append(total / own.all_exposure.mean(), overall)
    share = own.exposure.mean() / own.all_exposure.mean()
    speed = expected / max(total, 1e-300) / share if total else 1.0  # of its loci, against all
    weight = min(speed * share, 1.0)
    rates = overall * speed * speeds[0] / (weight * speeds[0] + (1 - weight) * speeds[1])
    row = {"events": float(events)} | _interval("rate", float(rates[0]), rates[1:])
    if share > 1 - 1e-9:  # there are no others
        return row
    ratios = speeds[0] / speeds[1]
    return row | _interval("ratio", float(ratios[0]), ratios[1:])


def compare_sizes(own: Sequence[NDArray[Any]], other: Sequence[NDArray[Any]]) -> dict[str, Any]:
    """The mean size of one class's events, and its ratio to another's, from each draw's sizes."""
    row: dict[str, Any] = {}
    if any(map(len, own)):
        row["mean_size"] = float(np.concatenate(own).mean())
    pairs = [pair for pair in zip(own, other, strict=True) if min(map(len, pair)) > 1]
    if 2 * len(pairs) <= len(own):
        return row
    logs = np.array([np.log(one.mean() / two.mean()) for one, two in pairs])
    relative = (np.concatenate([sizes / sizes.mean() for sizes in pair]) for pair in pairs)
    spreads = np.array([sizes.var(ddof=2) for sizes in relative])
    complete = float(np.mean(spreads * [1 / len(one) + 1 / len(two) for one, two in pairs]))
    if not complete:  # every event has the same size
        return row
    seen = max(1 - logs.var() / complete, _LEAST_SEEN)
    freedom = max(seen * np.mean([min(map(len, pair)) for pair in pairs]) - 1, 2)
    errors = np.random.default_rng(0).standard_t(freedom, _SAMPLES) * np.sqrt(complete / seen)
    estimate = logs.mean() / seen
    return row | _interval(
        "size_ratio", float(np.exp(estimate)), np.exp(np.clip(estimate + errors, -50, 50))
    )


def compare_shares(events: Floats, others: Floats, exposure: Floats) -> dict[str, Any]:
    """Of two classes that the model does not take to be alike, so as the draws have them."""
    generator = np.random.default_rng(0)
    chosen = generator.integers(len(events), size=_SAMPLES)
    own, rest = (generator.gamma(column[chosen] + _JEFFREYS) for column in (events, others))
    mine, theirs = max(events.mean(), _TRACE), max(others.mean(), _TRACE)
    return (
        {"events": float(events.mean())}
        | _interval("rate", float(events.mean() / exposure.mean()), own / exposure[chosen])
        | _interval("ratio", float(mine / theirs), own / rest)
        | _interval("share", float(mine / (mine + theirs)), own / (own + rest))
    )
