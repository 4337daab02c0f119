"""The sequences of groups' most recent common ancestors, any number in one pass over the draws."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayescat.inputs.codons import CODON
from bayescat.model.sites import Sites
from bayescat.model.specification import Model
from bayescat.summary.draws.partials import Columns, Pruned, each_columns, hang
from bayescat.summary.locus import LocusPosterior
from bayescat.summary.trees.rooting import members, pruned, root_at, unrooted
from bayescat.writing.names import names_in
from bayescat.writing.newick import Clade

_DRAWS = 1000  # in all


@dataclass(frozen=True)
class Ancestor:
    """In the columns of `Run.alignment`."""

    sequence: str  # a gap where that is likelier than not, else the likeliest state
    states: Any  # the alphabet's states, then '-': a string, or for codons a tuple of them
    probabilities: NDArray[np.float64]  # [column, state]
    clade_probability: float  # that the group descends from it alone
    group: tuple[str, ...] = ()
    outgroup: tuple[str, ...] = ()


class Wanted(NamedTuple):
    """The study's taxa, as bits. The locus has some of each."""

    group: int
    outgroup: int


def _clades(edges: NDArray[Any], root: int) -> dict[int, int]:
    """The node above each set of taxa, children first, when the tree hangs from a taxon."""
    taxa, arms = (len(edges) + 3) // 2, hang(edges, root)[::-1]
    below = [1 << node if node < taxa else 0 for node in range(2 * taxa - 2)]
    for parent, child, _ in arms:
        below[parent] |= below[child]
    return {below[child]: child for _, child, _ in arms}


def _common_ancestors(edges: NDArray[Any], wanted: Sequence[Wanted]) -> list[int]:
    """The root is the outgroup's first taxon."""
    roots = [(outgroup & -outgroup).bit_length() - 1 for _, outgroup in wanted]
    clades = {root: _clades(edges, root) for root in set(roots)}
    return [
        clades[root].get(group)
        or next(node for below, node in clades[root].items() if below & group == group)
        for (group, _), root in zip(wanted, roots, strict=True)
    ]


def _state_probabilities(model: Model, draw: Columns, nodes: Sequence[int]) -> NDArray[np.float64]:
    """[node, state, column], given all the sequences."""
    pruning = Pruned(Sites(model, draw.state.parameters), draw, nodes[0])
    arms, changes, partials, sent = pruning.arms, pruning.changes, pruning.partials, pruning.sent
    # On the way back down, each node's partials become its posterior.
    needed = set(nodes)
    for parent, child, _ in reversed(arms):
        needed |= {parent} if child in needed else set()
    for parent, child, _ in arms:
        if child in needed:
            outside = partials[parent] / np.maximum(sent[child], 1e-300)
            partials[child] *= changes[child].swapaxes(1, 2) @ outside
    joint = partials[list(nodes)].sum(axis=1)
    return np.asarray(joint / joint.sum(axis=1, keepdims=True))


def _winners(scores: NDArray[Any], contests: NDArray[Any]) -> NDArray[Any]:
    """Of [node, entry] scores, zero all but the highest of the entries in each contest."""
    order = np.argsort(contests, kind="stable")
    _, starts, own = np.unique(contests[order], return_index=True, return_inverse=True)
    best = np.empty_like(scores)
    best[:, order] = np.maximum.reduceat(scores[:, order], starts, axis=1)[:, own]
    return np.where(scores == best, scores, 0)


def _place(
    homes: NDArray[Any], present: NDArray[np.bool_], votes: NDArray[Any]
) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """Each placed residue's node, its column in the draw, and its column in the summary.

    `homes` is [taxon, draw's column]: the summary's column of that residue, or −1. A residue goes
    where its homologues have most votes, and a column takes only one residue of a node.
    """
    (taxa, columns), width = np.nonzero(homes >= 0), homes.max() + 1
    pairs, numbers = np.unique(columns * width + homes[taxa, columns], return_inverse=True)
    voters = np.zeros((len(homes), len(pairs)))
    voters[taxa, numbers] = 1
    drawn, home = np.divmod(pairs, width)
    scores = (votes @ voters - np.arange(len(pairs)) / (len(pairs) + 1)) * present[:, drawn]
    nodes, chosen = np.nonzero(_winners(_winners(scores, drawn), home))
    return nodes, drawn[chosen], home[chosen]


