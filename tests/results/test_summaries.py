"""Summaries against plain recomputations, and exports against their readers."""

import csv
import html.parser
import itertools
import json
from collections import Counter

import dendropy
import numpy as np
import pytest
from Bio import AlignIO, Phylo
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st

import bayescat
from bayescat.cli.main import main
from bayescat.model.indels.lineage import Lineage, taxa_below
from bayescat.model.snapshot import EDGE, EVENT, Snapshot
from bayescat.summary.alignments.annealing import anneal, refine
from bayescat.summary.alignments.homology import Homology
from bayescat.summary.diagnostics import describe_scalar, find_problems
from bayescat.summary.draws.placing import Placed
from bayescat.summary.draws.replay import Replay
from bayescat.summary.indels.exact import count_overlapping
from bayescat.summary.indels.predictive import gap_sizes
from bayescat.summary.trees.splits import Splits
from bayescat.writing.names import names_in
from tests.support.commands import sampler
from tests.support.histories import history, letters, store_of
from tests.support.models import EXAMPLE, draw_exact, make_explorer, make_model, make_replica

NAMES = ("it's", "a:b(c),[d];", "<script>alert(1)</script>", '=cmd|"x"', "under_score")


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    config = {"fixed": {"gamma": 6.0, "lambda": 0.1, "r_d": 0.6}}
    simulated = bayescat.simulate(taxa=5, length=40, config=config, seed=1)
    sequences = dict(
        zip(NAMES, (s.replace("T", "U") for s in simulated.sequences.values()), strict=True)
    )
    output = tmp_path_factory.mktemp("summaries") / "run.zarr"
    return bayescat.sample(
        sequences, output=output, seed=1, temperatures=2, warmup=100, draws=100, thin=2, quiet=True
    )


def parse(newick):
    return dendropy.Tree.get(data=newick, schema="newick")


def sides(tree):
    """The taxa away from the first, and the length, of each edge."""
    for node in tree.preorder_node_iter(lambda node: node.parent_node):
        below = frozenset(leaf.taxon.label for leaf in node.leaf_iter())
        yield (frozenset(NAMES) - below if NAMES[0] in below else below), node.edge_length


def test_splits_and_topologies_match_the_trees(run):
    trees, summary = [dict(sides(parse(text))) for text in run.trees()], run.summary()
    for row in summary["splits"]:
        side = frozenset(row["taxa"])
        side = frozenset(NAMES) - side if NAMES[0] in side else side
        lengths = [tree[side] for tree in trees if side in tree]
        assert (row["probability"], row["length"]) == pytest.approx(
            (len(lengths) / 200, np.mean(lengths))
        )
        assert len(row["taxa"]) <= 2
    counts = Counter(map(frozenset, trees))
    for row in summary["topologies"]:
        assert row["probability"] == counts[frozenset(dict(sides(parse(row["newick"]))))] / 200
    credible = [row["probability"] for row in run.credible_set(0.9)]
    assert sum(credible[:-1]) < 0.9 <= sum(credible) + 1e-9
    majority = {side for side in set().union(*trees) if sum(side in tree for tree in trees) > 100}
    assert set(dict(sides(parse(run.consensus())))) == majority
    assert frozenset(dict(sides(parse(run.best_tree())))) in counts


@pytest.mark.parametrize("taxa", [2, 3, 64, 65, 130])
def test_splits_of_any_number_of_taxa(taxa):
    state, _ = draw_exact(make_model(), taxa, np.random.default_rng(0))
    splits = Splits(state.edges[None, None], [f"t{n}" for n in range(taxa)])
    assert len(splits.masks) == 2 * taxa - 3
    assert len(parse(splits.top_topologies(1)[0]["newick"]).leaf_nodes()) == taxa


