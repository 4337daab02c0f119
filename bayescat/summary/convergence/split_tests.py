"""The two tests of a split: the runs agree on its probability, and its error is small."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from bayescat.summary.convergence.precision import Figures, split_errors
from bayescat.summary.diagnostics import LEAST_DRAWS, MOST_SPLIT_DIFFERENCE, naming
from bayescat.summary.trees.presence import Bits, Presence, count, smaller_side, unpacked
from bayescat.writing.names import names_in

MOST_ERROR, LEAST_UNCERTAIN = 0.05, 0.05
LEAST_TESTED = LEAST_UNCERTAIN / 2  # in some run; a rarer split fails neither test, even in half
Lineages = NDArray[np.int32] | None  # [run, draw], of a ladder's cold states


def measure(bits: Bits, draws: int, lineages: Lineages) -> tuple[Figures, Figures]:
    """Each split's range over the runs, and its error, which is 0 if it is not in doubt."""
    counts, errors = count(bits), np.zeros(len(bits))
    total = bits.shape[1] * draws
    doubted = np.minimum(counts.sum(axis=1), total - counts.sum(axis=1)) / total >= LEAST_UNCERTAIN
    if doubted.any() and draws >= LEAST_DRAWS:
        blocks = unpacked(bits[doubted], draws)
        errors[doubted] = np.concatenate([split_errors(block, lineages) for block in blocks])
    return np.ptp(counts, axis=1) / draws, errors


def excess(differences: Figures, errors: Figures) -> Figures:
    """Each split's worse figure over its limit, so that it fails above 1."""
    return np.maximum(differences / MOST_SPLIT_DIFFERENCE, errors / MOST_ERROR)


class SplitTests:
    def __init__(self, presence: Presence, lineages: Lineages, names: Sequence[str]) -> None:
        self.presence, self.lineages, self.names = presence, lineages, names
        self.differences, self.errors = measure(presence.bits, presence.draws, lineages)
        self.excess = float(excess(self.differences, self.errors).max())

    def first(self, draws: int) -> "SplitTests":
        """As they were after so many draws, which are at least half of them."""
        lineages = None if self.lineages is None else self.lineages[:, :draws]
        return SplitTests(self.presence.first(draws), lineages, self.names)

    def _named(self, split: int) -> str:
        side = smaller_side(self.presence.masks[split], self.presence.taxa)
        return f"that of {naming(names_in(side, self.names))}"

    def problems(self) -> list[str]:
        lines = []
        if (difference := self.differences.max()) > MOST_SPLIT_DIFFERENCE:
            split = int(self.differences.argmax())
            shares = self.presence.counts[split] / self.presence.draws
            lines.append(
                f"A split's probability differs by {difference:.2f} between runs "
                f"(limit {MOST_SPLIT_DIFFERENCE}): {self._named(split)}, to which they give "
                f"{', '.join(f'{share:.2f}' for share in shares)}."
            )
        if failing := int(np.count_nonzero(self.errors > MOST_ERROR)):
            lines.append(
                f"A split comes and goes so seldom that its probability has a standard error of "
                f"{self.errors.max():.3f} (limit {MOST_ERROR}): "
                + self._named(int(self.errors.argmax()))
                + f", the worst of {failing} splits" * (failing > 1)
                + "."
            )
        return lines
