"""Ancestors, alternatives, figures and data frames, on a study whose indels are known."""

import base64
import re
from collections import Counter
from xml.etree import ElementTree

import dendropy
import numpy as np
import pandas as pd
import pytest
from Bio import SeqIO

import bayescat
from bayescat.summary.alignments import homology
from bayescat.summary.alignments.alternatives import unsure_regions
from bayescat.summary.alignments.homology import Homology, disagreement
from bayescat.summary.draws.reads import table_of
from tests.support.planted import (
    LOCUS,
    LONG,
    LOST,
    NAMES,
    SECOND,
    SHARED,
    A,
    B,
    C,
    D,
    E,
    F,
    invoke,
    sample_planted,
)  # fmt: skip


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return sample_planted(tmp_path_factory.mktemp("history") / "run.zarr")


def test_indels_have_their_residues(run):
    rows = run.indels(locus=LOCUS, min_probability=0.15)
    assert {row["residues"] for row in rows} == {SHARED, LOST, LONG, "T"}


@pytest.mark.parametrize("outgroup", [None, [E, F]])
def test_the_exported_ancestors_match_their_tree_and_their_table(run, tmp_path, outgroup):
    run.export(tmp_path, format="ancestors", outgroup=outgroup)
    for locus, count in ((LOCUS, 4), (SECOND, 3)):
        folder, leaves = tmp_path / locus, run.alignment(locus=locus).rows
        rows = {r.id: str(r.seq) for r in SeqIO.parse(folder / "ancestors.fasta", "fasta")}
        tree = dendropy.Tree.get(
            path=folder / "ancestors.tree", schema="newick", preserve_underscores=True
        )
        assert len(tree.seed_node.child_nodes()) == (2 if outgroup else 3)
        assert len(rows) == count + bool(outgroup)
        assert not rows.keys() & leaves.keys()
        assert {node.label for node in tree.internal_nodes()} - {None} == rows.keys()
        table = pd.read_table(folder / "ancestors.tsv")
        assert table[[*"ACGT", "gap"]].sum(axis=1).tolist() == pytest.approx(
            [1] * len(table), abs=1e-3
        )
        assert table.state.replace("gap", "-").groupby(table.node).sum().to_dict() == rows
        assert set(pd.read_table(folder / "ancestors.nodes.tsv").node) == rows.keys()
        for node in (node for node in tree.internal_nodes() if node.label):
            below, sequence = {leaf.taxon.label for leaf in node.leaf_iter()}, rows[node.label]
            assert len(sequence) == len(leaves[C])
            assert LONG not in sequence
            if locus == LOCUS:
                assert (sequence[30:35] == SHARED) == (below == {C, D})


def test_all_ancestors_are_those_found_one_at_a_time(run):
    tree, found = run.ancestors(outgroup=F, locus=LOCUS)
    for node, own in found.items():
        asked = {"node": node} if node == "root" else {"group": own.group}
        alone = run.ancestor(**asked, outgroup=F, locus=LOCUS)
        assert own.sequence == alone.sequence
        assert own.probabilities == pytest.approx(alone.probabilities, abs=1e-5)
        assert re.search(rf"\){node}[:;]", tree)


def columns_among(rows, residues):
    """An alignment of some residues, as a set of columns."""
    columns = (
        frozenset(pair for pair in enumerate(column) if pair in residues)
        for column in table_of([row.replace("?", "-") for row in rows]).T.tolist()
    )
    return frozenset(columns) - {frozenset()}


def test_alternatives_match_a_count_of_the_draws(run):
    summary = list(run.alignment(locus=LOCUS).rows.values())
    first, last = next(own for own in run.unsure_regions(locus=LOCUS) if own[0] < 94 < own[1])
    window = table_of(summary)[:, first - 1 : last].tolist()
    residues = {(taxon, i) for taxon, row in enumerate(window) for i in row if i >= 0}
    counts = Counter(columns_among(own.values(), residues) for own in run.alignments(locus=LOCUS))
    found = run.alternatives((first, last), top=4, locus=LOCUS)
    assert [own["probability"] for own in found] == [n / 200 for _, n in counts.most_common(4)]
    for own in found:
        whole = [s[: first - 1] + r for s, r in zip(summary, own["rows"].values(), strict=True)]
        assert counts[columns_among(whole, residues)] / 200 == own["probability"]
        assert own["in_summary"] == (whole == [row[:last] for row in summary])
    # B lacks one of four Ts, and it may be any.
    assert {re.search("[T-]{4}", own["rows"][B])[0].index("-") for own in found} == {0, 1, 2, 3}
    (pair, *_) = run.alternatives((first, last), taxa=[C, D], locus=LOCUS)
    assert list(pair["rows"]) == [C, D]
    assert pair["probability"] > 0.95
    command = "alternatives", run.path, "--locus", LOCUS
    assert f"\n{first}-{last}\n" in invoke(*command)
    assert f"{found[0]['probability']:.3f}" in invoke(*command, "--columns", f"{first}-{last}")
    assert "no residues" in invoke(*command, "--columns", "31-35", "--taxa", E, status=2)


