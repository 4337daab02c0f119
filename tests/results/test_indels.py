"""The table of indels, their sizes and their overlaps."""

import io

import numpy as np
import pandas
import pytest

from bayescat.model.indels.lineage import Lineage
from bayescat.model.snapshot import EDGE, EVENT, Snapshot
from bayescat.summary.draws.placing import Placed
from bayescat.summary.draws.replay import Replay
from bayescat.summary.indels.exact import count_overlapping
from bayescat.summary.indels.predictive import gap_sizes
from bayescat.writing.names import names_in
from tests.support.histories import history, letters, store_of
from tests.support.planted import LOCUS, LONG, LOST, SHARED, invoke


def test_indels_have_their_residues(planted):
    rows = planted.indels(locus=LOCUS, merged=False, min_probability=0.15)
    assert {row["residues"] for row in rows} == {SHARED, LOST, LONG, "T"}


def test_the_indel_table_of_a_known_history(tmp_path):
    # ((a, b), (c, d)): three residues appear on the way to c and d, and b loses two.
    sequences = {name: letters(size) for name, size in zip("abcd", (10, 8, 13, 13), strict=True)}
    run = store_of(tmp_path / "run", sequences, [history(10, b=[(7, -2)], cd=[(2, 3)])])

    def table(outgroup, reference=None):
        rows = run.indels(merged=False, outgroup=names_in(outgroup, "abcd"), reference=reference)
        return [tuple(row.values())[2:9] for row in rows]

    assert table(0b0001) == [
        ("deletion", 2, ["b"], "rest", "a", 8, 9),
        ("insertion", 3, ["c", "d"], "branch", "c", 3, 5),
    ]
    assert [row[0] for row in table(0b1000)] == ["deletion", "deletion"]
    assert [row[0] for row in table(0b1100)] == ["deletion", "unknown"]
    assert [row[0] for row in table(0)] == ["unknown", "unknown"]
    assert sorted(row[4:] for row in table(0, reference="d")) == [("d", 3, 5), ("d", 11, 12)]


def test_overlapping_events():
    events = np.array([(0.1, 2, 4), (0.2, 5, -2), (0.3, 10, -1)], EVENT)
    state = Snapshot(np.ones(18), np.array([(0, 1, 1, 11, 3)], EDGE), events)
    assert count_overlapping(Replay(Placed.of(state))) == 2


def test_gap_sizes():
    events = np.array([(0.1, 0, 4), (0.2, 7, -2), (0.3, 11, -1)], EVENT)
    state = Snapshot(np.ones(18), np.array([(0, 1, 1, 11, 3)], EDGE), events)
    assert sorted(gap_sizes(Lineage(state))) == [1, 2, 4]


def test_sizes_and_the_predictive_check(awkward):
    drawn = [np.array([event["size"] for event in events]) for events in awkward.events() if events]
    expected = {k: np.mean([np.mean(own == k) for own in drawn]) for k in np.concatenate(drawn)}
    assert awkward.indel_sizes()["all"] == pytest.approx(expected)
    assert all(
        0.01 < row["p"] < 0.99 for row in awkward.predictive_check()
    )  # the model is the true one


def test_merged_events_are_the_default_table(planted, tmp_path):
    merged = planted.indels(locus=LOCUS)
    assert all(row["merged"] for row in merged)
    assert planted.to_dataframe("indels", locus=LOCUS).merged.all()
    assert len(planted.indels(locus=LOCUS, merged=False)) > len(merged)
    command = "indels", planted.path, "--locus", LOCUS
    planted.export(tmp_path)
    for flags, stem in (
        ((), "indels"),
        (["--merged"], "indels.merged"),
        (["--exact"], "indels.exact"),
    ):
        table = invoke(*command, *flags)
        exported = (tmp_path / LOCUS / f"{stem}.tsv").read_text()
        printed, filed = (pandas.read_table(io.StringIO(text)) for text in (table, exported))
        # Printed figures are rounded, and mean counts to one decimal.
        pandas.testing.assert_frame_equal(printed, filed, check_dtype=False, atol=0.05)
        assert (len(table.splitlines()) == 1 + len(merged)) == (stem != "indels.exact")
