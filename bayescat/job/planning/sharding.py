"""How to use the ranks: for temperatures, or for shards of a study's loci."""

import functools
import heapq
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

from bayescat.data.settings import DEFAULTS
from bayescat.data.study import Study
from bayescat.job.planning.needs import sweep_seconds
from bayescat.tempering.ladder import first_ladder
from bayescat.tempering.seating import Seating

_MEETINGS_A_TAXON = 5e-4  # seconds in a sweep
_SERIAL_LOCI = 0.5  # a sweep's regrafts that realign, which one shard makes while the rest wait
_LEAST_REACH = 0.05  # a ladder that lowers β by less than this crosses no barrier
_LEAST_EFFICIENCY = 0.7


class Dealer:
    """Deals a study's loci to shards. Loci that share parameters stay together."""

    def __init__(self, study: Study) -> None:
        self.study, seconds = study, list(map(sweep_seconds, study.loci))
        members = defaultdict(list)
        for number in range(len(study.loci)):
            members[study.family(number)].append(number)
        families = ((sum(seconds[n] for n in loci), loci) for loci in members.values())
        self._families = sorted(families, key=lambda family: -family[0])
        self._whole = sum(seconds)
        self._waiting = _MEETINGS_A_TAXON * len(study.names)
        self._waiting += _SERIAL_LOCI * self._whole / len(seconds)
        self.most = len(members)  # shards
        self._deal = functools.cache(self._deal_afresh)

    def _deal_afresh(self, shards: int) -> list[tuple[float, int, list[int]]]:
        """The heaviest first, each to the shard that has least so far."""
        hands: list[tuple[float, int, list[int]]] = [(0.0, shard, []) for shard in range(shards)]
        for seconds, loci in self._families:
            load, shard, held = hands[0]
            held += loci
            heapq.heapreplace(hands, (load + seconds, shard, held))
        return hands

    def _seconds(self, shards: int) -> float:
        """For one sweep of one replica."""
        return self._whole if shards == 1 else max(self._deal(shards))[0] + self._waiting

    def seconds(self, seating: Seating) -> float:
        """For one sweep of every replica."""
        return seating.most_replicas * self._seconds(seating.shards)

    def default_temperatures(self, given: Mapping[str, Any], ranks: int, shards: int | None) -> int:
        """Each run's ranks go to a ladder, unless it would reach nowhere and shards would pay."""
        width = max(ranks // given.get("runs", DEFAULTS["runs"]), 1)
        if shards:
            return max(width // min(shards, self.most), 1)
        hottest = first_ladder(width, given.get("beta_min"), self.study.residues)[-1]
        if hottest > 1 - _LEAST_REACH and "beta_min" not in given:
            for count in range(min(width, self.most), 1, -1):
                temperatures = width // count
                if temperatures * self._whole >= _LEAST_EFFICIENCY * width * self._seconds(count):
                    return temperatures
        return width

    def seat(
        self, replicas: int, ranks: int, shards: int | None, note: Callable[[str], None]
    ) -> Seating:
        """With the shards asked for, as far as they can be had, or else with the quickest."""
        most = min(ranks, self.most)
        if shards and shards > most:
            parts = "loci" if self.most == len(self.study.loci) else "sets of linked loci"
            cause = "ranks" if ranks < self.most else parts
            note(f"--shards is lowered to {most}, the number of {cause}. The draws are the same.")

        def seconds(count: int) -> float:
            return -(-replicas // (ranks // count)) * self._seconds(count)

        shards = min(shards, most) if shards else min(range(1, most + 1), key=seconds)
        shares = sorted(tuple(sorted(held)) for _, _, held in self._deal(shards))
        return Seating(replicas, min(ranks // shards, replicas), tuple(shares))
