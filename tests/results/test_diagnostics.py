"""The diagnostics of scalars."""

import numpy as np

from bayescat.summary.diagnostics import describe_scalar, find_problems


def test_the_verdict_notices_each_kind_of_trouble():
    generator = np.random.default_rng(0)
    good = generator.normal(size=(2, 1000))

    def problems(values):
        return " ".join(find_problems({"x": describe_scalar(values)}, *values.shape))

    assert problems(good) == ""
    assert "R-hat of x" in problems(good + np.array([[0], [1]]))
    assert "effective draws" in problems(good[:, :50].repeat(20, axis=1))
    assert "One run" in problems(good[:1])
