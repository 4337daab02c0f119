"""Many separate genes in one job, and their table."""

import shutil
import signal
import subprocess

import dendropy
import pytest

import bayescat
from bayescat.store import roster
from bayescat.writing.files import fasta
from tests.support.commands import assert_same_draws, sampler, sampler_command
from tests.support.genes import table
from tests.support.killing import kill, saved, wait_for
from tests.support.models import ROOT
from tests.support.planted import invoke

TRUTH = {"fixed": {"gamma": 10.0, "lambda": 0.05}}
FLAGS = ("--seed", 3, "--warmup", 40, "--thin", 1, "--draws", 150)
GOOD, ODD = ["g0", "g1", "g2", "g3"], "=it's"


@pytest.fixture(scope="module")
def genes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("genes")
    for seed, name in enumerate([*GOOD, ODD]):
        made = bayescat.simulate(taxa=4 + seed % 2, length=40, config=TRUTH, seed=seed)
        (folder / f"{name}.fasta").write_text(fasta(made.sequences))
    (folder / "bad.fasta").write_text(">a\nAC%GT\n>b\nACGT\n")
    (folder / "run.log").write_text("no gene")
    return folder


@pytest.fixture(scope="module")
def whole(genes, tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole") / "out"
    return folder, sampler("--each", genes, "-o", folder, *FLAGS)


def test_a_bad_file_fails_alone_and_its_reason_is_kept(whole):
    folder, result = whole
    rows = {row["gene"]: row for row in table(folder)}
    assert list(rows) == ["'=it''s'", "bad", *GOOD]
    assert rows["bad"]["status"] == "failed" and "at residue 3" in rows["bad"]["reason"]
    assert "at residue 3" in result.stderr and "'run.log'" in result.stderr
    assert f"bayescat collect {folder}" in result.stdout
    run = bayescat.open_run(folder / "g1.zarr")
    summary = run.summary()
    assert rows["g1"]["status"] == ("converged" if summary["converged"] else "unconverged")
    means = {name: own["mean"] for name, own in summary["parameters"].items()}
    figures = [
        float(rows["g1"][key]) for key in ("tree_length", "indel_rate", "alignment_accuracy")
    ]
    rate, accuracy = summary["loci"][0]["indel_rate"]["mean"], run.alignment().expected_accuracy
    assert figures == [float(f"{own:.4g}") for own in (means["tree_length"], rate, accuracy)]


def test_a_gene_has_the_draws_that_it_would_have_alone(genes, whole, tmp_path):
    sampler(genes / "g2.fasta", "-o", tmp_path / "alone", *FLAGS, "--quiet")
    assert_same_draws(tmp_path / "alone", whole[0] / "g2.zarr")


def test_a_job_that_is_stopped_and_killed_gives_the_same_table(genes, whole, tmp_path):
    folder = tmp_path / "out"
    arguments = "--each", genes, "-o", folder, *FLAGS, "--resume", "--checkpoint-every", 0.05
    sampler(*arguments, "--max-time", 0, status=75)
    assert {row["status"] for row in table(folder)} == {"waiting"}
    job = subprocess.Popen(sampler_command(*arguments), stderr=subprocess.DEVNULL)
    wait_for(lambda: any(map(saved, folder.glob("[!.]*.zarr"))))
    job.send_signal(signal.SIGUSR1)
    assert job.wait(60) == 75
    job = subprocess.Popen(sampler_command(*arguments, ranks=2), stderr=subprocess.DEVNULL)
    wait_for(lambda: len(list(folder.glob("[!.]*.zarr"))) >= 3)
    kill(job)
    sampler(*arguments, ranks=3)
    assert table(folder) == table(whole[0])


def test_stores_are_kept_unless_told_otherwise(genes, whole, tmp_path):
    folder = shutil.copytree(whole[0], tmp_path / "out")
    assert "--resume" in sampler("--each", genes, "-o", folder, status=2).stderr
    sampler("--each", genes / "g0.fasta", "-o", folder, "--resume", "--draws", 160)
    assert [row["draws"] for row in table(folder)][2:4] == ["160", "150"]
    sampler("--each", genes / "g1.fasta", "-o", folder, "--force", "--max-time", 0, status=75)
    assert table(folder)[3]["status"] == "waiting"


def test_a_shared_topology_is_pruned_to_each_gene(genes, tmp_path):
    (tmp_path / "tree.nwk").write_text("((t1,t5),(t3,t6),(t2,t4));")
    files, flags = [genes / "g0.fasta", genes / "g1.fasta"], ("--topology", tmp_path / "tree.nwk")
    sampler("--each", *files, "-o", tmp_path / "out", *flags, "--warmup", 5, "--draws", 9)
    frame = bayescat.collect(tmp_path / "out", trees=tmp_path / "genes.tre")
    trees = dendropy.TreeList.get(path=tmp_path / "genes.tre", schema="newick")
    assert frame["taxa"].tolist() == [len(tree.leaf_nodes()) for tree in trees] == [4, 5]
    for tree in trees:
        sisters = {leaf.taxon.label: leaf.parent_node for leaf in tree.leaf_nodes()}
        assert sisters["t2"] is sisters["t4"]


def test_a_store_without_its_digest_gives_the_same_row(whole, tmp_path):
    store = shutil.copytree(whole[0] / "g0.zarr", tmp_path / "g0.zarr")
    (store / "checkpoint/digest.json").unlink()
    assert table(tmp_path) == table(whole[0])[2:3]


def test_the_table_has_q_where_selection_was_tested(whole, tmp_path):
    for name, share in zip(GOOD, (1.0, 0.5, 0.2, 0.1), strict=True):
        store = shutil.copytree(whole[0] / f"{name}.zarr", tmp_path / f"{name}.zarr")
        digest = roster.read_digest(store, 150) | {"positive_selection": share, "prior": 0.5}
        roster.write_digest(store, digest)
    frame = bayescat.collect(tmp_path, fdr=0.1)
    assert frame["q"].is_monotonic_increasing
    assert frame["selected"].tolist() == [True, False, False, False]
    invoke("collect", tmp_path, "--fdr", 5, status=2)
    assert "holds no genes" in invoke("collect", tmp_path / "g0.zarr", status=2)


def test_the_table_names_a_reversed_gene(tmp_path):
    genes = sorted((ROOT / "tests/fixtures/inputs/codon-reverse-strand").iterdir())[:2]
    arguments = ["--each", *genes, "-o", tmp_path / "out", "--model=GY", "--warmup=1", "--draws=1"]
    assert "'Bona_tria' is on the other strand" in sampler(*arguments, "--thin=1", "--quiet").stderr
    warnings = bayescat.collect(tmp_path / "out").set_index("gene").warning.dropna()
    assert list(warnings.index) == ["in"]
    assert "'Bona_tria' is on the other strand" in warnings["in"]
