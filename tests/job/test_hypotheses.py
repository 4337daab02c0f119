"""Constraints, marks, `clade` and `compare`, as a user meets them."""

import json

import numpy as np
import pytest
from Bio import SeqIO
from click.testing import CliRunner
from scipy import special

import bayescat
from bayescat import InputError
from bayescat.cli.main import main
from bayescat.data.hypotheses import Mark
from bayescat.inputs.trees.foreground import written_marks
from bayescat.inputs.trees.loading import load_tree
from bayescat.model.specification import Model
from bayescat.store.reader import Reader
from bayescat.writing.files import fasta
from tests.support import exact, reference
from tests.support.commands import assert_same_draws, sampler
from tests.support.models import ROOT, has_splits

BRIEF = {"seed": 1, "warmup": 4, "draws": 10, "thin": 1, "quiet": True}
BEECHES = ROOT / "examples/beeches"
TREE = "((a:.1,b:.1)#1:.5,(c:.1,d:.1):.1,e:.1);"
GIVEN = 0b11100  # the split that parts the first two of five taxa from the rest


def command(*words, status=0):
    result = CliRunner().invoke(main, list(map(str, words)))
    assert result.exit_code == status, result.output
    return result.stderr if status else result.stdout


def splits(run):
    return {frozenset(row["taxa"]): row["probability"] for row in run.summary()["splits"]}


@pytest.fixture(scope="module")
def gene():
    fixed = {"lambda": 0.01, "omega_0": 0.05, "omega_2": 15.0, "positive_selection": 1, "kappa": 2}
    fixed["class_weights"] = [0.6, 0.1, 0.3]
    return bayescat.simulate(tree=TREE, model="GY+BS", config={"fixed": fixed}, length=70, seed=1)


@pytest.mark.parametrize(
    ("text", "marks"),
    [
        ("((a,b) #1,c,d,e);", [Mark(3)]),
        ("((a:1,b:1):2 #1,c,d,e);", [Mark(3)]),
        ("((a:1,b:1):2#1,c,d,e);", [Mark(3)]),
        ("((a,b)'#1':2,c,d,e);", [Mark(3)]),
        ("((a,b)95 $1:2,c#1:3,d #1,e);", [Mark(3, True), Mark(4), Mark(8)]),
        ("((a{Foreground},b)Node1{Foreground}:1,c,d,e);", [Mark(1), Mark(3)]),
        ("((a,b),c,'d'{Test}:1,e{Reference});", [Mark(8)]),
        ("#NEXUS\nbegin trees; translate 1 a, 2 b; tree t = ((1#1,2),c,d,e #0); end;", [Mark(1)]),
        ("5 1\n((a, b), c, (d, e)$1);", [Mark(24, True)]),
    ],
)  # fmt: skip
def test_marks_are_read_as_paml_and_hyphy_write_them(text, marks, tmp_path):
    (tmp_path / "tree").write_text(text)
    assert sorted(written_marks(load_tree(tmp_path / "tree", "abcde").marks, True)) == marks


def test_a_name_may_look_like_a_mark():
    names = ["a#1", "a", "b {x}, c", "d"]
    tree = load_tree("(a#1,a #1,'b {x}, c',d);", names)
    assert written_marks(tree.marks, True) == [Mark(2)]


def test_a_constrained_run_is_the_exact_posterior_given_the_split(tmp_path):
    """And so are the draws of a free run that happen to have it."""
    assert_conditioned(tmp_path, draws=3000)


def assert_conditioned(folder, draws):
    rows, names = exact.expected("five-taxa")[0], exact.load_case("five-taxa")[0].names
    a, b, *rest = names
    options = {"seed": 2, "temperatures": 1, "draws": draws, "thin": 2}
    constraint = f"(({a},{b}),{','.join(rest)});"
    _, held = exact.sample_case("five-taxa", folder / "held", constraint=constraint, **options)
    _, free = exact.sample_case(
        "five-taxa", folder / "free", keeping=GIVEN, **options | {"draws": 2 * draws}
    )
    keys = [key for key in rows if sum(batch[key] > 0 for batch in free) == len(free)]
    assert len(keys) > 15
    scores = {k: exact.z_score(exact.estimate(held, k), exact.estimate(free, k)) for k in keys}
    stem = tuple(rest)
    given = {key: rows[key] for key in ((stem, "indels"), (stem, "length"))}
    assert exact.estimate(held, (stem, "probability"))["mean"] == 1
    scores |= {("exact", k): exact.z_score(exact.estimate(held, k), given[k]) for k in given}
    exact.assert_matches(scores)
    return scores


