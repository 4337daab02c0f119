"""The search for rogue clades: a few without which the runs agree on the tree.

Two splits become one when the taxa in which they differ are removed. So those sets are the
candidates, as in Aberer, Krompass and Stamatakis (2013), Systematic Biology 62, 162. The search
is greedy, and then puts back whatever it turns out not to need.
"""

import math
from collections.abc import Sequence

import numpy as np

from bayescat.summary.convergence.precision import Figures
from bayescat.summary.convergence.split_tests import Lineages, excess, measure
from bayescat.summary.trees.presence import Bits, Presence, count, smaller_side, united

FEWEST_LEFT = 3  # taxa
_MOST_ROUNDS = 30
_WORST_SPLITS, _PARTNERS = 24, 3  # a round looks at so many, and at so many of each one's partners
_MOST_SCORED = 4000  # the commonest splits, by which a candidate is scored
_SOLID = 0.75  # in every run, for taxa to be removed as one clade
_LEAST_HELP = 0.1  # the share of the draws that lack a split, which its partner must have


class _Faults:
    """How badly each split fails; 0 if it passes. Most splits recur, so figures are kept."""

    def __init__(self, draws: int, lineages: Lineages) -> None:
        self._draws, self._lineages = draws, lineages
        self._known: dict[int, float] = {}

    def __call__(self, bits: Bits) -> Figures:
        keys = [hash(split.tobytes()) for split in bits]
        if new := [row for row, key in enumerate(keys) if key not in self._known]:
            ratios = excess(*measure(bits[new], self._draws, self._lineages))
            faults = np.where(ratios > 1, ratios - 0.5, 0).tolist()
            self._known.update(zip((keys[row] for row in new), faults, strict=True))
        return np.array([self._known[key] for key in keys])


def _solid_clades(presence: Presence) -> list[int]:
    """Both sides of each split of which every run is fairly sure, the largest first."""
    solid = np.flatnonzero(presence.counts.min(axis=1) >= _SOLID * presence.draws).tolist()
    sides = {presence.masks[row] ^ other for row in solid for other in (0, presence.taxa)}
    return sorted(sides, key=lambda side: (-side.bit_count(), side))


class _Round:
    """The choice of the next taxa to remove."""

    def __init__(self, presence: Presence, faults_of: _Faults) -> None:
        rows = np.argsort(-presence.counts.sum(axis=1), kind="stable")[:_MOST_SCORED].tolist()
        self.taxa, self.draws, self.faults_of = presence.taxa, presence.draws, faults_of
        self.masks, self.bits = [presence.masks[row] for row in rows], presence.bits[rows]
        self.faults = faults_of(self.bits)
        self.failing = np.argsort(-self.faults, kind="stable")[: np.count_nonzero(self.faults)]
        self.solid = dict.fromkeys(_solid_clades(presence))

    def clades(self, taxa: int) -> list[int]:
        """The fewest solid clades that make up a set."""
        found = []
        for clade in [taxa] if taxa in self.solid else self.solid:
            if clade & taxa == clade:
                found.append(clade)
                taxa ^= clade
        return found

    def candidates(self) -> list[int]:
        found = set[int]()
        for split in self.failing[:_WORST_SPLITS]:
            lacking = self.bits.shape[1] * self.draws - count(self.bits[split]).sum()
            helps = count(self.bits & ~self.bits[split]).sum(axis=1) >= _LEAST_HELP * lacking
            apart = (self.masks[split] ^ self.masks[row] for row in np.flatnonzero(helps))
            sets = sorted((smaller_side(taxa, self.taxa) for taxa in apart), key=int.bit_count)
            found.update(sets[:_PARTNERS], (taxa for taxa in sets if taxa in self.solid))
        return sorted(taxa for taxa in found if (self.taxa ^ taxa).bit_count() >= FEWEST_LEFT)

    def gain(self, removed: int) -> float:
        """By how much the faults fall, among the splits that join a failing one."""
        left, groups = self.taxa ^ removed, dict[int, int]()
        for split in self.failing:
            if (side := self.masks[split] & left) not in groups:
                groups[side] = groups[side ^ left] = len(groups) // 2
        rows = np.array([groups.get(mask & left, -1) for mask in self.masks])
        after = self.faults_of(united(self.bits, rows))
        vanished = after[groups[0]] if 0 in groups else 0.0
        return float(self.faults[rows >= 0].sum() - after.sum() + vanished)

    def choose(self, most_taxa: int) -> list[int]:
        """The best gain for the cost. A clade of nine costs as much as three single taxa."""
        best, chosen = 1e-9, []
        for removed in self.candidates():
            clades = self.clades(removed)
            cost = sum(math.sqrt(clade.bit_count()) for clade in clades)
            if removed.bit_count() <= most_taxa and (worth := self.gain(removed) / cost) > best:
                best, chosen = worth, clades
        return chosen


def find_rogues(presence: Presence, lineages: Lineages, given: Sequence[int] = ()) -> list[int]:
    """Disjoint sets of taxa, beginning with those `given`. It stops at two thirds of the taxa."""
    faults_of, everyone = _Faults(presence.draws, lineages), presence.taxa
    rogues, rest = list(given), presence.among(everyone ^ sum(given))
    for _ in range(_MOST_ROUNDS):
        chosen = _Round(rest, faults_of).choose(rest.taxa.bit_count() - everyone.bit_count() // 3)
        if not chosen:
            break
        rogues += chosen
        rest = rest.among(rest.taxa ^ sum(chosen))
    fault = faults_of(rest.bits).sum()
    for clade in sorted(rogues[len(given) :], key=int.bit_count, reverse=True):
        with_it = faults_of(presence.among((everyone ^ sum(rogues)) | clade).bits).sum()
        if with_it <= fault + 1e-9:
            rogues.remove(clade)
            fault = with_it
    return [*given, *_reunited(rogues[len(given) :], presence)]


def _reunited(rogues: list[int], presence: Presence) -> list[int]:
    """A solid clade that was removed piece by piece is one rogue, and its members are not."""
    for clade in _solid_clades(presence):
        pieces = [taxa for taxa in rogues if taxa & clade]
        if len(pieces) > 1 and clade & sum(pieces) == clade:
            rogues = [sum(pieces), *(taxa for taxa in rogues if not taxa & clade)]
    return rogues
