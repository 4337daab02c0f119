"""An ancestor is one sequence, whatever names it; and a user's root and labels are kept."""

import functools
import itertools

import dendropy
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rapidfuzz.distance import Levenshtein

import bayescat
from bayescat.inputs.trees.loading import load_tree
from bayescat.model.indels.lineage import Lineage, taxa_below
from bayescat.store.reader import Reader
from bayescat.summary.ancestors.columns import fit_columns
from bayescat.summary.ancestors.consensus import consensus
from tests.support.histories import history, letters, store_of
from tests.support.planted import invoke

TREE = "(((a:.2,b:.2)AB:.15,c:.3)'A to C':.1,((d:.2,e:.2)95:.1,f:.3):.3)Top;"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    config = {"fixed": {"lambda": 0.08, "r_d": 0.4}}
    made = bayescat.simulate(tree=TREE, length=120, config=config, seed=1)
    return bayescat.sample(
        made.sequences, topology=TREE, output=tmp_path_factory.mktemp("ancestors") / "run",
        model="paper", seed=1, runs=1, warmup=100, draws=100, thin=2, quiet=True,
    )  # fmt: skip


@pytest.fixture(scope="module")
def ancestors(run):
    return run.ancestors()[1]


def test_a_node_has_one_sequence_of_a_typical_length(run, ancestors):
    named = run.ancestor(node="A to C")
    for other in (
        run.ancestor(["a", "c"]),
        run.ancestor(["a", "b", "c"], outgroup="f"),
        run.ancestor(["c", "d"], outgroup="a"),
        run.ancestor(["b", "e"], outgroup="c"),
        ancestors["A to C"],
    ):
        assert other.sequence == named.sequence
        assert other.probabilities == pytest.approx(named.probabilities, abs=1e-5)
    lengths = [
        state.edges["residues"][taxa_below(state).index(0b111100)]
        for state in Reader(run.path).snapshots(0)
    ]
    assert np.quantile(lengths, 0.05) <= len(named.ungapped) <= np.quantile(lengths, 0.95)


def test_a_rooted_topology_keeps_its_root_and_its_labels(run, ancestors, tmp_path):
    run.export(tmp_path)
    for name in ("ancestors.tree", "best.tree"):
        tree = dendropy.Tree.get(path=tmp_path / name, schema="newick")
        sides = {
            "".join(sorted(tip.taxon.label for tip in child.leaf_iter())): child.edge_length
            for child in tree.seed_node.child_nodes()
        }
        assert sides["abc"] / (sides["abc"] + sides["def"]) == pytest.approx(0.25)
    assert {name: "".join(ancestor.group) for name, ancestor in ancestors.items()} == {
        "Top": "abcdef", "A to C": "abc", "AB": "ab", "Node3": "def", "Node4": "de",
    }  # fmt: skip
    assert run.ancestor(["a", "f"]).sequence == ancestors["Top"].sequence
    assert run.ancestor(node="root").sequence == ancestors["Top"].sequence
    assert {row["type"] for row in run.indels() if row["node"] == "AB"} <= {"insertion", "deletion"}
    positions = pd.read_table(tmp_path / "ancestors.positions.tsv")
    assert positions.state[positions.node == "'A to C'"].sum() == ancestors["A to C"].ungapped
    with pytest.raises(bayescat.InputError, match="root or the node labels"):
        sequences = {n: row.replace("-", "") for n, row in run.alignment().rows.items()}
        bayescat.sample(sequences, topology=TREE.replace("AB", "X"), output=run.path, resume=True)


@pytest.mark.parametrize(
    ("newick", "root", "share", "labels"),
    [
        ("((a,b)X,(c,d)Y)R;", 0b0011, 0.5, {"X": 0b0011, "Y": 0b1100, "R": 0b1111}),
        ("[&U]((a,b)X,(c,d))R;", 0, 0.5, {"X": 0b0011}),
        ("(a,b,(c,d)100)T;", 0, 0.5, {"T": 0b1110}),
        ("(((a,b)6,c)7:3,d:1)5;", 0b1000, 0.25, {"6": 0b0011, "7": 0b0111, "5": 0b1111}),
        ("(((a,b)90/1,c)0.9,d);", 0b1000, 0.5, {}),
        ("(z,((x,a:1)P:2,((b,c)a,d)Q:1)R)S;", 0b0001, 0.75, {"Q": 0b1110, "R": 0b1111}),
        ("(z,(a,b)#1,(c,d))S;", 0, 0.5, {}),
    ],
)
def test_roots_and_labels_are_read(newick, root, share, labels, tmp_path):
    (tmp_path / "tree").write_text(newick)
    found = load_tree(tmp_path / "tree", "abcd", [].append).landmarks
    assert (found.root, found.share, dict(found.labels)) == (root, share, labels)