def _state_shares(locus: LocusPosterior, wanted: Sequence[Wanted]) -> NDArray[np.float64]:
    """[ancestor, column, state]; the rest is the gap's. `wanted` has the locus's own numbers."""
    model, table, taxa = locus.model, locus.table, len(locus.table)
    places = [np.append(np.flatnonzero(row >= 0), -1) for row in table]
    votes = np.array([[taxa if g >> t & 1 else 1.0 for t in range(taxa)] for g, _ in wanted])
    totals, count = np.zeros((len(wanted), table.shape[1], len(model.alphabet.states))), 0
    for draw in each_columns(locus.reader, locus.number, _DRAWS):
        state, lineage, residues, _ = draw
        nodes, count = _common_ancestors(state.edges, wanted), count + 1
        probabilities = _state_probabilities(model, draw, nodes)
        if lineage is None:  # its gaps are missing data, so every node has every column
            totals += probabilities.swapaxes(1, 2)
            continue
        present = np.zeros((len(nodes), lineage.columns), bool)
        for row, node in zip(present, nodes, strict=True):
            row[np.frombuffer(lineage.nodes[node], np.intc)] = True
        homes = np.array([own[row] for own, row in zip(places, residues, strict=True)])
        ancestors, drawn, home = _place(homes, present, votes)
        totals[ancestors, home] += probabilities[ancestors, :, drawn]
    return totals / count


def reconstruct(locus: LocusPosterior, wanted: Sequence[Wanted]) -> list[Ancestor]:
    """Each is the ancestor of the members that the locus has. Clades are of the whole tree."""
    if not wanted:
        return []
    alphabet, everyone = locus.model.alphabet, (1 << len(locus.taxa)) - 1
    symbols = (*alphabet.state_names, alphabet.written("-"))
    listed = symbols if alphabet.name == CODON else "".join(symbols)
    support = dict(zip(locus.splits.masks, locus.splits.probabilities.tolist(), strict=True))
    shares = _state_shares(locus, [Wanted(*map(locus.own_group, own)) for own in wanted])
    found = []
    for (group, outgroup), states in zip(wanted, shares, strict=True):
        gaps = np.maximum(1 - states.sum(axis=1), 0)
        sequence = "".join(symbols[k] for k in np.where(gaps > 0.5, -1, states.argmax(axis=1)))
        clade = support.get(group ^ everyone if group & 1 else group, 0.0)
        names = (tuple(names_in(mask, locus.taxa)) for mask in (group, outgroup))
        found.append(Ancestor(sequence, listed, np.column_stack([states, gaps]), clade, *names))
    return found


def all_ancestors(locus: LocusPosterior, outgroup: int) -> tuple[Clade, dict[str, Ancestor]]:
    """The best tree of the locus's taxa, and its nodes' sequences. Loci name a node alike.

    An outgroup adds a root, which lies within a branch and so has neither name nor sequence.
    """
    taxa, splits, prefix = locus.taxa, locus.splits, "Node"
    while any(name.startswith(prefix) for name in taxa):
        prefix += "_"
    whole = root_at(splits.annotated(splits.best()), taxa, outgroup or 1)
    below, groups = members(whole, taxa), dict[str, int]()
    for clade in (clade for clade in whole.preorder()[1:] if clade.children):
        clade.label = f"{prefix}{len(groups) + 1}"
        groups[clade.label] = below[clade]
    tree = pruned(whole, locus.sequences.names)
    sides = members(tree, taxa)
    wanted = {
        clade.label: Wanted(groups[clade.label], sides[other])
        for side, other in (tree.children, tree.children[::-1])
        for clade in side.preorder()
        if clade.children
    }
    found = reconstruct(locus, list(wanted.values()))
    return tree if outgroup else unrooted(tree), dict(zip(wanted, found, strict=True))
