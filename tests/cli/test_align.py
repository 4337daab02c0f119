"""One step from sequences to an alignment, and the summary as a person reads it."""

import errno
import os
import shlex
from pathlib import Path

import numpy as np
import pytest
from Bio import SeqIO

import bayescat
from bayescat.job import aligning
from bayescat.results.meanings import explain_scalars
from bayescat.results.printed.tree import draw_tree
from bayescat.store.reader import Reader
from bayescat.summary.convergence.alignment_verdict import alignment_problems
from bayescat.writing import outputs
from bayescat.writing.files import fasta
from bayescat.writing.newick import Clade
from tests.support.made_up import random_tree, write_store
from tests.support.planted import invoke, outcome

LEFT, RIGHT = "ACGTTGCAAGCTTAGGCATC", "GATCCGTAGACTTGCAGTCA"
TRUTH = {"a": f"{LEFT}TTTT{RIGHT}", "b": f"{LEFT}TTTT{RIGHT}", "c": f"{LEFT}----{RIGHT}"}
SEQUENCES = {name: row.replace("-", "") for name, row in TRUTH.items()}

AT_ONCE = "--max-time", "0s", "--model", "paper", "--seed", 1


def read_rows(file):
    return {record.id: str(record.seq) for record in SeqIO.parse(file, "fasta")}


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "gene.fasta").write_text(fasta(SEQUENCES))
    return "gene.fasta"


def test_the_command_writes_the_alignment_and_names_what_to_run_next(file, tmp_path):
    printed = invoke("align", file, "-o", "out/g.fasta", "--store", "my run.zarr", "--seed", 1)
    assert "Converged: two independent runs agree" in printed
    assert read_rows(tmp_path / "out/g.fasta") == TRUTH
    assert len((tmp_path / "out/g.accuracy.tsv").read_text().splitlines()) == 1 + len(TRUTH["a"])
    summary = invoke(*shlex.split(printed.splitlines()[-1])[1:])
    assert "onverged" in summary.splitlines()[0]
    assert "indel 4 c; 21-24 of" in " ".join(summary.split())
    assert "rate_shape   Shape of the gamma law" in summary
    assert "Acceptance rates" not in summary
    assert "Acceptance rates" in invoke("summarize", "my run.zarr", "--verbose")
    assert bayescat.sample(output="my run.zarr", resume=True, draws=500, quiet=True).draws == 500


def test_with_no_time_at_all_it_still_gives_its_best(file, tmp_path):
    with pytest.warns(UserWarning, match="not converged"):
        found = bayescat.align(
            SEQUENCES, max_time=0.001, store="new/kept", output="o", quiet=True, seed=1
        )
    assert found.converged is False
    assert read_rows(tmp_path / "o") == found.rows
    assert {name: row.replace("-", "") for name, row in found.rows.items()} == SEQUENCES
    assert bayescat.open_run("new/kept").alignment().rows == found.rows
    assert "Not converged" in invoke("align", file, "--max-time", "0s")
    assert (tmp_path / "gene.aligned.accuracy.tsv").exists()


def test_the_warm_up_is_fitted_into_the_time():
    request = aligning.Request(sequences=None)
    lengths = [aligning._fitted(request, 0.1, seconds) for seconds in (10, 60, 1000)]
    assert [(fitted.warmup, fitted.thin) for fitted in lengths] == [(30, 1), (180, 2), (500, 3)]


def test_it_never_writes_over_its_input(file):
    assert "is an input" in invoke("align", file, "-o", file, status=2)
    assert read_rows(file) == SEQUENCES


def test_it_replaces_only_what_it_was_told_to_or_wrote_itself(file):
    for _ in range(2):
        invoke("align", file, *AT_ONCE)
    for name in ("gene.aligned.accuracy.tsv", "gene.aligned.fasta"):
        Path(name).write_text("curated")
        assert f"{name} exists" in invoke("align", file, *AT_ONCE, status=2)
        assert Path(name).read_text() == "curated"
    invoke("align", file, *AT_ONCE, "--force")
    Path("mine.fasta").write_text("old")
    invoke("align", file, "-o", "mine.fasta", *AT_ONCE)
    assert read_rows("mine.fasta") == read_rows("gene.aligned.fasta")


def test_a_full_disk_leaves_the_old_alignment(file, monkeypatch):
    def fill(path, _content):
        Path(path).write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")

    Path("old.fasta").write_text("old")
    monkeypatch.setattr(outputs, "_write", fill)
    assert "old.fasta" in invoke("align", file, "-o", "old.fasta", *AT_ONCE, status=1)
    assert Path("old.fasta").read_text() == "old"
    assert {path.name for path in Path().iterdir()} == {file, "old.fasta"}


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--store", "gene.fasta/kept"), "is not a folder"),
        (("--store", "kept", "-o", "kept/out.fasta"), "inside the store"),
    ],
)
def test_a_store_that_cannot_be_kept_is_refused_before_sampling(file, monkeypatch, flags, cause):
    monkeypatch.delattr(aligning, "run")
    assert cause in invoke("align", file, *flags, *AT_ONCE, status=2)


