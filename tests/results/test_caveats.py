"""Every output says when the runs have not converged, or when its outgroup is no clade."""

import json
import warnings
from pathlib import Path
from xml.etree import ElementTree

import pytest

import bayescat
from bayescat.results import caveats
from tests.support.made_up import comb, write_store
from tests.support.planted import LOCUS, A, C, E, F, outcome

ONE = "--locus", LOCUS
ROOTED = [
    ("indels", *ONE),
    ("rates", "--by", "branch", "--plot", "rates.svg"),
    ("ancestor", E, F, *ONE),
    ("plot", "-o", "tree.svg"),
    ("plot", "-o", "window.svg", "--columns", "1-9", *ONE),
    ("export", "-o", "out", "--format", "ancestors"),
    ("report", "-o", "report.html"),
]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def captions(file):
    return " ".join(ElementTree.parse(file).getroot().itertext()).split()


@pytest.mark.parametrize("command", ROOTED, ids=lambda command: command[0])
def test_rooted_outputs_give_both_warnings(planted, command, tmp_path):
    said = outcome(command[0], planted.path, *command[1:], "--outgroup", A, "--outgroup", C).stderr
    assert said.count("have not converged") == 1
    assert "parts the outgroup from the rest" in said
    for figure in tmp_path.glob("*.svg"):
        caption = " ".join(captions(figure))
        assert "Not converged" in caption and "given root" not in caption
        assert ("which is not a clade" in caption) == (command[0] == "plot")


@pytest.mark.parametrize(
    "command", [("indels", *ONE), ("rates",), ("predictive-check", *ONE), ("clade", E, F)]
)
def test_json_has_the_verdict(planted, command):
    printed = outcome(command[0], planted.path, *command[1:], "--json")
    found = json.loads(printed.stdout)
    assert found["converged"] is False and found["problems"][0] in printed.stderr


def test_a_summary_reports_its_outgroup(planted):
    said = outcome("summarize", planted.path, "--outgroup", A, "--outgroup", C).stderr
    assert "parts the outgroup from the rest" in said


def test_python_warns_and_judges_once(planted, monkeypatch):
    with pytest.warns(UserWarning, match="not converged") as raised:
        planted.plot_tree(outgroup=[E, F])
    assert [warning.filename for warning in raised] == [__file__]
    monkeypatch.delattr(caveats, "judge")
    with pytest.warns(UserWarning, match="not converged"):
        bayescat.open_run(planted.path).alignment(locus=LOCUS)


def test_a_store_is_judged_by_its_present_draws():
    tree, other = comb([1, 2, 3, 4]), comb([4, 2, 3, 1])
    apart = bayescat.open_run(write_store(Path("run"), [[tree] * 20, [other] * 20]))
    with pytest.warns(UserWarning, match="not converged"):
        apart.consensus()
    apart.path.rename("old")
    agreed = bayescat.open_run(write_store(Path("run"), [[tree] * 20] * 2))
    assert agreed.summary()["converged"]
    with warnings.catch_warnings(action="error"):
        assert agreed.clade(["t3", "t4"])["converged"]
        texts = [text.get_text() for text in agreed.plot_tree(outgroup="t0").axes[0].texts]
    assert "given root" in "".join(texts) and "Not converged" not in "".join(texts)


def test_sizes_with_no_root_say_where_they_put_it(planted):
    with pytest.warns(UserWarning, match="the tree's midpoint was used"):
        sizes = planted.indel_sizes(locus=LOCUS)
    side = planted._posterior.midpoint_side()
    names = [name for taxon, name in enumerate(planted.taxa) if side >> taxon & 1]
    assert sizes == planted.indel_sizes(locus=LOCUS, outgroup=names)


def test_codons_of_a_short_job_are_marked(tmp_path):
    sequences = {"a": "ATGAAACCC", "b": "ATGAAGCCC", "c": "ATGCCC"}
    run = bayescat.sample(
        sequences, model="GY+M2a", output="run", seed=1, warmup=1, draws=2, thin=1
    )
    assert "have not converged" in outcome("selection", run.path).stderr
    assert "have not converged" in outcome("export", run.path, "-o", "out").stderr
    assert len((tmp_path / "out/selection.tsv").read_text().splitlines()) == 1 + 3 + 3 + 2
