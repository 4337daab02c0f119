"""How large the indels are."""

import functools
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from bayescat.summary.draws.placing import Placed
from bayescat.summary.indels.exact import direction

_KINDS = ("all", "insertions", "deletions")


def _sizes_by_kind(draws: Iterable[Placed], outgroup: int) -> Iterator[dict[str, list[int]]]:
    @functools.cache
    def kind_of(holders: int, everyone: int) -> str:
        seen_from_first = "deletion" if holders & 1 else "insertion"
        return (direction(holders, outgroup, everyone) if outgroup else seen_from_first) + "s"

    for draw in draws:
        sizes: dict[str, list[int]] = defaultdict(list)
        sizes["all"], everyone = np.abs(draw.locus.events["change"]).tolist(), draw.everyone
        for holders, size in zip(draw.holders() if sizes["all"] else (), sizes["all"], strict=True):
            sizes[kind_of(holders, everyone)].append(size)
        yield {kind: sizes[kind] for kind in _KINDS}


def size_distributions(draws: Iterable[Placed], outgroup: int) -> dict[str, Any]:
    """Each draw's share of events of each size, averaged over the draws that have any."""
    shares: dict[str, dict[int, float]] = {kind: defaultdict(float) for kind in _KINDS}
    counted: Counter[str] = Counter()
    for by_kind in _sizes_by_kind(draws, outgroup):
        for kind, sizes in by_kind.items():
            counted[kind] += bool(sizes)
            for size, count in Counter(sizes).items():
                shares[kind][size] += count / len(sizes)
    return {
        kind: {size: by_size[size] / counted[kind] for size in sorted(by_size)}
        for kind, by_size in shares.items()
    }


def mean_counts(draws: Iterable[Placed], outgroup: int, longest: int) -> dict[str, list[float]]:
    """The events in an average draw, by size from 1. Longer ones count as the `longest`."""
    counts = [
        [
            np.bincount(np.minimum(sizes, longest).astype(int), minlength=longest + 1)
            for sizes in row.values()
        ]
        for row in _sizes_by_kind(draws, outgroup)
    ]
    return dict(zip(_KINDS, np.mean(counts, axis=0)[:, 1:].tolist(), strict=True))
