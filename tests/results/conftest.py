"""Stores that several files of tests share. All are too short to have converged."""

import pytest

import bayescat
from tests.support.browser import chromium
from tests.support.models import ROOT
from tests.support.planted import AWKWARD, sample_planted


@pytest.fixture(scope="package")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="session")
def planted(tmp_path_factory):
    return sample_planted(tmp_path_factory.mktemp("planted") / "<u>run.zarr")


@pytest.fixture(scope="session")
def awkward(tmp_path_factory):
    config = {"fixed": {"gamma": 6.0, "lambda": 0.1, "r_d": 0.6}}
    simulated = bayescat.simulate(taxa=5, length=40, config=config, seed=1)
    sequences = dict(
        zip(AWKWARD, (s.replace("T", "U") for s in simulated.sequences.values()), strict=True)
    )
    output = tmp_path_factory.mktemp("summaries") / "run.zarr"
    return bayescat.sample(
        sequences,
        output=output,
        seed=1,
        model="paper",
        temperatures=2,
        warmup=100,
        draws=100,
        thin=2,
        quiet=True,
    )


@pytest.fixture(scope="session")
def quoted(tmp_path_factory):
    return bayescat.sample(
        ROOT / "tests/fixtures/inputs/quoted-names/in.fasta",
        output=tmp_path_factory.mktemp("names") / "in",
        warmup=20, draws=20, thin=1, seed=1, model="paper", quiet=True,
    )  # fmt: skip
