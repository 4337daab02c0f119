"""Reading codons, and what is reported about selection."""

import numpy as np
import pytest
from Bio.Seq import translate
from click.testing import CliRunner
from scipy.special import softmax

import bayescat
from bayescat import InputError
from bayescat.cli.main import main
from bayescat.data.codons import codons, genetic_codes
from bayescat.model.specification import Model
from bayescat.store.reader import Reader
from tests.inputs import helpers
from tests.support import reference
from tests.support.studies import true_sequences

BRIEF = {"seed": 1, "warmup": 0, "draws": 1, "thin": 1, "quiet": True, "force": True}
TRUTH = {"gamma": 25.0, "lambda": 0.01, "omega": 0.3}
GENES = bayescat.simulate(taxa=5, model="GY", config={"fixed": TRUTH}, length=150, seed=1).sequences


def read(changes, **options):
    """The sequences as they are analysed, with some changed or added."""
    study, _ = helpers.read(GENES | changes, **{"alphabet": "codon"} | options)
    return helpers.letters(study), study.loci[0].config.model["ends"]


@pytest.mark.parametrize(("code", "sense"), [(1, 61), (2, 60), (5, 62), (6, 63), (27, 64)])
def test_genetic_codes_have_their_own_states(code, sense):
    assert len(codons(code).states) == sense


def test_every_genetic_code_simulates_sense_codons():
    for code, acids in genetic_codes().items():
        made = bayescat.simulate(taxa=2, genetic_code=code, length=200, seed=1).sequences["t1"]
        assert {made[place : place + 3] for place in range(0, 600, 3)} <= acids.keys()


def test_a_final_stop_is_dropped():
    assert read({"t1": GENES["t1"] + "TAA", "t2": GENES["t2"] + "TRA"}) == (GENES, "auto")


@pytest.mark.parametrize(
    ("ending", "code"), [("TAATAG", 1), ("TGATAATAGNN", 1), ("AGATAA", 2), ("TGA", 27), ("TAG", 31)]
)
def test_other_endings_are_dropped(ending, code):
    genes = {"a": "ATGGCTAAAGGT", "b": "ATGGCAAAAGGT"}
    study, _ = helpers.read(genes | {"a": genes["a"] + ending}, genetic_code=code)
    assert helpers.letters(study) == genes


@pytest.mark.parametrize("extra_first", [False, True])
def test_two_frameshifts_that_cancel_are_found(extra_first):
    gene, tried = GENES["t2"], 0
    for first in range(30, len(gene) - 75, 20):
        inside = gene[first : first + 45]
        inside = f"C{inside[:-1]}" if extra_first else f"{inside[1:]}C"
        shifted = gene[:first] + inside + gene[first + 45 :]
        if "*" not in translate(shifted):  # a stop would give them away
            tried += 1
            rows = GENES | {"twin": gene, "t2": shifted}
            with pytest.raises(InputError, match="is broken near"):
                read(rows)
            assert "NNN" in read(rows, bad_codons="mask")[0]["t2"]
    assert tried >= 3


@pytest.mark.parametrize("start", [31, 32])
def test_fragments_with_no_stop_in_a_wrong_frame_take_that_of_the_whole_genes(start):
    inside = "".join(np.random.default_rng(start).choice(list("ACG"), 150))
    gene = f"ATGCTAACTGACCTAACTGACCTAACTGAC{inside}CTAACTGAC"
    fragment = gene[start:180]
    study, _ = helpers.read({"a": gene, "b": gene, "c": fragment, "d": fragment}, alphabet="codon")
    rows = helpers.letters(study)
    assert (rows["a"], rows["c"]) == (gene, "N" * (start % 3) + fragment)


@pytest.mark.parametrize("ends", ["auto", "open"])
def test_open_ends_may_cut_a_codon(ends, tmp_path):
    cut = GENES["t2"][31:-20]
    assert read({"t2": cut}, ends=ends) == (GENES | {"t2": f"N{cut}NN"}, "open")
    run = bayescat.sample(
        GENES | {"t2": cut}, output=tmp_path / "run", model="GY", ends=ends, **BRIEF
    )
    assert run.alignment().rows["t2"].replace("-", "").strip("?") == f"N{cut}NN"


def test_whole_ends_may_not():
    with pytest.raises(InputError, match=r"'t2' is broken.*--ends open"):
        read({"t2": GENES["t2"][:-1]}, ends="whole")


def test_an_inner_stop_is_refused_with_its_place():
    stopped = {"t3": GENES["t3"][:90] + "TGA" + GENES["t3"][93:]}
    with pytest.raises(InputError, match="'t3' has the stop codon TGA at nucleotide 91"):
        read(stopped)
    assert read(stopped, genetic_code=4)[0] == GENES | stopped


