"""One draw, replayed once for all the summaries that want it."""

import itertools
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayescat.data.study import Hole
from bayescat.model.indels.lineage import Lineage
from bayescat.summary.draws.holes import with_surplus
from bayescat.summary.draws.placing import Placed
from bayescat.summary.draws.reads import as_read, given_indices, read_bounds


class ReadResidues(NamedTuple):
    """The residues that were read, one taxon after another. A hole's are not among them."""

    ranks: NDArray[Any]
    indices: NDArray[np.int32]  # in the sequences as given
    counts: NDArray[Any]  # of each taxon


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
    def _residues(self) -> ReadResidues:
        state, tips = self.draw.locus, self.lineage.nodes[: self.lineage.taxa]
        if state.unread is not None:
            bounds = zip(*(ends.tolist() for ends in read_bounds(state)), strict=True)
            tips = [tip[start:stop] for tip, (start, stop) in zip(tips, bounds, strict=True)]
        ranks = self.ranks.take(np.frombuffer(b"".join(tips), np.intc))
        counts = np.array(list(map(len, tips)))
        firsts = (counts.cumsum() - counts).astype(np.int32)
        indices = np.arange(len(ranks), dtype=np.int32) - firsts.repeat(counts)
        if not len(state.holes):
            return ReadResidues(ranks, indices, counts)
        for taxon in np.unique(state.holes["taxon"]).tolist():
            given = given_indices(state, taxon, counts[taxon], filled=False)
            indices[firsts[taxon] : firsts[taxon] + counts[taxon]] = given
        read = indices >= 0
        return ReadResidues(ranks[read], indices[read], np.add.reduceat(read, firsts, dtype=int))

    @cached_property
    def reach(self) -> tuple[NDArray[Any], NDArray[Any]]:
        """The ranks of each read's first residue, and of its last."""
        ranks, _, counts = self._residues
        return ranks[counts.cumsum() - counts], ranks[counts.cumsum() - 1]

    def unread_across(self, starts: NDArray[Any], ends: NDArray[Any]) -> NDArray[np.bool_]:
        """[span, taxon]: whether a span of ranks passes the read's end, or lies in a hole of it."""
        state, (ranks, indices, _) = self.draw.locus, self._residues
        unread = np.zeros((len(starts), self.lineage.taxa), bool)
        if state.unread is not None:
            unread = (starts[:, None] < self.reach[0]) | (ends[:, None] > self.reach[1])
        if len(state.holes):
            (before,) = np.nonzero(np.diff(indices) > 1)  # the last residue before each hole
            inside = (starts[:, None] > ranks[before]) & (ends[:, None] < ranks[before + 1])
            spans, holes = inside.nonzero()
            unread[spans, state.holes["taxon"][holes]] = True
        return unread

    @cached_property
    def places(self) -> NDArray[Any]:
        """For each rank, its column in `table`, or −1 if nothing was read there."""
        read = np.zeros(self.lineage.columns, bool)
        read[self._residues.ranks] = True
        return np.where(read, read.cumsum() - 1, -1)

    @cached_property
    def table(self) -> NDArray[np.int32]:
        """The alignment of what was read: [taxon, column], of indices in the sequences as given.

        It lacks the letters of holes. Columns are contiguous.
        """
        ranks, indices, counts = self._residues
        taxa = len(counts)
        table = np.full((self.places.max(initial=-1) + 1) * taxa, -1, np.int32)
        table[(self.places * taxa).take(ranks) + np.arange(taxa).repeat(counts)] = indices
        return table.reshape(-1, taxa).T

    @property
    def written_table(self) -> NDArray[np.int32]:
        """`table` with the letters of holes, so that each row is its sequence as given."""
        state = self.draw.locus
        if not len(state.holes):
            return self.table
        table = as_read(self.lineage.residue_table(), state)[:, np.argsort(self.ranks)]
        holes = [Hole(*hole[:3]) for hole in state.holes.tolist()]
        return with_surplus(table[:, (table >= 0).any(axis=0)], holes)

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
