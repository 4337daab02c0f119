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
from bayescat.summary.trees.splits import Splits

# Runs may differ by the tolerance plus so many standard errors, but never by more than the most.
TOLERANCE, ERRORS, MOST_DIFFERENCE = 0.1, 3.5, 0.4
_DRAWS, _BATCHES = 200, 10  # of each run
_NEARBY = 10  # residues; disagreements this close are one place


class Disagreement(NamedTuple):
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
    residues, following = table[ring].astype(np.int64), table[np.roll(ring, -1)]
    places, columns = np.nonzero((residues >= 0) & (following >= 0))
    return (places * width + residues[places, columns]) * width + following[places, columns]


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


class _LocusDraws(NamedTuple):
    """All that is needed to compare the runs on one locus."""

    data: LocusData
    order: Sequence[int]
    draws: int  # of each run
    runs: list[Iterable[Placed]]


def _locus_draws(reader: Reader, locus: int, order: Sequence[int]) -> _LocusDraws:
    """A lone locus, which may be huge, is read as it is needed. Others may be sent away."""
    loci, runs = reader.analysis.study.loci, range(reader.analysis.settings.runs)
    streams = (each_placed(reader, run, _DRAWS, locus) for run in runs)
    placed: list[Iterable[Placed]] = [run if len(loci) == 1 else list(run) for run in streams]
    return _LocusDraws(loci[locus], order, len(range(reader.draws)[evenly(reader, _DRAWS)]), placed)


def _disagreements(locus: _LocusDraws) -> Iterable[Disagreement]:
    (data, order, draws, _), runs = locus, len(locus.runs)
    ring = [data.taxa.index(taxon) for taxon in order if taxon in data.taxa]
    width = max(map(len, data.sequences.residues))
    sizes = np.array([len(batch) for batch in np.array_split(range(draws), min(_BATCHES, draws))])
    homologies, indels = _Tally(runs, len(sizes)), _Tally(runs, len(sizes))
    numbers: dict[tuple[int, ...], int] = {}  # of indels
    for run in range(runs):
        replays = map(Replay, locus.runs[run])
        for batch, size in enumerate(sizes):
            pairings, found = [], []
            for replay in itertools.islice(replays, size):
                pairings.append(_pairings(replay.table, ring, width))
                seen = {numbers.setdefault(indel, len(numbers)) for indel in find_indels(replay)}
                found.append(np.fromiter(seen, np.int64))
            homologies.add(run, batch, pairings)
            indels.add(run, batch, found)
    for pairing, difference, allowed in homologies.outliers(sizes):
        member, residue = divmod(pairing // width, width)
        place = data.taxa[ring[member]], residue, residue
        yield Disagreement(difference / allowed, difference, "alignment", *place)
    listed = list(numbers)
    for number, difference, allowed in indels.outliers(sizes):
        indel = Indel._make(listed[number])
        place = indel.taxon, indel.first, indel.last
        yield Disagreement(difference / allowed, difference, "indel", *place)


def _places(locus: _LocusDraws) -> list[Disagreement]:
    places: list[Disagreement] = []
    for place in sorted(_disagreements(locus), key=lambda place: place[2:]):
        if places and places[-1][2:4] == place[2:4] and place.start <= places[-1].end + _NEARBY:
            last = places.pop()
            place = max(last, place)._replace(start=last.start, end=max(last.end, place.end))
        places.append(place)
    return places


def find_disagreements(
    reader: Reader, splits: Splits, spread: Spread = map
) -> list[dict[str, Any]]:
    """The worst first. Each taxon is compared with the next one round the best tree."""
    study, clades = reader.analysis.study, splits.clades(splits.best()).preorder()
    order = [study.names.index(clade.name) for clade in clades if not clade.children]
    sampled = [number for number, locus in enumerate(study.loci) if not locus.fixed_alignment]
    found = spread(_places, (_locus_draws(reader, number, order) for number in sampled))
    rows: list[tuple[Disagreement, int]] = []
    for number, places in zip(sampled, found, strict=True):
        rows += zip(places, itertools.repeat(number))
    return [
        {
            "locus": study.loci[number].name,
            "kind": place.kind,
            "sequence": study.names[place.taxon],
            "start": place.start + 1,
            "end": place.end + 1,
            "difference": place.difference,
            "allowed": place.difference / place.excess,
        }
        for place, number in sorted(rows, reverse=True)
    ]
