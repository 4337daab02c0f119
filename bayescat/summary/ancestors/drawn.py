"""The ancestors' sequences in each draw."""

import functools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayescat.data.study import LocusData
from bayescat.model.indels.lineage import Lineage
from bayescat.model.specification import Model
from bayescat.model.substitution.plain import Sites
from bayescat.summary.ancestors.ends import implied_ends
from bayescat.summary.ancestors.points import Wanted, find_nodes, with_node_at
from bayescat.summary.ancestors.rare import RareAcids
from bayescat.summary.draws.partials import DrawnColumns, Pruned, each_columns
from bayescat.summary.draws.reads import has_fragments
from bayescat.summary.locus import LocusPosterior

_GOLDEN = 0.6180339887  # its multiples' fractions spread evenly over 0 to 1


class Drawn(NamedTuple):
    draw: DrawnColumns
    nodes: list[int]
    columns: list[NDArray[Any]]  # of each ancestor's residues, in order
    probabilities: NDArray[Any]  # [ancestor, column, state], given all the sequences
    informed: NDArray[np.bool_]  # [column]: whether any sequence says anything of its letter

    def texts(self) -> list[str]:
        """Each ancestor's likeliest states, as one character each."""
        likeliest = (self.probabilities.argmax(axis=2) + ord("A")).astype(np.uint8)
        pairs = zip(likeliest, self.columns, strict=True)
        return [states[columns].tobytes().decode("latin-1") for states, columns in pairs]


def state_names(locus: LocusPosterior) -> list[str]:
    """Of the states of `Drawn.probabilities`."""
    return [*locus.sequences.alphabet.state_names, *RareAcids(locus.sequences).letters]


def _state_probabilities(model: Model, draw: DrawnColumns, nodes: Sequence[int]) -> NDArray[Any]:
    pruning = Pruned(Sites(model, draw.state.parameters), draw, 0)
    partials = pruning.partials
    # On the way back down, each node's partials become its posterior.
    needed = set(nodes)
    for parent, child, _ in reversed(pruning.edges_down):
        needed |= {parent} if child in needed else set()
    for parent, child, _ in pruning.edges_down:
        if child in needed:
            outside = partials[parent] / np.maximum(pruning.sent[child], 1e-300)
            partials[child] = partials[child] * (
                pruning.transitions[child].swapaxes(1, 2) @ outside
            )
    joint = np.array([partials[node].sum(axis=0).T for node in nodes])
    return np.asarray(joint / joint.sum(axis=2, keepdims=True))[:, pruning.patterns]


def _within_implied_ends(
    draw: DrawnColumns, lineage: Lineage, nodes: Sequence[int], quantile: float
) -> list[NDArray[Any]]:
    order = np.fromiter(lineage.ordered_columns(), int)
    read, held = draw.residues[:, order] >= 0, lineage.residue_table()[:, order] >= 0
    (firsts, lasts), ranks = implied_ends(draw.state.edges, read, held, quantile), order.argsort()
    found = (ranks[np.frombuffer(lineage.nodes[node], np.intc)] for node in nodes)
    return [
        order[held[(held >= firsts[node]) & (held <= lasts[node])]]
        for node, held in zip(nodes, found, strict=True)
    ]


def _columns_of(
    locus: LocusData, draw: DrawnColumns, nodes: Sequence[int], quantile: float
) -> list[NDArray[Any]]:
    """Unless ends are whole, from the first residue that some read has to the last, at most."""
    if draw.lineage is None:  # a fixed alignment's gaps are missing data, so no node has any
        return [np.arange(draw.residues.shape[1])] * len(nodes)
    found = [np.frombuffer(draw.lineage.nodes[node], np.intc) for node in nodes]
    if not locus.open_ends:
        return list(found)
    if not has_fragments(locus):
        found = _within_implied_ends(draw, draw.lineage, nodes, quantile)
    is_read = draw.residues.max(axis=0) >= 0
    places = (np.flatnonzero(is_read[held]) for held in found)
    pairs = zip(found, places, strict=True)
    return [held[read[0] : read[-1] + 1] if len(read) else held[:0] for held, read in pairs]


def each_drawn(locus: LocusPosterior, wanted: Sequence[Wanted], draws: int) -> Iterator[Drawn]:
    """Of about so many draws. At most one of the wanted is a point."""
    point = next((ancestor.point for ancestor in wanted if ancestor.point), None)
    edit = functools.partial(with_node_at, point) if point else None
    in_locus = [Wanted(locus.own_group(g), locus.own_group(o), at) for g, o, at in wanted]
    rare = RareAcids(locus.sequences)
    for number, draw in enumerate(each_columns(locus.reader, locus.number, draws, edit)):
        nodes = find_nodes(draw.state.edges, in_locus)
        probabilities = _state_probabilities(locus.model, draw, nodes)
        informed = np.asarray(~draw.tips.all(axis=(0, 1)))
        if rare.letters:
            probabilities, having = rare.added(draw, nodes, probabilities)
            informed |= having
        columns = _columns_of(locus.data, draw, nodes, (0.5 + number * _GOLDEN) % 1)
        yield Drawn(draw, nodes, columns, probabilities, informed)
