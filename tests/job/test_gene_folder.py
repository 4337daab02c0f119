"""A folder of genes is one analysis, and no command loses or misreports any of it."""

import errno
import json
import os
import re
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import bayescat
from bayescat.job.each import analysing
from bayescat.job.planning import limits
from bayescat.job.running.signals import StopSignals
from bayescat.store import ownership, roster
from bayescat.store.reader import Reader
from tests.support.commands import sampler
from tests.support.genes import BRIEF, collect, contents, table, write_gene

EACH = "--each", "genes", "-o", "out"
MODEL = "--model=K80+I", "--config=priors.toml", "--constraint=known.nwk"
PRIORS, KNOWN = "[priors.lambda]\nrate = 3\n", "[&U] ((a,b),c,d,e);"


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("original")
    write_gene(folder / "genes/one.fasta", "abcde")
    write_gene(folder / "genes/two.fasta", "abcd")
    (folder / "priors.toml").write_text(PRIORS)
    (folder / "known.nwk").write_text(KNOWN)
    sampler(*EACH, *MODEL, *BRIEF, cwd=folder)
    return folder


@pytest.fixture
def empty(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def finished(original, tmp_path, empty):
    shutil.copytree(original, tmp_path, dirs_exist_ok=True)


def refused(*arguments):
    before = contents(Path())
    message = sampler(*arguments, status=2).stderr
    assert contents(Path()) == before
    return message


def assert_analysed_alike(gene):
    old, new = (Reader(Path(f"out/{name}.zarr")).analysis for name in ("one", gene))
    assert (new.study.loci[0].config, new.settings) == (old.study.loci[0].config, old.settings)
    assert new.start == old.start and new.start.constraint


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["genes/one.fast"], "one.fast: cannot be read"),
        (["genes/one.fasta", "genes/tow.fasta"], "tow.fasta: cannot be read"),
        (["genes", "--topology=missing.nwk"], "missing.nwk: cannot be read"),
        (["genes", "--topology=((a,b),c,d);"], "lacks the sequence 'e'"),
        (["genes", "--model=LG"], "No store was replaced"),
        (["genes/one.fasta", "--model=JC"], "one analysis"),
    ],
)
def test_force_deletes_nothing_for_a_request_that_cannot_be_met(arguments, message, finished):
    assert message in refused("--each", *arguments, "-o", "out", "--force")


def test_force_on_every_gene_begins_another_analysis(finished):
    sampler(*EACH, "--force", "--model=JC", *BRIEF)
    assert Reader(Path("out/two.zarr")).analysis.start.constraint is None
    assert sorted(os.listdir("out")) == [".genes", "one.zarr", "two.zarr"]  # noqa: PTH208


@pytest.mark.parametrize("held", ["one", "two"])
def test_a_store_in_use_stops_force_and_is_not_called_failed(held, finished):
    with ownership.lock(Path(f"out/{held}.zarr"), print):
        assert "another job" in refused(*EACH, "--force", *BRIEF)
        assert "another job" in sampler(*EACH, "--resume", "--draws=5", status=75).stderr
    assert "failed" not in {row["status"] for row in table("out")}


def test_a_second_job_on_the_folder_is_refused(finished):
    with ownership.lock(Path("out"), print, roster.RECORDS):
        assert "another job" in refused(*EACH, "--resume")


@pytest.mark.parametrize("output", [("--each", "-o", "out"), ("-o", "out/one.zarr")])
def test_force_keeps_an_input_that_lies_deep_in_the_store(output, finished):
    file = shutil.copy("genes/one.fasta", "out/one.zarr/loci/0")
    assert "will not delete" in refused(file, *output, "--force")


@pytest.mark.parametrize("flags", [(), ("--each",)])
def test_no_store_is_made_inside_another(flags, finished):
    assert "inside the store" in refused("genes/one.fasta", *flags, "-o", "out/one.zarr/tree/new")


@pytest.mark.parametrize(
    "file", ["out/one.zarr/checkpoint/replicas.npz", "out/.genes/settings", "genes/one.fasta"]
)
def test_trees_are_not_written_over_a_store_or_an_input(file, finished):
    sampler(*EACH, "--resume")
    before = contents(Path())
    collect("out", "--trees", file, status=2)
    assert contents(Path()) == before


@pytest.mark.parametrize("mode", [["--resume", "genes"], ["genes/new.fasta"]])
def test_a_new_gene_takes_the_folders_settings_though_their_files_are_gone(mode, finished):
    write_gene(Path("genes/new.fasta"), "abcde")
    Path("priors.toml").unlink()
    Path("known.nwk").unlink()
    sampler("--each", *mode, "-o", "out")
    assert_analysed_alike("new")


