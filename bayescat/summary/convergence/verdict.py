"""Whether the runs have converged, and when a job that waits for that may stop."""

import functools
import math
from typing import Any, NamedTuple

from bayescat.store.reader import Reader
from bayescat.summary.convergence.agreement import find_disagreements
from bayescat.summary.convergence.outlook import (
    alignments_stay_apart,
    forecast,
    is_long,
    scalars_stay_apart,
)
from bayescat.summary.convergence.schedule import CHECK_GROWTH
from bayescat.summary.convergence.spreading import Spread
from bayescat.summary.convergence.tree_verdict import TreeVerdict
from bayescat.summary.diagnostics import (
    LEAST_DRAWS,
    describe_disagreements,
    describe_scalar,
    find_problems,
)
from bayescat.summary.trees.splits import Splits

_BATCH = 100  # scalars that are sent to another process at a time


class Verdict(NamedTuple):
    problems: list[str]  # none if the runs have converged
    parameters: dict[str, dict[str, Any]]
    tree: TreeVerdict
    disagreements: list[dict[str, Any]]
    outlook: dict[str, Any] | None  # None if they have, or if it is too early to say


def _describe_some(scalars: list[tuple[str, Any]], tails: bool) -> dict[str, dict[str, Any]]:
    return {name: describe_scalar(values, tails) for name, values in scalars}


def _describe(scalars: dict[str, Any], tails: bool, spread: Spread) -> dict[str, dict[str, Any]]:
    listed = list(scalars.items())
    batches = (listed[k : k + _BATCH] for k in range(0, len(listed), _BATCH))
    parts = spread(functools.partial(_describe_some, tails=tails), batches)
    return {name: row for part in parts for name, row in part.items()}


def judge(
    reader: Reader, brief: bool = False, to_stop: bool = False, spread: Spread = map
) -> Verdict:
    """Of a store with draws. A brief verdict looks at the alignments only once all else agrees.

    A job that checks again and again would in the end pass by luck. So, `to_stop`, the splits must
    also have passed at the check before.
    """
    reader, study, runs = reader.sparing(), reader.analysis.study, reader.analysis.settings.runs
    tree, scalars = TreeVerdict(reader, Splits(reader, study.names)), reader.scalars()
    parameters = _describe(scalars, not brief, spread)
    problems = tree.problems * (reader.draws >= LEAST_DRAWS)
    problems += find_problems(parameters, runs, reader.draws)
    if runs == 1 or reader.draws < LEAST_DRAWS:
        return Verdict(problems, parameters, tree, [], None)
    if to_stop and not problems:
        earlier = math.floor(reader.draws / CHECK_GROWTH)
        if tree.tests.first(earlier).excess > 1:
            problems.append(
                f"The splits pass now but did not at {earlier} draws, so this may be luck."
            )
            soon = {"improving": True, "draws_needed": math.ceil(reader.draws * CHECK_GROWTH)}
            return Verdict(problems, parameters, tree, [], soon)
    disagreements, all_else_passes = [], not problems
    if not (brief and problems):
        disagreements = find_disagreements(reader, tree.splits, spread)
        problems += describe_disagreements(disagreements, len(study.loci) > 1)
    if not problems:
        return Verdict([], parameters, tree, [], None)
    # A brief verdict may not have seen the alignments, and must have the same outlook.
    last_faults = disagreements if all_else_passes else []
    stay_apart = is_long(reader) and (
        scalars_stay_apart(scalars) or alignments_stay_apart(last_faults)
    )
    if tree.is_stuck or stay_apart:
        stuck = {"improving": False, "draws_needed": None}
        return Verdict(problems, parameters, tree, disagreements, stuck)
    outlook = None if tree.unvisited else forecast(parameters, tree.tests, last_faults)
    return Verdict(problems, parameters, tree, disagreements, outlook)
