"""The sequence of a group's most recent common ancestor."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayescat.inputs.sequences import Sequences
from bayescat.model.forward import Transitions
from bayescat.model.lineage import Lineage
from bayescat.model.snapshot import Snapshot
from bayescat.model.specification import Model

Arm = tuple[int, int, float]  # nearer node, further node, length


@dataclass(frozen=True)
class Ancestor:
    """In the columns of `Run.alignment`."""

    sequence: str  # a gap where that is likelier than not, else the likeliest state
    states: str  # the alphabet's states, then '-'
    probabilities: NDArray[np.float64]  # [column, state]
    clade_probability: float  # that the group descends from it alone


def _arms(state: Snapshot, root: int) -> list[Arm]:
    """The edges, hung from a node, each after its parent's."""
    neighbours = defaultdict(list)
    for parent, child, length in state.edges[["parent", "child", "length"]].tolist():
        neighbours[parent].append((child, length))
        neighbours[child].append((parent, length))
    arms = [(root, node, length) for node, length in neighbours[root]]
    for behind, node, _ in arms:  # grows as it goes
        arms += [(node, other, length) for other, length in neighbours[node] if other != behind]
    return arms


def _common_ancestor(state: Snapshot, taxa: int, group: int, outgroup: int) -> tuple[int, bool]:
    below = [1 << node if node < taxa else 0 for node in range(2 * taxa - 2)]
    for parent, child, _ in reversed(_arms(state, outgroup)):
        if below[child] & group == group:
            return child, below[child] == group
        below[parent] |= below[child]
    raise AssertionError("the outgroup's neighbour has every other taxon below it")


def _state_probabilities(
    model: Model, state: Snapshot, table: NDArray[Any], letters: list[NDArray[Any]], node: int
) -> NDArray[np.float64]:
    """[residue of the node, state], given all the sequences. `table` has the node's columns."""
    process, meanings = Transitions(model, state.parameters), model.alphabet.meanings()
    partials = np.ones((len(state.edges) + 1, model.categories, table.shape[1], meanings.shape[1]))
    for taxon, row in enumerate(table):
        partials[taxon][:, row >= 0] = meanings[letters[taxon][row[row >= 0]]]
    for parent, child, length in reversed(_arms(state, node)):
        partials[parent] *= partials[child] @ process.over(length).swapaxes(1, 2)
        partials[parent] /= partials[parent].max(axis=(0, 2), keepdims=True)
    joint = partials[node].sum(axis=0) * process.frequencies
    return np.asarray(joint / joint.sum(axis=1, keepdims=True))


def reconstruct(
    states: Iterable[Snapshot], model: Model, sequences: Sequences, table: NDArray[Any],
    group: int, outgroup: int,
) -> Ancestor:  # fmt: skip
    """In each draw, a residue goes to the column of `table` that holds most of its descendants."""
    letters, taxa = sequences.encoded(), len(sequences.names)
    places = [np.append(np.flatnonzero(row >= 0), -1) for row in table]
    votes = np.array([taxa if group >> taxon & 1 else 1 for taxon in range(taxa)])
    totals, draws, clades = np.zeros((table.shape[1], len(model.alphabet.states))), 0, 0
    for state in states:
        lineage, (node, is_clade) = Lineage(state), _common_ancestor(state, taxa, group, outgroup)
        residues = lineage.residue_table()[:, lineage.nodes[node]]
        homes = np.array([own[row] for own, row in zip(places, residues, strict=True)])
        support = np.array([votes @ (homes == row) * (row >= 0) for row in homes])
        order = np.argsort(-support.max(axis=0), kind="stable")
        chosen = homes[support.argmax(axis=0), np.arange(homes.shape[1])][order]
        columns, firsts = np.unique(chosen, return_index=True)  # one residue to a column
        probabilities = _state_probabilities(model, state, residues, letters, node)
        totals[columns[columns >= 0]] += probabilities[order[firsts[columns >= 0]]]
        draws, clades = draws + 1, clades + is_clade
    gaps = np.maximum(1 - totals.sum(axis=1) / draws, 0)
    symbols = model.alphabet.spell(model.alphabet.states) + "-"
    sequence = "".join(symbols[k] for k in np.where(gaps > 0.5, -1, totals.argmax(axis=1)))
    return Ancestor(sequence, symbols, np.column_stack([totals / draws, gaps]), clades / draws)
