"""Each move alone, cold and heated. `make validate` repeats this with far more draws."""

import functools
import math

import numpy as np
import pytest

from bayescat.sampler.tuning import FIRST_GLOBAL_MOVE, MOVE_NAMES
from tests.support.invariance import HEATED, LIMIT, Trial, assert_invariant
from tests.support.models import make_model

LOCAL_MOVES = MOVE_NAMES[:FIRST_GLOBAL_MOVE]
CASES = [
    *(("geometric", move) for move in LOCAL_MOVES),
    *(
        ("free", move)
        for move in ("tree_scale", "gamma", "r", "size_first", "kappa", "pi", "lambda")
    ),
    *(
        ("negative-binomial", m)
        for m in ("size_first", "size_second", "rate_shape", "exchangeabilities")
    ),
    *(("tkf91", move) for move in ("edge_realign", "zone_rewrite", "node_flip", "spr_realign")),
    *(("power-law", move) for move in ("size_first", "edge_realign", "edge_guided")),
]


@functools.cache
def trial(name, beta, count=2000):
    length = 6 if beta == 1 else 3
    if name == "free":
        return Trial(
            make_model(length=length, indel_rate=0.05, free_gamma=True), beta, count, seed=1
        )
    return Trial(make_model(name, length=length), beta, count, seed=1)


def test_every_move_is_covered():
    assert {move for _, move in CASES} == set(MOVE_NAMES)


@pytest.mark.parametrize("beta", [1.0, HEATED])
@pytest.mark.parametrize(("model", "move"), CASES)
def test_move_leaves_the_posterior_invariant(model, move, beta):
    assert_invariant(trial(model, beta).drifts(move))


def test_the_test_notices_a_move_that_ignores_beta():
    drifts = trial("geometric", HEATED).drifts("edge_realign", beta=1.0)
    assert max(map(abs, drifts.values())) > LIMIT


def stretch_first_branch(jacobian):
    generator = np.random.default_rng(0)

    def move(explorer, replica):
        old, step = replica.state, generator.uniform(-1, 1)
        replica.state = old._replace(edges=old.edges.copy())
        replica.state.edges["length"][0] *= math.exp(step)
        explorer.explore(replica, 0)
        new = replica.state
        log_ratio = new.log_posterior - old.log_posterior + jacobian(old.edges["events"][0]) * step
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
