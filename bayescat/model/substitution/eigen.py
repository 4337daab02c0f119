"""The eigenvectors of a symmetric matrix, without LAPACK and so without allocating.

Householder's reflections make it tridiagonal, and implicit QR steps with Wilkinson's shift finish.
Rows are padded with zeros to whole blocks.
"""

import math

from bayescat.jit.compile import kernel
from bayescat.jit.lanes import LANES, aligned_zeros, load, multiply_add, spread, store, whole_blocks
from bayescat.jit.structs import Struct
from bayescat.jit.views import Floats, Floats2

_NEGLIGIBLE = 2.0**-53
_MOST_STEPS = 60  # for one eigenvalue; about two are usual, and a NaN would take for ever


class Symmetric(Struct):
    """A matrix, with room to diagonalise it."""

    matrix: Floats2
    mirror: Floats  # the normal of a reflection
    image: Floats
    off_diagonal: Floats

    def __init__(self, size: int) -> None:
        self.matrix = aligned_zeros(size, whole_blocks(size))
        self.mirror, self.image, self.off_diagonal = aligned_zeros(3, whole_blocks(size))


@kernel
def _add_multiple(target: Floats, factor: float, source: Floats) -> None:
    for i in range(0, len(target), LANES):
        store(target, i, multiply_add(load(source, i), factor, load(target, i)))


@kernel
def _weigh_rows(matrix: Floats2, weights: Floats, first: int, out: Floats) -> None:
    for i in range(0, len(out), LANES):
        total = spread(0.0)
        for row in range(first, len(matrix)):
            total = multiply_add(load(matrix[row], i), weights[row], total)
        store(out, i, total)


@kernel
def _reflect(work: Symmetric, vectors: Floats2, k: int) -> None:
    """Clear row k beyond its first off-diagonal entry."""
    matrix, mirror, image, size = work.matrix, work.mirror, work.image, len(work.matrix)
    squares = 0.0
    for i in range(size):
        mirror[i] = matrix[k, i] if i > k else 0.0
        squares += mirror[i] * mirror[i]
    if not squares > 1e-280:
        return
    norm = math.copysign(math.sqrt(squares), mirror[k + 1])
    mirror[k + 1] += norm
    scale, overlap = 1.0 / (norm * mirror[k + 1]), 0.0
    _weigh_rows(matrix, mirror, k + 1, image)
    for i in range(k + 1, size):
        overlap += mirror[i] * image[i]
    _add_multiple(image, -0.5 * scale * overlap, mirror)
    for row in range(k, size):
        _add_multiple(matrix[row], -scale * mirror[row], image)
        _add_multiple(matrix[row], -scale * image[row], mirror)
    _weigh_rows(vectors, mirror, k + 1, image)
    for row in range(k + 1, size):
        _add_multiple(vectors[row], -scale * mirror[row], image)


@kernel
def _chase(diagonal: Floats, off: Floats, vectors: Floats2, first: int, last: int) -> None:
    """One QR step on an unreduced block: rotate its first two rows, and chase the bulge out."""
    half, corner = 0.5 * (diagonal[last - 1] - diagonal[last]), off[last - 1] ** 2
    shift = diagonal[last] - corner / (half + math.copysign(math.sqrt(half * half + corner), half))
    kept, bulge = diagonal[first] - shift, off[first]
    for k in range(first, last):
        radius = math.sqrt(kept * kept + bulge * bulge)
        cosine, sine = (kept / radius, bulge / radius) if radius else (1.0, 0.0)
        if k > first:
            off[k - 1] = radius
        mixed = sine * (diagonal[k + 1] - diagonal[k]) + 2.0 * cosine * off[k]
        diagonal[k] += sine * mixed
        diagonal[k + 1] -= sine * mixed
        kept = off[k] = cosine * mixed - off[k]
        if k + 1 < last:
            bulge, off[k + 1] = sine * off[k + 1], cosine * off[k + 1]
        upper, lower = vectors[k], vectors[k + 1]
        for i in range(0, len(upper), LANES):
            above, below = load(upper, i), load(lower, i)
            store(upper, i, multiply_add(below, sine, above * cosine))
            store(lower, i, multiply_add(above, -sine, below * cosine))


@kernel
def diagonalise(work: Symmetric, values: Floats, vectors: Floats2) -> None:
    """The vectors are rows, and orthonormal. The matrix is spoilt."""
    size, off, largest = len(values), work.off_diagonal, 0.0
    for row in range(size):
        for column in range(size):
            vectors[row, column] = 1.0 if row == column else 0.0
    for k in range(size - 2):
        _reflect(work, vectors, k)
    for k in range(size):
        values[k], off[k] = work.matrix[k, k], work.matrix[k, k + 1] if k + 1 < size else 0.0
        largest = max(largest, abs(values[k]))
    for done in range(1, size):
        last = size - done
        for _ in range(_MOST_STEPS):
            first = last
            while first > 0 and abs(off[first - 1]) > _NEGLIGIBLE * largest:
                first -= 1
            if first == last:
                break
            _chase(values, off, vectors, first, last)
