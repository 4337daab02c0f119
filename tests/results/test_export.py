"""Exports, against the programs that read them."""

import csv

import dendropy
import numpy as np
import pytest
from Bio import AlignIO, Phylo, SeqIO

from tests.support.commands import sampler
from tests.support.models import EXAMPLE
from tests.support.planted import AWKWARD, C, invoke


def read_table(path):
    with path.open(newline="") as file:
        return list(csv.reader(file, delimiter="\t"))


def test_exports_are_read_back_with_their_names(awkward, tmp_path):
    invoke("export", awkward.path, "-o", tmp_path, "--outgroup", AWKWARD[1])
    bare = {"preserve_underscores": True}
    trees = dendropy.TreeList.get(path=tmp_path / "run2.trees", schema="newick", **bare)
    consensus = dendropy.Tree.get(path=tmp_path / "consensus.nex", schema="nexus", **bare)
    assert len(trees) == 100
    assert (
        set(trees.taxon_namespace.labels())
        == set(consensus.taxon_namespace.labels())
        == set(AWKWARD)
    )
    assert {
        tip.name for tip in Phylo.read(tmp_path / "best.tree", "newick").get_terminals()
    } == set(AWKWARD)
    assert [record.id for record in AlignIO.read(tmp_path / "alignment.fasta", "fasta")] == list(
        AWKWARD
    )
    assert len((tmp_path / "run1.fastas").read_text().strip().split("\n\n")) == 100
    header, *rows = read_table(tmp_path / "run1.log")
    assert header[0] == "state"
    assert [float(row[header.index("kappa")]) for row in rows] == pytest.approx(
        awkward.scalars()["kappa"][0]
    )
    events = awkward.scalars()["insertions"][0].sum() + awkward.scalars()["deletions"][0].sum()
    assert len(read_table(tmp_path / "run1.events.tsv")) == 1 + events
    for path in tmp_path.glob("*.tsv"):
        table = read_table(path)
        assert len({len(row) for row in table}) == 1
        assert not any(cell.startswith(("=", "+", "@")) for row in table for cell in row)


def test_the_original_format(awkward, tmp_path):
    invoke("export", awkward.path, "-o", tmp_path, "--format", "bayescat")
    assert len(list(tmp_path.glob("RES*"))) == len(list(tmp_path.glob("run2/RES*"))) == 23
    lengths, counts = np.loadtxt(tmp_path / "RESmedgeLen"), np.loadtxt(tmp_path / "RESmnumIinAll")
    assert lengths.shape == (100, 15)
    assert lengths.clip(0).sum(axis=1) == pytest.approx(
        np.loadtxt(tmp_path / "RESmtotalEdgeLen"), rel=1e-4
    )
    assert (counts.clip(0).sum(axis=1) == np.loadtxt(tmp_path / "RESmnumI")).all()
    assert (tmp_path / "REStreeBL").read_text().splitlines()[0].endswith(",5:0);;")


def test_the_originals_command_line_keeps_its_number_of_draws(tmp_path):
    flags = (
        "-seed 4 -iterations 3000 -burnin 20000 -samplingIV 1000 -alpha_lambda 200 -alpha_A 13.3"
    )
    sampler("-seqfile", EXAMPLE, *flags.split(), cwd=tmp_path)
    invoke("export", tmp_path / "5s-rrna.zarr", "-o", tmp_path, "--format", "bayescat")
    assert len((tmp_path / "REStree").read_text().splitlines()) == 3
    header = (tmp_path / "RES").read_text()
    assert "number of iterations : 3000\n" in header
    assert "alpha_lambda : 200\nalpha_A : 13.3\n" in header


def test_a_mask_reaches_the_joined_alignment(planted, tmp_path):
    planted.export(tmp_path, mask=0.99)
    *loci, joined = (
        {record.id: str(record.seq) for record in SeqIO.parse(tmp_path / name, "fasta")}
        for name in (
            *(f"{locus}/alignment.masked.fasta" for locus in planted.loci),
            "concatenated.fasta",
        )
    )
    assert "N" in joined[C] and joined[C] == loci[0][C] + loci[1][C]
    assert (tmp_path / "partitions.nex").read_text().count("alignment.masked.fasta") == 2