def test_starts_obey_a_partial_constraint_and_differ(tmp_path):
    names = bayescat.simulate(
        taxa=12, config={"fixed": {"gamma": 5.0, "lambda": 0.02}}, length=40, seed=3
    )
    options = {"seed": 1, "runs": 8, "warmup": 0, "draws": 1, "thin": 1, "quiet": True}
    run = bayescat.sample(
        names.sequences,
        constraint="((t1,t2,t3),(t4,t5),t6,t7);",
        output=tmp_path / "run",
        **options,
    )
    for newick in run.trees():
        tree = load_tree(newick, [f"t{n}" for n in range(1, 8)], lambda _: None)
        assert has_splits(tree.edges, [(0b111, 0b1111000), (0b11000, 0b1100111)])
    assert len(run.summary()["topologies"]) > run.runs / 2


def test_a_study_keeps_its_constraint_on_resuming(tmp_path):
    files = [tmp_path / "rbcl.fasta", tmp_path / "spacer_trnlf.fasta"]
    for file in files:
        rows = SeqIO.parse(BEECHES / file.name, "fasta")
        file.write_text(fasta({row.id: str(row.seq[:100]) for row in rows}))
    free = bayescat.sample(files, output=tmp_path / "free", **BRIEF | {"draws": 1, "runs": 1})
    odd, *others = (free.taxa[0], free.taxa[-1]), *free.taxa[1:-1]
    constraint = f"(({','.join(odd)}),{','.join(others)});"
    whole = bayescat.sample(files, constraint=constraint, output=tmp_path / "whole", **BRIEF)
    bayescat.sample(files, constraint=constraint, output=tmp_path / "run", **BRIEF | {"draws": 4})
    bayescat.sample(files, output=tmp_path / "run", resume=True, **BRIEF)
    assert_same_draws(tmp_path / "whole", tmp_path / "run")
    assert whole.clade(odd) | {"probability": 1, "lower": 1, "given": True} == whole.clade(odd)
    assert "forced" in whole.methods()
    with pytest.raises(InputError, match="there was no --constraint"):
        bayescat.sample(files, constraint=constraint, output=free.path, resume=True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"constraint": "((a,b),cc,d);"}, "'cc' is not among the sequences; the nearest is 'c'"),
        ({"constraint": "((a,b),c,d);", "foreground": "a,c"}, "conflicts with the constraint"),
        ({"foreground": [["a", "b"], ["b", "c"]]}, "conflicts with the foreground clade"),
        ({"foreground": ["x*"]}, "no sequence matching"),
        ({"foreground_clade": "*"}, "leave some out"),
        ({"topology": TREE, "foreground": ["a", "c"]}, "conflicts with"),
        ({"start_tree": TREE, "constraint": "((a,c),b,d);"}, "--start-tree has no branch"),
        ({"constraint": "((a,b)#2,c,d);"}, "one foreground"),
        ({"constraint": "((a#0,b)$1,c,d);"}, "another mark"),
        ({}, "needs foreground"),
    ],
)  # fmt: skip
def test_a_hypothesis_that_cannot_serve_is_refused(options, message, gene, tmp_path):
    with pytest.raises(InputError, match=message):
        bayescat.sample(gene.sequences, model="GY+B", output=tmp_path / "run", **options, **BRIEF)
    assert not (tmp_path / "run").exists()


def test_a_marked_locus_that_lacks_taxa_is_exact_or_refused(gene, tmp_path):
    def sample(name, lacking, **options):
        loci = {
            "dna": gene.sequences,
            "gene": {n: r for n, r in gene.sequences.items() if n != lacking},
        }
        config = {"loci": {"gene": {"model": {"name": "GY+B"}}}}
        return bayescat.sample(loci, config=config, output=tmp_path / name, **options, **BRIEF)

    with pytest.raises(InputError, match="'gene' lacks d"):
        sample("free", "d", foreground="a,b")
    with pytest.raises(InputError, match="'gene' lacks b"):
        sample("spanning", "b", topology=TREE)
    reader = Reader(sample("fixed", "d", topology=TREE).path)
    state, analysis = list(reader.states(0))[-1], reader.analysis
    likelihoods, _ = reference.study_densities(analysis.study, state, [Mark(3)])
    assert state.log_likelihood == pytest.approx(sum(likelihoods), abs=1e-5)


def test_selection_on_a_branch_is_found_there_and_not_elsewhere(gene, tmp_path):
    options = BRIEF | {"model": "GY+BS", "ends": "whole", "warmup": 60, "draws": 60, "runs": 1}
    run = bayescat.sample(gene.sequences, foreground="[ab]", output=tmp_path / "run", **options)
    other = bayescat.sample(gene.sequences, foreground="c,d", output=tmp_path / "other", **options)
    assert run.summary()["loci"][0]["positive_selection"] > 0.95
    assert other.summary()["loci"][0]["positive_selection"] < 0.7
    assert "positive selection on the foreground: 1.000" in command("summarize", run.path)
    assert "the branch to a, b" in run.methods()
    # Each codon's probability, against a plain recomputation from the same draws.
    reader, total = Reader(run.path), 0
    (locus,) = reader.analysis.study.loci
    model = Model(locus.config, locus.sequences.alphabet)
    for state in reader.snapshots(0):
        logs = reference.class_log_likelihoods(model, state, locus.sequences.residues, [Mark(3)])
        shares = special.softmax(logs, axis=0)[2:].sum(axis=0)[reference.columns(state)[0]]
        total += shares * reference.named(model, state)["positive_selection"] / run.draws
    assert [row["probability"] for row in run.selection()] == pytest.approx(total, abs=1e-6)
    run.report(tmp_path / "report.html")
    assert "on the foreground" in (tmp_path / "report.html").read_text()


