"""Storing and summarising a study whose draws are written by hand, so every answer is known."""

import csv
import html.parser
import json

import numpy as np
import pytest
import xarray
import zarr
from Bio import AlignIO

import bayescat
from bayescat.data.alphabet import DNA
from bayescat.data.sequences import Sequences
from bayescat.job.planning.plan import make_plan
from bayescat.job.request import Request
from bayescat.model.snapshot import EDGE, EVENT, Snapshot
from bayescat.model.specification import Model
from bayescat.model.state import BRANCH, State
from bayescat.store import reader as reading
from bayescat.store.checkpoint import Checkpoint, read_checkpoint
from bayescat.store.reader import Reader
from bayescat.store.writer import Writer
from bayescat.summary.alignments.alignment import assess, best_table
from bayescat.summary.alignments.homology import Homology
from bayescat.summary.draws.reads import table_of
from bayescat.summary.indels.tally import tally_indels
from tests.support.models import same_state
from tests.support.planted import invoke

# (a, b, (c, (d, e))), whose inner nodes are 5, 6 and 7.
TREE = [(0, 5, 0.1), (5, 1, 0.2), (5, 6, 0.1), (6, 2, 0.3), (6, 7, 0.1), (7, 3, 0.1), (7, 4, 0.1)]
ODD = "<i>16S & co.v2"
LOCI = {
    # The true sequences are ACGTACGTAC, but c has lost TA, and e has gained GG at its start.
    "ragged": {
        "a": "ACGTACGTAC",
        "b": "TACGTAC",
        "c": "ACGCGTAC",
        "d": "ACGTACGTAC",
        "e": "CGTACG",
    },
    "hole": {"b": "ACGTACGT", "d": "ACTTGTCGT", "e": "ACTTGTCGT"},
    ODD: {"a": "MK-F", "c": "MKLF", "e": "-KLF"},
}
CONFIG = {"loci": {"ragged": {"model": {"ends": "open"}}, ODD: {"model": {"alignment": "fixed"}}}}
STUDY = {"sequences": LOCI, "config": CONFIG, "model": "paper"}
SCALES, DRAWS = (0.5, 2.0, 0.5), 10


def hand_made(study, number):
    """Draws differ only in their numbers."""
    residues, counts = (10, 10, 10, 8, 10, 10, 12), (0, 0, 0, 1, 0, 0, 1)
    ragged = [(p, c, v / 2, *own) for (p, c, v), *own in zip(TREE, residues, counts, strict=True)]
    # From b to the fork of d and e: up b's branch for half of the way, then two more branches.
    hole = [(0, 3, 0.8, 9, 2), (3, 1, 0.2, 9, 0), (3, 2, 0.2, 9, 0)]
    given = [(0, 3, 0.1, 0, 0), (3, 1, 0.15, 0, 0), (3, 2, 0.1, 0, 0)]
    events = [(0.5, 3, -2), (0.5, 0, 2)], [(0.125, 2, 2), (0.875, 6, -1)], []
    unread = np.array([(0, 0), (3, 0), (0, 0), (0, 0), (3, 3)]), None, None
    loci = []
    for n, (locus, edges) in enumerate(zip(study.loci, (ragged, hole, given), strict=True)):
        values = {"gamma": 4 + number, "lambda": 0.1 + n, "mu": 0.2 + n, "r": 0.1, "r_d": 0.5}
        values |= {"kappa": 2 + n + number / 100, "pi": [0.25] * 4}
        parameters = Model(locus.config, locus.sequences.alphabet).vector(values)
        arrays = np.array(edges, EDGE), np.array(events[n], EVENT)
        loci.append(Snapshot(parameters, *arrays, -10.0 - n - number, unread=unread[n]))
    total = sum(locus.log_likelihood for locus in loci)
    return State(np.array(TREE, BRANCH), np.array(SCALES), tuple(loci), total, total - 7)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    path = tmp_path_factory.mktemp("study") / "run.zarr"
    request = Request(**STUDY, output=path, warmup=0, thin=1, temperatures=2)
    analysis = make_plan(request, 1, print).analysis
    writer = Writer.create(path, analysis, False, print)
    ladder = {"betas": [1.0, 0.0], "swap_rates": [0.5], "round_trips": 1, "moves": {}}
    for draw in range(DRAWS):
        states = [hand_made(analysis.study, 2 * draw + number) for number in range(2)]
        writer.add(states, np.full((2, 2), -30.0))
        if draw % 3 == 0:
            writer.commit(
                Checkpoint(draw + 1, states, [{}, {}]), "finished", {"ladders": [ladder] * 2}
            )
    writer.close()
    return bayescat.open_run(path)


