"""The kernels' random numbers against the published sequence."""

import numpy as np

from bayescat.jit.compile import compiled
from bayescat.model.random import Stream, uniform


def test_the_stream_is_xoshiro256_star_star():
    stream = Stream(np.random.SeedSequence(0))
    stream.state[:] = 1, 2, 3, 4
    step, published = compiled(uniform), (11520, 0, 1509978240, 1215971899390074240)
    assert [step(stream) for _ in published] == [((word >> 12) + 0.5) / 2**52 for word in published]