def test_marks_that_the_model_cannot_use_get_a_note(gene, tmp_path):
    (tmp_path / "gene.fasta").write_text(fasta(gene.sequences))
    result = sampler(
        tmp_path / "gene.fasta", "--topology", TREE, "--dry-run", "-o", tmp_path / "run"
    )
    assert "treats all branches alike" in result.stdout


def test_each_gene_gets_the_hypothesis_pruned_to_its_taxa(gene, tmp_path):
    for name, lacking in (("whole", ""), ("part", "c"), ("joined", "a"), ("none", "ab")):
        rows = {n: row for n, row in gene.sequences.items() if n not in lacking}
        (tmp_path / f"{name}.fasta").write_text(fasta(rows))
    common = ["--each", *tmp_path.glob("*.fasta"), "-o", tmp_path / "out", "--model=GY+B"]
    assert "'z'" in sampler(*common, "--foreground=a,z", status=2).stderr
    lengths = "--warmup=20", "--draws=20", "--thin=1", "--seed=1"
    sampler(*common, "--foreground=a,b", "--constraint=((c,e),a,b,d);", *lengths)
    table = bayescat.collect(tmp_path / "out").set_index("gene")
    assert "needs foreground" in table.reason["none"]
    assert table.foreground_higher["whole"] > 0.9
    assert "it lacks a," in table.reason["joined"]
    assert table.omega_foreground["part"] > table.omega["part"]
    assert bayescat.open_run(tmp_path / "out/whole.zarr").clade(["c", "e"])["probability"] == 1


def test_clade_gives_an_interval_or_a_bound(tmp_path):
    made = bayescat.simulate(
        tree="((ab1:.1,ab2:.1):.3,c:.1,(d:.1,e:.1):.0001);", length=150, seed=1,
        config={"fixed": {"lambda": 0.01}},
    )  # fmt: skip
    run = bayescat.sample(
        made.sequences, output=tmp_path / "run", **BRIEF | {"warmup": 50, "draws": 300}
    )
    found = json.loads(command("clade", run.path, "d", "e", "--json"))
    assert found["lower"] < found["probability"] == splits(run)[frozenset("de")] < found["upper"]
    assert found["upper"] - found["lower"] > 3.5 * np.sqrt(
        found["probability"] * (1 - found["probability"]) / 600
    )
    never, always = run.clade(["ab1", "c"]), run.clade("ab*")
    assert never["probability"] == 0 < 3 / 610 < never["upper"] < 0.1
    assert always["probability"] == 1 > always["lower"] == 1 - never["upper"]
    assert "No draw has it" in command("clade", run.path, "ab1,c")
    assert "nearest is 'ab1'" in command("clade", run.path, "aB1", status=2)
    assert run.ancestor(["ab*"], outgroup="[de]").group == ("ab1", "ab2")


def test_compare_ranks_models_and_refuses_what_differs_in_more(tmp_path):
    fixed = {"gamma": 4.0, "lambda": 0.02, "kappa": 30.0}
    data = bayescat.simulate(
        taxa=4, model="K80", config={"fixed": fixed}, length=60, seed=1
    ).sequences
    ladder = BRIEF | {"beta_min": 0, "temperatures": 8, "warmup": 60, "draws": 60}

    def store(name, sequences=data, options=BRIEF, **more):
        return bayescat.sample(sequences, output=tmp_path / name, **options, **more).path

    plain, rich = store("jc", options=ladder, model="JC"), store("k80", options=ladder, model="K80")
    best, other = bayescat.compare([plain, rich])
    figures = [bayescat.open_run(own).summary()["log_marginal_likelihood"] for own in (plain, rich)]
    assert (best["model"], best["log_bayes_factor"]) == ("K80", 0)
    assert other["log_bayes_factor"] == figures[0]["estimate"] - figures[1]["estimate"] < -3
    assert "best" in command("compare", plain, rich)
    for message, path in {
        "--beta-min 0": store("cold"),
        "sequences differ": store("other", data | {"t1": "ACGT"}, ends="whole"),
        "indel models": store("law", indel_size="tkf91"),
        "bayescat clade": store("held", constraint="((t1,t2),t3,t4);"),
    }.items():
        assert message in command("compare", plain, path, status=2)
