"""The splits and topologies of the sampled trees."""

import functools
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayescat.summary.diagnostics import ess
from bayescat.summary.export.files import names_in
from bayescat.summary.export.newick import Clade, write_newick

_EDGES_AT_ONCE = 250_000  # each takes a bit for every taxon, several times over


class Splits:
    """A split is the set of taxa away from the first taxon, as the bits of an integer."""

    def __init__(self, edges: NDArray[Any], taxa: Sequence[str]) -> None:
        self.edges, self.taxa = edges, taxa
        self.runs, self.draws = edges.shape[:2]
        self.masks, self.ids = _identify(edges, len(taxa))  # ids is [run, draw, edge]
        self.counts = np.array(
            [np.bincount(i.ravel(), minlength=len(self.masks)) for i in self.ids]
        )
        self.probabilities = self.counts.mean(axis=0) / self.draws

    def mean(self, column: str) -> NDArray[np.float64]:
        """The mean of an edge's column, given each split."""
        return np.bincount(self.ids.ravel(), self.edges[column].ravel()) / self.counts.sum(axis=0)

    def presence(self, split: int) -> NDArray[np.float64]:
        """[run, draw]: 1 where the tree has the split."""
        return (self.ids == split).any(axis=2).astype(float)

    def smaller_side(self, mask: int) -> int:
        return mask ^ ((1 << len(self.taxa)) - 1) if 2 * mask.bit_count() > len(self.taxa) else mask

    def names(self, split: int) -> list[str]:
        """Of the taxa on its smaller side."""
        return names_in(self.smaller_side(self.masks[split]), self.taxa)

    def uncertain(self) -> list[int]:
        return np.flatnonzero((self.probabilities > 0.1) & (self.probabilities < 0.9)).tolist()

    @functools.cached_property
    def effective_draws(self) -> dict[int, float]:
        """Of each uncertain split, where it is defined."""
        return {s: size for s in self.uncertain() if (size := ess(self.presence(s), "mean"))}

    def disagreement(self) -> float:
        """The widest range, over splits, of the runs' probabilities."""
        return float(np.ptp(self.counts, axis=0).max() / self.draws)

    def table(self) -> list[dict[str, Any]]:
        columns = zip(self.probabilities, self.mean("events"), self.mean("length"), strict=True)
        rows = [
            {
                "taxa": self.names(split),
                "probability": p,
                "indels": n,
                "length": v,
            }
            for split, means in enumerate(columns)
            for p, n, v in [map(float, means)]
        ]
        return sorted(rows, key=lambda row: (-row["probability"], len(row["taxa"]), row["taxa"]))

    @functools.cached_property
    def topologies(self) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        """Each distinct topology's splits and its probability, the most probable first."""
        trees = np.sort(self.ids.reshape(-1, self.ids.shape[2]), axis=1)
        distinct, counts = np.unique(trees, axis=0, return_counts=True)
        order = np.argsort(-counts, kind="stable")
        return distinct[order], counts[order] / len(trees)

    def top_topologies(self, count: int) -> list[dict[str, Any]]:
        trees, probabilities = (column[:count].tolist() for column in self.topologies)
        return [
            {"newick": write_newick(self.clades(tree)), "probability": probability}
            for tree, probability in zip(trees, probabilities, strict=True)
        ]

    def credible_size(self, level: float) -> int:
        return int(np.searchsorted(self.topologies[1].cumsum(), level - 1e-9)) + 1

    def majority(self) -> list[int]:
        return np.flatnonzero(self.probabilities > 0.5).tolist()

    def best(self) -> list[int]:
        """The sampled topology whose splits have the largest product of probabilities."""
        trees = self.topologies[0]
        return list(trees[np.log(self.probabilities)[trees].sum(axis=1).argmax()].tolist())

    def clades(self, splits: Iterable[int], root: int = 0) -> Clade:
        """The tree of some compatible splits, hung from the neighbour of the taxon `root`."""
        everyone = (1 << len(self.taxa)) - 1
        sides = {s: self.masks[s] ^ (everyone if self.masks[s] >> root & 1 else 0) for s in splits}
        tops: dict[int, Clade] = {}  # by taxa
        for split, mask in sorted(sides.items(), key=lambda item: item[1].bit_count()):
            below = sorted((top for top in tops if top & mask), key=lambda top: top & -top)
            name = "" if below else self.taxa[mask.bit_length() - 1]
            tops[mask] = Clade(name, [tops.pop(top) for top in below], split=split)
        (rest,) = tops.values()
        first = Clade(self.taxa[root], split=rest.split)
        return Clade("", [first, *(rest.children or [Clade(rest.name)])])

    def annotated(self, splits: Iterable[int], root: int = 0) -> Clade:
        """With mean lengths, and probabilities as the labels of inner nodes."""
        tree, lengths = self.clades(splits, root), self.mean("length")
        for clade in tree.preorder()[1:]:
            clade.length = 0.0 if clade.split is None else float(lengths[clade.split])
            if clade.children:
                clade.label = f"{self.probabilities[clade.split]:.3f}"
        return tree


def _identify(edges: NDArray[Any], taxa: int) -> tuple[list[int], NDArray[np.int64]]:
    trees = edges.reshape(-1, edges.shape[2])
    step = max(_EDGES_AT_ONCE // edges.shape[2], 1)
    parts = [
        np.unique(_keys(trees[first : first + step], taxa), return_inverse=True)
        for first in range(0, len(trees), step)
    ]
    distinct = np.unique(np.concatenate([keys for keys, _ in parts]))
    ids = np.concatenate([distinct.searchsorted(keys)[own] for keys, own in parts])
    return [int.from_bytes(key.tobytes(), "little") for key in distinct], ids.reshape(edges.shape)


def _keys(trees: NDArray[Any], taxa: int) -> NDArray[Any]:
    """The taxa below each edge of each tree, as bits."""
    rows, words = np.arange(len(trees)), (taxa + 63) // 64
    below = np.zeros((len(trees), 2 * taxa - 2, words), "<u8")
    for taxon in range(taxa):
        below[:, taxon, taxon // 64] = 1 << taxon % 64
    for edge in trees.T[:0:-1]:  # children first; the first edge leads to the root
        below[rows, edge["parent"]] |= below[rows, edge["child"]]
    keys = below[rows[:, None], trees["child"]]
    return keys.view("<u8" if words == 1 else f"V{8 * words}").ravel()