def test_waiting_genes_take_the_settings_and_the_files(finished):
    shutil.rmtree("out")
    sampler(*EACH, *MODEL, *BRIEF, "--max-time=0", status=75)
    sampler("--each", "-o", "out", "--resume")
    analysis = Reader(Path("out/two.zarr")).analysis
    assert analysis.study.loci[0].config.priors["lambda"]["rate"] == 3 and analysis.start.constraint


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("priors.toml", PRIORS.replace("3", "4"), "rate was 3.0 and is now 4.0"),
        ("known.nwk", "((a,c),b,d,e);", "--constraint changed"),
        ("known.nwk", "(a,b,c,d,e);", "--constraint changed"),
    ],
)
def test_a_file_of_settings_that_changed_is_refused(file, text, message, finished):
    Path(file).write_text(text)
    assert message in refused(*EACH, *MODEL, "--resume")


@pytest.mark.parametrize("flag", ["--model=GTR", "--model=GY", "--thin=2", "--ends=open"])
def test_a_flag_that_changed_is_refused(flag, finished):
    assert "one analysis" in refused(*EACH, flag, "--resume")


def test_the_same_settings_may_be_written_in_another_way(finished):
    Path("priors.toml").write_text("# tidied\npriors.lambda.rate = 3.0\n")
    Path("known.nwk").write_text("(e,d,c,\n(b,a));")
    before = table("out")
    sampler(*EACH, *MODEL, "--runs=2", "--resume")
    assert table("out") == before


def test_flags_that_failed_every_gene_are_not_kept(empty):
    write_gene(Path("genes/one.fasta"), "abcd")
    sampler(*EACH, "--model=LG", status=2)
    sampler(*EACH, "--resume", *BRIEF)


def forget_settings():
    """As the first release with folders left them."""
    for file in Path("out/.genes").iterdir():
        if file.suffix == ".json":
            file.write_text(
                json.dumps({"seed": json.loads(file.read_text())["seed"], "failure": None})
            )
        else:
            file.unlink()


def test_an_older_folders_new_genes_get_the_model_of_its_finished_ones(finished):
    forget_settings()
    sampler(*EACH, "--resume")
    write_gene(Path("genes/new.fasta"), "abcde")
    assert "begun with --constraint" in refused(*EACH, "--resume")
    assert "one analysis" in refused(*EACH, "--resume", "--constraint=known.nwk", "--model=GTR")
    sampler(*EACH, "--resume", "--constraint=known.nwk")
    assert_analysed_alike("new")


def test_an_older_folder_keeps_its_codons_and_its_stores_names(empty):
    write_gene(Path("genes/one.fasta.fa"), "abcd")
    sampler(*EACH, "--model=GY+M2a", "--genetic-code=2", "--ends=open", *BRIEF)
    forget_settings()
    Path("genes/one.fasta.fa").rename("genes/one.fasta")
    write_gene(Path("genes/new.fasta"), "abcd")
    sampler(*EACH, "--resume")
    assert [row["gene"] for row in table("out")] == ["new", "one.fasta"]
    old, new = (Reader(Path(f"out/{name}.zarr")).analysis.study for name in ("one.fasta", "new"))
    assert new.loci[0].sequences.alphabet.genetic_code == 2
    assert new.loci[0].config.model["mixture"] == old.loci[0].config.model["mixture"]


def test_a_gene_whose_file_changed_shows_no_old_row_until_it_is_restored(finished):
    before = table("out")
    write_gene(Path("genes/two.fasta"), "dcba")
    assert "--force" in sampler(*EACH, "--resume").stderr
    sampler(*EACH, "--resume", "--max-time=0", status=75)
    row = table("out", "--trees", "trees")[1]
    assert (row["status"], row["tree_length"]) == ("failed", "")
    assert len(Path("trees").read_text().splitlines()) == 1
    write_gene(Path("genes/two.fasta"), "abcd")
    sampler(*EACH, "--resume")
    assert table("out") == before


