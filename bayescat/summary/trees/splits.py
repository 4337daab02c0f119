"""The splits and topologies of the sampled trees."""

import functools
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayescat.store.reader import Reader
from bayescat.summary.diagnostics import runs_differ
from bayescat.summary.trees.presence import Bits, Presence
from bayescat.summary.trees.sampled_trees import SampledTrees, topology_codes
from bayescat.writing.names import names_in
from bayescat.writing.newick import Clade, write_newick

_SUMMED = ("length", "events")


class SplitCounts:
    """A split is the set of taxa away from the first taxon, as the bits of an integer.

    `counts` is [run, split], and `sums` has each split's total of a column of the edges.
    """

    def __init__(
        self,
        taxa: Sequence[str],
        masks: list[int],
        counts: NDArray[np.int64],
        sums: dict[str, NDArray[np.float64]],
        draws: int,
    ) -> None:
        self.taxa, self.masks, self.counts, self.sums = taxa, masks, counts, sums
        self.runs, self.draws, self.everyone = len(counts), draws, (1 << len(taxa)) - 1
        self.probabilities = counts.mean(axis=0) / draws

    def mean(self, column: str) -> NDArray[np.float64]:
        """The mean of an edge's column, given each split."""
        return np.asarray(self.sums[column] / self.counts.sum(axis=0))

    def shares(self, split: int) -> list[float]:
        """Its probability in each run."""
        return list((self.counts[:, split] / self.draws).tolist())

    def smaller_side(self, mask: int) -> int:
        return mask ^ self.everyone if 2 * mask.bit_count() > len(self.taxa) else mask

    def names(self, split: int) -> list[str]:
        """Of the taxa on its smaller side."""
        return names_in(self.smaller_side(self.masks[split]), self.taxa)

    def majority(self) -> list[int]:
        return np.flatnonzero(self.probabilities > 0.5).tolist()

    def clades(self, splits: Iterable[int], root: int = 0) -> Clade:
        """The tree of some compatible splits, hung from the neighbour of the taxon `root`."""
        everyone = self.everyone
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
            if clade.children and clade.split is not None:
                clade.label = f"{self.probabilities[clade.split]:.3f}"
                if runs_differ(shares := self.shares(clade.split)):
                    clade.runs = shares
        return tree


