"""One sequence to stand for many: of a typical length, and the fewest edits from them all."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from rapidfuzz.distance import Levenshtein
from rapidfuzz.process import cdist

_TYPICAL = (0.1, 0.9)  # quantiles of the lengths
_STARTS, _ROUNDS, _EDITS_TRIED = 20, 6, 30
_LEAST_SUPPORT = 0.05  # for an edit to be tried
_LONGEST_BRIDGE = 3  # matching letters, within what may be one gap
_USUAL_DISTANCE = 31  # a hint, which spares long sequences a whole table


class Edit(NamedTuple):
    start: int
    stop: int
    letters: str


def matched(one: str, other: str) -> tuple[NDArray[Any], NDArray[Any]]:
    """The positions in each that face a letter of the other."""
    kept = np.ones(len(one), bool), np.ones(len(other), bool)
    edits: Any = Levenshtein.editops(one, other, score_hint=_USUAL_DISTANCE)
    for kind, here, there in edits.as_list():
        if kind == "delete":
            kept[0][here] = False
        elif kind == "insert":
            kept[1][there] = False
    return np.flatnonzero(kept[0]), np.flatnonzero(kept[1])


def _edits(text: str, other: str) -> Iterator[Edit]:
    """Each substitution, each gap, and each run of differences that lie close together."""
    steps = Levenshtein.opcodes(text, other, score_hint=_USUAL_DISTANCE).as_list()
    for kind, start, stop, first, end in steps:
        if kind == "replace":
            yield from (Edit(n, n + 1, letter) for n, letter in enumerate(other[first:end], start))
        elif kind != "equal":
            yield Edit(start, stop, other[first:end])
    parted = itertools.groupby(steps, lambda s: s[0] == "equal" and s[2] - s[1] > _LONGEST_BRIDGE)
    for _, group in parted:
        run = [step for step in group if step[0] != "equal"]
        if len(run) > 1 and run[-1][2] - run[0][1] != run[-1][4] - run[0][3]:
            yield Edit(run[0][1], run[-1][2], other[run[0][3] : run[-1][4]])


def _applied(text: str, edits: Sequence[Edit]) -> str:
    for start, stop, letters in sorted(edits, reverse=True):
        text = text[:start] + letters + text[stop:]
    return text


class _Sample:
    def __init__(self, drawn: Sequence[str]) -> None:
        self.counts, self.size = Counter(drawn), len(drawn)
        self._texts, self._weights = list(self.counts), np.array(list(self.counts.values()))
        low, high = np.quantile(list(map(len, drawn)), _TYPICAL, method="inverted_cdf").tolist()
        self.typical = range(low, high + 1)

    def cost(self, text: str) -> int:
        each = cdist([text], self._texts, scorer=Levenshtein.distance, score_hint=_USUAL_DISTANCE)
        return int(each[0] @ self._weights)

    def _proposals(self, text: str) -> tuple[list[Edit], list[Edit]]:
        """The substitutions that most draws make, and their commonest changes of length."""
        kinds: dict[tuple[int, ...], Counter[Edit]] = defaultdict(Counter)
        for other, count in self.counts.items():
            for edit in _edits(text, other):
                kinds[edit.start, edit.stop, len(edit.letters)][edit] += count
        letters, gaps = [], []
        for (start, stop, size), votes in sorted(kinds.items(), key=lambda kind: -kind[1].total()):
            ((edit, count),) = votes.most_common(1)
            if size == stop - start and 2 * count > self.size:
                letters.append(edit)
            elif size != stop - start and votes.total() >= _LEAST_SUPPORT * self.size:
                gaps.append(edit)
        return letters, gaps[:_EDITS_TRIED]

    def improved(self, text: str) -> str:
        letters, gaps = self._proposals(text)
        text = best = _applied(text, letters)  # these move no position
        made, least = list[Edit](), self.cost(text)
        for edit in gaps:
            if any(edit.start <= done.stop and done.start <= edit.stop for done in made):
                continue
            trial = _applied(text, [*made, edit])
            if len(trial) in self.typical and (cost := self.cost(trial)) < least:
                best, least, made = trial, cost, [*made, edit]
        return best


def consensus(drawn: Sequence[str]) -> str:
    """From the most central of some draws, by whichever of the others' differences help."""
    sample = _Sample(drawn)
    typical = [text for text, _ in sample.counts.most_common() if len(text) in sample.typical]
    text = min(typical[:: max(len(typical) // _STARTS, 1)], key=sample.cost)
    for _ in range(_ROUNDS):
        former, text = text, sample.improved(text)
        if text == former:
            break
    return text
