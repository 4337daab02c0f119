"""Felsenstein's pruning on one draw, for the summaries that need what the sampler sums out."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayescat.data.hypotheses import Mark, foreground_edges, marks_among
from bayescat.model.indels.lineage import Lineage
from bayescat.model.snapshot import Snapshot
from bayescat.model.substitution.plain import Sites
from bayescat.store.reader import Reader
from bayescat.summary.draws.placing import Placed
from bayescat.summary.draws.reads import as_read, table_of
from bayescat.summary.draws.walking import each_placed, rationed

DirectedEdge = tuple[int, int, float]  # nearer node, further node, length


class DrawnColumns(NamedTuple):
    """A draw, with its columns in no order."""

    state: Snapshot
    lineage: Lineage | None  # None for a fixed alignment
    residues: NDArray[Any]  # [taxon, column]: the index in the sequence as given, or −1
    tips: NDArray[np.float64]  # [taxon, state, column]: 1 where the state is allowed
    marks: tuple[Mark, ...] = ()  # in the locus's numbers


def each_columns(
    reader: Reader, number: int, draws: int, edit: Callable[[Placed], Snapshot] | None = None
) -> Iterator[DrawnColumns]:
    """Of about so many of a locus's draws in all. `edit` may give each another node."""
    data = reader.analysis.study.loci[number]
    meanings = data.sequences.alphabet.meanings()
    unknown = np.ones(meanings.shape[1])
    allowed = [np.vstack([meanings[codes], unknown]).T for codes in data.ungapped.encoded()]
    given = table_of(data.sequences.residues) if data.fixed_alignment else None
    marks = marks_among(reader.analysis.start.hypothesis.marks, data.taxa)
    for draw in each_placed(reader, None, rationed(reader, draws), number):
        state = edit(draw) if edit else draw.locus
        lineage, residues = None, given
        if residues is None:
            lineage = Lineage(state)
            residues = as_read(lineage.residue_table(), state)
        tips = np.array([states[:, row] for states, row in zip(allowed, residues, strict=True)])
        yield DrawnColumns(state, lineage, residues, tips, marks)


def hang(edges: NDArray[Any], root: int) -> list[DirectedEdge]:
    """The edges, hung from a node, each after its parent's."""
    neighbours = defaultdict(list)
    for parent, child, length in edges[["parent", "child", "length"]].tolist():
        neighbours[parent].append((child, length))
        neighbours[child].append((parent, length))
    edges_down = [(root, node, length) for node, length in neighbours[root]]
    for behind, node, _ in edges_down:  # grows as it goes
        edges_down += [(node, *onward) for onward in neighbours[node] if onward[0] != behind]
    return edges_down


def _distinct(tips: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[Any]]:
    """The site patterns, and each column's."""
    packed = np.packbits(tips.reshape(-1, tips.shape[2]).T > 0, axis=1)
    keys = np.ascontiguousarray(packed).view(f"V{packed.shape[1]}").ravel()
    _, firsts, patterns = np.unique(keys, return_index=True, return_inverse=True)
    return tips.take(firsts, axis=2), patterns


class Pruned:
    """A node's `partials` are [class, state, site pattern], and `patterns` has each column's.

    The root is a taxon, whose partials are in proportion to its posterior.
    """

    def __init__(self, sites: Sites, draw: DrawnColumns, root: int) -> None:
        self.edges_down = hang(draw.state.edges, root)
        edges = draw.state.edges[["parent", "child", "length"]].tolist()
        flags = zip(edges, foreground_edges(edges, len(draw.tips), draw.marks), strict=True)
        marked = {frozenset(edge[:2]) for edge, foreground in flags if foreground}
        self.transitions = {
            edge[1]: sites.over(edge[2], frozenset(edge[:2]) in marked) for edge in self.edges_down
        }
        tips, self.patterns = _distinct(draw.tips)
        self.partials, self.sent = dict(enumerate(tips[:, None])), {}
        self.partials[root] = (sites.shares[:, None] * sites.frequencies)[:, :, None] * tips[root]
        for parent, child, _ in reversed(self.edges_down):
            below = self.partials[child]
            if child >= len(tips):
                below /= below.max(axis=(0, 1))
            self.sent[child] = self.transitions[child] @ below
            self.partials[parent] = self.sent[child] * self.partials.get(parent, 1.0)
