"""Sequences with no detectable relative, such as a contaminant or the wrong gene."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayescat.inputs.screen.kinship import Kinship
from bayescat.inputs.screen.matches import SURE
from bayescat.inputs.screen.scoring import Algorithm

_LEAST_FAMILY, _LEAST_SHARE = 3, 0.6  # of the sequences, that must be surely related
_SHORTEST_JUDGED = 50  # known residues outside repeats
_MOST_RELATIVES, _SHUFFLES = 32, 40
_MOST_CELLS = 500_000_000  # for all the shuffles, which then take a few seconds
_CHANCE_LINK = 5.0  # nats above chance, which the best of many unrelated pairs may reach
_UNRELATED, _RELATED = 2.5, 5.0  # standard deviations above the shuffles
_EXPECTED = 2 * SURE  # that a relative of its length would score, for a miss to be telling
_FARTHEST = 3
_TIP, _OVERLAP = 30, 11.0  # residues at an end, and the nats that show an overlap there


class Strangers(NamedTuple):
    unrelated: list[int]
    doubtful: list[int]


def find_strangers(kinship: Kinship) -> Strangers:
    """Where all are far apart, no one stands out, and none is named."""
    family, *others = kinship.families()
    found = Strangers([], [])
    if len(family) < max(_LEAST_FAMILY, _LEAST_SHARE * len(kinship.letters)):
        return found
    members = np.isin(np.arange(len(kinship.letters)), family)
    for group in others:
        taxon = group[0]
        relatives = kinship.nearest(taxon, members)[:_MOST_RELATIVES]
        if kinship.known[taxon] < _SHORTEST_JUDGED or _overlaps(kinship, taxon, relatives):
            continue
        if (expected := _expected_score(kinship, taxon, members)) < SURE:
            continue  # a true relative of this length could well be missed
        excess = _excess(kinship, taxon, relatives, _MOST_CELLS / len(others))
        best = max(link.score for link in kinship.links if taxon in link[:2])
        if excess < _UNRELATED and best < _CHANCE_LINK and expected >= _EXPECTED:
            found.unrelated.append(taxon)
        elif excess < _RELATED:
            found.doubtful.extend(group)
    return found


def _overlaps(kinship: Kinship, taxon: int, relatives: list[int]) -> bool:
    """Whether it may be a fragment that begins just where a relative ends, or the reverse."""
    start, end = slice(_TIP), slice(-_TIP, None)
    for ours, theirs in ((start, end), (end, start)):
        tips = [kinship.letters[relative][theirs] for relative in relatives]
        if kinship.scoring.scores(kinship.letters[taxon][ours], tips).max() >= _OVERLAP:
            return True
    return False


def _expected_score(kinship: Kinship, taxon: int, members: NDArray[np.bool_]) -> float:
    """What it would score if it were as far away as the family's most distant members are."""
    first = int((kinship.known * members).argmax())
    farthest = kinship.nearest(first, members)[-_FARTHEST:]
    rates = [kinship.match(other, first).score / kinship.known[other] for other in farthest]
    return float(np.median(rates) * kinship.known[[taxon, first]].min())


def _excess(kinship: Kinship, taxon: int, relatives: list[int], cells: float) -> float:
    """By how many standard deviations it is more like them than its own shuffles are.

    Sequences too long for this are judged by their words alone.
    """
    letters, targets = kinship.letters[taxon], [kinship.letters[other] for other in relatives]
    if _SHUFFLES * len(letters) * max(map(len, targets)) > cells:
        return 0.0
    generator = np.random.default_rng(0)
    queries, known = np.tile(letters, (1 + _SHUFFLES, 1)), letters < kinship.scoring.states
    queries[1:, known] = generator.permuted(queries[1:, known], axis=1)

    def excess(algorithm: Algorithm) -> float:
        scores = [kinship.scoring.scores(query, targets, algorithm).mean() for query in queries]
        return float((scores[0] - np.mean(scores[1:])) / (np.std(scores[1:]) + 1e-9))

    # A distant relative may share one domain, or be faintly alike from end to end.
    return max(excess("sw"), excess("nw"))
