"""Sequences that were written on the other strand."""

import numpy as np

from bayescat.inputs.screen.kinship import Kinship
from bayescat.inputs.screen.matches import MOST_CELLS, SURE
from bayescat.inputs.screen.scoring import other_strand

_MOST_OUTSIDERS = 16


def find_turned(kinship: Kinship) -> list[int]:
    """Those on the rarer strand of their family."""
    minority = []
    for family in kinship.families():
        turned = {min(family): False}
        for link in kinship.outward(min(family), SURE):
            turned[link.taxon] = turned[link.relative] != link.turned
        most_are_turned = 2 * sum(turned.values()) > len(family)
        if 2 * sum(turned.values()) == len(family):
            most_are_turned = _outsiders_are_turned(kinship, family)
        minority += [taxon for taxon in family if turned[taxon] != most_are_turned]
    return sorted(minority)


def _outsiders_are_turned(kinship: Kinship, family: list[int]) -> bool:
    """Distant relatives break a tie. Without any, the first sequence keeps its strand."""
    outside = ~np.isin(np.arange(len(kinship.letters)), family)
    bases = kinship.letters[min(family)]
    others = [kinship.letters[t] for t in kinship.nearest(min(family), outside)[:_MOST_OUTSIDERS]]
    if not others or len(bases) * max(map(len, others)) > MOST_CELLS:
        return False
    forward, turned = (kinship.scoring.scores(way, others) for way in (bases, other_strand(bases)))
    return bool(turned.sum() > forward.sum())
