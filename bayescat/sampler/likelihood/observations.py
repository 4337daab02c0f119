"""A locus's data as the kernels take them: encoded sequences, or an alignment's site patterns."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayescat.data.study import Hole, LocusData
from bayescat.model.indels.hot_spots import indel_context
from bayescat.model.specification import Model
from bayescat.sampler.likelihood.partials import Repeat

# Ends that are declared open have a flat prior. Those that may well be whole lean towards that.
_UNREAD_DECAY = {False: (0.0, 0.0), True: (2.0, 3.0)}


class Observations(NamedTuple):
    letters: list[NDArray[np.int64]]  # for each taxon
    meanings: NDArray[np.float64]  # [letter, state]
    repeats: NDArray[Any]  # empty unless the columns are site patterns
    most_unread: int  # zero for whole ends
    contexts: list[NDArray[np.float64]]  # for each taxon, if there are hot spots
    holes: Sequence[Hole] = ()
    largest_hole: int = 0
    unread_decay: tuple[float, float] = (0.0, 0.0)  # the powers in `log_unread_prior`

    @property
    def longest(self) -> int:
        return max(map(len, self.letters))


def count_sites(locus: LocusData) -> int:
    rows = locus.sequences.residues
    return sum(map(len, rows)) // len(rows)


def observe(locus: LocusData) -> Observations:
    sequences, alphabet = locus.sequences, locus.sequences.alphabet
    if not locus.fixed_alignment:
        longest, model = max(map(len, sequences.residues)), Model(locus.config, alphabet)
        contexts = [indel_context(model, row) for row in sequences.residues if model.has_hot_spots]
        return Observations(
            sequences.encoded(), alphabet.meanings(), Repeat.zeros(0), longest * locus.open_ends,
            contexts, locus.holes, longest, _UNREAD_DECAY[locus.config.model["ends"] == "auto"],
        )  # fmt: skip
    table = [alphabet.encode(row.replace("-", alphabet.unknown)) for row in sequences.residues]
    patterns, counts = np.unique(table, axis=1, return_counts=True)
    order = np.argsort(counts, kind="stable")
    distinct, sizes = np.unique(counts, return_counts=True)
    repeats = Repeat.zeros(len(distinct))
    repeats["stop"], repeats["count"] = sizes.cumsum(), distinct
    return Observations(list(patterns[:, order]), alphabet.meanings(), repeats, 0, [])
