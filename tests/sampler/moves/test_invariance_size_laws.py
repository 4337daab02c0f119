"""Each move alone, under the other size laws, with free parameters, and in a narrow band."""

import pytest

from tests.sampler.moves.cases import BANDED_MOVES, CASES, trial
from tests.support.invariance import assert_invariant


@pytest.mark.parametrize(("model", "move"), [case for case in CASES if case[0] != "geometric"])
def test_move_leaves_the_posterior_invariant(model, move):
    assert_invariant(trial(model, 1.0).drifts(move))


@pytest.mark.parametrize("move", BANDED_MOVES)
def test_move_leaves_the_posterior_invariant_in_a_band(move):
    assert_invariant(trial("banded", 1.0, 1000).drifts(move))
