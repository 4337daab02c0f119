"""The matrix product behind transition matrices, propagated partials and the pair HMM's matches."""

from bayescat.jit.cache import has_wide_vectors
from bayescat.jit.compile import kernel
from bayescat.jit.lanes import LANES, Lanes, load, multiply_add, spread, store
from bayescat.jit.views import Floats2

# Eight running sums keep AVX-512 busy, and would not fit in narrower registers. The bits are alike.
_IN_PAIRS = has_wide_vectors()


@kernel
def store_four(
    target: Floats2, row: int, place: int, a: Lanes, b: Lanes, c: Lanes, d: Lanes
) -> None:
    store(target[row], place, a)
    store(target[row + 1], place, b)
    store(target[row + 2], place, c)
    store(target[row + 3], place, d)


@kernel
def multiply_four(
    factors: Floats2, column: int, source: Floats2, rows: tuple[int, int],
    places: tuple[int, int], out: Floats2, row: int,
) -> None:  # fmt: skip
    """out[row + k, p] = Σ factors[r, column + k] · source[r, p], for k below 4.

    `rows` and `places` are the ranges of r and p.
    """
    place, stop = places
    while _IN_PAIRS and place + LANES < stop:
        a = b = c = d = e = f = g = h = spread(0.0)
        for r in range(rows[0], rows[1]):
            one, other, weights = load(source[r], place), load(source[r], place + LANES), factors[r]
            a, e = multiply_add(one, weights[column], a), multiply_add(other, weights[column], e)
            b = multiply_add(one, weights[column + 1], b)
            f = multiply_add(other, weights[column + 1], f)
            c = multiply_add(one, weights[column + 2], c)
            g = multiply_add(other, weights[column + 2], g)
            d = multiply_add(one, weights[column + 3], d)
            h = multiply_add(other, weights[column + 3], h)
        store_four(out, row, place, a, b, c, d)
        store_four(out, row, place + LANES, e, f, g, h)
        place += 2 * LANES
    while place < stop:
        a = b = c = d = spread(0.0)
        for r in range(rows[0], rows[1]):
            one, weights = load(source[r], place), factors[r]
            a, b = multiply_add(one, weights[column], a), multiply_add(one, weights[column + 1], b)
            c = multiply_add(one, weights[column + 2], c)
            d = multiply_add(one, weights[column + 3], d)
        store_four(out, row, place, a, b, c, d)
        place += LANES
