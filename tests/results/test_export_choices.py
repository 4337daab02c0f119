"""`export --only` and `--samples`."""

import shutil
import subprocess

import pytest
from Bio import AlignIO

import bayescat
from bayescat.results.export import formats
from bayescat.summary.locus import LocusPosterior
from tests.support.histories import letters
from tests.support.planted import LOCUS, SECOND, invoke

KINDS = "trees", "logs", "alignment", "draws", "indels", "selection", "ancestors", "homologies"


def contents(folder):
    files = (path for path in folder.rglob("[!.]*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def test_the_kinds_share_out_the_whole_export(quoted, tmp_path):
    quoted.export(tmp_path / "all")
    parts = []
    for kind in KINDS:
        invoke("export", quoted.path, "-o", tmp_path / kind, "--only", kind)
        parts += contents(tmp_path / kind).items()
    assert sorted(parts) == sorted(contents(tmp_path / "all").items())


def test_trees_and_logs_need_no_summary_of_an_alignment(planted, tmp_path, monkeypatch):
    monkeypatch.setattr(LocusPosterior, "__init__", None)
    invoke("export", planted.path, "-o", tmp_path, "--only", "trees, logs")
    assert {"run2.log", "run1.trees", "consensus.nex"} <= contents(tmp_path).keys()
    assert not any(path.is_dir() for path in tmp_path.iterdir())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--only tree", "nearest to 'tree' is trees"),
        ("--only ,", "They are trees, logs"),
        ("--only samples", "as in --samples 100"),
        ("--only trees --mask 0.5", "add alignment to --only"),
        ("--only trees --format ancestors", "leave out --format"),
        ("--samples 0", "from 1 to the store's 40 draws"),
        ("--samples 41", "from 1 to the store's 40 draws"),
    ],
)
def test_a_bad_choice_is_refused_before_anything_is_written(quoted, tmp_path, options, message):
    assert message in invoke("export", quoted.path, "-o", tmp_path, *options.split(), status=2)
    assert not any(tmp_path.iterdir())


def test_many_homologies_are_written_only_when_asked_for(quoted, tmp_path, monkeypatch):
    monkeypatch.setattr(formats, "_MOST_PAIRINGS", 10)
    with pytest.warns(UserWarning, match="--only homologies"):
        quoted.export(tmp_path)
    assert "homology.probs" not in contents(tmp_path)
    quoted.export(tmp_path, only=["homologies"])
    assert "homology.probs" in contents(tmp_path)


def test_a_sample_joins_the_loci_of_one_draw(planted, tmp_path):
    invoke("export", planted.path, "-o", tmp_path, "--only", "samples", "--samples", 5)
    planted.export(tmp_path, only="trees", samples=2)
    endings = "fasta", "partitions.txt", "tree"
    assert contents(tmp_path / "samples").keys() == {f"{n}.{e}" for n in (1, 2) for e in endings}
    for run in (0, 1):
        first, second = (list(planted.alignments(run, locus=n))[50] for n in (LOCUS, SECOND))
        widths = [len(next(iter(rows.values()))) for rows in (first, second)]
        stem = tmp_path / f"samples/{run + 1}"
        written = {row.id: row.seq for row in AlignIO.read(f"{stem}.fasta", "fasta")}
        assert written == {n: first[n] + second.get(n, "?" * widths[1]) for n in first}
        spans = stem.with_suffix(".partitions.txt").read_text().split()[3::4]
        assert spans == [f"1-{widths[0]}", f"{widths[0] + 1}-{sum(widths)}"]
        trees = (tmp_path / f"run{run + 1}.trees").read_text().splitlines()
        assert stem.with_suffix(".tree").read_text().strip() == trees[50]


@pytest.mark.skipif(not shutil.which("iqtree2"), reason="needs IQ-TREE")
@pytest.mark.parametrize(
    ("second", "options"),
    [(letters(30), "-s 1.fasta -p 1.partitions.txt"), ("MKVLEFPQIW" * 3, "-p 1.partitions.nex")],
)
def test_iqtree_reads_a_sample_as_it_is(tmp_path, second, options):
    loci = {
        locus: {name: row[: 5 + 4 * n] + row[6 + 5 * n :] for n, name in enumerate("abcd")}
        for locus, row in (("one", letters(50, 1)), ("locus two", second))
    }
    brief = {"warmup": 5, "draws": 2, "thin": 1, "seed": 1, "quiet": True, "model": "paper"}
    run = bayescat.sample(loci, output=tmp_path / "run.zarr", **brief)
    run.export(tmp_path, only="samples", samples=1)
    command = ["iqtree2", *options.split(), "-te", "1.tree", "--prefix", "fit"]
    subprocess.run(command, cwd=tmp_path / "samples", check=True, capture_output=True)
    assert (tmp_path / "samples/fit.treefile").exists()
