"""The pair HMM against an enumeration of all alignments."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest
from scipy import stats

from bayescat.jit.compile import compiled
from bayescat.jit.lanes import LANES, load, store
from bayescat.model.indels.alignment import PairAlignment, add_zone, reset_alignment
from bayescat.model.random import Stream
from bayescat.sampler.aligning.band import diagonal_band
from bayescat.sampler.aligning.junction import Junction
from bayescat.sampler.aligning.pair_hmm import PairHMM, log_total_weight, rough_power, run_forward
from bayescat.sampler.aligning.traceback import draw_alignment, score_alignment
from bayescat.sampler.likelihood.anchors import HotSpots
from bayescat.sampler.likelihood.partials import make_partials
from tests.support.models import make_model

DELETE, INSERT, LONGER_DELETION, LONGER_INSERTION = 0.2, 0.15, 0.6, 0.5
draw, forward = compiled(draw_alignment), compiled(run_forward)


def filled(sources, targets, margin, blocks=()):
    """`blocks` are the target's optional ones: (start, stop, presence)."""
    generator, hmm = np.random.default_rng(0), PairHMM(4, 40, 4096)
    hmm.transitions[:] = (
        [1, 1, 1],
        [INSERT, LONGER_INSERTION, 0],
        [DELETE, 1.5 * DELETE, LONGER_DELETION],
    )
    hmm.decay[:] = LONGER_DELETION ** np.arange(1, 9)
    propagated, partials = make_partials(2, 4, 40, HotSpots(make_model(), 40))
    node = Junction(partials, 4)
    for partials, residues in ((propagated, sources), (node.partials, targets)):
        partials.values[:], partials.residues = np.nan, residues
        partials.values[:, :residues] = generator.random((4, residues))
    node.count = len(blocks)
    node.blocks[["start", "stop", "presence"]][: len(blocks)] = list(blocks)
    diagonal_band(hmm.band, targets, sources, margin)
    forward(hmm, propagated, node, 1.0)
    return hmm, node, propagated.values[:, :sources].T @ node.partials.values[:, :targets]


def every_alignment(ratios):
    """(zones, weight)."""
    rows, columns = ratios.shape
    for count in range(min(rows, columns) + 1):
        choices = (itertools.combinations(range(size), count) for size in (rows, columns))
        for sources, targets in itertools.product(*choices):
            matches = [(-1, -1), *zip(sources, targets, strict=True), (rows, columns)]
            gaps = [(i + 1, k - i - 1, m - j - 1) for (i, j), (k, m) in itertools.pairwise(matches)]
            weight = math.prod(ratios[match] for match in matches[1:-1])
            for _, lost, gained in gaps:
                weight *= DELETE * LONGER_DELETION ** (lost - 1) if lost else 1
                weight *= INSERT * LONGER_INSERTION ** (gained - 1) if gained else 1
                weight *= 1.5 if lost and gained else 1
            yield tuple(gap for gap in gaps if any(gap[1:])), weight


def every_outcome(ratios, blocks):
    """{(which blocks are skipped, zones): weight}."""
    weights = {}
    for skipped in itertools.product((0, 1), repeat=len(blocks)):
        gone = [block for block, skip in zip(blocks, skipped, strict=True) if skip]
        odds = math.prod((1 - presence) / presence for _, _, presence in gone)
        kept = np.delete(ratios, [i for start, stop, _ in gone for i in range(start, stop)], axis=1)
        weights |= {(skipped, zones): odds * weight for zones, weight in every_alignment(kept)}
    return weights


def score(hmm, node, skipped, zones):
    alignment = PairAlignment(10)
    reset_alignment(alignment, hmm.band.columns)
    for zone in zones:
        add_zone(alignment, *zone)
    node.blocks["absent"][: node.count] = skipped
    with np.errstate(all="ignore"):
        return math.exp(score_alignment(hmm, node, None, alignment))


@pytest.mark.parametrize(
    ("sources", "targets", "blocks"),
    [
        (0, 3, []), (3, 0, []), (4, 4, []), (2, 19, []), (17, 2, []),
        (4, 6, [(0, 2, 0.3), (3, 4, 0.6), (5, 6, 0.9)]),
        (2, 19, [(1, 8, 0.2), (9, 18, 0.5)]),  # across rescaled rows
    ],
)  # fmt: skip
def test_the_hmm_gives_each_alignment_its_weight(sources, targets, blocks):
    hmm, node, ratios = filled(sources, targets, 99, blocks)
    weights = every_outcome(ratios, blocks)
    total = sum(weights.values())
    assert log_total_weight(hmm) == pytest.approx(math.log(total))
    scores = [score(hmm, node, *outcome) * total for outcome in weights]
    assert scores == pytest.approx(list(weights.values()), rel=1e-6, abs=0)


def test_a_gap_is_cheaper_after_a_residue_that_is_likely_to_be_hot():
    hmm, node, _ = filled(4, 3, 99)
    hot = HotSpots(make_model(indel_rates="hotspots"), 40)
    hot.share, hot.factor, evidence = 0.1, 20.0, np.array([0.0, -1.0, 3.0, 0.5, -2.0])
    propagated, node.partials = make_partials(2, 4, 40, hot)
    for partials, residues in ((propagated, 4), (node.partials, 3)):
        partials.values[:], partials.residues, partials.anchors.count = 0.5, residues, residues + 1
    propagated.anchors.evidence[:5] = evidence
    forward(hmm, propagated, node, 1.0)
    scores = np.array([score(hmm, node, (), [(start, 1, 0)]) for start in range(4)])
    odds = np.exp(evidence[:4]) / 9
    factors = (1 + 20 * odds) / (1 + odds)
    assert scores / scores.sum() == pytest.approx(factors / factors.sum())


def test_draws_in_a_band_follow_their_scores():
    blocks = [(1, 3, 0.4)]
    (hmm, node, ratios), out = filled(9, 4, 0, blocks), PairAlignment(10)
    chances = {outcome: score(hmm, node, *outcome) for outcome in every_outcome(ratios, blocks)}
    assert sum(chances.values()) == pytest.approx(1)
    assert 0 in chances.values()
    stream, counts = Stream(np.random.SeedSequence(1)), Counter()
    for _ in range(20_000):
        draw(hmm, node, stream, out)
        zones = out.zones[["start", "lost", "gained"]][: out.count].tolist()
        counts[(node.blocks["skipped"][0],), tuple(zones)] += 1
    assert all(chances[outcome] > 0 for outcome in counts)
    assert all(stats.binomtest(counts[z], 20_000, p).pvalue > 1e-5 for z, p in chances.items())


def test_rough_power_is_close():
    @compiled
    def raise_to(row, power):
        for i in range(0, row.residues, LANES):
            store(row.sums, i, rough_power(load(row.sums, i), power))

    (row,), values = (
        make_partials(1, 1, 5000, HotSpots(make_model(), 0)),
        np.geomspace(1e-12, 1e6, 5000),
    )
    for power in (0.0, 0.3, 0.99):
        row.residues, row.sums[:5000] = 5000, values
        raise_to(row, power)
        np.testing.assert_allclose(row.sums[:5000], values**power, rtol=2e-3)