class Splits(SplitCounts):
    """Of all the draws. It keeps one number for each, and reads the trees again when it must."""

    def __init__(self, source: Reader | NDArray[Any], taxa: Sequence[str]) -> None:
        self._trees = trees = SampledTrees(source, len(taxa))
        self._codes = np.empty(0, np.uint64)  # of the splits, in order
        self._topologies = np.empty((trees.runs, trees.draws), np.uint64)
        masks, totals = np.empty(0, object), np.empty((0, trees.runs + len(_SUMMED)))
        for draws, edges in trees.batches():
            codes = trees.split_codes(edges)
            self._topologies[:, draws] = topology_codes(codes)
            seen, firsts = np.unique(codes, return_index=True)
            new = ~np.isin(seen, self._codes)
            places = self._codes.searchsorted(seen[new])
            masks = np.insert(masks, places, np.array(trees.masks(edges, firsts[new]), object))
            self._codes = np.insert(self._codes, places, seen[new])
            totals = np.insert(totals, places, 0, axis=0)
            totals += _totals(self._codes.searchsorted(codes), edges, len(masks))
        order = masks.argsort()
        self._numbers = order.argsort()  # of the split that has each code
        counts, sums = np.split(totals[order].T, [trees.runs])
        named = dict(zip(_SUMMED, sums, strict=True))
        super().__init__(taxa, masks[order].tolist(), counts.astype(int), named, trees.draws)

    def _batches(self) -> Iterator[tuple[slice, NDArray[np.int64]]]:
        """Consecutive draws, and their [run, draw, edge] splits."""
        for draws, edges in self._trees.batches():
            yield draws, self._numbers[self._codes.searchsorted(self._trees.split_codes(edges))]

    @property
    def ids(self) -> NDArray[np.int64]:
        """[run, draw, edge]: every tree's splits at once, which for large trees is a great deal."""
        return np.concatenate([ids for _, ids in self._batches()], axis=1)

    def mark(self, rows: NDArray[np.int64], step: int = 1) -> Bits:
        """[row, run, byte]: of every `step`-th draw, whether it has a split that is given that row.

        A split whose row is −1 is passed over.
        """
        draws = len(range(0, self.draws, step))
        bits = np.zeros((rows.max() + 2, self.runs, (draws + 7) // 8), np.uint8)
        runs = np.arange(self.runs)[:, None, None]
        for span, ids in self._batches():
            places, skipped = np.divmod(np.arange(span.start, span.stop), step)
            for bit in range(8):
                chosen = (skipped == 0) & (places % 8 == bit)
                bits[rows[ids[:, chosen]], runs, places[chosen, None] // 8] |= 1 << bit
        return bits[:-1]

    def presence(self, splits: Iterable[int], step: int = 1) -> Presence:
        rows, chosen = np.full(len(self.masks), -1), list(splits)
        rows[chosen] = range(len(chosen))
        masks, draws = [self.masks[split] for split in chosen], len(range(0, self.draws, step))
        return Presence(self.everyone, masks, self.mark(rows, step), draws)

    def table(self, least: float = 0.0, hot: Collection[int] = ()) -> list[dict[str, Any]]:
        """Those of probability `least` or more. The `hot` ones rest on indels at hot spots."""
        indels, lengths = self.mean("events"), self.mean("length")
        rows: list[dict[str, Any]] = [
            {
                "taxa": self.names(split),
                "probability": float(self.probabilities[split]),
                "indels": float(indels[split]),
                "length": float(lengths[split]),
                "runs": self.shares(split),
                "rests_on_hot_spots": split in hot,
            }
            for split in np.flatnonzero(self.probabilities >= least).tolist()
        ]
        return sorted(rows, key=lambda row: (-row["probability"], len(row["taxa"]), row["taxa"]))

    @functools.cached_property
    def _ranked(self) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        """Each topology's first draw, counted run after run, and its probability; the top first."""
        _, firsts, counts = np.unique(self._topologies, return_index=True, return_counts=True)
        order = np.lexsort((firsts, -counts))
        return firsts[order], counts[order] / self._topologies.size

    def top_topologies(self, count: int) -> list[dict[str, Any]]:
        firsts, probabilities = (column[:count] for column in self._ranked)
        runs, draws = np.divmod(firsts, self.draws)
        rows: list[dict[str, Any]] = [
            {"newick": "", "probability": p} for p in probabilities.tolist()
        ]
        for span, ids in self._batches():
            for rank in np.flatnonzero((draws >= span.start) & (draws < span.stop)):
                tree = ids[runs[rank], draws[rank] - span.start].tolist()
                rows[rank]["newick"] = write_newick(self.clades(tree))
        return rows

    def credible_size(self, level: float) -> int:
        return int(np.searchsorted(self._ranked[1].cumsum(), level - 1e-9)) + 1

    def best(self) -> list[int]:
        """The sampled topology whose splits have the largest product of probabilities."""
        return list(self._best)

    @functools.cached_property
    def _best(self) -> list[int]:
        logs, best = np.log(self.probabilities), (-np.inf, list[int]())
        for _, ids in self._batches():
            trees = np.sort(ids.reshape(-1, ids.shape[2]), axis=1)
            scores = logs[trees].sum(axis=1)
            best = max(best, (scores.max(), trees[scores.argmax()].tolist()))
        return best[1]


def _totals(ids: NDArray[np.int64], edges: NDArray[Any], splits: int) -> NDArray[np.float64]:
    """[split]: its count in each run, then its sum of each column."""
    counts = [np.bincount(run.ravel(), minlength=splits) for run in ids]
    sums = [np.bincount(ids.ravel(), edges[column].ravel(), splits) for column in _SUMMED]
    return np.column_stack([*counts, *sums])