@pytest.mark.parametrize(("lengths", "has_it"), [((3, 1), False), ((1, 3), True)])
def test_the_root_has_the_residues_that_the_history_gives_it(tmp_path, lengths, has_it):
    """They are lost halfway from the ancestor of a and b to that of c and d."""
    core = letters(40)
    sequences = {"a": core, "b": core} | dict.fromkeys("cd", core[:10] + core[15:])
    topology = "((a:1,b:1):{},(c:1,d:1):{});".format(*lengths)
    run = store_of(tmp_path / "run", sequences, [history(40, cd=[(10, -5)])], topology=topology)
    assert run.ancestor(node="root").ungapped == sequences["a" if has_it else "c"]


def test_a_residue_whose_column_is_in_doubt_is_kept(tmp_path):
    """c and d have one of three residues that a and b have. The draws differ on which."""
    left, right = letters(15) + "C", "C" + letters(15, 1)
    sequences = dict.fromkeys("ab", left + "AGT" + right) | dict.fromkeys("cd", left + "C" + right)
    ways = [(17, -2)], [(16, -2)], [(18, -1), (16, -1)]
    draws = [history(35, cd=events) for events in ways]
    found = store_of(tmp_path / "run", sequences, draws).ancestor(["c", "d"])
    assert found.ungapped == sequences["c"]
    assert found.position_probabilities[:, -1] == pytest.approx(0, abs=1e-5)
    assert [found.sequence[column - 1] for column in found.columns] == list(found.ungapped)


def test_second_states_and_samples_follow_the_probabilities(run, ancestors):
    best = run.ancestor(node="AB", ungapped=True, samples=400)
    shares = best.probabilities[:, :-1]
    other = run.ancestor(node="AB", ungapped=True, altall=0.2).sequence
    changed = [one != two for one, two in zip(best.sequence, other, strict=True)]
    assert changed == (np.sort(shares)[:, -2] >= 0.2).tolist()
    assert 0 < np.mean(changed) < 0.5
    states = list(Reader(run.path).snapshots(0))
    lengths = [len(Lineage(state).nodes[state.edges[0]["child"]]) for state in states]
    assert sorted(map(len, best.samples)) == sorted(lengths * 4)
    counts = [np.mean([sample.count(letter) for sample in best.samples]) for letter in "ACGT"]
    by_column = ancestors["AB"].probabilities.sum(axis=0)[:-1]
    assert counts == pytest.approx(by_column, abs=0.6)
    command = "ancestor", run.path, "--node", "AB"
    assert invoke(*command, "--ungapped").split()[-1] == best.sequence
    assert invoke(*command, "--ungapped", "--altall=0.2").split()[-1] == other
    assert invoke(*command, "--samples=3").count(">AB_sample") == 3
    assert len(invoke(*command, "--positions").splitlines()) == 1 + len(best.sequence)


@pytest.mark.parametrize(
    ("flags", "refusal"),
    [
        ("", "either the taxa"),
        ("a b --node AB", "either the taxa"),
        ("--node a", "not an ancestor"),
        ("--node 95", "no node named '95'"),
        ("--node AB --altall 20", "at most 0.5"),
        ("--node AB --samples 0", "from 1 to"),
        ("--node AB --samples 2 --altall .2", "choose one of"),
    ],
)
def test_an_ancestor_that_cannot_be_given_is_refused(run, flags, refusal):
    assert refusal in invoke("ancestor", run.path, *flags.split(), status=2)


def test_the_consensus_has_what_most_have_though_no_draw_has_it_all():
    generator, parts = np.random.default_rng(0), [letters(12, seed) for seed in range(13)]
    extras = ["KLM", "N", "PQRSV", "WY"] * 3
    chances = [0.7, 0.3] * 6

    def with_extras(present):
        return (
            "".join(p + e * bool(h) for p, e, h in zip(parts, extras, present, strict=False))
            + parts[-1]
        )

    expected = with_extras(np.array(chances) > 0.5)
    drawn = [with_extras(generator.random(12) < chances) for _ in range(200)]
    drawn = [text for text in drawn if text != expected]
    assert Levenshtein.distance(consensus(drawn), expected) == 0


@functools.cache
def ascending_ways(length, width):
    """Every choice of a column, or of −1, for each residue, in which the columns ascend."""
    ways = itertools.product(range(-1, width), repeat=length)
    return [w for w in ways if all(a < b for a, b in itertools.pairwise(c for c in w if c >= 0))]


@settings(deadline=None)
@given(st.integers(0, 5), st.integers(1, 6), st.integers(0, 10**6))
def test_columns_are_fitted_as_well_as_by_trying_them_all(length, width, seed):
    generator = np.random.default_rng(seed)
    shares, presence = generator.random((length, width)), generator.random(length) / 10

    def score(columns):
        return sum(shares[n, c] if c >= 0 else -3 * presence[n] for n, c in enumerate(columns))

    found = fit_columns(presence, width, np.arange(length * width), shares.ravel())
    ways = ascending_ways(length, width)
    assert tuple(found) in ways
    assert score(found) == pytest.approx(max(map(score, ways)), abs=1e-5)
