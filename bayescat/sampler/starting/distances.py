"""A rough tree for a study, from the distances within its loci."""

import functools
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayescat.data.hypotheses import Split
from bayescat.sampler.shards.team import Team

_MOST_DIFFERENT = 0.9  # of saturation
_LEAST_DISTANCE = 1e-4


class Differences(NamedTuple):
    distances: NDArray[np.float64]  # [taxon, taxon]
    sites: NDArray[np.float64]  # on which each rests


def compare(
    letters: NDArray[np.int64], meanings: NDArray[np.float64], weights: NDArray[np.int64]
) -> Differences:
    """Jukes-Cantor distances from weighted columns. Gaps, as −1, and ambiguity are passed over."""
    plain = np.append(np.where(meanings.sum(axis=1) == 1, meanings.argmax(axis=1), -1), -1)
    states = plain[letters]

    def count(marks: NDArray[np.bool_]) -> NDArray[np.float64]:
        return (marks * weights.astype(float)) @ marks.T  # whole numbers: the same with any BLAS

    sites, saturation = count(states >= 0), 1 - 1 / meanings.shape[1]
    different = sites - sum(count(states == state) for state in range(meanings.shape[1]))
    share = np.minimum(different / np.maximum(sites, 1) / saturation, _MOST_DIFFERENT)
    np.fill_diagonal(sites, 0)
    return Differences(np.maximum(-saturation * np.log1p(-share), _LEAST_DISTANCE), sites)


def pool(
    loci: Sequence[Differences], taxa: Sequence[Sequence[int]], size: int, team: Team
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Distances among so many taxa, and a rate for each locus, whose products fit the loci's own.

    The loci are this shard's, and the distances rest on those of the whole team.
    """
    places, rates = [np.ix_(members, members) for members in taxa], np.ones(len(loci))

    def total(tables: Iterable[NDArray[np.float64]]) -> NDArray[np.float64]:
        return team.total(map(functools.partial(_widened, size), tables, places))

    changes = total(observed * sites for observed, sites in loci)
    for _ in range(5):
        exposure = total(rate * sites for (_, sites), rate in zip(loci, rates, strict=True))
        distances = changes / np.maximum(exposure, 1e-9)
        for slot, ((observed, sites), place) in enumerate(zip(loci, places, strict=True)):
            rates[slot] = ((observed * sites).sum() + 1) / ((distances[place] * sites).sum() + 1)
    return _completed(distances, exposure > 0), rates


def _widened(size: int, table: NDArray[np.float64], place: Any) -> NDArray[np.float64]:
    whole = np.zeros((size, size))
    whole[place] = table
    return whole


def _completed(distances: NDArray[np.float64], known: NDArray[np.bool_]) -> NDArray[np.float64]:
    """A pair that shares no site is as far apart as the longest leg of the easiest way round."""
    np.fill_diagonal(known, True)
    if known.all():
        return distances
    guesses = np.where(known, distances, distances.max() + _LEAST_DISTANCE)
    for via in range(len(guesses)):
        longer = np.maximum.outer(guesses[via], guesses[via])
        guesses = np.where(known, distances, np.minimum(guesses, longer))
    return guesses


def along_tree(edges: Sequence[tuple[int, int, float]]) -> NDArray[np.float64]:
    """The distances between a tree's taxa."""
    table = np.zeros((len(edges) + 1,) * 2)
    for parent, child, length in edges:  # a child's row is right for all the nodes so far
        table[child] = table[:, child] = table[parent] + length
        table[child, child] = 0
    taxa = (len(edges) + 3) // 2
    return table[:taxa, :taxa]


class _Groups:
    """[subtree, required split]: how many taxa of each of the split's groups the subtree has."""

    def __init__(self, required: Sequence[Split], taxa: int) -> None:
        members = [
            [[split[k] >> t & 1 for split in required] for t in range(taxa)] for k in range(2)
        ]
        self.counts = np.array(members, np.int64).reshape(2, taxa, len(required))
        self.sizes = self.counts.sum(axis=1, keepdims=True)

    def forbidden(self) -> NDArray[np.bool_]:
        """Two subtrees may not join if they hold opposite groups, neither of which is complete."""
        partial = (self.counts > 0) & (self.counts < self.sizes)
        first, second = (partial & ~(self.counts == self.sizes).any(axis=(0, 1))).astype(np.float32)
        clashes = first @ second.T > 0
        return np.asarray(clashes | clashes.T)

    def join(self, kept: int, gone: int) -> None:
        self.counts[:, kept] += self.counts[:, gone]
        self.counts = np.delete(self.counts, gone, 1)


def join_neighbours(
    distances: NDArray[np.float64], required: Sequence[Split] = ()
) -> list[tuple[int, int, float | None]]:
    """Saitou and Nei's tree, as (parent, child, length) from the first taxon outwards.

    The `required` splits must be those of one tree, and any others that name every taxon and
    conflict with none. Then a pair that they allow can always be found.
    """
    table, nodes = distances.copy(), list(range(len(distances)))
    groups = _Groups(required, len(nodes))
    adjacent: dict[int, list[tuple[int, float]]] = {node: [] for node in nodes}

    def link(one: int, other: int, length: float) -> None:
        adjacent[one].append((other, length))
        adjacent.setdefault(other, []).append((one, length))

    while len(nodes) > 2:
        means = table.sum(axis=1) / (len(nodes) - 2)
        costs = table - means - means[:, None]
        np.fill_diagonal(costs, np.inf)
        if required:
            costs[groups.forbidden()] = np.inf
        i, j = sorted(divmod(int(costs.argmin()), len(nodes)))
        groups.join(i, j)
        node, lean = len(adjacent), means[i] - means[j]
        link(nodes[i], node, (table[i, j] + lean) / 2)
        link(nodes[j], node, (table[i, j] - lean) / 2)
        table[i] = table[:, i] = (table[i] + table[j] - table[i, j]) / 2
        table, nodes[i] = np.delete(np.delete(table, j, 0), j, 1), node
        del nodes[j]
    link(nodes[0], nodes[1], table[0, 1])
    edges: list[tuple[int, int, float | None]] = [(0, *adjacent[0][0])]
    for behind, node, _ in edges:  # grows as it goes
        edges += [(node, other, length) for other, length in adjacent[node] if other != behind]
    return edges
