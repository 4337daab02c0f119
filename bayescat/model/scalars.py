"""The named scalars of a study's states."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayescat.inputs.study import Study
from bayescat.model.pruning import place_events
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


def measure(states: Sequence[State], study: Study, slots: Sequence[Sequence[str]]) -> Measures:
    """Insertions and deletions are as seen from the study's first taxon, at every locus."""
    events = np.zeros((len(states), 2 * len(study.names) - 3), np.int64)
    if len(study.loci) == 1:
        snapshots = [state.loci[0] for state in states]
        events[:] = gathered((own.edges for own in snapshots), EDGE)["events"].reshape(events.shape)
        return Measures(scalars(snapshots, slots[0]) | _densities(states), events)
    by_locus: dict[str, NDArray[Any]] = {}
    totals = {name: np.zeros(len(states), int) for name in ("insertions", "deletions")}
    for number, locus in enumerate(study.loci):
        own = scalars([state.loci[number] for state in states], slots[number])
        for row, state in enumerate(states):
            placements = place_events(state.branches, locus.taxa, state.loci[number])
            changes = state.loci[number].events["change"].tolist()
            np.add.at(events[row], [placement.branch for placement in placements], 1)
            gains = sum((c > 0) == p.forwards for c, p in zip(changes, placements, strict=True))
            own["insertions"][row], own["deletions"][row] = gains, len(changes) - gains
        totals = {name: total + own[name] for name, total in totals.items()}
        gamma = own.pop("gamma")
        del own["tree_length"], own["log_posterior"]
        own = {"scale": np.array([state.scales[number] for state in states]), **own}
        by_locus |= {f"{locus.name}.{name}": values for name, values in own.items()}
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
