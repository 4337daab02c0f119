"""The sequence of a group's most recent common ancestor."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayescat.model.forward import Transitions
from bayescat.model.lineage import Lineage
from bayescat.model.snapshot import Snapshot
from bayescat.model.specification import Model
from bayescat.summary.locus import LocusPosterior
from bayescat.summary.placing import Placed
from bayescat.summary.reads import as_read

Arm = tuple[int, int, float]  # nearer node, further node, length


@dataclass(frozen=True)
class Ancestor:
    """In the columns of `Run.alignment`."""

    sequence: str  # a gap where that is likelier than not, else the likeliest state
    states: str  # the alphabet's states, then '-'
    probabilities: NDArray[np.float64]  # [column, state]
    clade_probability: float  # that the group descends from it alone


def _arms(edges: NDArray[Any], root: int) -> list[Arm]:
    """The edges, hung from a node, each after its parent's."""
    neighbours = defaultdict(list)
    for parent, child, length in edges[["parent", "child", "length"]].tolist():
        neighbours[parent].append((child, length))
        neighbours[child].append((parent, length))
    arms = [(root, node, length) for node, length in neighbours[root]]
    for behind, node, _ in arms:  # grows as it goes
        arms += [(node, other, length) for other, length in neighbours[node] if other != behind]
    return arms


def _common_ancestor(edges: NDArray[Any], group: int, outgroup: int) -> tuple[int, bool]:
    taxa = (len(edges) + 3) // 2
    below = [1 << node if node < taxa else 0 for node in range(2 * taxa - 2)]
    for parent, child, _ in reversed(_arms(edges, outgroup)):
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
    for parent, child, length in reversed(_arms(state.edges, node)):
        partials[parent] *= partials[child] @ process.over(length).swapaxes(1, 2)
        partials[parent] /= partials[parent].max(axis=(0, 2), keepdims=True)
    joint = partials[node].sum(axis=0) * process.frequencies
    return np.asarray(joint / joint.sum(axis=1, keepdims=True))


def reconstruct(
    draws: Iterable[Placed], locus: LocusPosterior, group: int, outgroup: int
) -> Ancestor:
    """In each draw, a residue goes to the summary's column that holds most of its descendants.

    It is the ancestor of the members that the locus has. The clade is judged on the whole tree.
    """
    model, table, letters = locus.model, locus.table, locus.sequences.encoded()
    members, root, taxa = locus.own_group(group), locus.data.taxa.index(outgroup), len(table)
    places = [np.append(np.flatnonzero(row >= 0), -1) for row in table]
    votes = np.array([taxa if members >> taxon & 1 else 1 for taxon in range(taxa)])
    totals, count, clades = np.zeros((table.shape[1], len(model.alphabet.states))), 0, 0
    for state, branches, _ in draws:
        count, clades = count + 1, clades + _common_ancestor(branches, group, outgroup)[1]
        node, _ = _common_ancestor(state.edges, members, root)
        if locus.data.fixed_alignment:  # its gaps are missing data, so the node has every column
            totals += _state_probabilities(model, state, table, letters, node)
            continue
        lineage = Lineage(state)
        residues = as_read(lineage.residue_table(), state)[:, lineage.nodes[node]]
        homes = np.array([own[row] for own, row in zip(places, residues, strict=True)])
        support = np.array([votes @ (homes == row) * (row >= 0) for row in homes])
        order = np.argsort(-support.max(axis=0), kind="stable")
        chosen = homes[support.argmax(axis=0), np.arange(homes.shape[1])][order]
        columns, firsts = np.unique(chosen, return_index=True)  # one residue to a column
        probabilities = _state_probabilities(model, state, residues, letters, node)
        totals[columns[columns >= 0]] += probabilities[order[firsts[columns >= 0]]]
    gaps = np.maximum(1 - totals.sum(axis=1) / count, 0)
    symbols = model.alphabet.spell(model.alphabet.states) + "-"
    sequence = "".join(symbols[k] for k in np.where(gaps > 0.5, -1, totals.argmax(axis=1)))
    return Ancestor(sequence, symbols, np.column_stack([totals / count, gaps]), clades / count)
