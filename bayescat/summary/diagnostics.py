"""Estimates of the scalars, and whether the runs can be trusted."""

import math
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

MOST_RHAT, LEAST_ESS, MOST_SPLIT_DIFFERENCE = 1.02, 200, 0.1
LEAST_DRAWS, _MOST_NAMED = 8, 4


def _diagnose(name: str, values: NDArray[Any], **options: Any) -> float | None:
    """None where the statistic is undefined: too few draws, or nothing varies."""
    if values.shape[1] < LEAST_DRAWS or np.ptp(values) == 0:
        return None
    from arviz_stats.base import array_stats  # slow to import

    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        value = float(getattr(array_stats, name)(values.astype(float), **options))
    return value if math.isfinite(value) else None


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


def runs_differ(shares: Sequence[float]) -> bool:
    """On a split, by more than the verdict allows."""
    return round(max(shares) - min(shares), 9) > MOST_SPLIT_DIFFERENCE


def naming(taxa: Sequence[str]) -> str:
    more = len(taxa) - _MOST_NAMED
    return ", ".join(taxa[:_MOST_NAMED]) + f" and {more} more" * (more > 0)


def describe_disagreements(rows: list[dict[str, Any]], several_loci: bool) -> list[str]:
    """The worst of each kind."""
    lines = []
    for kind, noun in (("alignment", "a homology"), ("indel", "an indel")):
        if places := [row for row in rows if row["kind"] == kind]:
            row = places[0]
            span = (
                f"residue {row['start']}"
                if row["start"] == row["end"]
                else f"residues {row['start']} to {row['end']}"
            )
            lines.append(
                f"The probability of {noun} differs by {row['difference']:.2f} between runs "
                f"(limit {row['allowed']:.2f}), at {span} of {row['sequence']}"
                + f" in {row['locus']}" * several_loci
                + f", the worst of {len(places)} places" * (len(places) > 1)
                + "."
            )
    return lines


def find_problems(parameters: dict[str, dict[str, Any]], runs: int, draws: int) -> list[str]:
    """Why the scalars do not count as converged; empty if they do."""
    if draws < LEAST_DRAWS:
        return [f"{draws} draws are too few to judge."]
    problems = []
    if runs == 1:
        problems.append("One run cannot be checked against another.")
    rhat, name = max((row["rhat"] or 1.0, name) for name, row in parameters.items())
    if rhat > MOST_RHAT:
        problems.append(f"R-hat of {name} is {rhat:.3f} (limit {MOST_RHAT}).")
    least, name = min((row["ess"] or math.inf, name) for name, row in parameters.items())
    if least < LEAST_ESS:
        problems.append(f"{name} has {least:.0f} effective draws (at least {LEAST_ESS} wanted).")
    return problems
