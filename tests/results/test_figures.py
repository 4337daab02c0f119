"""Figures and notebooks, on a study whose indels are known."""

import base64
import re
from collections import Counter
from xml.etree import ElementTree

import pandas as pd
import pytest

import bayescat
from tests.support.planted import LOCUS, SECOND, A, C, D, E, F, invoke


def svg_texts(content):
    return [own.text for own in ElementTree.fromstring(content).iter() if own.tag.endswith("}text")]


def test_the_tree_figure_has_a_tick_for_each_indel(planted, tmp_path):
    def ticks(**options):
        counts = Counter()
        for own in planted.plot_tree(**options).axes[0].collections[1:]:
            counts[own.get_label()] += len(own.get_segments())
        return counts

    assert ticks(locus=LOCUS, outgroup=[E, F]) == {"insertion": 2, "deletion": 2}
    assert ticks(locus=LOCUS, outgroup=[C, D]) == {"insertion": 1, "deletion": 2, "unknown": 1}
    assert ticks(outgroup=[E, F]) == {"insertion": 3, "deletion": 2}
    invoke("plot", planted.path, "-o", tmp_path / "new/tree.svg")
    assert set(planted.taxa) <= set(svg_texts((tmp_path / "new/tree.svg").read_bytes()))


def test_the_alignment_figure_shows_its_window(planted, tmp_path):
    axes = planted.plot_alignment((25, 40), locus=LOCUS).axes[0]
    rows = planted.alignment(locus=LOCUS).rows.values()
    drawn = {own.get_label(): len(own.get_offsets()) for own in axes.collections}
    assert Counter("".join(row[24:40] for row in rows)).items() <= drawn.items()
    (box,) = axes.patches
    left, right, bottom, top = axes.images[0].get_extent()
    assert (box.get_x() - left, box.get_width(), box.get_height()) == pytest.approx(
        ((right - left) * 6 / 16, (right - left) * 5 / 16, (bottom - top) * 2 / 6)
    )
    command = "plot", planted.path, "--locus", SECOND, "-o"
    invoke(*command, tmp_path / "a.PDF", "--colour", "accuracy")
    assert (tmp_path / "a.PDF").read_bytes().startswith(b"%PDF")
    assert ".svg, .pdf or .png" in invoke(*command, tmp_path / "a.doc", status=2)
    assert "inside the store" in invoke(*command, planted.path / "a.svg", status=2)
    for columns, refusal in (("9-2", "not a range within"), ("1-999", "1 to "), ("x", "100-160")):
        assert refusal in invoke(*command, tmp_path / "a.svg", "--columns", columns, status=2)


def test_a_notebook_shows_the_verdict_the_tree_and_data_frames(planted):
    page = planted._repr_html_()
    assert "onverged" in page
    assert set(planted.taxa) <= set(
        svg_texts(base64.b64decode(re.search('base64,([^"]*)', page)[1]))
    )
    assert planted.plot_tree()._repr_png_().startswith(b"\x89PNG")
    indels = planted.to_dataframe("indels", locus=LOCUS, outgroup=A)
    assert indels.equals(pd.DataFrame(planted.indels(locus=LOCUS, outgroup=A)))
    means = planted.to_dataframe("scalars").groupby("run").gamma.mean()
    assert means.tolist() == pytest.approx(planted.scalars()["gamma"].mean(axis=1))
    for table in ("splits", "loci"):
        assert planted.to_dataframe(table).to_dict("records") == planted.summary()[table]
    assert planted.to_dataframe("parameters").loc["gamma", "mean"] == pytest.approx(means.mean())
    with pytest.raises(bayescat.InputError, match="choose from 'indels'"):
        planted.to_dataframe("trees")
