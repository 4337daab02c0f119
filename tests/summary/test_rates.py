"""Indel rates: the counting against plain sums, and the intervals against known truth."""

import json

import numpy as np
import pandas as pd
import pytest

import bayescat
from bayescat.inputs.formats.bed import read_bed, sliding_windows
from bayescat.summary.indels.contrasts import Counts, compare_rates, compare_sizes
from tests.support.histories import history, letters, store_of
from tests.support.planted import invoke

LENGTH, BRANCH = 300, 0.1


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """With a as the root: c loses twelve threes from its first half, and d gains two ones in its
    second. One more event is on a's own branch."""
    losses = [(place, -3) for place in range(120, 0, -10)]
    draw = history(LENGTH, BRANCH, a=[(290, -1)], c=losses, d=[(250, 1), (200, 1)])
    sizes = {"a": LENGTH, "b": LENGTH - 1, "c": LENGTH - 37, "d": LENGTH + 1}
    sequences = {name: letters(size) for name, size in sizes.items()}
    return store_of(tmp_path_factory.mktemp("rates") / "run", sequences, [draw] * 3)


def by_name(rows):
    return {row["name"]: row for row in rows}


def test_types_are_counted_without_the_roots_branch(run):
    gains, losses = run.rates("type", outgroup="a")
    exposure = BRANCH * (299 + 299 + (299 - 18) + (299 + 1))
    assert [(r["name"], r["events"], r["mean_size"]) for r in (gains, losses)] == [
        ("insertion", 2, 1),
        ("deletion", 12, 3),
    ]
    assert [gains["rate"], losses["rate"]] == pytest.approx([2 / exposure, 12 / exposure], rel=0.03)
    assert 1 < losses["ratio_lower"] < losses["ratio"] < losses["ratio_upper"]
    assert losses["ratio"] == pytest.approx(1 / gains["ratio"]) == pytest.approx(6, rel=0.03)
    assert [row["events"] for row in run.rates(outgroup="c")] == [3, 0]
    with pytest.warns(UserWarning, match="midpoint"):
        run.rates()


def test_branches_and_clades_are_compared_with_the_rest(run):
    rows = by_name(run.rates("branch", outgroup="a"))
    assert {name: row["events"] for name, row in rows.items() if row["events"]} == {
        "a": 1,
        "c": 12,
        "d": 2,
    }
    assert len(rows) == 5
    assert rows["c"]["ratio"] == pytest.approx(12 / 281 / (3 / 1197.5), rel=0.02)
    assert [name for name, row in rows.items() if row["ratio_lower"] > 1] == ["c"]
    (clade,) = run.rates("branch", clade=["c", "d"])
    assert (clade["name"], clade["events"]) == ("clade", 14)
    assert clade["rate"] == pytest.approx(14 / (BRANCH * (299 + 281 + 300)), rel=0.02)


def test_regions_come_from_a_bed_file_or_a_window(run, tmp_path):
    bed = tmp_path / "regions.bed"
    bed.write_text(
        "track name=x\na\t0\t100\t=head\nchrM\t0\t9\tother\na\t100\t150\t=head\na 240 260\n"
    )
    rows = run.rates("region", regions=bed, reference="a")
    assert [(r["name"], r["events"], r["start"], r["end"]) for r in rows] == [
        ("=head", 12, 1, 150),
        ("241-260", 1, 241, 260),
    ]
    assert rows[0]["rate"] == pytest.approx(12 / (BRANCH * (5 * 150 - 18)), rel=0.02)
    command = "rates", run.path, "--by=region", "--reference=a"
    assert json.loads(invoke(*command, "--regions", bed, "--json"))["rows"] == rows
    assert "\n'=head'\t12\t" in invoke(*command, "--regions", bed, "--plot", tmp_path / "r.svg")
    assert "=head" in (tmp_path / "r.svg").read_text()
    windows = run.to_dataframe("rates", by="region", window=100, step=100)
    assert windows.events.tolist() == [9, 4, 2]
    assert run.plot_rates("region", window=50)._repr_png_().startswith(b"\x89PNG")
    assert [*sliding_windows(25, 10, 10)] == ["1-10", "11-20", "16-25"]


def test_the_share_that_keeps_the_frame(run, tmp_path):
    kept, shifted = run.rates("frame")
    assert (kept["events"], shifted["events"]) == (12, 3)
    assert kept["share_lower"] < kept["share"] == pytest.approx(0.8, abs=0.01)
    run.export(tmp_path, outgroup="a")
    assert pd.read_table(tmp_path / "rates.type.tsv").events.tolist() == [2, 12]
    assert "ties mu to lambda" in invoke("summarize", run.path, "--verbose")
    assert "gaps" in invoke("predictive-check", run.path)


@pytest.mark.parametrize(
    ("flags", "refusal"),
    [
        ("--clade a,b", "--clade goes with --by branch"),
        ("--by branch --clade a,c --outgroup a,b", "one side of the root"),
        ("--by branch --clade a,b,c,d", "one side of the root"),
        ("--by region --window 300", "shorter than the reference"),
        ("--by region --window 0", "from 1"),
        ("--by region --regions x.bed", "needs --reference"),
        ("--plot x.doc", ".svg, .pdf or .png"),
    ],
)
def test_a_question_that_cannot_be_answered_is_refused(run, flags, refusal):
    assert refusal in invoke("rates", run.path, *flags.split(), status=2)