@pytest.mark.parametrize("ends", ["auto", "whole", "open"])
@pytest.mark.parametrize(("place", "filling", "slip"), [(100, "", "missing"), (301, "CA", "extra")])
def test_a_broken_frame_is_refused_near_its_place(ends, place, filling, slip):
    gene = GENES["t4"]
    with pytest.raises(InputError, match=f"'t4' is broken near .* one is {slip}") as error:
        read({"t4": gene[:place] + filling + gene[place + 1 :]}, ends=ends)
    assert int(str(error.value).split("nucleotide ")[1].split(",")[0]) == pytest.approx(
        place, abs=20
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"genetic_code": 7}, "must be one of NCBI's"),
        ({"alphabet": "dna", "genetic_code": 2}, "codon"),
        ({"model": "HKY"}, "hky"),
        ({"model": "GY+F"}, "F3X4"),
    ],
)
def test_options_that_do_not_suit_codons_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        read({}, **options)


def test_a_fixed_alignment_must_keep_codons_whole(tmp_path):
    options = BRIEF | {"config": {"model": {"alignment": "fixed"}}, "output": tmp_path / "run"}
    rows = {"a": "ATGAAACCCGGG", "b": "ATG---CCAGGG", "c": "ATGAAGCCCGGT"}
    assert bayescat.sample(rows, model="GY", **options).alignment().rows == rows
    with pytest.raises(InputError, match="'b' splits the codon at column 4"):
        bayescat.sample(rows | {"b": "ATGA---CAGGG"}, model="GY", **options)


@pytest.fixture(scope="module")
def selected(tmp_path_factory):
    truth = {"gamma": 2.0, "lambda": 0.01, "positive_selection": 1, "omega_2": 9.0, "omega_0": 0.05}
    truth["class_weights"] = [0.6, 0.1, 0.3]
    data = bayescat.simulate(taxa=5, model="GY+M2a", config={"fixed": truth}, length=80, seed=1)
    options = BRIEF | {"warmup": 200, "draws": 10, "thin": 3}
    output = tmp_path_factory.mktemp("codons") / "run"
    return bayescat.sample(data.sequences, model="GY+M2a", output=output, **options)


def test_strong_selection_is_found_and_gaps_are_whole_codons(selected):
    assert selected.summary()["loci"][0]["positive_selection"] > 0.95
    for row in selected.alignment().rows.values():
        assert {row[place : place + 3].count("-") for place in range(0, len(row), 3)} <= {0, 3}


def test_a_codons_probability_is_that_of_its_column_in_each_draw(selected):
    reader = Reader(selected.path)
    locus = reader.analysis.study.loci[0]
    model, found = Model(locus.config, locus.sequences.alphabet), []
    for state in (own.loci[0] for run in range(2) for own in reader.states(run)):
        logs = reference.class_log_likelihoods(model, state, true_sequences(locus, state))
        read = reference.columns(state)[2][state.unread[2, 0] :][: len(locus.sequences.residues[2])]
        switch = reference.named(model, state)["positive_selection"]
        found.append(switch * softmax(logs, axis=0)[2, read])
    rows = selected.selection("t3")
    assert [row["probability"] for row in rows] == pytest.approx(np.mean(found, axis=0))
    assert "".join(row["codon"] for row in rows) == selected.alignment().rows["t3"].replace("-", "")


def test_a_bayes_factor_is_the_change_in_the_odds(selected):
    (gene,) = selected.summary()["loci"]
    assert (gene["bayes_factor"], gene["evidence"]) == (pytest.approx(41), "strong")  # 20 of 20
    for row in selected.selection("t3"):
        chosen = 20 * row["probability"]
        # A codon's prior is 1/2 for the gene, times 1/7 for its class.
        assert row["bayes_factor"] == pytest.approx(13 * (chosen + 0.5) / (20.5 - chosen))


def test_selection_is_printed_exported_and_reported(selected, tmp_path):
    printed = (
        CliRunner().invoke(main, ["selection", str(selected.path), "--reference", "t2"]).stdout
    )
    selected.export(tmp_path)
    assert len(printed.splitlines()) == 1 + len(selected.selection("t2"))
    exported = (tmp_path / "selection.tsv").read_text()
    shown, filed = (
        {tuple(line.split("\t")[:4]) for line in text.splitlines()} for text in (printed, exported)
    )
    assert shown < filed
    selected.report(tmp_path / "report.html")
    assert "positive selection" in (tmp_path / "report.html").read_text()