@pytest.mark.parametrize("arguments", [EACH, ("genes/one.fasta", "-o", "out/one.zarr")])
def test_a_full_disk_exits_1_and_fails_no_gene(arguments, empty, monkeypatch):
    def full(_descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    write_gene(Path("genes/one.fasta"), "abcd")
    monkeypatch.setattr(os, "fsync", full)
    assert "one.zarr: cannot be written: No space" in sampler(*arguments, status=1).stderr
    assert not any(entry.failure for entry in roster.read_entries(Path("out")).values())


def test_a_gene_must_fit_in_memory_beside_its_neighbours(empty, monkeypatch):
    file = write_gene(Path("genes/one.fasta"), "abcd")
    sampler(*EACH, "--max-time=0", status=75)
    monkeypatch.setattr(limits, "memory", lambda: 1e9)
    gene = analysing.Gene("one", Path("out/one.zarr"), roster.Entry(1, file=str(file)))
    result = analysing.analyse(analysing.Request(), gene, 16, StopSignals())
    assert "each of this node's 16 ranks" in result.reason


def tips(file):
    return [sorted(re.findall(r"[(,](\w+)", line)) for line in Path(file).read_text().splitlines()]


def test_a_taxon_has_one_name_in_all_genes_and_obeys_the_constraint(empty):
    others = ["Dus eus", "Fus gus", "Hus ius"]
    write_gene(Path("genes/g1.fasta"), ["Aus bus", "Aus cus", *others])
    write_gene(Path("genes/g2.fasta"), ["Aus bus", *others])
    write_gene(Path("genes/g3.fasta"), ["Aus cus", *others])
    sampler(*EACH, "--constraint=((Aus_bus,Dus_eus),Fus_gus,Hus_ius);", *BRIEF)
    sampler(*EACH, "--resume", "--draws=5")
    assert {row["draws"] for row in table("out", "--trees", "trees")} == {"5"}
    rest = ["Dus_eus", "Fus_gus", "Hus_ius"]
    assert tips("trees")[1:] == [["Aus_bus", *rest], ["Aus_cus", *rest]]
    assert Reader(Path("out/g2.zarr")).analysis.start.constraint
    assert Reader(Path("out/g3.zarr")).analysis.start.constraint is None


def test_a_file_added_later_renames_the_tips_of_earlier_trees(empty):
    for gene in ("g1", "g2", "g3"):
        write_gene(Path(f"genes/{gene}.fasta"), [f"{taxon}|{gene}" for taxon in "abcd"])
        sampler(*EACH, "--resume", *BRIEF)
    collect("out", "--trees", "trees")
    assert tips("trees") == [list("abcd")] * 3
    assert "|" not in Path("trees").read_text()


def test_a_gene_whose_absent_taxa_change_the_foreground_is_set_aside(empty):
    for gene, taxa in {"full": "abcde", "member": "acde", "sister": "abcd", "far": "abce"}.items():
        write_gene(Path(f"genes/{gene}.fasta"), taxa)
    job = sampler(*EACH, "--model=GY+BS", "--topology=((a,b)#1,(c,d),e);", "--quiet", *BRIEF)
    assert "set aside from the test of selection: member, sister." in job.stderr
    rows = bayescat.collect("out", fdr=0.1).set_index("gene")
    assert list(rows.q.dropna().index) == list(rows.selected.dropna().index) == ["far", "full"]
    assert "it lacks b," in rows.reason["member"] and "it lacks e," in rows.reason["sister"]
    assert "q rests on runs that have not converged" in rows.warning["full"]


def test_unconverged_genes_are_marked_and_named(finished):
    assert "2 of 2 genes have not converged" in collect("out", "--trees", "trees").stderr
    assert Path("trees").read_text().count(")[unconverged];\n") == 2
    with pytest.warns(UserWarning, match="not converged"):
        bayescat.collect("out")
    job = sampler(*EACH, "--resume", "--quiet")
    assert (job.stdout, job.stderr.count("\n")) == ("", 1) and "not converged" in job.stderr


def test_a_files_name_cannot_command_the_terminal(empty):
    write_gene(Path("genes/red\x1b[31m.fasta"), "abcd")
    job, listing = sampler(*EACH, *BRIEF), collect("out")
    assert "\x1b" not in job.stdout + job.stderr and r"red\x1b" in listing.stdout
    assert b"\x1b" not in listing.stdout_bytes + listing.stderr_bytes


def test_an_older_folder_of_two_alphabets_keeps_that_releases_default(empty):
    write_gene(Path("genes/one.fasta"), "abcd")
    Path("genes/protein.fasta").write_text(">a\nMKVLEWHP\n>b\nMKILEWHP\n>c\nMKVLQWHP\n")
    sampler(*EACH, "--model=paper", "--ends=auto", *BRIEF)
    forget_settings()
    write_gene(Path("genes/new.fasta"), "abcd")
    assert "3 of 3 genes can be analysed" in sampler(*EACH, "--resume", "--dry-run").stdout
    sampler(*EACH, "--resume")
    old, new = (Reader(Path(f"out/{name}.zarr")).analysis.study for name in ("one", "new"))
    config = old.loci[0].config  # a later gene may have fragments, so its ends are left to "auto"
    assert new.loci[0].config == replace(config, model=config.model | {"ends": "auto"})
