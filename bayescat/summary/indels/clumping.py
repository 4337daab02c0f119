"""How much more the events of a region vary than independent ones would.

Ten slips in one repeat show that the repeat is hot, and say little of the region around it. So the
counts in short blocks give a dispersion, as in a quasi-Poisson model.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayescat.summary.indels.exposure import Exposed

_BLOCK = 12  # residues, enough for most repeats


class Clumping:
    def __init__(self, places: int) -> None:
        self._starts, self._draws = np.arange(0, places, _BLOCK), 0
        self._sums = np.zeros((3, len(self._starts)))

    def add(self, draw: Exposed) -> None:
        """A draw's events and exposure at each place."""
        events, exposure = np.add.reduceat(np.array(draw), self._starts, axis=1)
        self._sums += [events, events**2, exposure]
        self._draws += 1

    def beside(self, region: NDArray[Any]) -> float:
        """`region` is 1 at its places. It has its own rate, so a true difference is no clump."""
        events, squares, exposure = self._sums / self._draws
        sizes = np.diff(self._starts, append=len(region))
        inside = np.add.reduceat(region, self._starts) / sizes
        shares = np.array([inside, 1 - inside])
        rates = (shares @ events) / (shares @ exposure).clip(1e-300)
        expected = (rates @ shares) * exposure
        # Each rate was fitted to its blocks, which takes up one block's worth of their variance.
        poisson = expected.sum() - (shares @ expected / shares.sum(axis=1).clip(1)).sum()
        scatter = (squares - 2 * events * expected + expected**2).sum()
        return max(float(scatter / poisson), 1.0) if poisson > 1e-9 else 1.0
