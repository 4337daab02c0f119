"""Merged events, places in a reference, and paths: on histories whose answers are known."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayescat
from bayescat.summary.indels.grouping import Seen, group_sightings
from tests.support.histories import history, letters, store_of
from tests.support.models import ROOT
from tests.support.planted import invoke

CORE = letters(60)


def picked(rows, keys):
    return [tuple(row[key] for key in keys.split()) for row in rows]


def sampled(source, path, **options):
    return bayescat.sample(
        source, output=path, seed=1, runs=1, warmup=150, draws=200, thin=2, quiet=True, **options
    )


def test_an_indel_in_a_microsatellite_is_one_row_in_both_tables(tmp_path):
    run = sampled(ROOT / "tests/fixtures/inputs/repeat-indel/in.fasta", tmp_path / "run")
    (row,) = run.indels(merged=True, min_probability=0.3)
    assert picked([row], "size branch node sequence") == [(4, ["C"], "C", "C")]
    assert row["probability"] > 0.95
    assert row["latest"] - row["earliest"] + 1 >= 44
    assert run.indels(merged=False)[0] == run.indels(merged=False, min_probability=0.9)[0] == row
    assert [len(marks.get_segments()) for marks in run.plot_tree().axes[0].collections[1:]] == [1]


def test_a_long_insertion_is_one_event_however_the_draws_divide_it(tmp_path):
    core, extra = letters(200), letters(600, seed=1)
    sequences = {"a": core, "b": core, "c": core[:90] + extra + core[90:], "d": core}
    run = sampled(sequences, tmp_path / "run", ends="whole")
    (row,) = (row for row in run.indels(merged=True, min_probability=0.5) if row["size"] > 20)
    assert (row["node"], row["residues_in"]) == ("c", "branch")
    assert row["probability"] > 0.95
    assert row["size_lower"] <= 600 <= row["size_upper"]
    assert row["earliest"] <= 91 < 690 <= row["latest"]


def test_nested_and_cancelled_parts_add_up(tmp_path):
    sequences = dict.fromkeys("abcd", CORE) | {"c": CORE[:20] + letters(30, 1) + CORE[20:]}
    ways = [[(20, 30)], [(20, 12), (25, 18)], [(20, 34), (30, -4)], [(20, 9), (29, 21)]]
    run = store_of(tmp_path / "run", sequences, [history(60, c=events) for events in ways])
    assert picked(run.indels(merged=True), "probability size size_lower start end parts") == [
        (1, 30, 30, 21, 50, 1.5)
    ]


def test_an_event_named_in_different_sequences_is_listed_once(tmp_path):
    """d lacks three residues. In two draws of five, a has lost one of them and gained another."""
    sequences = dict.fromkeys("abc", CORE) | {"d": CORE[:20] + CORE[23:]}
    usual, other = (history(60, a=events, d=[(20, -3)]) for events in ([], [(21, -1), (21, 1)]))
    run = store_of(tmp_path / "run", sequences, [usual] * 3 + [other] * 2)
    plain = [row for row in run.indels(merged=False) if row["size"] == 3]
    assert picked(plain, "probability sequence event_probability") == [(0.6, "a", 1), (0.4, "b", 1)]
    for merged in (False, True):
        rows = run.indels(min_probability=0.7, merged=merged)
        assert picked(rows, "probability size node start end") == [(1, 3, "d", 21, 23)]


def test_neighbours_that_come_together_stay_two_events(tmp_path):
    """One is sure of its place. The other lies at one of three, and no repeat explains that."""
    sequences = dict.fromkeys("abc", CORE) | {"d": CORE[:20] + CORE[21:25] + CORE[26:]}
    draws = [history(60, d=[(place, -1), (20, -1)]) for place in (25, 25, 24, 27)]
    rows = store_of(tmp_path / "run", sequences, draws).indels(merged=True)
    assert picked(rows, "probability size start earliest latest") == [
        (1, 1, 21, 21, 21),
        (1, 1, 26, 25, 28),
    ]


def test_a_short_gap_and_a_long_one_over_it_are_different_events(tmp_path):
    sequences = dict.fromkeys("abc", CORE) | {"d": CORE[:20] + CORE[32:]}
    draws = [history(60, d=[(20, -12)])] * 3 + [history(60, d=[(52, -5), (40, -5), (24, -2)])] * 2
    rows = store_of(tmp_path / "run", sequences, draws).indels(merged=True)
    assert picked(rows, "probability size") == [(0.6, 12), (0.4, 2), (0.4, 5), (0.4, 5)]


@given(st.lists(st.tuples(*(st.integers(0, most) for most in (9, 40, 8))), max_size=60))
def test_every_sighting_counts_towards_one_event(sightings):
    draws, lows, sizes = np.array(sorted(sightings), int).reshape(-1, 3).T
    groups = list(
        group_sightings(Seen(np.arange(len(draws)), draws, sizes + 1, lows, lows + sizes), 10, 0)
    )
    assert sorted(number for group in groups for number in group) == list(range(len(draws)))


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """a gains two residues, the ancestor of c and d gains four, and c loses three."""
    inner = CORE[:30] + "TTTT" + CORE[30:]
    sequences = {
        "a": CORE[:5] + "AA" + CORE[5:],
        "b": CORE,
        "c": inner[:10] + inner[13:],
        "d": inner,
    }
    draws = [
        history(62, a=[(5, -2)], cd=[(time, 30, 4)], c=[(10, -3)]) for time in (0.1, 0.6, 0.7, 0.9)
    ]
    return store_of(tmp_path_factory.mktemp("events") / "run", sequences, draws)


@pytest.mark.parametrize("merged", [False, True])
def test_every_event_is_placed_in_the_reference(run, merged):
    rows = sorted(run.indels(reference="c", merged=merged), key=lambda row: row["start"])
    assert picked(rows, "sequence start end between residues") == [
        ("c", 5, 6, True, "AA"),
        ("c", 10, 11, True, CORE[10:13]),
        ("c", 28, 31, False, "TTTT"),
    ]


def test_a_path_lists_its_gains_and_losses_in_order(run):
    tree, found = run.ancestors(outgroup="b")
    names = {ancestor.group: name for name, ancestor in found.items()}
    rows = run.indels(outgroup="b", from_="root", to="c")
    assert picked(rows, "type size node sequence start") == [
        ("insertion", 4, names["c", "d"], "c", 28),
        ("deletion", 3, "c", "c", 10),
    ]
    assert f"){names['c', 'd']}:" in tree
    assert run.indels(outgroup="b", from_=names["c", "d"], to="c") == rows[1:]
    assert picked(run.indels(from_="c", to="a"), "type size") == [
        ("insertion", 3),
        ("deletion", 4),
        ("insertion", 2),
    ]
    printed = invoke("indels", run.path, "--outgroup=b", "--from=root", "--to=c", "--json")
    assert json.loads(printed)["rows"] == rows


def test_from_the_root_only_its_own_side_of_the_branch_counts(run):
    assert picked(run.indels(outgroup=["c", "d"], from_="root", to="d"), "probability type") == [
        (0.75, "insertion")
    ]
    assert picked(run.indels(outgroup=["c", "d"], from_="root", to="b"), "probability type") == [
        (0.25, "deletion")
    ]


@pytest.mark.parametrize(
    ("flags", "refusal"),
    [
        ("--from root --to a", "no root; give --outgroup"),
        ("--from Node9 --to a", "no node named 'Node9'"),
        ("--from Node1 --to Node2", "no sequence named 'Node2'"),
        ("--to a", "needs both"),
        ("--from Node1 --to a --reference b", "leave out --reference"),
    ],
)
def test_a_path_that_cannot_be_followed_is_refused(run, flags, refusal):
    assert refusal in invoke("indels", run.path, *flags.split(), status=2)