def test_unsure_regions_cover_every_unsure_column_and_stay_narrow():
    accuracy = np.ones((2, 300))
    accuracy[0, [0, 50, 53]], accuracy[1, 100:250], accuracy[0, 280:] = 0.5, 0.2, np.nan
    regions = unsure_regions(accuracy)
    assert regions[:2] == [range(0, 3), range(48, 56)]
    assert [column for own in regions[2:] for column in own] == list(range(98, 252))
    assert max(map(len, regions)) <= 40


def test_homologies_do_not_depend_on_when_columns_are_folded(run, monkeypatch):
    drawn = [
        table_of([r.replace("?", "-") for r in own.values()])
        for own in run.alignments(locus=SECOND)
    ]
    lengths = drawn[0].max(axis=1) + 1
    whole = Homology(drawn, lengths, open_ends=True)
    monkeypatch.setattr(homology, "_MOST_HELD", 0)
    stepwise = Homology(drawn, lengths, open_ends=True)
    assert len(whole.sizes) < lengths.sum() / 2
    assert np.array_equal(whole.gaps, stepwise.gaps)
    assert disagreement([[whole, stepwise]]) == {"max": 0, "mean": 0}
    # Of three pairs, the two alignments share one.
    pair = [Homology([table_of(["ACG", row])], [3, 2]) for row in ("AC-", "A-G")]
    assert disagreement([pair]) == {"max": 1, "mean": pytest.approx(2 / 3)}


def svg_texts(content):
    return [own.text for own in ElementTree.fromstring(content).iter() if own.tag.endswith("}text")]


def test_the_tree_figure_has_a_tick_for_each_indel(run, tmp_path):
    def ticks(**options):
        counts = Counter()
        for own in run.plot_tree(**options).axes[0].collections[1:]:
            counts[own.get_label()] += len(own.get_segments())
        return counts

    assert ticks(locus=LOCUS, outgroup=[E, F]) == {"insertion": 2, "deletion": 2}
    assert ticks(locus=LOCUS, outgroup=[C, D]) == {"insertion": 1, "deletion": 2, "unknown": 1}
    assert ticks(outgroup=[E, F]) == {"insertion": 3, "deletion": 2}
    invoke("plot", run.path, "-o", tmp_path / "new/tree.svg")
    assert set(NAMES) <= set(svg_texts((tmp_path / "new/tree.svg").read_bytes()))


def test_the_alignment_figure_shows_its_window(run, tmp_path):
    axes = run.plot_alignment((25, 40), locus=LOCUS).axes[0]
    rows = run.alignment(locus=LOCUS).rows.values()
    drawn = {own.get_label(): len(own.get_offsets()) for own in axes.collections}
    assert Counter("".join(row[24:40] for row in rows)).items() <= drawn.items()
    (box,) = axes.patches
    left, right, bottom, top = axes.images[0].get_extent()
    assert (box.get_x() - left, box.get_width(), box.get_height()) == pytest.approx(
        ((right - left) * 6 / 16, (right - left) * 5 / 16, (bottom - top) * 2 / 6)
    )
    command = "plot", run.path, "--locus", SECOND, "-o"
    invoke(*command, tmp_path / "a.PDF", "--colour", "accuracy")
    assert (tmp_path / "a.PDF").read_bytes().startswith(b"%PDF")
    assert ".svg, .pdf or .png" in invoke(*command, tmp_path / "a.doc", status=2)
    assert "inside the store" in invoke(*command, run.path / "a.svg", status=2)
    for columns, refusal in (("9-2", "not a range within"), ("1-999", "1 to "), ("x", "100-160")):
        assert refusal in invoke(*command, tmp_path / "a.svg", "--columns", columns, status=2)


def test_a_notebook_shows_the_verdict_the_tree_and_data_frames(run):
    page = run._repr_html_()
    assert "onverged" in page
    assert set(NAMES) <= set(svg_texts(base64.b64decode(re.search('base64,([^"]*)', page)[1])))
    assert run.plot_tree()._repr_png_().startswith(b"\x89PNG")
    indels = run.to_dataframe("indels", locus=LOCUS, outgroup=A)
    assert indels.equals(pd.DataFrame(run.indels(locus=LOCUS, outgroup=A)))
    means = run.to_dataframe("scalars").groupby("run").gamma.mean()
    assert means.tolist() == pytest.approx(run.scalars()["gamma"].mean(axis=1))
    for table in ("splits", "loci"):
        assert run.to_dataframe(table).to_dict("records") == run.summary()[table]
    assert run.to_dataframe("parameters").loc["gamma", "mean"] == pytest.approx(means.mean())
    with pytest.raises(bayescat.InputError, match="choose from 'indels'"):
        run.to_dataframe("trees")
