"""How warm-up respaces a ladder of temperatures."""

import math

import numpy as np
import pytest
from scipy import special

from bayescat.tempering.ladder import first_ladder, respace


@pytest.mark.parametrize("beta_min", [None, 0.0, 0.3])
def test_the_ladder_settles_at_equal_rejection_rates(beta_min):
    def rejections(betas):  # of normal log likelihoods whose spread is 4 / (β + 0.1)
        return special.erf(-2 * np.diff(np.log(np.array(betas) + 0.1)))

    betas = first_ladder(8, beta_min, 600)
    for _ in range(8):
        betas = respace(betas, rejections(betas), pinned=beta_min is not None)
    assert betas[0] == 1
    assert np.ptp(rejections(betas)) < 0.01
    if beta_min is None:
        assert rejections(betas) == pytest.approx(0.4 * math.sqrt(3 / 7), abs=0.01)
    else:
        assert betas[-1] == beta_min