@pytest.mark.parametrize("taxa", [6, 70])
def test_splits_keep_their_numbers_across_batches_of_trees(taxa, monkeypatch):
    monkeypatch.setattr("bayescat.summary.trees.sampled_trees.EDGES_AT_ONCE", 3 * (2 * taxa - 3))
    generator = np.random.default_rng(0)
    states = [draw_exact(make_model(), taxa, generator)[0] for _ in range(4)] * 2
    edges = np.array([state.edges for state in states]).reshape(2, 4, -1)
    splits = Splits(edges, [f"t{n}" for n in range(taxa)])
    assert len(set(splits.masks)) == len(splits.masks)
    for state, ids in zip(states, splits.ids.reshape(8, -1), strict=True):
        assert [splits.masks[own] for own in ids] == list(taxa_below(state))


def pairings(rows):
    """(sequence, residue, other sequence, its residue or None) for a gapped alignment."""
    indices = {
        n: [
            None if c == "-" else i - 1
            for c, i in zip(row, itertools.accumulate(c != "-" for c in row), strict=True)
        ]
        for n, row in rows.items()
    }
    for a, b in itertools.permutations(rows, 2):
        yield from (
            (a, i, b, j) for i, j in zip(indices[a], indices[b], strict=True) if i is not None
        )


def test_homologies_and_accuracy_match_the_alignments(run):
    drawn = list(run.alignments())
    counts = Counter(itertools.chain.from_iterable(map(pairings, drawn)))
    matrix = run.homologies(NAMES[1], NAMES[3])
    expected = [counts[NAMES[1], i, NAMES[3], j] / 200 for i, j in np.ndindex(matrix.shape)]
    assert matrix.ravel() == pytest.approx(expected)
    best = run.alignment()
    assert best.expected_accuracy == pytest.approx(
        np.mean([counts[p] / 200 for p in pairings(best.rows)])
    )
    assert run.score(best.rows).accuracy == pytest.approx(best.accuracy)
    assert all(run.score(rows).expected_accuracy <= best.expected_accuracy for rows in drawn[::10])
    assert "T" not in "".join(best.rows.values())


def test_a_gap_weight_trades_pairs_for_gaps(tmp_path):
    options = {"seed": 1, "warmup": 100, "draws": 100, "thin": 2, "quiet": True}
    run = bayescat.sample(EXAMPLE, output=tmp_path / "run", **options)
    counts = Counter(itertools.chain.from_iterable(map(pairings, run.alignments())))
    weights = (0, 1, 20)
    found = [list(pairings(run.alignment(gap_weight=weight).rows)) for weight in weights]
    paired = [sum(own[3] is not None for own in pairs) for pairs in found]
    assert paired[0] > paired[1] > paired[2]
    for best, weight in enumerate(weights):
        scores = [sum(counts[p] * (weight if p[3] is None else 1) for p in own) for own in found]
        assert np.argmax(scores) == best
    with pytest.raises(bayescat.InputError, match="gap weight"):
        run.alignment(gap_weight=-1)


def test_a_mask_hides_the_unsure_columns_of_the_weighted_alignment(run, tmp_path):
    invoke("export", run.path, "-o", tmp_path, "--gap-weight=0.2", "--mask=0.8")
    best = run.alignment(gap_weight=0.2)
    plain, hidden = (
        np.array(AlignIO.read(tmp_path / name, "fasta"))
        for name in ("alignment.fasta", "alignment.masked.fasta")
    )
    assert list(map("".join, plain)) == list(best.rows.values())
    unsure = best.column_accuracy < 0.8
    assert 0 < unsure.mean() < 1
    assert np.array_equal(hidden, np.where(unsure & (plain != "-"), "N", plain))
    invoke("export", run.path, "-o", tmp_path, "--mask=80", status=2)


