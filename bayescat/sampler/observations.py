"""A locus's data as the kernels take them: encoded sequences, or an alignment's site patterns."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayescat.inputs.study import LocusData
from bayescat.sampler.profiles import Repeat


class Observations(NamedTuple):
    letters: list[NDArray[np.int64]]  # for each taxon
    meanings: NDArray[np.float64]  # [letter, state]
    repeats: NDArray[Any]  # empty unless the columns are site patterns
    sites: int
    most_unread: int  # zero for whole ends

    @property
    def longest(self) -> int:
        return max(map(len, self.letters))


def observe(locus: LocusData) -> Observations:
    sequences, alphabet = locus.sequences, locus.sequences.alphabet
    if not locus.fixed_alignment:
        lengths = list(map(len, sequences.residues))
        sites, most = sum(lengths) // len(lengths), max(lengths) * locus.open_ends
        return Observations(sequences.encoded(), alphabet.meanings(), Repeat.zeros(0), sites, most)
    table = [alphabet.encode(row.replace("-", alphabet.unknown)) for row in sequences.residues]
    patterns, counts = np.unique(table, axis=1, return_counts=True)
    order = np.argsort(counts, kind="stable")
    distinct, sizes = np.unique(counts, return_counts=True)
    repeats = Repeat.zeros(len(distinct))
    repeats["stop"], repeats["count"] = sizes.cumsum(), distinct
    return Observations(list(patterns[:, order]), alphabet.meanings(), repeats, len(table[0]), 0)
