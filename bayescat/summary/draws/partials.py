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

Arm = tuple[int, int, float]  # nearer node, further node, length


class Columns(NamedTuple):
    """A draw, with its columns in no order."""

    state: Snapshot
    lineage: Lineage | None  # None for a fixed alignment
    residues: NDArray[Any]  # [taxon, column]: the index in the read, or −1
    tips: NDArray[np.float64]  # [taxon, state, column]: 1 where the state is allowed
    marks: tuple[Mark, ...] = ()  # in the locus's numbers


def each_columns(
    reader: Reader, number: int, draws: int, edit: Callable[[Placed], Snapshot] | None = None
) -> Iterator[Columns]:
    """Of about so many of a locus's draws in all. `edit` may give each another node."""
    data = reader.analysis.study.loci[number]
    meanings = data.sequences.alphabet.meanings()
    unknown = np.ones(meanings.shape[1])
    allowed = [np.vstack([meanings[own], unknown]).T for own in data.ungapped.encoded()]
    given = table_of(data.sequences.residues) if data.fixed_alignment else None
    marks = marks_among(reader.analysis.start.hypothesis.marks, data.taxa)
    for draw in each_placed(reader, None, rationed(reader, draws), number):
        state = edit(draw) if edit else draw.locus
        lineage, residues = None, given
        if residues is None:
            lineage = Lineage(state)
            residues = as_read(lineage.residue_table(), state)
        tips = np.array([own[:, row] for own, row in zip(allowed, residues, strict=True)])
        yield Columns(state, lineage, residues, tips, marks)


def hang(edges: NDArray[Any], root: int) -> list[Arm]:
    """The edges, hung from a node, each after its parent's."""
    neighbours = defaultdict(list)
    for parent, child, length in edges[["parent", "child", "length"]].tolist():
        neighbours[parent].append((child, length))
        neighbours[child].append((parent, length))
    arms = [(root, node, length) for node, length in neighbours[root]]
    for behind, node, _ in arms:  # grows as it goes
        arms += [(node, other, length) for other, length in neighbours[node] if other != behind]
    return arms


class Pruned:
    """`partials` is [node, class, state, column]. The root's are in proportion to its posterior."""

    def __init__(self, sites: Sites, draw: Columns, root: int) -> None:
        self.arms = hang(draw.state.edges, root)
        edges = draw.state.edges[["parent", "child", "length"]].tolist()
        flags = zip(edges, foreground_edges(edges, len(draw.tips), draw.marks), strict=True)
        marked = {frozenset(edge[:2]) for edge, foreground in flags if foreground}
        self.changes = {
            arm[1]: sites.over(arm[2], frozenset(arm[:2]) in marked) for arm in self.arms
        }
        self.partials = np.ones((len(self.arms) + 1, len(sites.shares), *draw.tips.shape[1:]))
        self.partials[: len(draw.tips)] = draw.tips[:, None]
        self.sent = {}
        for parent, child, _ in reversed(self.arms):
            self.partials[child] /= self.partials[child].max(axis=(0, 1))
            self.sent[child] = self.changes[child] @ self.partials[child]
            self.partials[parent] *= self.sent[child]
        self.partials[root] *= (sites.shares[:, None] * sites.frequencies)[:, :, None]
