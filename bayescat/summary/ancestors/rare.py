"""Selenocysteine and pyrrolysine, which every matrix lacks, so that the sampler reads them as X.

Whether a residue is one of them is a trait of its own, which seldom changes.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayescat.data.alphabet import PROTEIN, as_codes
from bayescat.data.sequences import Sequences
from bayescat.summary.ancestors.traits import trait_probabilities
from bayescat.summary.draws.partials import DrawnColumns

_RATE = 0.1  # of each change to or from one, for each substitution at an average site


class RareAcids:
    def __init__(self, sequences: Sequences) -> None:
        rows = sequences.residues if sequences.alphabet is PROTEIN else ()
        self.letters = [letter for letter in "UO" if any(letter in row for row in rows)]
        self._codes = [as_codes(f"{row}-") for row in rows]

    def _shown(self, draw: DrawnColumns) -> NDArray[np.bool_]:
        """[taxon, rare letter, column]."""
        codes = np.array(list(map(np.take, self._codes, draw.residues)))
        return np.asarray(codes[:, None] == as_codes("".join(self.letters))[:, None])

    def added(
        self, draw: DrawnColumns, nodes: list[int], probabilities: NDArray[Any]
    ) -> tuple[NDArray[Any], NDArray[np.bool_]]:
        """[node, column, state] with a state more for each letter, and the columns with any."""
        shown = self._shown(draw)
        having, rates = shown.any(axis=(0, 1)), np.full((len(self.letters) + 1,) * 2, _RATE)
        tips = np.concatenate([~shown.any(axis=1, keepdims=True), shown], axis=1)[:, :, having]
        tips |= tips[:, :1] & draw.tips[:, :, having].all(axis=1, keepdims=True)  # X, or no residue
        shares = trait_probabilities(draw.state.edges, tips.astype(float), rates)[nodes]
        shares, usual = shares.swapaxes(1, 2), probabilities.shape[2]
        widened = np.pad(probabilities, ((0, 0), (0, 0), (0, len(self.letters))))
        widened[:, having, :usual] *= shares[:, :, :1]
        widened[:, having, usual:] = shares[:, :, 1:]
        return widened, np.asarray(having)
