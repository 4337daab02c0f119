"""The named scalars of a study's states."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayescat.data.study import Study
from bayescat.model.pruned_tree import place_events
from bayescat.model.snapshot import EDGE, gathered, scalars
from bayescat.model.state import State

OF_THE_STUDY = (
    "gamma",
    "tree_length",
    "insertions",
    "deletions",
    "log_likelihood",
    "log_posterior",
)


class Measures(NamedTuple):
    scalars: dict[str, NDArray[Any]]  # by state
    events: NDArray[np.int64]  # [state, branch], of all loci


class Tally(NamedTuple):
    """A state's events on the whole tree. This is the slow part of measuring it."""

    events: NDArray[np.int64]  # on each branch
    insertions: NDArray[np.int64]  # of each locus

    @classmethod
    def sum(cls, parts: Sequence["Tally"]) -> "Tally":
        return cls(*(np.sum(arrays, axis=0) for arrays in zip(*parts, strict=True)))


def tally(state: State, study: Study) -> Tally:
    """Of the loci that the state holds."""
    events, insertions = np.zeros(len(state.branches), np.int64), np.zeros(len(state.loci), int)
    for number in state.held():
        placements = place_events(state.branches, study.loci[number].taxa, state.loci[number])
        pairs = zip(state.loci[number].events["change"].tolist(), placements, strict=True)
        np.add.at(events, [placement.branch for placement in placements], 1)
        insertions[number] = sum((change > 0) == place.forwards for change, place in pairs)
    return Tally(events, insertions)


def measure(
    states: Sequence[State], study: Study, slots: Sequence[Sequence[str]],
    tallies: Sequence[Tally] = (),
) -> Measures:  # fmt: skip
    """Insertions and deletions are as seen from the study's first taxon, at every locus.

    `tallies` are the states', if they are already known.
    """
    events = np.zeros((len(states), 2 * len(study.names) - 3), np.int64)
    if len(study.loci) == 1:
        snapshots = [state.loci[0] for state in states]
        edges = gathered((snapshot.edges for snapshot in snapshots), EDGE)
        events[:] = edges["events"].reshape(events.shape)
        values = scalars(snapshots, slots[0], study.loci[0].mixture)
        return Measures(values | _densities(states), events)
    by_locus: dict[str, NDArray[Any]] = {}
    totals = {name: np.zeros(len(states), int) for name in ("insertions", "deletions")}
    insertions = np.zeros((len(states), len(study.loci)), int)
    for row, counts in enumerate(tallies or [tally(state, study) for state in states]):
        events[row], insertions[row] = counts
    for number, locus in enumerate(study.loci):
        of_locus = scalars([state.loci[number] for state in states], slots[number], locus.mixture)
        of_locus["deletions"] += of_locus["insertions"] - insertions[:, number]
        of_locus["insertions"] = insertions[:, number]
        totals = {name: total + of_locus[name] for name, total in totals.items()}
        gamma = of_locus.pop("gamma")
        del of_locus["tree_length"], of_locus["log_posterior"]
        of_locus = {"scale": np.array([state.scales[number] for state in states]), **of_locus}
        by_locus |= {f"{locus.name}.{name}": values for name, values in of_locus.items()}
    whole = {
        "gamma": gamma,
        "tree_length": np.array([state.branches["length"].sum() for state in states]),
        **totals,
        **_densities(states),
    }
    return Measures(whole | by_locus, events)


def _densities(states: Sequence[State]) -> dict[str, NDArray[Any]]:
    return {
        "log_likelihood": np.array([state.log_likelihood for state in states]),
        "log_posterior": np.array([state.log_posterior for state in states]),
    }
