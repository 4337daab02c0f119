"""The pair HMM, the ladder and the compile cache, each against a plain account of itself."""

import itertools
import math
import shutil
from collections import Counter

import numpy as np
import pytest
from scipy import special, stats

from bayescat.jit.cache import fingerprint
from bayescat.jit.compile import compiled
from bayescat.model.alignment import Alignment, add_zone, reset_alignment
from bayescat.model.random import Stream, uniform
from bayescat.sampler.band import diagonal_band
from bayescat.sampler.pair_hmm import (
    PairHMM,
    draw_alignment,
    log_total_weight,
    run_forward,
    score_alignment,
)
from bayescat.sampler.profiles import Profile
from bayescat.tempering.ladder import first_ladder, respace
from tests.support.models import ROOT

DELETE, INSERT, LONGER_DELETION, LONGER_INSERTION = 0.2, 0.15, 0.6, 0.5
draw, forward = compiled(draw_alignment), compiled(run_forward)


def filled(rows, columns, margin):
    generator, hmm = np.random.default_rng(0), PairHMM(4, 40, 4096)
    hmm.transitions[:] = (
        [1, 1, 1],
        [DELETE, LONGER_DELETION, 0],
        [INSERT, 1.5 * INSERT, LONGER_INSERTION],
    )
    hmm.decay[:] = LONGER_INSERTION ** np.arange(1, 9)
    emitter, profile = Profile(4, 40), Profile(4, 40)
    for own, residues in ((emitter, rows), (profile, columns)):
        own.values[:], own.residues = np.nan, residues
        own.values[:, :residues] = generator.random((4, residues))
    diagonal_band(hmm.band, rows, columns, margin)
    forward(hmm, emitter, profile, 1.0)
    return hmm, emitter.values[:, :rows].T @ profile.values[:, :columns]


def every_alignment(ratios):
    """(zones, weight)."""
    rows, columns = ratios.shape
    for count in range(min(rows, columns) + 1):
        choices = (itertools.combinations(range(size), count) for size in (rows, columns))
        for sources, targets in itertools.product(*choices):
            anchors = [(-1, -1), *zip(sources, targets, strict=True), (rows, columns)]
            gaps = [(i + 1, k - i - 1, m - j - 1) for (i, j), (k, m) in itertools.pairwise(anchors)]
            weight = math.prod(ratios[match] for match in anchors[1:-1])
            for _, lost, gained in gaps:
                weight *= DELETE * LONGER_DELETION ** (lost - 1) if lost else 1
                weight *= INSERT * LONGER_INSERTION ** (gained - 1) if gained else 1
                weight *= 1.5 if lost and gained else 1
            yield tuple(gap for gap in gaps if any(gap[1:])), weight


def score(hmm, zones):
    alignment = Alignment(10)
    reset_alignment(alignment, hmm.band.rows)
    for zone in zones:
        add_zone(alignment, *zone)
    return math.exp(score_alignment(hmm, None, alignment))


@pytest.mark.parametrize(("rows", "columns"), [(0, 3), (3, 0), (4, 4), (2, 19), (17, 2)])
def test_the_hmm_gives_each_alignment_its_weight(rows, columns):
    hmm, ratios = filled(rows, columns, 99)
    weights = dict(every_alignment(ratios))
    total = sum(weights.values())
    assert log_total_weight(hmm) == pytest.approx(math.log(total))
    assert [score(hmm, zones) * total for zones in weights] == pytest.approx(list(weights.values()))


def test_draws_in_a_band_follow_their_scores():
    (hmm, ratios), out = filled(4, 5, 1), Alignment(10)
    chances = {zones: score(hmm, zones) for zones, _ in every_alignment(ratios)}
    assert sum(chances.values()) == pytest.approx(1)
    assert 0 in chances.values()
    stream, counts = Stream(np.random.SeedSequence(1)), Counter()
    for _ in range(20_000):
        draw(hmm, stream, out)
        counts[tuple(out.zones[["start", "lost", "gained"]][: out.count].tolist())] += 1
    assert all(chances[zones] > 0 for zones in counts)
    assert all(stats.binomtest(counts[z], 20_000, p).pvalue > 1e-5 for z, p in chances.items())


def test_the_stream_is_xoshiro256_star_star():
    stream = Stream(np.random.SeedSequence(0))
    stream.state[:] = 1, 2, 3, 4
    step, published = compiled(uniform), (11520, 0, 1509978240, 1215971899390074240)
    assert [step(stream) for _ in published] == [((word >> 12) + 0.5) / 2**52 for word in published]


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
        assert rejections(betas) == pytest.approx(0.4, abs=0.01)
    else:
        assert betas[-1] == beta_min


def test_an_edit_to_any_kernel_changes_the_cache_directory(tmp_path):
    package = shutil.copytree(ROOT / "bayescat", tmp_path / "bayescat")
    before = fingerprint(package)
    with (package / "sampler/moves/nni.py").open("a") as file:
        file.write("# edited\n")
    assert fingerprint(package) != before
