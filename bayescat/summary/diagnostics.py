"""Estimates of the scalars, and whether the runs can be trusted."""

import math
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from bayescat.summary.splits import Splits

MOST_RHAT, LEAST_ESS, MOST_SPLIT_DIFFERENCE = 1.02, 200, 0.1
LEAST_DRAWS, _MOST_NAMED = 8, 4


def _finite(value: Any) -> float | None:
    return float(value) if math.isfinite(value) else None


def _diagnose(name: str, values: NDArray[Any], **options: Any) -> float | None:
    """None where the statistic is undefined: too few draws, or nothing varies."""
    from arviz_stats.base import array_stats  # slow to import

    if values.shape[1] < LEAST_DRAWS or np.ptp(values) == 0:
        return None
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        return _finite(getattr(array_stats, name)(values.astype(float), **options))


def ess(values: NDArray[Any], method: str = "bulk") -> float | None:
    """Of [run, draw] values, all runs together."""
    return _diagnose("ess", values, method=method, prob=(0.05, 0.95) if method == "tail" else None)


def describe_scalar(values: NDArray[Any], tails: bool = True) -> dict[str, float | None]:
    lower, median, upper = np.quantile(values, [0.025, 0.5, 0.975]).tolist()
    return {
        "mean": float(values.mean()) if np.ptp(values) else median,
        "median": median,
        "lower": lower,
        "upper": upper,
        "ess": ess(values),
        "ess_tail": ess(values, "tail") if tails else None,
        "rhat": _diagnose("rhat", values) if len(values) > 1 else None,
    }


def _naming(taxa: Sequence[str]) -> str:
    more = f" and {len(taxa) - _MOST_NAMED} more" * (len(taxa) > _MOST_NAMED)
    return f": that of {', '.join(taxa[:_MOST_NAMED])}{more}" * bool(taxa)


def warn_of_slow_splits(splits: "Splits") -> list[str]:
    """For runs that agree: on a split that seldom switches, they may do so by chance."""
    variances = splits.probabilities * (1 - splits.probabilities)
    rows = ((math.sqrt(variances[s] / size), size, s) for s, size in splits.effective_draws.items())
    error, size, split = max(rows, default=(0.0, 0.0, 0))
    if 2 * error <= MOST_SPLIT_DIFFERENCE:
        return []
    taxa = splits.names(split)
    return [
        f"A split has only {size:.0f} effective draws, so its probability may be off by "
        f"{2 * error:.2f}{_naming(taxa)}. The runs may agree on it by chance; if it matters, "
        "sample for longer."
    ]


def describe_disagreements(rows: list[dict[str, Any]], several_loci: bool) -> list[str]:
    """The worst of each kind."""
    lines = []
    for kind, noun in (("alignment", "a homology"), ("indel", "an indel")):
        if own := [row for row in rows if row["kind"] == kind]:
            row = own[0]
            span = (
                f"residue {row['start']}"
                if row["start"] == row["end"]
                else f"residues {row['start']} to {row['end']}"
            )
            lines.append(
                f"The probability of {noun} differs by {row['difference']:.2f} between runs "
                f"(limit {row['allowed']:.2f}), at {span} of {row['sequence']}"
                + f" in {row['locus']}" * several_loci
                + f", the worst of {len(own)} places" * (len(own) > 1)
                + "."
            )
    return lines


def find_problems(
    parameters: dict[str, dict[str, Any]],
    split_difference: float,
    runs: int,
    draws: int,
    split: Sequence[str] = (),
) -> list[str]:
    """Why the runs do not count as converged; empty if they do."""
    if draws < LEAST_DRAWS:
        return [f"{draws} draws are too few to judge."]
    problems = []
    if runs == 1:
        problems.append("One run cannot be checked against another.")
    if split_difference > MOST_SPLIT_DIFFERENCE:
        problems.append(
            f"A split's probability differs by {split_difference:.2f} between runs "
            f"(limit {MOST_SPLIT_DIFFERENCE}){_naming(split)}."
        )
    rhat, name = max((row["rhat"] or 1.0, name) for name, row in parameters.items())
    if rhat > MOST_RHAT:
        problems.append(f"R-hat of {name} is {rhat:.3f} (limit {MOST_RHAT}).")
    least, name = min((row["ess"] or math.inf, name) for name, row in parameters.items())
    if least < LEAST_ESS:
        problems.append(f"{name} has {least:.0f} effective draws (at least {LEAST_ESS} wanted).")
    return problems