@pytest.mark.parametrize(
    ("text", "refusal"),
    [("", "no region"), ("a 5\n", "line 1: a BED line"), ("#\na 5 11\n", "line 2: 5 to 11")],
)
def test_a_bad_bed_file_is_refused(tmp_path, text, refusal):
    (tmp_path / "x.bed").write_text(text)
    with pytest.raises(bayescat.InputError, match=refusal):
        read_bed(tmp_path / "x.bed", "a", 10, "residues")


@pytest.mark.parametrize("ratio", [1, 3])
def test_intervals_cover_the_truth_though_half_the_events_are_filled_in(ratio):
    """The draws keep some events' class, and choose the others' as if the rates were equal."""
    generator, covered, share = np.random.default_rng(ratio), [], 0.3
    for _ in range(150):
        seen = generator.binomial(40, ratio * share / (ratio * share + 1 - share))
        events = seen + generator.binomial(40, share, (300, 1))
        counts = Counts.of(events, np.full((300, 1), share), [80] * 300, [1.0] * 300)
        row = compare_rates(counts, 0)
        covered.append(row["ratio_lower"] <= ratio <= row["ratio_upper"])
    assert np.mean(covered) >= 0.9


def one_class(events, others, share):
    """The row of a class with that share of an exposure of 1,000, from each draw's counts."""
    draws = len(events)
    exposure = np.full((draws, 1), 1000 * share)
    return compare_rates(Counts.of(events[:, None], exposure, events + others, [1000] * draws), 0)


@pytest.mark.parametrize("share", [0.02, 0.15])
def test_a_window_keeps_its_plain_rate_however_much_the_draws_differ(share):
    """It has 37 events of 437 on average, which is many for one share and few for the other."""
    scatters = np.tile([-1, 1], 50) * np.array([[0], [4], [8], [20]])
    rows = [one_class(37 + scatter, 400, share) for scatter in scatters]
    for row in rows:
        assert row["rate"] == pytest.approx(37 / (1000 * share))
        assert row["ratio"] == pytest.approx(row["rate"] / (400 / (1000 * (1 - share))))
        assert row["lower"] <= rows[0]["lower"] * 1.01 < rows[0]["upper"] * 0.99 <= row["upper"]
    widths = [row["ratio_upper"] / row["ratio_lower"] for row in rows]
    assert widths == sorted(set(widths))


def test_eleven_deletions_and_six_insertions_show_no_difference():
    swapped = np.tile([-2, 2], 50)  # the draws differ as much as data sets would
    row = one_class(11 + swapped, 6 - swapped, 0.5)
    assert row["ratio"] == pytest.approx(11 / 6)
    assert row["ratio_lower"] < 1 < 10 < row["ratio_upper"]


def test_every_row_agrees_with_its_counts_where_the_draws_differ(tmp_path):
    """c lacks twelve residues, lost in one to twelve parts. d has gained two, once or twice."""
    draws = [
        history(LENGTH, BRANCH, c=[(10, -12 // parts)] * parts, d=[(200, 2 // gains)] * gains)
        for parts, gains in [(1, 1), (12, 2), (2, 2), (12, 2)]
    ]
    sizes = {"a": LENGTH, "b": LENGTH, "c": LENGTH - 12, "d": LENGTH + 2}
    run = store_of(tmp_path / "run", {name: letters(size) for name, size in sizes.items()}, draws)
    gains, losses = run.rates("type", outgroup="a")
    head, tail = run.rates("region", window=150, step=150)
    branch = by_name(run.rates("branch", outgroup="a"))["c"]
    (clade,) = run.rates("branch", clade=["c"], outgroup="a")
    kept, shifted = run.rates("frame")
    for row, events, residues, ratio in [
        (gains, 1.75, 1195, 1.75 / 6.75),
        (losses, 6.75, 1195, 6.75 / 1.75),
        (head, 6.75, 744, 6.75 / 744 / (1.75 / 751)),
        (tail, 1.75, 751, 1.75 / 751 / (6.75 / 744)),
        (branch, 6.75, 294, 6.75 / 294 / (1.75 / 1201)),
        (clade, 6.75, 294, 6.75 / 294 / (1.75 / 1201)),
        (kept, 0.75, 1495, 0.75 / 7.75),
        (shifted, 7.75, 1495, 7.75 / 0.75),
    ]:
        expected = events, events / (BRANCH * residues), ratio
        assert (row["events"], row["rate"], row["ratio"]) == pytest.approx(expected)


def test_sizes_take_their_direction_from_a_root_and_say_if_it_was_guessed(run):
    rooted = run.indel_sizes(outgroup="a")
    assert (rooted["insertions"], rooted["deletions"]) == ({1: 1}, {3: 1})
    with pytest.warns(UserWarning, match="midpoint"):
        guessed = run.indel_sizes()
    assert guessed == run.indel_sizes(outgroup=["a", "b"])
    assert guessed["deletions"] == {3: 1}  # seen from a, its own extra residue would be one too


def test_sizes_are_compared_with_an_interval():
    generator = np.random.default_rng(0)
    long, short = ([generator.geometric(chance, 60)] * 5 for chance in (0.1, 0.3))
    row = compare_sizes(long, short)
    assert 1 < row["size_ratio_lower"] < 3 < row["size_ratio_upper"]
    assert compare_sizes([np.array([4])], short[:1]) == {"mean_size": 4}
    doubtful = compare_sizes([sizes * n for n, sizes in enumerate(long, 1)], short)
    assert doubtful["size_ratio"] == pytest.approx(doubtful["mean_size"] / short[0].mean())
    assert doubtful["size_ratio_lower"] < row["size_ratio_upper"] < doubtful["size_ratio"]
