"""Which states each substitution model joins, and which parameters bear on each pair."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from bayescat.data.codons import BASES, Codons, is_transition
from bayescat.model.parameters import EXCHANGES, NOWHERE, PI
from bayescat.model.specification import Model
from bayescat.model.substitution.processes import Link


def links_of(model: Model) -> Any:
    if isinstance(model.alphabet, Codons):
        return np.array(list(_codon_links(model.alphabet, model.matrix.targets_bases)), Link.dtype)
    exchanges = model.exchangeabilities()
    links = Link.zeros(len(exchanges) * (len(exchanges) - 1) // 2)
    links["one"], links["other"] = pairs = np.triu_indices(len(exchanges), 1)
    links["exchange"] = exchanges[pairs]
    links["slot"] = links["one_slot"] = links["other_slot"] = NOWHERE
    if len(exchanges) == len(BASES):
        links["slot"] = [EXCHANGES.first + int(digit) for digit in model.matrix.symmetry]
        links["is_transition"] = [is_transition(*pair) for pair in itertools.combinations(BASES, 2)]
    return links


def _codon_links(alphabet: Codons, targets_bases: bool) -> Iterator[tuple[Any, ...]]:
    for one, other, position in alphabet.neighbours:
        bases = alphabet.triplets[one][position], alphabet.triplets[other][position]
        slots = (base_slot(position, base) if targets_bases else NOWHERE for base in bases)
        replaces = alphabet.amino_acids[one] != alphabet.amino_acids[other]
        yield one, other, 1.0, NOWHERE, is_transition(*bases), replaces, *slots


def base_slot(position: int, base: str) -> int:
    return PI + len(BASES) * position + BASES.index(base)


def frequency_slots(model: Model) -> Any:
    """[state, factor]: the parameters whose product is in proportion to a state's frequency."""
    if isinstance(model.alphabet, Codons):
        codons = model.alphabet.triplets
        return np.array([[base_slot(k, base) for k, base in enumerate(codon)] for codon in codons])
    return PI + np.arange(len(model.alphabet.states))[:, None]
