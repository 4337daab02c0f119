"""Where independent runs disagree on the alignment or the indels, beyond Monte Carlo error."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayescat.store.reader import Reader
from bayescat.summary.draws import each_placed
from bayescat.summary.indels import Indel, find_indels
from bayescat.summary.replay import Replay

# Runs may differ by the tolerance plus so many standard errors, but never by more than the most.
TOLERANCE, ERRORS, MOST_DIFFERENCE = 0.1, 3.5, 0.4
_DRAWS, _BATCHES = 200, 10  # of each run
_NEARBY = 10  # residues; disagreements this close are one place


class Finding(NamedTuple):
    excess: float  # the difference over what is allowed
    difference: float
    kind: str
    taxon: int  # in the study
    start: int
    end: int


def compare(counts: NDArray[Any], sizes: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """From [feature, run, batch] counts and batch sizes: the runs' range, and what is allowed.

    The error is that of batch means within runs, and no less than independent draws would have.
    """
    means = counts.sum(axis=2) / sizes.sum()
    pooled = means.mean(axis=1)
    within = (counts / sizes).var(axis=2, ddof=1).mean(axis=1) / len(sizes)
    errors = np.sqrt(2 * np.maximum(within, pooled * (1 - pooled) / sizes.sum()))
    return np.ptp(means, axis=1), np.minimum(TOLERANCE + ERRORS * errors, MOST_DIFFERENCE)


def _pairings(table: NDArray[Any], ring: Sequence[int], width: int) -> NDArray[np.int64]:
    """Each homology between a taxon and the next in the ring, as one number."""
    own, following = table[ring].astype(np.int64), table[np.roll(ring, -1)]
    places, columns = np.nonzero((own >= 0) & (following >= 0))
    return (places * width + own[places, columns]) * width + following[places, columns]


def _findings(reader: Reader, locus: int, order: Sequence[int]) -> Iterable[Finding]:
    data, runs = reader.analysis.study.loci[locus], reader.analysis.settings.runs
    ring = [data.taxa.index(taxon) for taxon in order if taxon in data.taxa]
    width = max(map(len, data.sequences.residues))
    tallies: dict[str, list[Counter[Any]]] = defaultdict(list)
    for run in range(runs):
        draws = list(each_placed(reader, run, _DRAWS, locus))
        batches = np.array_split(np.arange(len(draws)), min(_BATCHES, len(draws)))
        for batch in ([Replay(draws[k]) for k in own] for own in batches):
            codes = np.concatenate([_pairings(own.table, ring, width) for own in batch])
            distinct, counts = np.unique(codes, return_counts=True)
            tallies["alignment"].append(Counter(dict(zip(distinct.tolist(), counts, strict=True))))
            tallies["indel"].append(Counter(i for own in batch for i in set(find_indels(own))))
    sizes = np.array(list(map(len, batches)))
    for kind, own in tallies.items():
        for key, difference, allowed in _outliers(own, runs, sizes):
            if kind == "indel":
                indel = Indel._make(key)
                place = indel.taxon, indel.first, indel.last
            else:
                member, residue = divmod(key // width, width)
                place = data.taxa[ring[member]], residue, residue
            yield Finding(difference / allowed, difference, kind, *place)


def _outliers(
    tallies: list[Counter[Hashable]], runs: int, sizes: NDArray[Any]
) -> Iterable[tuple[Any, float, float]]:
    keys = list(set().union(*tallies))
    counts = np.array([[tally.get(key, 0) for key in keys] for tally in tallies], float)
    differences, allowed = compare(counts.T.reshape(len(keys), runs, len(sizes)), sizes)
    for k in np.flatnonzero(differences > allowed):
        yield keys[k], float(differences[k]), float(allowed[k])


def _merged(findings: Iterable[Finding]) -> list[Finding]:
    places: list[Finding] = []
    for own in sorted(findings, key=lambda own: own[2:]):
        if places and places[-1][2:4] == own[2:4] and own.start <= places[-1].end + _NEARBY:
            last = places.pop()
            own = max(last, own)._replace(start=last.start, end=max(last.end, own.end))
        places.append(own)
    return places


def find_disagreements(reader: Reader, order: Sequence[int]) -> list[dict[str, Any]]:
    """The worst first. Each taxon is compared with the next in `order`, which follows the tree."""
    study = reader.analysis.study
    rows: list[tuple[Finding, int]] = []
    sampled = (number for number, locus in enumerate(study.loci) if not locus.fixed_alignment)
    for number in sampled:
        rows += zip(_merged(_findings(reader, number, order)), itertools.repeat(number))
    return [
        {
            "locus": study.loci[number].name,
            "kind": own.kind,
            "sequence": study.names[own.taxon],
            "start": own.start + 1,
            "end": own.end + 1,
            "difference": own.difference,
            "allowed": own.difference / own.excess,
        }
        for own, number in sorted(rows, reverse=True)
    ]
