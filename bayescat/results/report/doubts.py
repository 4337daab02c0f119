"""What fails the verdict, so that the page can mark it, link to it and trace it."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayescat.results.report.models import counted
from bayescat.summary.convergence.split_tests import excess
from bayescat.summary.convergence.tree_verdict import TreeVerdict
from bayescat.summary.diagnostics import LEAST_ESS, MOST_RHAT, naming
from bayescat.summary.trees.presence import unpacked
from bayescat.writing.names import names_in

MOST_TRACED = 6


class FailingSplit(NamedTuple):
    sides: tuple[frozenset[str], frozenset[str]]
    error: float
    present: NDArray[np.bool_] | None  # [run, draw], for the worst few


def failing_splits(tree: TreeVerdict) -> list[FailingSplit]:
    """The worst first."""
    tests, taxa = tree.tests, tree.splits.taxa
    ratios, found = excess(tests.differences, tests.errors), list[FailingSplit]()
    for split in np.argsort(-ratios, kind="stable")[: np.count_nonzero(ratios > 1)].tolist():
        side, present = frozenset(names_in(tests.presence.masks[split], taxa)), None
        if len(found) < MOST_TRACED:
            present = next(unpacked(tests.presence.bits[[split]], tests.presence.draws))[0]
        found.append(FailingSplit((side, frozenset(taxa) - side), tests.errors[split], present))
    return found


def failing_scalars(summary: dict[str, Any]) -> list[str]:
    """The worst first."""
    ratios = {
        name: max(((row["rhat"] or 1) - 1) / (MOST_RHAT - 1), LEAST_ESS / (row["ess"] or np.inf))
        for name, row in summary["parameters"].items()
    }
    return sorted((name for name in ratios if ratios[name] > 1), key=lambda name: -ratios[name])


def in_doubt(summary: dict[str, Any], splits: int, scalars: list[str]) -> list[tuple[str, str]]:
    """Each thing in a few words, with the section that shows it."""
    blamed = summary["settled"]["blamed"] if summary["settled"] else []
    clades = "; ".join(naming(clade["taxa"]) for clade in blamed)
    if sum(len(clade["taxa"]) for clade in blamed) > 2:
        clades = counted(len(blamed), "clade")
    named = " and ".join(scalars) if len(scalars) <= 2 else counted(len(scalars), "parameter")
    places = len(summary["disagreements"])
    doubts = [
        (blamed, f"the place of {clades}", "Settled"),
        (summary["unvisited"], "a place in the tree that the draws neglect", "Unvisited"),
        (splits, f"{counted(splits, 'split')} of the tree", "Splits"),
        (places, f"the alignment or its indels at {counted(places, 'place')}", "Disagreements"),
        (scalars, f"the value of {named}", "Parameters"),
    ]
    return [(words, section) for found, words, section in doubts if found]
