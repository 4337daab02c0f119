"""Each move alone, under hot spots, and where some of a sequence's inside was not read."""

import pytest

from tests.sampler.moves.cases import HOLE_CASES, HOT_CASES, trial
from tests.support.invariance import assert_invariant


@pytest.mark.parametrize(("name", "move"), HOT_CASES + HOLE_CASES)
def test_move_leaves_the_posterior_invariant(name, move):
    assert_invariant(trial(name, 1.0).drifts(move))
