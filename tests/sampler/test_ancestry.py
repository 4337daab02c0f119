"""The small pair table behind the move on all ancestors, against an enumeration."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest

from bayescat.model.indels.alignment import PairAlignment, add_zone, reset_alignment
from bayescat.model.random import Stream
from bayescat.sampler.ancestry.pairs import Pair, draw_path, log_gap_weight, sum_alignments


def make_pair(source, target, margin):
    generator, pair = np.random.default_rng(source), Pair(6, 4)
    pair.opening, pair.extension, pair.margin = 0.3, 0.6, margin
    pair.ratios[:], pair.letters[:] = generator.gamma(1, size=(6, 4)), generator.integers(4, size=6)
    pair.source = pair.target = 6
    sum_alignments(pair)  # leaves the table dirty
    pair.source, pair.target = source, target
    return pair


def zones_of(alignment):
    return tuple((z.start, z.lost, z.gained) for z in alignment.zones[: alignment.count])


def weights(pair):
    found, alignment = {}, PairAlignment(8)
    for size in range(min(pair.source, pair.target) + 1):
        subsets = (itertools.combinations(range(n), size) for n in (pair.source, pair.target))
        for kept, matched in itertools.product(*subsets):
            matches = list(zip(kept, matched, strict=True))
            reset_alignment(alignment, pair.source)
            for (i, j), (k, m) in itertools.pairwise(
                [(-1, -1), *matches, (pair.source, pair.target)]
            ):
                if k - i + m - j > 2:
                    add_zone(alignment, i + 1, k - i - 1, m - j - 1)
            letters = math.prod(pair.ratios[i, pair.letters[j]] for i, j in matches)
            found[zones_of(alignment)] = letters * math.exp(log_gap_weight(pair, alignment))
    return found


@pytest.mark.parametrize("margin", [0, 1, 6])
@pytest.mark.parametrize(("source", "target"), [(0, 0), (0, 3), (4, 0), (5, 3), (4, 6), (5, 5)])
def test_the_sum_is_that_of_all_alignments_in_the_band(source, target, margin):
    pair = make_pair(source, target, margin)
    assert sum_alignments(pair) == pytest.approx(sum(weights(pair).values()))


def test_paths_are_drawn_by_their_weights():
    pair, alignment, seen, draws = make_pair(3, 2, 1), PairAlignment(8), Counter(), 1500
    total, stream = sum_alignments(pair), Stream(np.random.SeedSequence(1))
    with np.errstate(over="ignore"):
        for _ in range(draws):
            draw_path(pair, stream, alignment)
            seen[zones_of(alignment)] += 1
    for zones, weight in weights(pair).items():
        expected = draws * weight / total
        assert abs(seen[zones] - expected) <= 4 * math.sqrt(expected)
