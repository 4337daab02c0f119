"""Models by name, and the check that asks for a richer one."""

import numpy as np
import pytest

import bayescat
from bayescat import InputError
from bayescat.catalogue.matrices import MATRICES, OWN_MATRIX
from bayescat.data.codons import alphabet_named
from bayescat.inputs.config.model_names import name_of
from bayescat.inputs.study.loci import Reading, load_study
from bayescat.model.specification import menu
from bayescat.store.reader import Reader
from tests.support.commands import assert_same_draws, sampler
from tests.support.models import EXAMPLE, ROOT, load_model

BRIEF = {"seed": 1, "warmup": 2, "draws": 3, "thin": 1, "quiet": True}
PROTEINS = {"a": "MKVLAEEFGHW", "b": "MKILEEFGHW", "c": "MRVLAEDFPHW"}


def chosen(run):
    return [locus.config.model for locus in Reader(run.path).analysis.study.loci]


@pytest.mark.parametrize(
    ("name", "data", "config"),
    [
        ("GTR+G", EXAMPLE, {"substitution": "gtr", "rate_categories": 4}),
        ("k2p+F+g6", EXAMPLE, {"substitution": "hky", "rate_categories": 6}),
        (
            "HKY+I+R3",
            EXAMPLE,
            {"substitution": "hky", "invariant": True, "rates": "free", "rate_categories": 3},
        ),
        ("TN93ef+G4m", EXAMPLE, {"substitution": "tne", "rate_categories": 4}),
        ("TIM2+FE", EXAMPLE, {"substitution": "tim2e"}),
        ("TPM3+F", EXAMPLE, {"substitution": "tpm3u"}),
        ("GTR+FQ", EXAMPLE, {"substitution": "sym"}),
        ("K3Pu+FC+I+I+R4", EXAMPLE, {"name": "K81uf+I+R"}),
        ("JTT-DCMut", PROTEINS, {"substitution": "jttdcmut"}),
        ("LG+C10+F+G1", PROTEINS, {"mixture": "c10+f", "rate_categories": 1}),
        ("LG+C10", PROTEINS, {"mixture": "c10", "rate_categories": 4}),
        ("LG+C20+G", PROTEINS, {"mixture": "c20", "rate_categories": 4}),
    ],
)
def test_a_name_stands_for_a_configuration(name, data, config, tmp_path):
    run = bayescat.sample(data, model=name, output=tmp_path / "named", **BRIEF)
    (spelled,) = load_study(data, {"model": config}, menu).loci
    assert Reader(run.path).analysis.study.loci[0].config == spelled.config


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("TIM4+G", r"nearest matrix is TIM\b"),
        ("Qpfam", r"nearest matrix is Q\.pfam"),
        ("GTR+M2b", r"nearest is \+M2a"),
        ("GTR+G+B", "RAxML"),
        ("GY+F", "F3X4"),
        ("GTR+MH", "for codon models"),
        ("GY+MH-MH", "contradicts"),
        ("absent.dat+G", "no such file"),
        ("GTR+G4+R3", "contradicts"),
        ("GTR+G{0.5}", r"\[fixed\]"),
        ("GTR+G99", "rate_categories"),
        ("LG", "lg"),
        ("HKY+C20", "c20"),
        ("", "write a matrix"),
    ],
)
def test_a_name_that_cannot_serve_is_refused(name, message, tmp_path):
    with pytest.raises(InputError, match=message):
        bayescat.sample(EXAMPLE, model=name, output=tmp_path / "run", **BRIEF)
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize("name", [name for name in MATRICES if name != OWN_MATRIX])
def test_every_matrix_is_named_as_it_is_read(name):
    matrix = MATRICES[name]
    for parts in ("", "+I+R3", "+FQ+G4", "+F3X4" if matrix.alphabet == "codon" else "+F"):
        alphabet = alphabet_named(matrix.alphabet)
        config = load_model({"model": {"name": matrix.title + parts}}, alphabet).config
        again = {"model": {"name": name_of(config.model, config.fixed)}}
        found = load_model(again, alphabet).config
        assert (found.model, found.priors) == (config.model, config.priors)
        assert found.fixed == {name: pytest.approx(own) for name, own in config.fixed.items()}


def test_a_matrix_from_a_file_is_kept_in_the_store(tmp_path):
    file = tmp_path / "my+own.dat"
    file.write_text((ROOT / "bayescat/catalogue/data/mtmam.dat").read_text())
    (tmp_path / "c.toml").write_text('[model]\nname = "my+own.dat+G4"\n')
    bayescat.sample(PROTEINS, model="mtMAM+G4", output=tmp_path / "named", **BRIEF)
    bayescat.sample(PROTEINS, config=tmp_path / "c.toml", output=tmp_path / "set", **BRIEF)
    bayescat.sample(PROTEINS, model=f"{file}+G4", output=tmp_path / "run", **BRIEF | {"draws": 2})
    file.unlink()
    bayescat.sample(output=tmp_path / "run", resume=True, **BRIEF)
    assert_same_draws(tmp_path / "named", tmp_path / "run")
    assert_same_draws(tmp_path / "named", tmp_path / "set")


