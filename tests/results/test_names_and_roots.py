"""A name is the same text in every output, and trees are rooted where the user says."""

import csv

import dendropy
import numpy as np
import pandas as pd
import pytest
from Bio import Phylo
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st

import bayescat
from bayescat.cli.main import main
from bayescat.summary.trees.rooting import depths, members, root_at, root_at_midpoint
from bayescat.writing.names import label, labels, read_names, with_bare_names
from bayescat.writing.newick import Clade, from_edges, write_newick
from tests.support.models import ROOT, draw_exact, make_model

OUTGROUP = {"Outa_one", "Outa_two"}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return bayescat.sample(
        ROOT / "tests/fixtures/inputs/quoted-names/in.fasta",
        output=tmp_path_factory.mktemp("names") / "in",
        warmup=20, draws=20, thin=1, seed=1, quiet=True,
    )  # fmt: skip


def invoke(*arguments, status=0):
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


def test_ordinary_names_are_bare_in_files_and_quoted_in_python(run, tmp_path):
    invoke("export", run.path, "-o", tmp_path)
    assert not [path.name for path in tmp_path.iterdir() if "'" in path.read_text()]
    tips = Phylo.read(tmp_path / "consensus.nex", "nexus").get_terminals()
    assert {tip.name for tip in tips} == set(run.taxa)
    assert tuple(pd.read_table(tmp_path / "accuracy.tsv").columns[2:]) == run.taxa
    printed = invoke("summarize", run.path) + invoke("indels", run.path)
    assert not [name for name in run.taxa if f"'{name}" in printed or name not in printed]
    assert "'Alba_una'" in run.consensus()
    assert "'Bruna-3'" in run.summary()["topologies"][0]["newick"]
    invoke("export", run.path, "-o", tmp_path, "--quote-names")
    assert (tmp_path / "best.tree").read_text() == run.best_tree() + "\n"
    assert (tmp_path / "run1.trees").read_text().splitlines() == list(run.trees(0))


def test_a_simulated_tree_has_the_names_of_its_sequences(tmp_path):
    (tmp_path / "t.nwk").write_text("(a_1:0.1,'b (2)':0.1,c:0.1);")
    for flags, expected in (((), "(a_1:"), (("--quote-names", "--force"), "('a_1':")):
        invoke("simulate", "-o", tmp_path, "--tree", tmp_path / "t.nwk", "--seed", 1, *flags)
        assert (tmp_path / "tree.nwk").read_text().startswith(expected)
        assert "'b (2)'" in (tmp_path / "tree.nwk").read_text()


@given(st.lists(st.text("ab_-=+@,' \"(é", min_size=1, max_size=5), min_size=1, max_size=4))
def test_printed_names_are_read_back(names):
    cell = labels(names)
    if cell not in names:
        assert read_names([cell], names) == names
    if '"' in cell:
        assert read_names(['"' + cell.replace('"', '""') + '"'], names) == names
    assert not cell.startswith(tuple("=+-@"))
    tree = Clade("", [Clade(name) for name in names])
    assert with_bare_names(write_newick(tree)) == write_newick(tree, label)


def test_commands_take_what_commands_print(run):
    row = next(csv.DictReader(invoke("indels", run.path).splitlines(), delimiter="\t"))
    assert f"group={row['branch']} " in invoke("ancestor", run.path, row["branch"])
    old = invoke("indels", run.path, "--outgroup", "'Outa_one','Outa_two'", "--reference", "'Cana'")
    assert old == invoke("indels", run.path, "--outgroup", labels(OUTGROUP), "--reference", "Cana")
    assert "one name" in invoke("indels", run.path, "--reference", "Cana,Bruna-3", status=2)


def test_exported_trees_are_rooted_at_the_outgroup(run, tmp_path):
    invoke("export", run.path, "-o", tmp_path, "--outgroup", "Outa_one,Outa_two")
    for name, schema in (
        ("best.tree", "newick"),
        ("run1.trees", "newick"),
        ("consensus.nex", "nexus"),
    ):
        for tree in dendropy.TreeList.get(
            path=tmp_path / name, schema=schema, preserve_underscores=True
        ):
            first, _ = tree.seed_node.child_nodes()
            assert {leaf.taxon.label for leaf in first.leaf_iter()} == OUTGROUP
    assert tree.is_rooted
    warned = invoke("export", run.path, "-o", tmp_path, "--outgroup", "Outa_one,Alba_una")
    assert "Warning: no branch of the summary tree parts the outgroup" in warned


def test_an_ancestor_takes_several_outgroups_and_names_them(run):
    command = "ancestor", run.path, "Alba_una", "Alba_duo", "--outgroup"
    printed = invoke(*command, "Outa_one,Outa_two")
    assert printed == invoke(*command, "Outa_two", "--outgroup", "Outa_one")
    assert printed.splitlines()[0].endswith("group=Alba_una,Alba_duo outgroup=Outa_one,Outa_two")
    assert "'Alba_duo' is in the group" in invoke(*command, "Cana,Alba_duo", status=2)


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
