"""A name is the same text in every output."""

import csv
import html.parser

import pandas as pd
from Bio import Phylo
from hypothesis import given
from hypothesis import strategies as st

from bayescat.writing.names import label, labels, read_names, with_bare_names
from bayescat.writing.newick import Clade, write_newick
from tests.support.planted import AWKWARD, invoke


def test_ordinary_names_are_bare_in_files_and_quoted_in_python(quoted, tmp_path):
    invoke("export", quoted.path, "-o", tmp_path)
    assert not [path.name for path in tmp_path.iterdir() if "'" in path.read_text()]
    tips = Phylo.read(tmp_path / "consensus.nex", "nexus").get_terminals()
    assert {tip.name for tip in tips} == set(quoted.taxa)
    assert tuple(pd.read_table(tmp_path / "accuracy.tsv").columns[2:]) == quoted.taxa
    printed = invoke("summarize", quoted.path) + invoke("indels", quoted.path)
    assert not [name for name in quoted.taxa if f"'{name}" in printed or name not in printed]
    assert "'Alba_una'" in quoted.consensus()
    assert "'Bruna-3'" in quoted.summary()["topologies"][0]["newick"]
    invoke("export", quoted.path, "-o", tmp_path, "--quote-names")
    assert (tmp_path / "best.tree").read_text() == quoted.best_tree() + "\n"
    assert (tmp_path / "run1.trees").read_text().splitlines() == list(quoted.trees(0))


def test_a_simulated_tree_has_the_names_of_its_sequences(tmp_path):
    (tmp_path / "t.nwk").write_text("(a_1:0.1,'b (2)':0.1,c:0.1);")
    for flags, expected in (((), "(a_1:"), (("--quote-names", "--force"), "('a_1':")):
        invoke("simulate", "-o", tmp_path, "--tree", tmp_path / "t.nwk", "--seed", 1, *flags)
        assert (tmp_path / "tree.nwk").read_text().startswith(expected)
        assert "'b (2)'" in (tmp_path / "tree.nwk").read_text()


@given(st.lists(st.text("ab_-=+@,' \"(é", min_size=1, max_size=5), min_size=1, max_size=4))
def test_printed_names_are_read_back(names):
    cell = labels(names)
    if cell not in names:
        assert read_names([cell], names) == names
    if '"' in cell:
        assert read_names(['"' + cell.replace('"', '""') + '"'], names) == names
    assert not cell.startswith(tuple("=+-@"))
    tree = Clade("", [Clade(name) for name in names])
    assert with_bare_names(write_newick(tree)) == write_newick(tree, label)


def test_commands_take_what_commands_print(quoted):
    row = next(csv.DictReader(invoke("indels", quoted.path).splitlines(), delimiter="\t"))
    assert f"group={row['branch']} " in invoke("ancestor", quoted.path, row["branch"])
    old = invoke(
        "indels", quoted.path, "--outgroup", "'Outa_one','Outa_two'", "--reference", "'Cana'"
    )
    assert old == invoke(
        "indels", quoted.path, "--outgroup", "Outa_one,Outa_two", "--reference", "Cana"
    )
    assert "one name" in invoke("indels", quoted.path, "--reference", "Cana,Bruna-3", status=2)


def test_the_report_is_self_contained_and_names_stay_text(awkward, tmp_path):
    invoke("report", awkward.path, "-o", tmp_path / "report.html", "--outgroup", AWKWARD[2])
    links, texts = [], []

    class Page(html.parser.HTMLParser):
        def handle_starttag(self, tag, attributes):
            links.extend(value for key, value in attributes if key in ("src", "href"))

        def handle_data(self, data):
            texts.append(data)

    Page().feed((tmp_path / "report.html").read_text())
    assert (tmp_path / "report.html").read_text().count("<script") == 3  # data, d3 and the viewer
    assert all(link.startswith(("#", "data:")) for link in links)
    assert set(AWKWARD) <= set(texts)
