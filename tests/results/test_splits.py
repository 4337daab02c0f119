"""Splits and topologies, against the sampled trees."""

from collections import Counter

import dendropy
import numpy as np
import pytest

from bayescat.model.indels.lineage import taxa_below
from bayescat.summary.trees.splits import Splits
from tests.support.models import draw_exact, make_model
from tests.support.planted import AWKWARD


def parse(newick):
    return dendropy.Tree.get(data=newick, schema="newick")


def sides(tree):
    """The taxa away from the first, and the length, of each edge."""
    for node in tree.preorder_node_iter(lambda node: node.parent_node):
        below = frozenset(leaf.taxon.label for leaf in node.leaf_iter())
        yield (frozenset(AWKWARD) - below if AWKWARD[0] in below else below), node.edge_length


def test_splits_and_topologies_match_the_trees(awkward):
    trees, summary = [dict(sides(parse(text))) for text in awkward.trees()], awkward.summary()
    for row in summary["splits"]:
        side = frozenset(row["taxa"])
        side = frozenset(AWKWARD) - side if AWKWARD[0] in side else side
        lengths = [tree[side] for tree in trees if side in tree]
        assert (row["probability"], row["length"]) == pytest.approx(
            (len(lengths) / 200, np.mean(lengths))
        )
        assert len(row["taxa"]) <= 2
    counts = Counter(map(frozenset, trees))
    for row in summary["topologies"]:
        assert row["probability"] == counts[frozenset(dict(sides(parse(row["newick"]))))] / 200
    credible = [row["probability"] for row in awkward.credible_set(0.9)]
    assert sum(credible[:-1]) < 0.9 <= sum(credible) + 1e-9
    majority = {side for side in set().union(*trees) if sum(side in tree for tree in trees) > 100}
    assert set(dict(sides(parse(awkward.consensus())))) == majority
    assert frozenset(dict(sides(parse(awkward.best_tree())))) in counts


@pytest.mark.parametrize("taxa", [2, 3, 64, 65, 130])
def test_splits_of_any_number_of_taxa(taxa):
    state, _ = draw_exact(make_model(), taxa, np.random.default_rng(0))
    splits = Splits(state.edges[None, None], [f"t{n}" for n in range(taxa)])
    assert len(splits.masks) == 2 * taxa - 3
    assert len(parse(splits.top_topologies(1)[0]["newick"]).leaf_nodes()) == taxa


@pytest.mark.parametrize("taxa", [6, 70])
def test_splits_keep_their_numbers_across_batches_of_trees(taxa, monkeypatch):
    monkeypatch.setattr("bayescat.summary.trees.sampled_trees.EDGES_AT_ONCE", 3 * (2 * taxa - 3))
    generator = np.random.default_rng(0)
    states = [draw_exact(make_model(), taxa, generator)[0] for _ in range(4)] * 2
    edges = np.array([state.edges for state in states]).reshape(2, 4, -1)
    splits = Splits(edges, [f"t{n}" for n in range(taxa)])
    assert len(set(splits.masks)) == len(splits.masks)
    for state, ids in zip(states, splits.ids.reshape(8, -1), strict=True):
        assert [splits.masks[own] for own in ids] == list(taxa_below(state))
