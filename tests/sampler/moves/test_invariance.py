"""Each move alone, cold and heated, under the simplest model; and tests of the test."""

import math

import numpy as np
import pytest

from bayescat.sampler.sweep import MOVE_NAMES
from tests.sampler.moves.cases import CASES, HOT_CASES, SITE_CASES, STUDY_CASES, trial
from tests.support.invariance import EVERY_MOVE, HEATED, LIMIT, assert_invariant


def test_every_move_is_covered():
    assert {move for _, move in CASES + SITE_CASES + STUDY_CASES + HOT_CASES} == set(MOVE_NAMES)


# Heated draws are slow to make, so `make validate` heats the other models.
@pytest.mark.parametrize("move", [move for model, move in CASES if model == "geometric"])
@pytest.mark.parametrize("beta", [1.0, HEATED])
def test_move_leaves_the_posterior_invariant(move, beta):
    assert_invariant(trial("geometric", beta).drifts(move))


def test_a_sweep_with_rounds_at_rival_places_leaves_the_posterior_invariant():
    assert_invariant(trial("geometric", 1.0).drifts(EVERY_MOVE, 2))


def test_the_test_notices_a_move_that_ignores_beta():
    drifts = trial("geometric", HEATED).drifts("edge_realign", beta=1.0)
    assert max(map(abs, drifts.values())) > LIMIT


def stretch_first_branch(jacobian):
    generator = np.random.default_rng(0)

    def move(mcmc, replica):
        old, step = replica.state, generator.uniform(-1, 1)
        replica.state = old._replace(branches=old.branches.copy())
        replica.state.branches["length"][0] *= math.exp(step)
        mcmc.advance(replica, 0)
        new = replica.state
        log_ratio = (
            new.log_posterior - old.log_posterior + jacobian(old.loci[0].edges["events"][0]) * step
        )
        log_ratio += (replica.beta - 1) * (new.log_likelihood - old.log_likelihood)
        if not math.log(generator.random()) < log_ratio:
            replica.state = old

    return move


@pytest.mark.parametrize("beta", [1.0, HEATED])
def test_the_test_tells_a_dropped_jacobian_from_a_whole_one(beta):
    draws = trial("geometric", beta)
    assert_invariant(draws.drifts(stretch_first_branch(lambda events: 1 + events)))
    drifts = draws.drifts(stretch_first_branch(lambda _events: 0))
    assert max(map(abs, drifts.values())) > LIMIT
