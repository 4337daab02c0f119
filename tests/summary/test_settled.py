"""When runs disagree: the clades to blame, the tree of the rest, and the next command."""

import csv
import json
import shlex

import dendropy
import numpy as np
import pytest
from Bio import Phylo
from click.testing import CliRunner

import bayescat
from bayescat.cli.sample import command
from bayescat.job.running import coordinator
from bayescat.job.running.coordinator import Clock
from bayescat.summary.convergence.settled import settle
from bayescat.summary.trees.splits import Splits
from tests.support.made_up import LENGTH, as_edges, comb, grafted, random_tree, tips, write_store
from tests.support.planted import invoke

NAMES = ["t0", "t1", "t2", "t3", "t4", "t5", "<b>it's]", "=t7"]
REST, CLADE = comb([1, 2, 3, 4, 5]), (6, 7)
HOME, AWAY = (grafted(REST, CLADE, beside) for beside in (1, (4, 5)))


def settled_of(runs):
    edges = as_edges(runs)
    return settle(Splits(edges, list(map(str, range((edges.shape[2] + 3) // 2)))), None, [])


def blamed_in(settled):
    return sorted(sorted(map(int, clade["taxa"])) for clade in settled.blamed)


def test_clades_that_cross_the_same_branches_are_all_found():
    """Removing any one of them cures no split."""
    rest, clades = comb(range(1, 15)), [(15, 16), 17, (18, (19, 20))]
    runs = []
    for places in ((1, 2, 3), (12, 13, 14)):
        tree = rest
        for clade, beside in zip(clades, places, strict=True):
            tree = grafted(tree, clade, beside)
        runs.append([tree] * 50)
    settled = settled_of(runs)
    assert blamed_in(settled) == [[15, 16], [17], [18, 19, 20]]
    assert settled.problems == []


def test_nested_rogue_clades_are_found_and_honest_doubt_is_left_alone():
    generator = np.random.default_rng(0)
    blocks = [random_tree(range(first, first + 4), generator) for first in range(1, 33, 4)]
    outer, runs = comb(range(33, 39)), []
    rogues = {39: (33, 38), (40, 41): (1, 30), 42: (5, 18), ((43, 44), 45): (26, 10)}
    for run in range(2):
        trees = []
        for doubtful in (comb([46, 47, 48]), comb([47, 46, 48])):  # in both runs alike
            tree = grafted(comb([*blocks, doubtful]), outer, blocks[(0, 6)[run]])
            for clade, places in rogues.items():
                tree = grafted(tree, clade, places[run])
            trees.append(tree)
        runs.append([trees[n] for n in generator.integers(2, size=1000)])
    settled = settled_of(runs)
    removed = {taxon for clade in blamed_in(settled) for taxon in clade}
    assert removed == {*tips(outer), *(taxon for clade in rogues for taxon in tips(clade))}
    assert len(settled.blamed) <= 5
    assert settled.problems == []


def test_a_blamed_clade_owns_up_to_its_inner_splits():
    rest = comb(range(1, 12))
    one, other = grafted(rest, comb([12, 13, 14]), 1), grafted(rest, comb([13, 12, 14]), 11)
    (clade,) = settled_of([[one] * 20, [other] * 20]).blamed
    assert (clade["taxa"], clade["failing_within"]) == (["12", "13", "14"], 2)


def test_a_sure_clade_is_blamed_whole_and_its_members_are_not_strays():
    """Its last member moves within it, so the search takes that one first."""
    rest = comb(range(1, 14))
    one, other = grafted(rest, comb([17, 14, 15, 16]), 1), grafted(rest, comb([14, 15, 16, 17]), 2)
    assert blamed_in(settled_of([[one] * 20, [other] * 20])) == [[14, 15, 16, 17]]


def test_runs_with_nothing_in_common_are_not_called_settled():
    generator = np.random.default_rng(0)
    settled = settled_of([[random_tree(range(1, 40), generator)] * 20 for _ in range(4)])
    assert len(settled.rest.taxa) >= 13
    assert not settled.described()["agrees"]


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
    assert "0.00 0.80 beside t4,t5" in text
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
