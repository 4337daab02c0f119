"""Each move alone, on studies of several loci or with open ends."""

import pytest

from tests.sampler.moves.cases import STUDY_CASES, trial
from tests.support.invariance import assert_invariant


@pytest.mark.parametrize(("study", "move"), STUDY_CASES)
def test_move_leaves_the_posterior_of_a_study_invariant(study, move):
    sweeps = 12 if move == "spr_leap" else 4  # leaps are rare on small trees
    assert_invariant(trial(study, 1.0).drifts(move, sweeps))
