"""Each move alone, under mixtures of sites."""

import pytest

from tests.sampler.moves.cases import SITE_CASES, trial
from tests.support.invariance import assert_invariant


@pytest.mark.parametrize(("model", "move"), SITE_CASES)
def test_move_leaves_the_posterior_of_a_mixture_invariant(model, move):
    assert_invariant(trial(model, 1.0).drifts(move))