@pytest.mark.parametrize(
    ("figures", "message"),
    [
        ([1] * 190, "begins with 190 numbers"),
        ([-1] * 190 + [0.05] * 20, "0 or more"),
        ([1] * 190 + [0.5] * 20, "sum to 10"),
        ([0] * 190 + [0.05] * 20, "never become"),
        ([*(1 - np.eye(20)).ravel(), *[0.05] * 20], "whole square"),
    ],
)
def test_a_bad_matrix_is_refused(figures, message, tmp_path):
    (tmp_path / "m.dat").write_text(" ".join(map(str, figures)))
    with pytest.raises(InputError, match=message):
        bayescat.sample(PROTEINS, model=str(tmp_path / "m.dat"), output=tmp_path / "run", **BRIEF)


def test_a_bare_gy_gets_a_note():
    for name, noted in (("GY+G4", True), ("GY+F3X4", False), ("GY+M2a", False)):
        notes = []
        load_study({"a": "ATGAAA", "b": "ATGAAG"}, None, menu, notes.append, Reading(model=name))
        assert any("IQ-TREE" in note for note in notes) == noted


def test_rich_suits_each_locus(tmp_path):
    loci = {"protein": PROTEINS, "dna": {"a": "ACGTTA", "b": "ACTTA", "c": "AGGTTA"}}
    rich = bayescat.sample(loci, model="rich", output=tmp_path / "rich", **BRIEF)
    for (alphabet, data), found in zip(loci.items(), chosen(rich), strict=True):
        options = {
            "model": {"dna": "GTR+G4", "protein": "LG+G4"}[alphabet],
            "indel_size": "geometric-mixture",
        }
        assert chosen(bayescat.sample(data, output=tmp_path / alphabet, **options, **BRIEF)) == [
            found
        ]


def test_flags_prevail_over_the_file_and_are_kept_on_resuming(tmp_path):
    (tmp_path / "c.toml").write_text('[model]\nrate_categories = 3\nindel_size = "tkf91"\n')
    common = [EXAMPLE, "-o", tmp_path / "run", "--warmup=2", "--thin=1", "--resume"]
    flags = ["--config", tmp_path / "c.toml", "--model=JC+I", "--indel-size=power-law"]
    sampler(*common, *flags, "--draws=2")
    sampler(*common, "--draws=4")
    assert "model" in sampler(*common, "--model=JC", status=2).stderr
    (model,) = chosen(bayescat.open_run(tmp_path / "run"))
    expected = {"substitution": "jc", "invariant": True, "rate_categories": 1}
    assert model == model | expected | {"indel_size": "power-law"}


@pytest.mark.parametrize(
    ("truth", "fitted", "warned"),
    [("HKY", "HKY", False), ("HKY+G4", "HKY", True), ("HKY+G4", "HKY+G4", False)],
)
def test_the_summary_says_when_rates_vary(truth, fitted, warned, tmp_path):
    fixed = {"gamma": 6.0, "lambda": 0.01} | ({"rate_shape": 0.3} if "G4" in truth else {})
    data = bayescat.simulate(taxa=10, model=truth, config={"fixed": fixed}, length=400, seed=1)
    options = BRIEF | {"warmup": 100, "draws": 30, "thin": 2}
    run = bayescat.sample(data.sequences, model=fitted, output=tmp_path / "run", **options)
    assert ["--model HKY+G4" in text for text in run.summary()["warnings"]] == [True] * warned


GENE = {"a": "ATGAAACCC", "b": "ATGAAGCCC", "c": "ATGGGGCCA"}


@pytest.mark.parametrize(
    ("name", "hits"),
    [
        *((name, "multiple") for name in ("GY+M2a", "M1a", "rich", "MGK+MH", "GY+MH+S3")),
        *((name, "single") for name in ("GY", "GY+M2a-MH", "gy - mh+M2a", "M2a-MH+S3")),
    ],
)
def test_a_test_of_selection_allows_multiple_hits_unless_told_not_to(name, hits):
    reading = Reading(model=name, alphabet="codon")
    (locus,) = load_study(GENE, None, menu, [].append, reading).loci
    assert locus.config.model["hits"] == hits
    assert ("double_rate" in locus.config.priors) == (hits == "multiple")
    assert locus.config.model["rate_categories"] == (3 if "S3" in name else 1)


def test_a_store_of_single_hits_resumes_with_them(tmp_path):
    bayescat.sample(GENE, model="GY+M2a-MH", output=tmp_path / "run", **BRIEF)
    longer = BRIEF | {"draws": BRIEF["draws"] + 1, "resume": True}
    run = bayescat.sample(GENE, model="GY+M2a", output=tmp_path / "run", **longer)
    assert run.draws == longer["draws"]
    assert "double_rate" not in run.scalars()
    with pytest.raises(InputError, match="hits"):
        bayescat.sample(GENE, model="GY+M2a+MH", output=tmp_path / "run", **longer)
