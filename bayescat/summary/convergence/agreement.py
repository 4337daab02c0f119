"""Where independent runs disagree on the alignment or the indels, beyond Monte Carlo error."""

import itertools
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayescat.data.study import LocusData
from bayescat.store.reader import Reader
from bayescat.summary.convergence.spreading import Spread
from bayescat.summary.draws.placing import Placed
from bayescat.summary.draws.replay import Replay
from bayescat.summary.draws.walking import each_placed, evenly
from bayescat.summary.indels.exact import Indel, find_indels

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


class _Tally:
    """How many draws of each batch have each feature. A large locus has millions of homologies."""

    def __init__(self, runs: int, batches: int) -> None:
        self._features = np.empty(0, np.int64)  # in order
        self._counts = np.empty((0, runs, batches), np.min_scalar_type(_DRAWS))

    def add(self, run: int, batch: int, draws: Sequence[NDArray[np.int64]]) -> None:
        seen, counts = np.unique(np.concatenate(draws), return_counts=True)
        new = np.setdiff1d(seen, self._features, assume_unique=True)
        places = self._features.searchsorted(new)
        self._features = np.insert(self._features, places, new)
        self._counts = np.insert(self._counts, places, 0, axis=0)
        self._counts[self._features.searchsorted(seen), run, batch] = counts

    def outliers(self, sizes: NDArray[Any]) -> Iterable[tuple[int, float, float]]:
        """Each feature whose range over the runs is more than allowed, with both figures."""
        apart = np.ptp(self._counts.sum(axis=2), axis=1) > TOLERANCE * sizes.sum()
        differences, allowed = compare(self._counts[apart].astype(float), sizes)
        columns = self._features[apart], differences, allowed
        return zip(*(column[differences > allowed].tolist() for column in columns), strict=True)


class _Evidence(NamedTuple):
    """All that is needed to compare the runs on one locus."""

    data: LocusData
    order: Sequence[int]
    draws: int  # of each run
    runs: list[Iterable[Placed]]


def _evidence(reader: Reader, locus: int, order: Sequence[int]) -> _Evidence:
    """A lone locus, which may be huge, is read as it is needed. Others may be sent away."""
    loci, runs = reader.analysis.study.loci, range(reader.analysis.settings.runs)
    streams = (each_placed(reader, run, _DRAWS, locus) for run in runs)
    placed: list[Iterable[Placed]] = [own if len(loci) == 1 else list(own) for own in streams]
    return _Evidence(loci[locus], order, len(range(reader.draws)[evenly(reader, _DRAWS)]), placed)


def _findings(evidence: _Evidence) -> Iterable[Finding]:
    (data, order, draws, _), runs = evidence, len(evidence.runs)
    ring = [data.taxa.index(taxon) for taxon in order if taxon in data.taxa]
    width = max(map(len, data.sequences.residues))
    sizes = np.array([len(own) for own in np.array_split(range(draws), min(_BATCHES, draws))])
    homologies, indels = _Tally(runs, len(sizes)), _Tally(runs, len(sizes))
    numbers: dict[tuple[int, ...], int] = {}  # of indels
    for run in range(runs):
        replays = map(Replay, evidence.runs[run])
        for batch, size in enumerate(sizes):
            pairings, found = [], []
            for replay in itertools.islice(replays, size):
                pairings.append(_pairings(replay.table, ring, width))
                own = {numbers.setdefault(indel, len(numbers)) for indel in find_indels(replay)}
                found.append(np.fromiter(own, np.int64))
            homologies.add(run, batch, pairings)
            indels.add(run, batch, found)
    for pairing, difference, allowed in homologies.outliers(sizes):
        member, residue = divmod(pairing // width, width)
        place = data.taxa[ring[member]], residue, residue
        yield Finding(difference / allowed, difference, "alignment", *place)
    listed = list(numbers)
    for number, difference, allowed in indels.outliers(sizes):
        indel = Indel._make(listed[number])
        place = indel.taxon, indel.first, indel.last
        yield Finding(difference / allowed, difference, "indel", *place)


def _places(evidence: _Evidence) -> list[Finding]:
    places: list[Finding] = []
    for own in sorted(_findings(evidence), key=lambda own: own[2:]):
        if places and places[-1][2:4] == own[2:4] and own.start <= places[-1].end + _NEARBY:
            last = places.pop()
            own = max(last, own)._replace(start=last.start, end=max(last.end, own.end))
        places.append(own)
    return places


def find_disagreements(
    reader: Reader, order: Sequence[int], spread: Spread = map
) -> list[dict[str, Any]]:
    """The worst first. Each taxon is compared with the next in `order`, which follows the tree."""
    study = reader.analysis.study
    rows: list[tuple[Finding, int]] = []
    sampled = [number for number, locus in enumerate(study.loci) if not locus.fixed_alignment]
    found = spread(_places, (_evidence(reader, number, order) for number in sampled))
    for number, places in zip(sampled, found, strict=True):
        rows += zip(places, itertools.repeat(number))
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
