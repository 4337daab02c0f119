"""One draw, replayed once for all the summaries that want it."""

import itertools
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayescat.model.indels.lineage import Lineage
from bayescat.summary.draws.placing import Placed
from bayescat.summary.draws.reads import read_bounds


class Replay:
    """A *rank* is a column's place among all the history's, read or not, from the left."""

    def __init__(self, draw: Placed) -> None:
        self.draw, self.lineage = draw, Lineage(draw.locus)

    @cached_property
    def ranks(self) -> NDArray[Any]:
        """Of each of the lineage's columns."""
        ranks = np.empty(self.lineage.columns, int)
        ranks[np.fromiter(self.lineage.ordered_columns(), int)] = np.arange(len(ranks))
        return ranks

    @cached_property
    def _residues(self) -> tuple[NDArray[Any], NDArray[Any]]:
        """The rank of each residue that was read, one taxon after another, and each one's count."""
        tips = self.lineage.nodes[: self.lineage.taxa]
        if self.draw.locus.unread is not None:
            bounds = zip(*(ends.tolist() for ends in read_bounds(self.draw.locus)), strict=True)
            tips = [tip[start:stop] for tip, (start, stop) in zip(tips, bounds, strict=True)]
        ranks = self.ranks.take(np.frombuffer(b"".join(tips), np.intc))
        return ranks, np.array(list(map(len, tips)))

    @cached_property
    def reach(self) -> tuple[NDArray[Any], NDArray[Any]]:
        """The ranks of each read's first residue, and of its last."""
        ranks, lengths = self._residues
        return ranks[lengths.cumsum() - lengths], ranks[lengths.cumsum() - 1]

    @cached_property
    def places(self) -> NDArray[Any]:
        """For each rank, its column in `table`, or −1 if nothing was read there."""
        read = np.zeros(self.lineage.columns, bool)
        read[self._residues[0]] = True
        return np.where(read, read.cumsum() - 1, -1)

    @cached_property
    def table(self) -> NDArray[np.int32]:
        """The alignment: [taxon, column], of indices in the reads. Columns are contiguous."""
        ranks, lengths = self._residues
        taxa, counting = len(lengths), np.arange(len(ranks), dtype=np.int32)
        table = np.full((self.places.max(initial=-1) + 1) * taxa, -1, np.int32)
        cells = (self.places * taxa).take(ranks) + np.arange(taxa).repeat(lengths)
        table[cells] = counting - (lengths.cumsum() - lengths).astype(np.int32).repeat(lengths)
        return table.reshape(-1, taxa).T

    @cached_property
    def touched(self) -> NDArray[Any]:
        """The ranks of the residues that each event inserts or deletes, one event after another."""
        columns = itertools.chain.from_iterable(event.columns for event in self.lineage.events)
        return self.ranks[np.fromiter(columns, int)]

    @cached_property
    def spans(self) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
        """Each event's edge, and the ranks of its first residue and its last."""
        state = self.draw.locus
        sizes = np.abs(state.events["change"])
        edges, ends = np.arange(len(state.edges)).repeat(state.edges["events"]), sizes.cumsum()
        return edges, self.touched[ends - sizes], self.touched[ends - 1]
