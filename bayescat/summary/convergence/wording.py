"""What is settled and what is not, in words and rows that all the outputs share."""

from collections.abc import Iterator, Sequence
from typing import Any

from bayescat.summary.diagnostics import runs_differ

PLACES_NOTE = (
    "Each is given with the branches of the remaining tree that it joins, and with the share of "
    "each run's draws that put it there. A branch is named by the taxa on its smaller side."
)
ELSEWHERE = "elsewhere, or not as one clade"


def run_columns(runs: int) -> list[str]:
    return [f"run{number}" for number in range(1, runs + 1)]


def by_run(shares: Sequence[float]) -> dict[str, float]:
    return dict(zip(run_columns(len(shares)), shares, strict=True))


def each_run(shares: Sequence[float]) -> str:
    return " / ".join(f"{share:.2f}" for share in shares)


def differing_runs(shares: Sequence[float]) -> str:
    """Each run's probability of a split, if they differ on it."""
    return each_run(shares) * runs_differ(shares)


def is_shown(row: dict[str, Any], least: float) -> bool:
    return bool(row["probability"] >= least or runs_differ(row["runs"]))


def describe_rest(settled: dict[str, Any]) -> str:
    """It names no taxon, so it is safe in a comment."""
    left, removed = len(settled["taxa"]), sum(len(clade["taxa"]) for clade in settled["blamed"])
    standing = "The runs agree on it" if settled["agrees"] else "It is not yet settled either"
    error = settled["split_error"]
    errors = f", and their standard errors are at most {error:.3f}" if error else ""
    return (
        f"This is a partial tree: the majority-rule consensus of {left} of the {left + removed} "
        f"taxa, without those whose place is unsettled. {standing}: its splits differ between runs "
        f"by at most {settled['split_disagreement']:.3f}{errors}."
    )


def describe_inside(clade: dict[str, Any]) -> str:
    failing = clade["failing_within"]
    return f"Splits within this clade that are unsettled too: {failing}." * bool(failing)


def place_rows(settled: dict[str, Any]) -> Iterator[dict[str, Any]]:
    for clade in settled["blamed"]:
        for place in clade["places"]:
            yield {"clade": clade["taxa"], "beside": place["beside"], **by_run(place["runs"])}
