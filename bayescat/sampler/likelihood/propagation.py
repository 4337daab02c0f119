"""Carrying a large alphabet's partials across an edge, which is most of such a sweep's work."""

from bayescat.jit.compile import kernel
from bayescat.jit.lanes import LANES, Lanes, interleave_high, interleave_low, load
from bayescat.jit.views import Floats2, Ints
from bayescat.model.substitution.mixture import Substitution, transitions_over
from bayescat.model.substitution.products import multiply_four, store_four
from bayescat.model.tree import Edge

AMBIGUOUS = -1
Four = tuple[Lanes, Lanes, Lanes, Lanes]


@kernel
def _riffle(one: Four, other: Four) -> tuple[Four, Four]:
    """Three of these transpose eight blocks."""
    (a, b, c, d), (e, f, g, h) = one, other
    low, high = interleave_low, interleave_high
    return (low(a, e), high(a, e), low(b, f), high(b, f)), (
        low(c, g),
        high(c, g),
        low(d, h),
        high(d, h),
    )


@kernel
def _load_four(matrix: Floats2, first: int, letters: Ints, place: int, state: int) -> Four:
    return (
        load(matrix[first + letters[place]], state),
        load(matrix[first + letters[place + 1]], state),
        load(matrix[first + letters[place + 2]], state),
        load(matrix[first + letters[place + 3]], state),
    )


@kernel
def _look_up(model: Substitution, matrix: Floats2, letters: Ints, place: int, out: Floats2) -> None:
    """A block of a taxon's plain letters needs only their own rows of the matrix."""
    states, scales = model.states, out[0]
    for lane in range(LANES):
        scales[place + lane] = model.frequencies[letters[place + lane]]
    scale = 1.0 / load(scales, place)
    for first in range(0, len(out), states):
        for state in range(0, states, LANES):
            one = _load_four(matrix, first, letters, place, state)
            other = _load_four(matrix, first, letters, place + 4, state)
            for _ in range(3):
                one, other = _riffle(one, other)
            (a, b, c, d), row = one, first + state
            store_four(out, row, place, a * scale, b * scale, c * scale, d * scale)
            if state + 4 < states:
                a, b, c, d = other
                store_four(out, row + 4, place, a * scale, b * scale, c * scale, d * scale)


@kernel
def _multiply(
    model: Substitution, matrix: Floats2, source: Floats2, start: int, stop: int, out: Floats2
) -> None:
    states, real = model.states, len(model.factors)
    for first in range(0, len(out), states):
        for place in range(start, stop, 4 * LANES):  # few enough to stay in the nearest cache
            places = place, min(place + 4 * LANES, stop)
            for state in range(0, states, 4):
                rows = first, first + real
                multiply_four(matrix, state, source, rows, places, out, first + state)


@kernel
def _is_plain(letters: Ints, place: int) -> bool:
    least = 0
    for lane in range(LANES):
        least = min(least, letters[place + lane])
    return least != AMBIGUOUS


@kernel
def apply_transitions(
    model: Substitution, source: Floats2, letters: Ints, places: tuple[int, int], edge: Edge,
    out: Floats2,
) -> None:  # fmt: skip
    """Each residue keeps its place, and its bits whatever the range. Only a taxon has `letters`."""
    matrix, (start, stop) = transitions_over(model, edge), places
    if len(letters) == 0:
        _multiply(model, matrix, source, start & -LANES, stop, out)
        return
    for place in range(start & -LANES, stop, LANES):
        if _is_plain(letters, place):
            _look_up(model, matrix, letters, place, out)
        else:
            _multiply(model, matrix, source, place, place + LANES, out)
