"""Ancestors, one at a time and as exported."""

import re

import dendropy
import pandas as pd
import pytest
from Bio import SeqIO

import bayescat
from tests.support.planted import LOCUS, LONG, SECOND, SHARED, C, D, E, F, invoke


@pytest.mark.parametrize("outgroup", [None, [E, F]])
def test_the_exported_ancestors_match_their_tree_and_their_table(planted, tmp_path, outgroup):
    planted.export(tmp_path, format="ancestors", outgroup=outgroup)
    for locus, count in ((LOCUS, 4), (SECOND, 3)):
        folder, leaves = tmp_path / locus, planted.alignment(locus=locus).rows
        rows = {r.id: str(r.seq) for r in SeqIO.parse(folder / "ancestors.fasta", "fasta")}
        tree = dendropy.Tree.get(
            path=folder / "ancestors.tree", schema="newick", preserve_underscores=True
        )
        assert len(tree.seed_node.child_nodes()) == (2 if outgroup else 3)
        assert len(rows) == count + bool(outgroup)
        assert not rows.keys() & leaves.keys()
        assert {node.label for node in tree.internal_nodes()} - {None} == rows.keys()
        table = pd.read_table(folder / "ancestors.tsv")
        assert table[[*"ACGT", "gap"]].sum(axis=1).tolist() == pytest.approx(
            [1] * len(table), abs=1e-3
        )
        assert table.state.replace("gap", "-").groupby(table.node).sum().to_dict() == rows
        assert set(pd.read_table(folder / "ancestors.nodes.tsv").node) == rows.keys()
        for node in (node for node in tree.internal_nodes() if node.label):
            below, sequence = {leaf.taxon.label for leaf in node.leaf_iter()}, rows[node.label]
            assert len(sequence) == len(leaves[C])
            assert LONG not in sequence
            if locus == LOCUS:
                assert (sequence[30:35] == SHARED) == (below == {C, D})


def test_all_ancestors_are_those_found_one_at_a_time(planted):
    tree, found = planted.ancestors(outgroup=F, locus=LOCUS)
    for node, own in found.items():
        asked = {"node": node} if node == "root" else {"group": own.group}
        alone = planted.ancestor(**asked, outgroup=F, locus=LOCUS)
        assert own.sequence == alone.sequence
        assert own.probabilities == pytest.approx(alone.probabilities, abs=1e-5)
        assert re.search(rf"\){node}[:;]", tree)


def test_an_ancestor_between_identical_sequences_is_that_sequence(tmp_path):
    core = "ACGTTGCAAGCTTAGGCATCGATC"
    sequences = {
        "a": core,
        "b": core,
        "c": core[:9] + "GGGGG" + core[9:],
        "d": core[:9] + "GGGGG" + core[9:],
    }
    run = bayescat.sample(
        sequences, output=tmp_path / "run", seed=1, warmup=200, draws=50, thin=2, quiet=True
    )
    for group in (["a", "b"], ["c", "d"]):
        ancestor = run.ancestor(group)
        assert ancestor.sequence == run.alignment().rows[group[0]]
        assert ancestor.probabilities.sum(axis=1) == pytest.approx(1)
        assert ancestor.clade_probability > 0.9
    assert run.ancestor(["a", "c"]).clade_probability < 0.1


def test_an_ancestor_takes_several_outgroups_and_names_them(quoted):
    command = "ancestor", quoted.path, "Alba_una", "Alba_duo", "--outgroup"
    printed = invoke(*command, "Outa_one,Outa_two")
    assert printed == invoke(*command, "Outa_two", "--outgroup", "Outa_one")
    assert printed.splitlines()[0].endswith("group=Alba_una,Alba_duo outgroup=Outa_one,Outa_two")
    assert "'Alba_duo' is in the group" in invoke(*command, "Cana,Alba_duo", status=2)
