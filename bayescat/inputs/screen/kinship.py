"""A tree of nearest relatives, which joins a locus's sequences with one comparison for each."""

import functools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayescat.data.alphabet import Alphabet
from bayescat.inputs.screen.matches import SURE, Match, best_match, by_alignment, by_words
from bayescat.inputs.screen.scoring import Letters, Scoring, chance, other_strand, words

_RARITY = 16  # one word in so many is in a sequence by chance
_MOST_WORDS = 2**24  # of the table of sequences by words; beyond it, a sample of words is used
_SCATTER = 2_654_435_761  # odd and prime to 5, so that it permutes the words
_SEARCH_CELLS = 500_000_000  # for all the searches by alignment, which then take about a second
_MOST_QUERIES, _MOST_TARGETS = 4, 16
_CLEARLY_BETTER = 2.0  # times the score; a palindrome matches about as well on both strands
_MOST_FOR_A_HAIRPIN = 60.0  # nats, that a conserved one scores on the other strand


class Link(NamedTuple):
    taxon: int
    relative: int
    score: float  # in nats above chance
    turned: bool = False  # they lie on opposite strands


class Kinship:
    def __init__(
        self, residues: Sequence[str], alphabet: Alphabet, either_strand: bool = False
    ) -> None:
        self.scoring = Scoring(residues, alphabet)
        self.letters = [self.scoring.without_repeats(row) for row in self.scoring.letters]
        self.known = np.array([self.scoring.known(letters) for letters in self.letters])
        self.either_strand = either_strand and self.scoring.nucleotides
        self._matches: dict[tuple[int, int], Match] = {}

    @functools.cached_property
    def likeness(self) -> NDArray[np.float64]:
        """[taxon, taxon]: the share of words in common, beyond that of chance."""
        states = self.scoring.states
        size = math.ceil(math.log(_RARITY * max(self.known.max(), 1), states))
        columns = min(states**size, _MOST_WORDS // len(self.letters))

        def table(sequences: Sequence[Letters]) -> NDArray[np.float32]:
            held = np.zeros((len(sequences), columns), np.float32)
            for row, letters in zip(held, sequences, strict=True):
                numbers = words(letters, size, states)[0] * _SCATTER % states**size
                row[numbers[numbers < columns]] = 1
            return held

        forward = table(self.letters)
        shared = forward @ forward.T  # whole numbers, so the same on any machine
        counts = np.diag(shared).astype(float)
        if self.either_strand:
            turned = table([other_strand(bases) for bases in self.letters])
            shared = np.maximum(shared, forward @ turned.T)
        pairs = np.outer(counts, counts)
        likeness: NDArray[np.float64] = (shared - pairs / columns) / np.sqrt(pairs + 1)
        return likeness

    def nearest(self, taxon: int, among: NDArray[np.bool_] | None = None) -> list[int]:
        """The others, from the likest down."""
        order = np.argsort(-self.likeness[taxon], kind="stable")
        order = order if among is None else order[among[order]]
        return [int(other) for other in order if other != taxon]

    def match(self, taxon: int, relative: int) -> Match:
        if (taxon, relative) not in self._matches:
            pair = self.letters[taxon], self.letters[relative]
            self._matches[taxon, relative] = best_match(*pair, self.scoring)
        return self._matches[taxon, relative]

    @functools.cached_property
    def links(self) -> list[Link]:
        """They join all the sequences. Where words show no sure kinship, alignments seek it."""
        groups, links = np.arange(len(self.letters)), []

        def join(link: Link) -> None:
            links.append(link)
            groups[groups == groups[link.taxon]] = groups[link.relative]

        for taxon, relative in self._likest_pairs():
            if (link := self._by_words(taxon, relative)).score >= SURE:
                join(link)
        cells = _SEARCH_CELLS / max(len(groups) - 1 - len(links), 1)
        while len(links) < len(groups) - 1:
            smallest = np.bincount(groups)[groups].argmin()
            join(self._search(groups == groups[smallest], cells))
        return links

    def outward(self, root: int, least: float = -math.inf) -> Iterator[Link]:
        """The links of at least this score that spread from the root, each with the new taxon."""
        reached, stack = {root}, [root]
        while stack:
            for link in self._neighbours[stack.pop()]:
                if link.taxon not in reached and link.score >= least:
                    reached.add(link.taxon)
                    stack.append(link.taxon)
                    yield link

    def families(self) -> list[list[int]]:
        """The groups that sure links join, from the largest down. Each starts with its longest."""
        families, placed = [], set[int]()
        for root in np.argsort(-self.known, kind="stable").tolist():
            if root not in placed:
                families.append([root, *(link.taxon for link in self.outward(root, SURE))])
                placed.update(families[-1])
        return sorted(families, key=len, reverse=True)

    @functools.cached_property
    def _neighbours(self) -> list[list[Link]]:
        neighbours: list[list[Link]] = [[] for _ in self.letters]
        for link in self.links:
            neighbours[link.relative].append(link)
            neighbours[link.taxon].append(link._replace(taxon=link.relative, relative=link.taxon))
        return neighbours

    def _likest_pairs(self) -> Iterator[tuple[int, int]]:
        """The spanning tree of greatest likeness, by Prim's method, from the longest."""
        count, newest = len(self.letters), int(self.known.argmax())
        waiting, relatives = np.ones(count, bool), np.zeros(count, int)
        likeness = np.full(count, -np.inf)
        for _ in range(count - 1):
            waiting[newest] = False
            nearer = self.likeness[newest] > likeness
            likeness[nearer], relatives[nearer] = self.likeness[newest, nearer], newest
            newest = int(np.where(waiting, likeness, -np.inf).argmax())
            yield newest, int(relatives[newest])

    def _by_words(self, taxon: int, relative: int) -> Link:
        letters, others = self.letters[taxon], self.letters[relative]
        match = by_words(letters, others, self.scoring)
        if match.score >= SURE:
            self._matches[taxon, relative] = match
        turned = -math.inf
        if self.either_strand and _CLEARLY_BETTER * match.score < len(letters):  # a nat a base
            turned = by_words(other_strand(letters), others, self.scoring).score
        if SURE <= turned < _MOST_FOR_A_HAIRPIN:  # words may have missed a fainter, longer match
            match = max(match, by_alignment(letters, others, self.scoring), key=lambda m: m.score)
        return _better_strand(taxon, relative, match.score, turned)

    def _search(self, inside: NDArray[np.bool_], cells: float) -> Link:
        """The best link out of a group, from its members that are most like the rest."""
        members = np.flatnonzero(inside)
        nearness = self.likeness[members][:, ~inside].max(axis=1)
        found: list[Link] = []
        for taxon in members[np.argsort(-nearness, kind="stable")][:_MOST_QUERIES].tolist():
            relatives = self.nearest(taxon, ~inside)[:_MOST_TARGETS]
            cells -= len(self.letters[taxon]) * max(len(self.letters[t]) for t in relatives)
            if cells >= 0:
                found += self._by_alignment(taxon, relatives)
            else:
                found.append(self._by_words(taxon, relatives[0]))
        return max(found, key=lambda link: link.score)

    def _by_alignment(self, taxon: int, relatives: Sequence[int]) -> Iterator[Link]:
        targets = [self.letters[relative] for relative in relatives]
        turned = [other_strand(bases) for bases in targets] if self.either_strand else []
        scores = self.scoring.scores(self.letters[taxon], targets + turned)
        for place, relative in enumerate(relatives):
            strands = scores[place :: len(targets)] - chance(*self.known[[taxon, relative]])
            if not self.known[[taxon, relative]].all():
                strands[:] = -math.inf
            yield _better_strand(taxon, relative, *strands)


def _better_strand(taxon: int, relative: int, forward: float, turned: float = -math.inf) -> Link:
    if turned >= SURE + _CLEARLY_BETTER * max(forward, 0):
        return Link(taxon, relative, turned, True)
    return Link(taxon, relative, forward)
