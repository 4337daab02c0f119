"""Short runs against exact posteriors. `make validate` runs every case, for far longer."""

import math

import numpy as np
import pytest

import bayescat
from bayescat.data.alphabet import DNA
from bayescat.store.reader import Reader
from tests.support import exact, exact_studies
from tests.support.importance import batches
from tests.support.models import load_model
from tests.support.tkf91 import pair_probability


def test_one_temperature(tmp_path):
    case = "geometric-4"
    _, sums = exact.sample_case(case, tmp_path / "run", seed=1, temperatures=1, draws=6000, thin=3)
    exact.assert_matches(exact.z_scores(case, sums))


@pytest.mark.parametrize("case", exact_studies.CASES)
def test_studies(case, tmp_path):
    exact.assert_matches(exact_studies.z_scores(case, tmp_path / "run", seed=1, draws=4000, thin=4))


def test_a_ladder_to_the_prior_gives_the_posterior_and_the_evidence(tmp_path):
    options = {"seed": 1, "temperatures": 4, "beta_min": 0, "draws": 2500, "thin": 3}
    run, sums = exact.sample_case("geometric-4", tmp_path / "run", **options)
    exact.assert_matches(exact.z_scores("geometric-4", sums))
    evidence = run.summary()["log_marginal_likelihood"]
    assert 0 < evidence["se"] < 0.1
    ours = {"mean": evidence["estimate"], "se": evidence["se"]}
    assert abs(exact.z_score(ours, exact.expected("geometric-4")[1])) < exact.ALLOWED
    assert Reader(run.path).heated_log_likelihoods().shape == (2, 2500, 4)


def test_a_rare_count_is_judged_by_its_true_scatter():
    def z(events, truth):
        sums = [{"rare": int(batch < events), "draws": 25} for batch in range(40)]
        ours = exact.estimate_unweighted(sums, "rare", truth)
        return exact.z_score(ours, {"mean": truth, "se": 0})

    assert abs(z(2, 0.008)) < exact.ALLOWED  # a Poisson count of 8 is so low once in 70
    assert abs(z(2, 0.03)) > exact.ALLOWED


@pytest.mark.long
def test_the_indel_model_against_the_closed_form_of_tkf91(tmp_path):
    """For two sequences, the branch length's posterior follows from TKF91's own recursion."""
    pair, fixed = {"a": "ACGTTGA", "b": "ACTGCA"}, {"gamma": 2.0, "lambda": 0.3, "r": 0.15}
    config = {"model": {"substitution": "jc", "indel_size": "tkf91"}, "fixed": fixed}
    grid = np.linspace(0.0025, 9.9975, 2000)
    densities = np.array(
        [2 * math.exp(-2 * v) * pair_probability(*pair.values(), 0.3, 0.15, v) for v in grid]
    )
    run = bayescat.sample(
        pair, config=config, output=tmp_path / "run", seed=1, draws=10_000, thin=2, quiet=True
    )
    lengths = run.scalars()["tree_length"].reshape(40, -1).mean(axis=1)
    truth = grid @ densities / densities.sum()
    assert abs(lengths.mean() - truth) < exact.ALLOWED * lengths.std(ddof=1) / math.sqrt(40)

    stream = batches(
        load_model(config, DNA), tuple(pair.values()), 1.0, np.random.default_rng(1), 1e9
    )
    evidence = np.array([next(stream).evidence for _ in range(20)])
    assert abs(evidence.mean() - 0.005 * densities.sum()) < exact.ALLOWED * evidence.std(
        ddof=1
    ) / math.sqrt(20)
