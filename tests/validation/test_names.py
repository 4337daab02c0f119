"""Other programs match every name across the exported trees, alignment and tables."""

import shutil

import dendropy
import pandas as pd
import pytest
from Bio import AlignIO, Phylo

import bayescat
from tests.support.commands import run
from tests.support.models import ROOT

pytestmark = pytest.mark.long

NAMES = ("Homo_sapiens", "Bruna-3", "NC_012920.1", "sp|P69905|HBA", "A/Perth/16/2009", "Outa_two")
TREES = {"best.tree": "newick", "run1.trees": "newick", "consensus.nex": "nexus"}


@pytest.fixture(scope="module", params=[None, NAMES[-2:]], ids=["unrooted", "rooted"])
def folder(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("names")
    residues = (ROOT / "tests/fixtures/inputs/quoted-names/in.fasta").read_text().split()[1::2]
    bayescat.sample(
        dict(zip(NAMES, residues, strict=True)), output=folder / "run.zarr", warmup=20, draws=20,
        thin=1, seed=1, quiet=True,
    ).export(folder, outgroup=request.param)  # fmt: skip
    return folder


def test_ape(folder):
    if not shutil.which("Rscript") or run(["Rscript", "-e", "library(ape)"]).returncode:
        pytest.skip("needs Debian's r-cran-ape")
    script = """
        library(ape)
        names <- names(read.FASTA("alignment.fasta"))
        trees <- c(c(read.tree("best.tree"), read.nexus("consensus.nex")), read.tree("run1.trees"))
        for (tree in trees) stopifnot(setequal(root(tree, "Homo_sapiens")$tip.label, names))
        stopifnot(read.delim("indels.tsv")$sequence %in% names)
        cat(length(trees), names)
    """
    result = run(["Rscript", "-e", script], cwd=folder)
    assert result.stdout.split() == ["22", *NAMES], result.stderr


def test_iqtree(folder):
    program = shutil.which("iqtree2") or pytest.skip("needs Debian's iqtree")
    flags = ["-s", "alignment.fasta", "-te", "best.tree", "-m", "JC", "-nt", "1", "-pre", "iq"]
    result = run([program, *flags], cwd=folder)
    assert result.returncode == 0, result.stdout + result.stderr
    tips = Phylo.read(folder / "iq.treefile", "newick").get_terminals()
    assert {tip.name for tip in tips} == set(NAMES)


def test_dendropy(folder):
    matrix = dendropy.DnaCharacterMatrix.get(path=folder / "alignment.fasta", schema="fasta")
    for name, schema in TREES.items():
        for tree in dendropy.TreeList.get(
            path=folder / name, schema=schema, preserve_underscores=True,
            taxon_namespace=matrix.taxon_namespace,
        ):  # fmt: skip
            assert {leaf.taxon for leaf in tree.leaf_nodes()} == set(matrix)
    assert tuple(matrix.taxon_namespace.labels()) == NAMES


def test_biopython(folder):
    assert tuple(row.id for row in AlignIO.read(folder / "alignment.fasta", "fasta")) == NAMES
    for name, schema in TREES.items():
        found = {
            frozenset(t.name for t in own.get_terminals())
            for own in Phylo.parse(folder / name, schema)
        }
        assert found == {frozenset(NAMES)}


def test_pandas(folder):
    indels = pd.read_table(folder / "indels.tsv")
    assert len(indels.merge(pd.DataFrame({"sequence": NAMES}))) == len(indels) > 0
    assert tuple(pd.read_table(folder / "accuracy.tsv").columns[2:]) == NAMES
    assert set(pd.read_table(folder / "splits.tsv").taxa.str.split(",").explode()) == set(NAMES)
    for name in ("indels.tsv", "run1.events.tsv"):
        assert set(pd.read_table(folder / name).branch.str.split(",").explode()) <= set(NAMES)
