"""The packed state: what a swap sends and what a draw stores."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

# Places in the vector of parameters. The state frequencies come last, from PI on.
GAMMA, KAPPA, LAMBDA, R, R_D, PI = range(6)
SCALAR_PARAMETERS = ("gamma", "kappa", "lambda", "r", "r_d")

EDGE = np.dtype(
    [("parent", "i8"), ("child", "i8"), ("length", "f8"), ("residues", "i8"), ("events", "i8")],
    align=True,
)
EVENT = np.dtype([("time", "f8"), ("position", "i8"), ("change", "i8")], align=True)


class Snapshot(NamedTuple):
    """A complete state, rooted at the first taxon.

    Nodes below the number of taxa are the taxa. An edge comes after its parent's edge and gives
    the number of residues at its child. Events are grouped by edge, in order from parent to child:
    `time` is a fraction of the branch, `position` counts the residues to the left just before the
    event, and `change` is the size, negative for a deletion.
    """

    parameters: NDArray[np.float64]
    edges: NDArray[Any]
    events: NDArray[Any]
    log_likelihood: float = np.nan
    log_posterior: float = np.nan


def derived_rates(rate: Any, r: Any, r_d: Any) -> dict[str, Any]:
    """μ and r_i, which reversibility fixes given λ, r and r_d. Works on arrays."""
    r_i = r + r_d - r * r_d
    return {"mu": rate * r_i / (r_d * (1 - r)), "r_i": r_i}


def parameter_names(states: str) -> list[str]:
    return [*SCALAR_PARAMETERS, *(f"pi_{state}" for state in states)]


def scalars(draws: Sequence[Snapshot], states: str) -> dict[str, NDArray[Any]]:
    """Every named scalar of some states. Insertions and deletions are as seen from the root."""
    columns = np.array([draw.parameters for draw in draws]).reshape(-1, PI + len(states)).T
    values = dict(zip(parameter_names(states), columns, strict=True))
    values |= derived_rates(values["lambda"], values["r"], values["r_d"])
    insertions = np.array([np.count_nonzero(draw.events["change"] > 0) for draw in draws], int)
    return values | {
        "tree_length": np.array([draw.edges["length"].sum() for draw in draws]),
        "insertions": insertions,
        "deletions": np.array([len(draw.events) for draw in draws], int) - insertions,
        "log_likelihood": np.array([draw.log_likelihood for draw in draws]),
        "log_posterior": np.array([draw.log_posterior for draw in draws]),
    }