@pytest.mark.parametrize("batch", [3, 2000])
def test_states_come_back_as_they_were_written(run, batch, monkeypatch):
    monkeypatch.setattr(reading, "_BATCH_DRAWS", batch)
    reader = Reader(run.path)
    study = reader.analysis.study
    assert study == make_plan(Request(**STUDY, output="x"), 1, print).analysis.study
    written = [hand_made(study, 2 * draw + 1) for draw in range(DRAWS)]
    assert all(same_state(*pair) for pair in zip(reader.states(1), written, strict=True))
    pairs = zip(reader.snapshots(1, slice(1, None, 4), locus=1), written[1::4], strict=True)
    assert all(same_state(snapshot, state.loci[1]) for snapshot, state in pairs)
    assert same_state(read_checkpoint(run.path).states[1], written[-1])


@pytest.mark.filterwarnings("error")
def test_other_zarr_readers_find_plain_numbers(run):
    tree = xarray.open_datatree(run.path, engine="zarr", consolidated=False)
    column = [name for name in tree.attrs["scalars"] if "." in name].index("hole.kappa")
    assert np.array_equal(tree["posterior/loci"][:, :, column], run.scalars()["hole.kappa"])
    assert tree["loci/1/sequence"].values[0].tobytes() == b"ACGTACGT\0"
    members = zarr.open_group(run.path, mode="r").members(max_depth=None)
    assert {own.dtype.kind for _, own in members if isinstance(own, zarr.Array)} == set("uif")


def test_scalars_are_named_by_locus_and_totalled(run):
    first = {name: values[0, 0] for name, values in run.scalars().items()}
    assert run.loci == tuple(LOCI)
    assert {name: value for name, value in first.items() if "." not in name} == pytest.approx(
        {"gamma": 4, "tree_length": 1, "insertions": 1, "deletions": 3}
        | {"log_likelihood": -33, "log_posterior": -40}
    )
    # What is inserted on the way up from b is deleted on the way from a down to b.
    assert [first[f"hole.{name}"] for name in ("insertions", "deletions")] == [0, 2]
    assert [first[f"hole.{name}"] for name in ("scale", "lambda", "log_likelihood")] == [
        2,
        1.1,
        -11,
    ]
    assert first[f"{ODD}.insertions"] == 0
    assert not {f"{ODD}.lambda", "hole.gamma", "hole.tree_length"} & first.keys()


def test_events_lie_on_the_branches_of_the_whole_tree(run):
    assert [tuple(row.values()) for row in next(run.events(locus="hole"))] == [
        (["b"], 0.2, pytest.approx(0.15), "deletion", 2, 2),
        (["d", "e"], 0.1, pytest.approx(0.05), "deletion", 6, 1),
    ]
    indels = {"".join(row["taxa"]): row["indels"] for row in run.summary()["splits"]}
    assert indels == {"a": 0, "b": 1, "c": 1, "d": 0, "e": 1, "ab": 0, "de": 1}
    assert [tuple(row.values())[:10] for row in run.indels(locus="hole", outgroup="a")] == [
        (1, 1, "deletion", 1, ["d", "e"], "rest", "b", 5, 5, "A"),
        (1, 1, "deletion", 2, ["b"], "rest", "d", 3, 4, "TT"),
    ]
    assert run.indels(locus="hole", reference="e")[1]["sequence"] == "e"
    assert run.indel_sizes(locus="hole", outgroup="a")["deletions"] == {1: 0.5, 2: 0.5}


