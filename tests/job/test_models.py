"""Every model, from simulation through tempering and resuming to the report."""

import json

import numpy as np
import pytest
from click.testing import CliRunner

import bayescat
from bayescat.cli.main import main
from tests.support.commands import assert_same_draws
from tests.support.models import CHOICES

OPTIONS = {"seed": 1, "temperatures": 2, "warmup": 20, "thin": 1, "quiet": True}


@pytest.mark.parametrize(
    ("name", "taxa"), list(zip(CHOICES, (2, 3, 4, 5, 4, 4, 4, 3, 4, 3, 3, 4, 3), strict=True))
)
def test_end_to_end(name, taxa, tmp_path):
    config = {"model": CHOICES[name]}
    truth = config | {"fixed": {"gamma": 6.0, "lambda": 0.04}}
    data = bayescat.simulate(taxa=taxa, config=truth, length=40, seed=2).sequences
    bayescat.sample(data, config=config, output=tmp_path / "whole", draws=20, **OPTIONS)
    for draws in (8, 20):
        run = bayescat.sample(
            data, config=config, output=tmp_path / "run", draws=draws, resume=True, **OPTIONS
        )
    assert_same_draws(tmp_path / "whole", tmp_path / "run")
    json.dumps(run.summary(), allow_nan=False)
    run.report(tmp_path / "report.html")
    for form in ("standard", "bayescat"):
        run.export(tmp_path / form, format=form)
    assert {n: row.replace("-", "") for n, row in run.alignment().rows.items()} == data
    assert len(run.ancestor(run.taxa[1:]).sequence) == len(run.alignment().rows["t1"])


def test_every_parameter_can_be_fixed(tmp_path):
    fixed = {"gamma": 3.0, "kappa": 2.5, "lambda": 0.1, "r": 0.2, "r_d": 0.6}
    fixed |= {"pi_A": 0.1, "pi_C": 0.2, "pi_G": 0.3, "pi_T": 0.4}
    data = {"a": "ACGTT", "b": "ACT", "c": "AGT"}
    scalars = bayescat.sample(
        data, config={"fixed": fixed}, output=tmp_path / "run", draws=30, **OPTIONS
    ).scalars()
    assert {name: set(scalars[name].ravel()) for name in fixed} == {
        n: {v} for n, v in fixed.items()
    }
    assert np.ptp(scalars["tree_length"]) > 0


def test_simulating_along_a_tree_has_the_expected_rates():
    fixed = {"lambda": 0.02, "r_d": 0.5}
    config = {"model": {"substitution": "jc"}, "fixed": fixed}
    result = bayescat.simulate(tree="(a:0.1,b:0.2);", config=config, length=40_000, seed=1)
    pairs = [(a, b) for a, b in zip(*result.alignment.values(), strict=True) if "-" not in (a, b)]
    assert np.mean([a != b for a, b in pairs]) == pytest.approx(
        0.75 * (1 - np.exp(-0.4)), abs=0.009
    )
    sizes = [event["size"] for event in result.events if event["type"] == "insertion"]
    assert len(sizes) == pytest.approx(240, abs=4 * 240**0.5)
    assert np.mean(sizes) == pytest.approx(2, abs=4 * (2 / 240) ** 0.5)


def test_the_simulate_command_writes_the_truth_and_overwrites_nothing(tmp_path):
    arguments = ["simulate", "-o", str(tmp_path), "--taxa", "4", "--seed", "3"]
    assert CliRunner().invoke(main, arguments).exit_code == 0
    expected = bayescat.simulate(taxa=4, seed=3)
    assert (tmp_path / "tree.nwk").read_text().strip() == expected.tree
    assert (
        json.loads((tmp_path / "parameters.json").read_text())["parameters"] == expected.parameters
    )
    assert len((tmp_path / "events.tsv").read_text().splitlines()) == 1 + len(expected.events)
    assert CliRunner().invoke(main, arguments).exit_code == 2
