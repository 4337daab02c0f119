"""No command destroys what it was not asked to."""

import errno
from pathlib import Path

import pytest

import bayescat
from bayescat.results.export import standard
from bayescat.writing import outputs
from tests.support.made_up import comb, write_store
from tests.support.planted import invoke


@pytest.fixture(autouse=True)
def store(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_store(Path("run.zarr"), [[comb([1, 2, 3, 4])] * 20] * 2)


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("form", "name"),
    [("standard", "alignment.fasta"), ("ancestors", "ancestors.tree"), ("bayescat", "run2/RES")],
)
def test_an_export_replaces_only_its_own_files(awkward, form, name):
    command, mine = ("export", awkward.path, "-o", ".", "--format", form), Path(name)
    mine.parent.mkdir(exist_ok=True)
    for text in ("an input", "an edited export"):
        mine.write_text(text)
        before = contents()
        assert f"{name} exists" in invoke(*command, status=2)
        assert contents() == before
        invoke(*command, "--force")
    invoke(*command)
    assert mine.read_text() != text


def test_an_export_deletes_only_its_own_partial_tree(store):
    earlier = [Path("out/settled.nex"), Path("out/unsettled.tsv")]
    outputs.write_outputs((path, ["partial"]) for path in earlier)
    outputs.Ledger(Path("out/.bayescat-export.json")).record(earlier)
    Path("out/settled.nex").write_text("mine")
    bayescat.open_run(store).export("out")
    assert Path("out/settled.nex").read_text() == "mine" and not Path("out/unsettled.tsv").exists()


def test_an_export_that_fails_late_changes_nothing(store, monkeypatch):
    def fill(_homology):
        yield "half"
        raise OSError(errno.ENOSPC, "No space left on device")

    invoke("export", store, "-o", "out")
    before = contents()
    monkeypatch.setattr(standard, "_probabilities", fill)
    assert "homology.probs" in invoke("export", store, "-o", "out", "--outgroup", "t3", status=1)
    assert contents() == before


def test_a_full_disk_leaves_the_old_report(store, monkeypatch):
    def fill(path, _content):
        Path(path).write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")

    Path("old.html").write_text("old")
    before = contents()
    monkeypatch.setattr(outputs, "_write", fill)
    assert "old.html" in invoke("report", store, "-o", "old.html", status=1)
    assert contents() == before


def test_nothing_is_written_in_any_store(awkward, store):
    inside, before = store / "checkpoint/new.svg", contents()
    for command in ("export", "report", "plot"):
        assert "inside the store" in invoke(command, awkward.path, "-o", inside, status=2)
    assert "inside the store" in invoke("rates", awkward.path, "--plot", inside, status=2)
    assert "inside the store" in invoke("simulate", "-o", inside, status=2)
    assert contents() == before


def test_a_dash_is_standard_output(store):
    assert "<svg" in invoke("plot", store, "-o", "-")
    assert "needs a folder" in invoke("export", store, "-o", "-", status=2)
    assert not Path("-").exists()


def test_a_simulation_never_replaces_its_tree():
    Path("tree.nwk").write_text("(a,b,c);")
    with pytest.raises(bayescat.InputError, match="is an input"):
        bayescat.simulate(tree=Path("tree.nwk").absolute(), output=".", force=True)
    assert Path("tree.nwk").read_text() == "(a,b,c);"