@given(st.integers(2, 6), st.integers(0, 10**6))
def test_annealing_gives_an_alignment_and_refining_never_harms_it(taxa, seed):
    model = make_model(length=12)
    state, residues = draw_exact(model, taxa, np.random.default_rng(seed), 10)
    if not all(residues):
        return
    explorer, replica, tables = make_explorer(model, residues), make_replica(state), []
    for _ in range(15):
        explorer.explore(replica)
        tables.append(Lineage(replica.state.loci[0]).alignment())
    homology = Homology(tables, list(map(len, residues)))
    annealed = anneal(homology, Lineage(state).alignment())
    refined = refine(homology, annealed, [1 << taxon for taxon in range(taxa)])
    for table in (annealed, refined):
        assert [row[row >= 0].tolist() for row in table] == [
            list(range(len(own))) for own in residues
        ]
    assert homology.accuracy(refined).overall >= homology.accuracy(annealed).overall - 1e-12
    certain = Homology([Lineage(state).alignment()], list(map(len, residues)))
    assert certain.accuracy(anneal(certain, annealed)).overall == pytest.approx(1)


def test_the_indel_table_of_a_known_history(tmp_path):
    # ((a, b), (c, d)): three residues appear on the way to c and d, and b loses two.
    sequences = {name: letters(size) for name, size in zip("abcd", (10, 8, 13, 13), strict=True)}
    run = store_of(tmp_path / "run", sequences, [history(10, b=[(7, -2)], cd=[(2, 3)])])

    def table(outgroup, reference=None):
        rows = run.indels(outgroup=names_in(outgroup, "abcd"), reference=reference)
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


def test_sizes_and_the_predictive_check(run):
    drawn = [np.array([event["size"] for event in events]) for events in run.events() if events]
    expected = {k: np.mean([np.mean(own == k) for own in drawn]) for k in np.concatenate(drawn)}
    assert run.indel_sizes()["all"] == pytest.approx(expected)
    assert all(
        0.01 < row["p"] < 0.99 for row in run.predictive_check()
    )  # the model is the true one


def test_an_ancestor_between_identical_sequences_is_that_sequence(tmp_path):
    core = "ACGTTGCAAGCTTAGGCATCGATC"
    sequences = {
        "a": core,
        "b": core,
        "c": core[:9] + "GGGGG" + core[9:],
        "d": core[:9] + "GGGGG" + core[9:],
    }
    run = bayescat.sample(
        sequences, output=tmp_path / "run", seed=1, warmup=200, draws=50, thin=2, quiet=True
    )
    for group in (["a", "b"], ["c", "d"]):
        ancestor = run.ancestor(group)
        assert ancestor.sequence == run.alignment().rows[group[0]]
        assert ancestor.probabilities.sum(axis=1) == pytest.approx(1)
        assert ancestor.clade_probability > 0.9
    assert run.ancestor(["a", "c"]).clade_probability < 0.1


def test_the_verdict_notices_each_kind_of_trouble():
    generator = np.random.default_rng(0)
    good = generator.normal(size=(2, 1000))

    def problems(values):
        return " ".join(find_problems({"x": describe_scalar(values)}, *values.shape))

    assert problems(good) == ""
    assert "R-hat of x" in problems(good + np.array([[0], [1]]))
    assert "effective draws" in problems(good[:, :50].repeat(20, axis=1))
    assert "One run" in problems(good[:1])


def invoke(*arguments, status=0):
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.stdout


def read_table(path):
    with path.open(newline="") as file:
        return list(csv.reader(file, delimiter="\t"))


