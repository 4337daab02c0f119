"""What a job samples when the user names no model, or only part of one."""

import pytest

import bayescat
from bayescat.inputs.study.loci import load_study
from bayescat.inputs.study.reading import Reading
from bayescat.model.specification import menu

DNA = {"a": "ATGGCTAAAGGT", "b": "ATGGCAAAAGGT", "c": "ATGGCTAAGGGT"}
PROTEIN = {"a": "MEFILPQKW", "b": "MEFILPQRW", "c": "MEFLLPQKW"}
MIXED = "geometric-mixture"


def chosen(locus):
    return tuple(map(locus.config.model.get, ("substitution", "rate_categories", "indel_size")))


@pytest.mark.parametrize(
    ("sequences", "config", "flags", "expected"),
    [
        (DNA, None, {}, ("gtr", 4, MIXED)),
        (PROTEIN, None, {}, ("lg", 4, MIXED)),
        (DNA, None, {"alphabet": "codon"}, ("gy94", 1, MIXED)),
        (DNA, None, {"model": "paper"}, ("hky", 1, "geometric")),
        (PROTEIN, {"model": {"name": "Paper"}}, {}, ("lg", 1, "geometric")),
        (DNA, None, {"model": "K80"}, ("k80", 1, MIXED)),
        (DNA, None, {"indel_size": "tkf91"}, ("gtr", 4, "tkf91")),
        (DNA, {"model": {"substitution": "jc"}}, {}, ("jc", 1, MIXED)),
        (DNA, {"model": {"rate_categories": 2}}, {}, ("gtr", 2, MIXED)),
        (DNA, {"priors": {"kappa": {"alpha": 1}}}, {}, ("hky", 1, MIXED)),
        (DNA, {"fixed": {"r_d": 0.3}}, {}, ("gtr", 4, "geometric")),
        (DNA, {"priors": {"r_d": {"alpha": 3}}}, {"model": "rich"}, ("gtr", 4, MIXED)),
        (DNA, None, {"original_flags": True}, ("hky", 1, "geometric")),
        (DNA, None, {"original_flags": True, "model": "GTR"}, ("gtr", 1, "geometric")),
    ],
)
def test_the_default_fills_in_only_what_is_unsaid(sequences, config, flags, expected):
    (locus,) = load_study(sequences, config, menu, reading=Reading(**flags)).loci
    assert chosen(locus) == expected
    assert locus.config.model["mixture"] == "none"


def test_a_prior_on_kappa_leaves_a_protein_and_a_named_matrix_alone():
    config = {"priors": {"kappa": {"alpha": 1}}, "loci": {"three": {"model": {"name": "GTR"}}}}
    study = load_study({"one": DNA, "two": PROTEIN, "three": DNA}, config, menu)
    assert [chosen(locus)[:2] for locus in study.loci] == [("hky", 1), ("lg", 4), ("gtr", 1)]
    assert study.loci[0].config.priors["kappa"] == {"alpha": 1}


@pytest.mark.parametrize(("ends", "expected"), [(None, "whole"), ("open", "open")])
def test_the_papers_ends_are_whole_unless_the_user_opens_them(ends, expected):
    gene = "ACGTTGCAAGCTTAGGCATCGATCCGATAGCTAGGATCCATGCAGTCAGTTCAGGCTAACGT" * 2
    cut = {"a": gene, "b": gene, "c": gene, "d": gene[40:]}
    (locus,) = load_study(cut, None, menu, reading=Reading(model="paper", ends=ends)).loci
    assert locus.config.model["ends"] == expected


def test_a_store_resumes_with_its_own_model_under_a_configuration_that_names_none(tmp_path):
    options = {"output": tmp_path / "run", "config": {"fixed": {"gamma": 5}}, "quiet": True}
    bayescat.sample(DNA, model="paper", warmup=2, draws=2, thin=1, **options)
    run = bayescat.sample(DNA, resume=True, draws=4, **options)
    assert {"kappa", "r_d"} <= run.summary()["parameters"].keys()
    assert run.summary()["draws"] == 4


@pytest.mark.parametrize(
    ("config", "flags", "expected"),
    [
        (None, {}, "hotspots"),
        (None, {"model": "HKY"}, "hotspots"),
        (None, {"model": "paper"}, "uniform"),
        (None, {"original_flags": True}, "uniform"),
        (None, {"model": "paper", "indel_rates": "hotspots"}, "hotspots"),
        ({"model": {"indel_rates": "hotspots"}}, {"indel_rates": "uniform"}, "uniform"),
        ({"priors": {"lambda": {"rate": 200}}}, {}, "uniform"),
        ({"fixed": {"lambda": 0.01, "hot_factor": 9}}, {}, "hotspots"),
    ],
)
def test_indels_have_hot_spots_unless_the_user_implies_one_rate(config, flags, expected):
    (locus,) = load_study(DNA, config, menu, reading=Reading(**flags)).loci
    assert locus.config.model["indel_rates"] == expected


@pytest.mark.parametrize(
    ("read", "flags", "expected"),
    [
        ("AC" + "N" * 10 + "GNT", {}, [(2, 12)]),
        ("AC" + "N" * 9 + "GT", {}, []),
        ("N" * 12 + "ACGT" + "N" * 12, {}, []),
        ("?AC?-?GT?N-A?", {}, [(2, 4), (6, 8)]),
        ("AC" + "N" * 10 + "G?T", {"unknown": "residue"}, []),
        ("AC" + "N" * 10 + "G?T", {"unknown": "gap"}, [(2, 12)]),
        ("ATG" + "NNN" * 4 + "GGT", {"alphabet": "codon"}, [(1, 5)]),
        ("ATG???GGT", {"alphabet": "codon"}, [(1, 2)]),
    ],
)
def test_long_inner_runs_and_question_marks_are_holes(read, flags, expected):
    (locus,) = load_study(DNA | {"d": read}, None, menu, reading=Reading(**flags)).loci
    assert locus.holes == [(3, *span) for span in expected]
