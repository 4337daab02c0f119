"""Which states each substitution model joins, and which parameters bear on each pair."""

import functools
import itertools
from typing import Any

import numpy as np

from bayescat.data.codons import BASES, Codons, is_transition
from bayescat.model.parameters import DOUBLE_RATE, EXCHANGES, NOWHERE, PI, TRIPLE_RATE
from bayescat.model.specification import Model
from bayescat.model.substitution.processes import Link


def links_of(model: Model) -> Any:
    if isinstance(model.alphabet, Codons):
        slots = model.spans()["first"][[DOUBLE_RATE, TRIPLE_RATE]].tolist()
        return _codon_links(model.alphabet, model.matrix.targets_bases, (NOWHERE, *slots)).copy()
    exchanges = model.exchangeabilities()
    links = Link.zeros(len(exchanges) * (len(exchanges) - 1) // 2)
    links["one"], links["other"] = pairs = np.triu_indices(len(exchanges), 1)
    links["exchange"] = exchanges[pairs]
    links["slot"] = NOWHERE
    if len(exchanges) == len(BASES):
        links["slot"] = [EXCHANGES.first + int(digit) for digit in model.matrix.symmetry]
        links["is_transition"] = [is_transition(*pair) for pair in itertools.combinations(BASES, 2)]
    return links


@functools.cache
def _codon_links(alphabet: Codons, targets_bases: bool, slots: tuple[int, ...]) -> Any:
    """`slots` are those of the rates of one, two and three changes at once."""
    links = []
    for one, other, positions in alphabet.pairs:
        hits, slot = len(positions), slots[len(positions) - 1]
        if hits == 1 or slot != NOWHERE:
            bases = (alphabet.triplets[state][positions[0]] for state in (one, other))
            links.append((
                one, other, _hit_scale(hits, targets_bases), slot,
                hits == 1 and is_transition(*bases),
                alphabet.amino_acids[one] != alphabet.amino_acids[other],
                sum(1 << position for position in positions) * targets_bases,
            ))  # fmt: skip
    return np.array(links, Link.dtype)


def _hit_scale(hits: int, targets_bases: bool) -> float:
    """So that `double_rate` and `triple_rate` are totals, relative to that of single changes.

    A codon has 9 single changes, 27 double and 27 triple. This is for equal frequencies and κ = 1.
    """
    return 1.0 if hits == 1 else (4.0 ** (hits - 1) if targets_bases else 1.0) / 3


def _base_slot(position: int, base: str) -> int:
    return PI + len(BASES) * position + BASES.index(base)


def frequency_slots(model: Model) -> Any:
    """[state, factor]: the parameters whose product is in proportion to a state's frequency."""
    if isinstance(model.alphabet, Codons):
        codons = model.alphabet.triplets
        return np.array([[_base_slot(*base) for base in enumerate(codon)] for codon in codons])
    return PI + np.arange(len(model.alphabet.states))[:, None]
