"""One estimator of effective sample size, for any program's runs."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayescat.store.reader import Reader
from bayescat.summary.diagnostics import describe_scalar, ess
from bayescat.summary.trees.splits import Splits

QUANTITIES = ("log likelihood", "tree length", "indels")


class Trace(NamedTuple):
    values: NDArray[np.float64]  # [draw, quantity]
    trees: list[set[int]]  # each draw's splits, as bit masks

    def last(self, draws: int) -> "Trace":
        return Trace(self.values[-draws:], self.trees[-draws:])


class Efficiency(NamedTuple):
    sizes: dict[str, float]  # of all runs together, for each quantity that varies
    rhat: float
    split_difference: float

    @property
    def least(self) -> float:
        return min(self.sizes.values())

    def describe(self, per: float) -> str:
        rates = ", ".join(f"{name} {size / per:.3g}" for name, size in self.sizes.items())
        return (
            f"{rates}; least ESS {self.least:.0f}; R-hat {self.rhat:.3f}; "
            f"splits differ by {self.split_difference:.2f}"
        )


def read_traces(store: Path) -> list[Trace]:
    reader = Reader(store)
    scalars: dict[str, Any] = reader.scalars()
    indels = scalars["insertions"] + scalars["deletions"]
    values = np.stack([scalars["log_likelihood"], scalars["tree_length"], indels], axis=-1)
    splits = Splits(reader.edges(), reader.analysis.study.names)
    return [
        Trace(own, [{splits.masks[split] for split in tree} for tree in trees])
        for own, trees in zip(values, splits.ids, strict=True)
    ]


def measure(traces: list[Trace]) -> Efficiency:
    """Of runs of equal length. Splits count by their median, over those between 0.1 and 0.9."""
    values = np.array([trace.values for trace in traces])
    described = [describe_scalar(values[:, :, k]) for k in range(len(QUANTITIES))]
    sizes = {
        name: size for name, row in zip(QUANTITIES, described, strict=True) if (size := row["ess"])
    }
    split_sizes, difference = [], 0.0
    for split in set().union(*(tree for trace in traces for tree in trace.trees)):
        present = np.array([[split in tree for tree in trace.trees] for trace in traces], float)
        difference = max(difference, float(np.ptp(present.mean(axis=1))))
        if 0.1 < present.mean() < 0.9 and (size := ess(present, "mean")):
            split_sizes.append(size)
    if split_sizes:
        sizes["splits"] = float(np.median(split_sizes))
    return Efficiency(sizes, max(row["rhat"] or 1 for row in described), difference)
