"""Discrete gamma rates against SciPy's."""

import numpy as np
import pytest

from bayescat.model.substitution.gamma_rates import set_gamma_rates
from tests.support import reference


@pytest.mark.parametrize("shape", [0.01, 0.1, 0.5, 1, 7, 29, 31, 2000])
@pytest.mark.parametrize("count", [2, 4, 32])
def test_gamma_rates(shape, count):
    rates = np.zeros(count)
    set_gamma_rates(shape, rates)
    np.testing.assert_allclose(rates, reference.category_rates(shape, count), rtol=1e-8, atol=1e-14)