RAGGED = {
    "a": "ACGTACGTAC",
    "b": "???TACGTAC",
    "c": "ACG--CGTAC",
    "d": "ACGTACGTAC",
    "e": "?CGTACG???",
}


def test_what_is_unread_is_no_gap_and_no_indel(run):
    best = run.alignment(locus="ragged")
    assert best.rows == next(run.alignments(locus="ragged")) == RAGGED
    assert best.expected_accuracy == 1
    assert np.isnan(best.accuracy).tolist() == [[c == "?" for c in row] for row in RAGGED.values()]
    assert np.array_equal(run.homologies("a", "b", locus="ragged"), np.eye(10, 7, -3))
    assert np.array_equal(run.homologies("e", "a", locus="ragged"), np.eye(6, 10, 1))
    assert [tuple(row.values())[3:10] for row in run.indels(locus="ragged", reference="e")] == [
        (2, ["c"], "rest", "e", 3, 4, "TA")
    ]
    assert [row["branch"] for row in next(run.events(locus="ragged"))] == [["c"], ["e"]]
    # With b's first residue moved out to the left, its pairs and the gaps it opens are all wrong.
    worse = run.score(RAGGED | {"b": "T---ACGTAC"}, locus="ragged")
    assert worse.accuracy[1, :4].tolist() == [0, 0, 0, 0]


@pytest.mark.parametrize(("before", "listed"), [(1, True), (2, False), (4, False)])
def test_an_event_is_listed_only_if_reads_on_both_sides_cover_it(before, listed):

    edges, events = np.array([(0, 1, 1, 8, 1)], EDGE), np.array([(0.5, 2, -2)], EVENT)
    state = Snapshot(np.ones(18), edges, events, unread=np.array([(0, 0), (before, 0)]))
    assert [own.first for own in tally_indels([state]).indels] == [2] * listed


def test_an_unpaired_first_residue_stays_beside_its_read():

    table = table_of(["ACGTAC-GTAC", "------TGTAC"])
    homology = Homology([table], [10, 5], open_ends=True)
    sequences = Sequences(("a", "b"), ("ACGTACGTAC", "TGTAC"), DNA)
    best = assess(homology, best_table(homology, [table], [0b10]), sequences)
    assert best.rows == {"a": "ACGTAC-GTAC", "b": "??????TGTAC"}


def test_a_fixed_locus_gives_its_alignment_and_no_indels(run):
    assert run.alignment(locus=ODD).rows == next(run.alignments(locus=ODD)) == LOCI[ODD]
    assert run.indels(locus=ODD) == next(run.events(locus=ODD)) == []
    assert run.predictive_check(locus=ODD) == []
    assert run.ancestor(["c", "e"], locus=ODD).sequence == "MKLF"


def test_ancestors_with_holes_and_open_ends(run):
    assert run.ancestor(["d", "e"], locus="ragged").sequence == "ACGTACGTAC"
    assert run.ancestor(["d", "e"], locus="hole").sequence == run.alignment(locus="hole").rows["d"]
    with pytest.warns(UserWarning, match=r"lacks \['c'\]"):
        assert run.ancestor(["c", "d", "e"], locus="hole").clade_probability == 1
    with pytest.raises(bayescat.InputError, match="'a' has no sequence at the locus 'hole'"):
        run.ancestor(["d", "e"], outgroup="a", locus="hole")


def test_the_root_and_the_rates_of_a_locus_with_holes(run):
    """Its edge from b runs along three branches, and has events on the first and the last."""
    rows = run.alignment(locus="hole").rows
    root = run.ancestor(node="root", outgroup=["a", "b"], locus="hole")
    assert len(root.ungapped) == len(rows["d"].replace("-", "")) + 1
    assert run.ancestor(node="root", outgroup="e", locus="hole").sequence == rows["d"]
    with pytest.raises(bayescat.InputError, match="lacks the taxa that would place the node"):
        run.ancestor(node="root", outgroup="a", locus="hole")
    events = {row["name"]: row["events"] for row in run.rates("branch") if row["events"]}
    assert events == {"b": 1, "c": 1, "e": 1, run.indels(locus="hole")[0]["node"]: 1}
    with pytest.raises(bayescat.InputError, match="fixed alignment has no indels"):
        run.rates("branch", locus=ODD)


