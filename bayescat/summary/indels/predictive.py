"""A posterior predictive check of the indel model: gaps as inferred, against gaps simulated."""

import contextlib
from array import array
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayescat.model.forward import Overrun, draw_history
from bayescat.model.indels.hot_spots import indel_context
from bayescat.model.indels.lineage import Lineage
from bayescat.model.snapshot import Snapshot
from bayescat.model.specification import Model

_BINS = {"1": 1, "2": 2, "3 to 5": 3, "6 to 15": 6, "16 or more": 16}  # with each one's least size
_MOST_DISCARDED = 100  # for one draw, which is then left out
_STATISTICS = ("gaps", *(f"gaps of size {name}" for name in _BINS), "mean size", "longest")


def gap_sizes(lineage: Lineage) -> NDArray[np.int64]:
    """Of the gaps in the pairwise alignment of each taxon with the next."""
    # Every sequence is given one more column, at both ends, so that each gap lies between two.
    end = array("i", [lineage.columns])
    tips = [end + tip + end for tip in lineage.nodes[: lineage.taxa]]
    width, lengths = lineage.columns + 1, list(map(len, tips))
    cells = np.frombuffer(b"".join(tips), np.intc) + (np.arange(len(tips)) * width).repeat(lengths)
    present = np.zeros(len(tips) * width, bool)
    present[cells] = True
    shared = present[cells[: -lengths[-1]] + width], present[cells[lengths[0] :] - width]
    sizes = np.diff(np.flatnonzero(np.concatenate(shared))) - 1
    return sizes[sizes > 0]


def _statistics(lineage: Lineage) -> list[float]:
    """As `_STATISTICS` names them."""
    sizes = gap_sizes(lineage)
    binned = np.histogram(sizes, [*_BINS.values(), np.inf])[0]
    return [len(sizes), *binned, sizes.sum() / max(len(sizes), 1), sizes.max(initial=0)]


def _with_context(model: Model, parameters: NDArray[Any], context: float) -> NDArray[Any]:
    """A simulation cannot see the letters, so it gets the share of hot spots that they imply."""
    slots, raised = model.slots(), parameters.copy()
    if "hot_context" in slots:
        share = slots.index("hot_share")
        raised[share] += (1 - raised[share]) * raised[slots.index("hot_context")] * context
    return raised


def _simulated(
    model: Model, state: Snapshot, length: int, generator: np.random.Generator
) -> Snapshot | None:
    """The model discards a history in which a hot spot's deletion runs past the end."""
    edges = state.edges[["parent", "child", "length"]].tolist()
    for _ in range(_MOST_DISCARDED):
        with contextlib.suppress(Overrun):
            return draw_history(model, state.parameters, edges, generator, length)
    return None


def predictive_check(
    states: Iterable[Snapshot], model: Model, seed: int, sequences: Sequence[str] = ()
) -> list[dict[str, Any]]:
    """For each draw, simulate a new history on its tree with its parameters.

    `sequences` are the data, whose repeats and loops raise the share of hot spots.
    """
    generator, observed, simulated = np.random.default_rng(seed), [], []
    contexts = [indel_context(model, residues) for residues in sequences]
    context = float(np.concatenate(contexts).mean()) if contexts else 0.0
    for state in states:
        lineage, parameters = Lineage(state), _with_context(model, state.parameters, context)
        length = len(lineage.nodes[0])
        if again := _simulated(model, state._replace(parameters=parameters), length, generator):
            observed.append(_statistics(lineage))
            simulated.append(_statistics(Lineage(again)))
    if not simulated:
        return []
    rows = []
    by_statistic = zip(_STATISTICS, np.transpose(observed), np.transpose(simulated), strict=True)
    for name, seen, made in by_statistic:
        lower, upper = np.quantile(made, [0.025, 0.975]).tolist()
        chance = float(np.mean(made > seen) + np.mean(made == seen) / 2)
        means = {"observed": float(seen.mean()), "simulated": float(made.mean())}
        rows.append({"statistic": name, **means, "lower": lower, "upper": upper, "p": chance})
    return rows
