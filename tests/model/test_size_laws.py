"""The size laws' normalising sums."""

import math

import numpy as np
import pytest
from scipy import special

from bayescat.model.indels.size_laws import LAWS


@pytest.mark.parametrize("exponent", [1.01, 1.7, 2.0, 5.5, 11.9, 12.1, 40.0])
@pytest.mark.parametrize("r", [0.0, 1e-4, 0.01, 0.5, 0.99])
def test_power_law_sums(exponent, r):
    sizes = np.arange(1.0, 500_000)
    expected = ((1 - r) ** sizes * sizes**-exponent).sum() if r else special.zeta(exponent)
    assert LAWS["power-law"].log_sum((exponent, 1.0, 1.0), r) == pytest.approx(
        math.log(expected), abs=1e-10
    )
