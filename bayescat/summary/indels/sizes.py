"""How large the indels are."""

import functools
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from bayescat.summary.draws.placing import Placed
from bayescat.summary.indels.exact import direction


def size_distributions(draws: Iterable[Placed], outgroup: int) -> dict[str, Any]:
    """Each draw's share of events of each size, averaged over the draws that have any."""
    shares: dict[str, dict[int, float]] = {
        k: defaultdict(float) for k in ("all", "insertions", "deletions")
    }
    counted: Counter[str] = Counter()

    @functools.cache
    def kind_of(holders: int, everyone: int) -> str:
        seen_from_first = "deletion" if holders & 1 else "insertion"
        return (direction(holders, outgroup, everyone) if outgroup else seen_from_first) + "s"

    for draw in (draw for draw in draws if len(draw.locus.events)):
        sizes: dict[str, list[int]] = defaultdict(
            list, all=np.abs(draw.locus.events["change"]).tolist()
        )
        everyone = draw.everyone
        for holders, size in zip(draw.holders(), sizes["all"], strict=True):
            sizes[kind_of(holders, everyone)].append(size)
        for kind in sizes.keys() & shares.keys():
            counted[kind] += 1
            for size, count in Counter(sizes[kind]).items():
                shares[kind][size] += count / len(sizes[kind])
    return {
        kind: {size: own[size] / counted[kind] for size in sorted(own)}
        for kind, own in shares.items()
    }
