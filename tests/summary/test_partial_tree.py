"""What each output shows of a stuck job: the tree of the rest, and the rival places."""

import csv
import json
import shlex

import dendropy
import pytest
from Bio import Phylo
from click.testing import CliRunner

import bayescat
from bayescat.cli.sample import command
from bayescat.job.running import coordinator
from bayescat.job.running.coordinator import Clock
from tests.support.made_up import LENGTH, comb, grafted, write_store
from tests.support.planted import invoke

NAMES = ["t0", "t1", "t2", "t3", "t4", "t5", "<b>it's]", "=t7"]
REST, CLADE = comb([1, 2, 3, 4, 5]), (6, 7)
HOME, AWAY = (grafted(REST, CLADE, beside) for beside in (1, (4, 5)))


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    """The first run keeps the clade at home. The second has it away four times in five."""
    runs = [[HOME] * 2000, [AWAY, AWAY, AWAY, AWAY, HOME] * 400]
    return write_store(tmp_path_factory.mktemp("settled") / "it's a $run.zarr", runs, NAMES)


def test_the_summary_names_the_clade_its_places_and_the_rest(store):
    summary = json.loads(invoke("summarize", store, "--json"))
    settled = summary["settled"]
    places = [{"beside": ["t1"], "runs": [1, 0.2]}, {"beside": ["t4", "t5"], "runs": [0, 0.8]}]
    clade = {"taxa": NAMES[6:], "places": places, "elsewhere": [0, 0], "failing_within": 0}
    assert settled["blamed"] == [clade]
    assert (settled["taxa"], settled["agrees"]) == (NAMES[:6], True)
    tree = dendropy.Tree.get(data=settled["newick"], schema="newick")
    assert tree.length() == pytest.approx(10 * LENGTH)  # the edge that bore the clade is two
    assert len(tree.internal_nodes()) == 4
    (row,) = (row for row in summary["splits"] if row["taxa"] == ["t1", *NAMES[6:]])
    assert (row["probability"], row["runs"]) == (0.6, [1, 0.2])
    text = " ".join(invoke("summarize", store).split())
    assert "0.00 0.80 " in text
    assert "lies beside t4,t5" in text
    assert "partial tree: the majority-rule consensus of 6 of the 8 taxa" in text
    text = " ".join(invoke("summarize", store, "--verbose").split())
    assert "0.20…1.00" in text
    assert "=t7 lies beside t4,t5" in text.replace("'", "")
    assert "0.600 0.00 0.100 1.00 / 0.20 t1," in text
    assert "partial tree: the majority-rule consensus of 6 of the 8 taxa" in text


def test_a_stuck_job_exports_what_is_settled_and_can_still_be_resumed(store):
    printed, folder = invoke("summarize", store), store.with_name("export")
    assert "which bayescat export writes to settled.nex" in " ".join(printed.split())
    resume = ["bayescat-pt", "-o", str(store), "--resume", "--until-converged"]
    assert shlex.split(printed.splitlines()[-1]) == resume
    invoke("export", store, "-o", folder)
    rest = dendropy.Tree.get(path=folder / "settled.nex", schema="nexus")
    assert len(rest.leaf_nodes()) == 6
    assert "[This is a partial tree" in (folder / "settled.nex").read_text()
    assert Phylo.read(folder / "settled.nex", "nexus").count_terminals() == 6
    places, splits = (
        list(csv.reader((folder / name).read_text().splitlines(), delimiter="\t"))
        for name in ("unsettled.tsv", "splits.tsv")
    )
    assert [row[1:] for row in places] == [
        ["beside", "run1", "run2"], ["t1", "1", "0.2"], ["t4,t5", "0", "0.8"]
    ]  # fmt: skip
    assert splits[0] == ["probability", "indels", "length", "taxa", "run1", "run2"]
    assert splits[-1][4:] == ["0", "0.8"]
    consensus = dendropy.Tree.get(path=folder / "consensus.nex", schema="nexus")
    noted = [(n.label, n.annotations.values_as_dict()) for n in consensus if n.annotations]
    assert noted == [("0.600", {"run1": "1.000", "run2": "0.200"})] * 3
    agreeing = write_store(store.with_name("agreeing"), [[HOME] * 20] * 2)
    invoke("export", agreeing, "-o", folder)
    assert not (folder / "settled.nex").exists()


def test_the_report_and_the_figure_give_each_runs_figure(store, tmp_path):
    run = bayescat.open_run(store)
    texts = [text.get_text() for text in run.plot_tree(outgroup="t0").axes[0].texts]
    assert texts.count("1.00 / 0.20") == 3
    assert "splits that this tree lacks: 3." in texts[-1]
    run.report(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text()
    for part in (
        "beside t4, t5",
        "This is a partial tree",
        ">0.00 / 0.80<",
        '"runs":"1.00 / 0.20"',
    ):
        assert part in page
    assert NAMES[6] not in page


def test_a_stopped_job_points_to_the_summary_whose_command_finishes_it(tmp_path, monkeypatch):
    path, sequences = tmp_path / "a 'b'.zarr", {"a": "ACGTAC", "b": "ACGTTC", "c": "ACCTAC"}
    bayescat.sample(sequences, output=path, seed=1, warmup=100, draws=10, thin=5, quiet=True)
    with monkeypatch.context() as patch:
        patch.setattr(coordinator, "Clock", lambda deadline, every: Clock(0, every))
        stopped = CliRunner().invoke(command, ["-o", str(path), "--resume", "--draws", "50"])
    program, *arguments = shlex.split(stopped.stdout.splitlines()[-1])
    assert (program, arguments) == ("bayescat", ["summarize", str(path)])
    program, *arguments = shlex.split(invoke(*arguments).splitlines()[-1])
    assert program == "bayescat-pt"
    assert "Converged: the 2 runs agree" in CliRunner().invoke(command, arguments).stdout
