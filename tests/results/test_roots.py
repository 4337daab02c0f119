"""Trees are rooted where the user says."""

import dendropy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayescat.summary.trees.rooting import depths, members, root_at, root_at_midpoint
from bayescat.writing.newick import from_edges
from tests.support.models import draw_exact, make_model
from tests.support.planted import invoke, outcome


def test_exported_trees_are_rooted_at_the_outgroup(quoted, tmp_path):
    invoke("export", quoted.path, "-o", tmp_path, "--outgroup", "Outa_one,Outa_two")
    for name, schema in (
        ("best.tree", "newick"),
        ("run1.trees", "newick"),
        ("consensus.nex", "nexus"),
    ):
        for tree in dendropy.TreeList.get(
            path=tmp_path / name, schema=schema, preserve_underscores=True
        ):
            first, _ = tree.seed_node.child_nodes()
            assert {leaf.taxon.label for leaf in first.leaf_iter()} == {"Outa_one", "Outa_two"}
    assert tree.is_rooted
    warned = outcome("export", quoted.path, "-o", tmp_path, "--outgroup", "Outa_one,Alba_una")
    assert "Warning: no branch of the summary tree parts the outgroup" in warned.stderr


@given(st.integers(2, 9), st.integers(0, 10**6))
def test_rooting_keeps_every_distance(count, seed):
    generator, taxa = np.random.default_rng(seed), [f"t{n}" for n in range(count)]
    tree = from_edges(draw_exact(make_model(), count, generator)[0].edges, taxa)

    def distances(clade):
        below = members(clade, taxa)
        return [
            sum(own.length or 0 for own, mask in below.items() if (mask >> a ^ mask >> b) & 1)
            for a in range(count)
            for b in range(a)
        ]

    for side in list(members(tree, taxa).values())[:-1]:
        for outgroup in (side, side ^ (1 << count) - 1):
            rooted = root_at(tree, taxa, outgroup)
            assert members(rooted, taxa)[rooted.children[0]] == outgroup
            assert distances(rooted) == pytest.approx(distances(tree))
    middle = root_at_midpoint(tree)
    assert distances(middle) == pytest.approx(distances(tree))
    assert 2 * max(depths(middle).values()) == pytest.approx(max(distances(tree)))