def test_it_reads_and_writes_pipes(file):
    printed = outcome("align", "-", *AT_ONCE, input=fasta(SEQUENCES))
    assert printed.stdout.replace("-", "") == fasta(SEQUENCES)
    assert "expected accuracy" in printed.stderr
    (source, feed), (drain, sink) = os.pipe(), os.pipe()
    os.write(feed, fasta(SEQUENCES).encode())
    os.close(feed)
    invoke("align", f"/dev/fd/{source}", "-o", f"/dev/fd/{sink}", *AT_ONCE)
    assert os.read(drain, 1000).decode() == printed.stdout == invoke("align", file, "-o-", *AT_ONCE)
    assert [path.name for path in Path().iterdir()] == [file]
    assert "Error: stdin: " in outcome("align", "-", input="", status=2).stderr
    for descriptor in (source, drain, sink):
        os.close(descriptor)


def test_quiet_keeps_warnings(file):
    forward = (LEFT + RIGHT)[::2] + LEFT + RIGHT + RIGHT[::3] + LEFT[::-1]
    turned = forward[::-1].translate(str.maketrans("ACGT", "TGCA"))
    Path(file).write_text(fasta({"a": forward, "b": forward, "c": forward, "d": turned}))
    printed = outcome("align", file, "--quiet", *AT_ONCE)
    strand, verdict = printed.stderr.splitlines()
    assert printed.stdout == "" and "'d'" in strand and "not converged" in verdict


def test_runs_that_fit_unequally_do_not_agree(tmp_path, monkeypatch):
    run = bayescat.sample(SEQUENCES, output=tmp_path / "r", seed=1, warmup=100, draws=200, thin=2)
    assert alignment_problems(Reader(run.path)) == []
    apart = {"log_likelihood": run.scalars()["log_likelihood"] + np.array([[0], [9]])}
    monkeypatch.setattr(Reader, "scalars", lambda _: apart)
    assert alignment_problems(Reader(run.path))


def test_a_tree_is_drawn_with_its_support_and_folded_to_fit():
    inner = Clade("", [Clade("b"), Clade("c d")], label="0.974")
    assert draw_tree(Clade("", [Clade("a"), inner, Clade("e")]), 80, {"e"}) == [
        "  ─┬─ a",
        "   ├0.97┬─ b",
        "   │    └─ 'c d'",
        "   └─ e (?)",
    ]
    comb = Clade("t0")
    for number in range(1, 60):
        comb = Clade("", [Clade(f"t{number}"), comb], label="1.0")
    lines = draw_tree(comb, 60)
    assert max(map(len, lines)) <= 60
    assert sum(" t" in line for line in lines) == 60


def test_a_summary_of_31_taxa_in_disarray_fits_two_screens(tmp_path):
    names = [f"Adiantum_aethiopicum_{number}_gap6_681_voucher" for number in range(31)]
    generator = np.random.default_rng(0)

    runs = [[random_tree(range(1, 31), generator)] * 20 for _ in range(2)]
    store = write_store(tmp_path / "run", runs, names)
    *lines, _command = invoke("summarize", store).splitlines()
    assert len(lines) < 80
    assert max(map(len, lines)) <= 120
    assert all(any(name in line for line in lines) for name in names)


@pytest.mark.parametrize(
    ("model", "sizes"),
    [("TIM2+I+R3", "frame"), ("LG+C10+F", "power-law"), ("GY+BS", "negative-binomial"),
     ("MG+B", "geometric-mixture")],
)  # fmt: skip
def test_every_scalar_has_a_meaning(tmp_path, model, sizes):
    options = {"foreground": ["a"]} if "+B" in model else {}
    loci = {name: {"a": "ATGAAACCC", "b": "ATGAAGCCC", "c": "ATGCCC"} for name in ("x.1", "y")}
    run = bayescat.sample(
        loci, model=model, indel_size=sizes, output=tmp_path / "r", warmup=1, draws=1, thin=1,
        alphabet="protein" if "LG" in model else None, quiet=True, **options,
    )  # fmt: skip
    explained = explain_scalars(run.summary())
    assert [own.name for own in explained if not own.meaning] == []
    assert {own.locus for own in explained} == {None, "x.1", "y"}


def test_a_long_name_does_not_widen_a_figure(tmp_path):
    sequences = dict(zip(("n" * 3000, "b", "c"), SEQUENCES.values(), strict=True))
    run = bayescat.sample(sequences, output=tmp_path / "r", warmup=5, draws=5, thin=1, quiet=True)
    assert max(run.plot_tree().get_figwidth(), run.plot_alignment().get_figwidth()) < 16