def test_commands_about_one_locus_ask_which(run, tmp_path):
    (tmp_path / "mine.fasta").write_text("".join(f">{n}\n{row}\n" for n, row in RAGGED.items()))
    for command, expected in (
        (("indels", run.path), "\tc\trest\ta\t4\t5\tTA\tc\t"),
        (("score", run.path, tmp_path / "mine.fasta"), "accuracy: 1.0000"),
        (("ancestor", run.path, "d", "e"), "ACGTACGTAC"),
    ):
        assert expected in invoke(*command, "--locus", "ragged")
        assert "choose one with --locus" in invoke(*command, status=2)
        assert "no locus named 'x'" in invoke(*command, "--locus", "x", status=2)
    refusal = invoke("export", run.path, "-o", tmp_path / "res", "--format", "bayescat", status=2)
    assert "3 loci" in refusal
    assert not (tmp_path / "res").exists()


def test_the_summary_describes_the_loci(run):
    loci = json.loads(invoke("summarize", run.path, "--json"))["loci"]
    assert [(own["name"], "".join(own["taxa"]), own["ends"], own["alignment"]) for own in loci] == [
        ("ragged", "abcde", "open", "sampled"),
        ("hole", "bde", "whole", "sampled"),
        (ODD, "ace", "whole", "fixed"),
    ]
    text = " ".join(invoke("summarize", run.path, "--verbose").split())
    assert "3 dna whole ends 2.00 2.0 hole" in text
    assert "the same ends and the same fixed alignments" in text


def test_the_export_has_a_folder_for_each_locus_and_their_concatenation(run, tmp_path):
    run.export(tmp_path)
    assert {path.name for path in tmp_path.iterdir() if path.is_dir()} == set(LOCI)
    header, first, *_ = csv.reader((tmp_path / "run1.log").read_text().splitlines(), delimiter="\t")
    assert float(first[header.index(f"{ODD}.scale")]) == 0.5
    rows = {r.id: str(r.seq) for r in AlignIO.read(tmp_path / "concatenated.fasta", "fasta")}
    assert rows["a"] == "ACGTACGTAC" + "?" * 10 + "MK-F"
    assert rows["b"] == "???TACGTAC" + "AC--GTACGT" + "????"
    assert (tmp_path / "partitions.txt").read_text().splitlines() == [
        "HKY+F, ragged = 1-10",
        "HKY+F, hole = 11-20",
        "LG, _i_16S___co_v2 = 21-24",
    ]
    assert (tmp_path / "partitions.nex").read_text().splitlines()[3:5] == [
        "  charset hole = hole/alignment.fasta: DNA, 1-10;",
        f"  charset _i_16S___co_v2 = '{ODD}/alignment.fasta': AA, 1-4;",
    ]
    assert len((tmp_path / "hole/run2.events.tsv").read_text().splitlines()) == 1 + 2 * DRAWS
    probabilities = (tmp_path / "ragged/homology.probs").read_text().splitlines()
    assert {"(0, 0) ~ (1, -1) => 0", "(0, 3) ~ (2, -1) => 1"} <= set(probabilities)
    assert (tmp_path / "ragged/accuracy.tsv").read_text().splitlines()[1] == "1\t1\t1\tNA\t1\t1\tNA"


def test_the_report_has_a_section_for_each_locus(run, tmp_path):
    run.report(tmp_path / "report.html")
    tags, headings, texts = [], [], []

    class Page(html.parser.HTMLParser):
        def handle_starttag(self, tag, attributes):
            tags.append(tag)

        def handle_data(self, data):
            (headings if tags[-1:] == ["h2"] else texts).append(data.strip())

    Page().feed((tmp_path / "report.html").read_text())
    assert list(filter(None, headings))[:5] == ["Tree", "Loci", *LOCI]
    assert "i" not in tags
    assert "???TACGTAC" in texts