def test_exports_are_read_back_with_their_names(run, tmp_path):
    invoke("export", run.path, "-o", tmp_path, "--outgroup", NAMES[1])
    bare = {"preserve_underscores": True}
    trees = dendropy.TreeList.get(path=tmp_path / "run2.trees", schema="newick", **bare)
    consensus = dendropy.Tree.get(path=tmp_path / "consensus.nex", schema="nexus", **bare)
    assert len(trees) == 100
    assert (
        set(trees.taxon_namespace.labels()) == set(consensus.taxon_namespace.labels()) == set(NAMES)
    )
    assert {
        tip.name for tip in Phylo.read(tmp_path / "best.tree", "newick").get_terminals()
    } == set(NAMES)
    assert [record.id for record in AlignIO.read(tmp_path / "alignment.fasta", "fasta")] == list(
        NAMES
    )
    assert len((tmp_path / "run1.fastas").read_text().strip().split("\n\n")) == 100
    header, *rows = read_table(tmp_path / "run1.log")
    assert header[0] == "state"
    assert [float(row[header.index("kappa")]) for row in rows] == pytest.approx(
        run.scalars()["kappa"][0]
    )
    events = run.scalars()["insertions"][0].sum() + run.scalars()["deletions"][0].sum()
    assert len(read_table(tmp_path / "run1.events.tsv")) == 1 + events
    for path in tmp_path.glob("*.tsv"):
        table = read_table(path)
        assert len({len(row) for row in table}) == 1
        assert not any(cell.startswith(("=", "+", "@")) for row in table for cell in row)


def test_the_original_format(run, tmp_path):
    invoke("export", run.path, "-o", tmp_path, "--format", "bayescat")
    assert len(list(tmp_path.glob("RES*"))) == len(list(tmp_path.glob("run2/RES*"))) == 23
    lengths, counts = np.loadtxt(tmp_path / "RESmedgeLen"), np.loadtxt(tmp_path / "RESmnumIinAll")
    assert lengths.shape == (100, 15)
    assert lengths.clip(0).sum(axis=1) == pytest.approx(
        np.loadtxt(tmp_path / "RESmtotalEdgeLen"), rel=1e-4
    )
    assert (counts.clip(0).sum(axis=1) == np.loadtxt(tmp_path / "RESmnumI")).all()
    assert (tmp_path / "REStreeBL").read_text().splitlines()[0].endswith(",5:0);;")


def test_the_originals_command_line_keeps_its_number_of_draws(tmp_path):
    flags = (
        "-seed 4 -iterations 3000 -burnin 20000 -samplingIV 1000 -alpha_lambda 200 -alpha_A 13.3"
    )
    sampler("-seqfile", EXAMPLE, *flags.split(), cwd=tmp_path)
    invoke("export", tmp_path / "5s-rrna.zarr", "-o", tmp_path, "--format", "bayescat")
    assert len((tmp_path / "REStree").read_text().splitlines()) == 3
    header = (tmp_path / "RES").read_text()
    assert "number of iterations : 3000\n" in header
    assert "alpha_lambda : 200\nalpha_A : 13.3\n" in header


def test_the_report_is_self_contained_and_names_stay_text(run, tmp_path):
    invoke("report", run.path, "-o", tmp_path / "report.html", "--outgroup", NAMES[2])
    links, texts = [], []

    class Page(html.parser.HTMLParser):
        def handle_starttag(self, tag, attributes):
            links.extend(value for key, value in attributes if key in ("src", "href"))

        def handle_data(self, data):
            texts.append(data)

    Page().feed((tmp_path / "report.html").read_text())
    assert (tmp_path / "report.html").read_text().count("<script") == 3  # data, d3 and the viewer
    assert all(link.startswith(("#", "data:")) for link in links)
    assert set(NAMES) <= set(texts)


def test_the_other_commands(run, tmp_path):
    assert json.loads(invoke("summarize", run.path, "--json")) == json.loads(
        json.dumps(run.summary())
    )
    assert "onverged" in invoke("summarize", run.path)
    assert len(invoke("indels", run.path).splitlines()) == 1 + len(run.indels())
    assert invoke("ancestor", run.path, *NAMES[:2]).split()[-1] == run.ancestor(NAMES[:2]).sequence
    run.export(tmp_path)
    assert f"{run.alignment().expected_accuracy:.4f}" in invoke(
        "score", run.path, tmp_path / "alignment.fasta"
    )
    invoke("indels", run.path, "--outgroup", "nobody", status=2)
    invoke("export", run.path, "-o", run.path / "inside", status=2)
    invoke("summarize", tmp_path, status=2)
