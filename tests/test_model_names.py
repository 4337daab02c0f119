"""Models by name, and the check that asks for a richer one."""

import pytest

import bayescat
from bayescat import InputError
from bayescat.inputs.model_names import RICH
from bayescat.store.reader import Reader
from tests.support.commands import assert_same_draws, sampler
from tests.support.models import EXAMPLE

BRIEF = {"seed": 1, "warmup": 2, "draws": 3, "thin": 1, "quiet": True}
PROTEINS = {"a": "MKVLAEEFGHW", "b": "MKILEEFGHW", "c": "MRVLAEDFPHW"}


def chosen(run):
    return [locus.config.model for locus in Reader(run.path).analysis.study.loci]


@pytest.mark.parametrize(
    ("name", "data", "config"),
    [
        ("GTR+G", EXAMPLE, {"substitution": "gtr", "rate_categories": 4}),
        ("k2p+F+g6", EXAMPLE, {"substitution": "hky", "rate_categories": 6}),
        ("HKY+I+R3", EXAMPLE, {"invariant": True, "rates": "free", "rate_categories": 3}),
        ("LG+C10", PROTEINS, {"mixture": "c10", "rate_categories": 4}),
        ("LG+C20+G", PROTEINS, {"mixture": "c20", "rate_categories": 4}),
    ],
)
def test_a_name_stands_for_a_configuration(name, data, config, tmp_path):
    bayescat.sample(data, model=name, output=tmp_path / "named", **BRIEF)
    bayescat.sample(data, config={"model": config}, output=tmp_path / "spelled", **BRIEF)
    assert_same_draws(tmp_path / "named", tmp_path / "spelled")


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("TIM2+G", "write a matrix"),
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


def test_rich_suits_each_locus(tmp_path):
    loci = {"protein": PROTEINS, "dna": {"a": "ACGTTA", "b": "ACTTA", "c": "AGGTTA"}}
    rich = bayescat.sample(loci, model="rich", output=tmp_path / "rich", **BRIEF)
    for (alphabet, data), found in zip(loci.items(), chosen(rich), strict=True):
        options = {"model": RICH[alphabet], "indel_size": "geometric-mixture"}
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
