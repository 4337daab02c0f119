"""The pair HMM, the ladder and the compile cache, each against a plain account of itself."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from bayescat.jit.compile import compiled
from bayescat.model.indels.alignment import GAP, PairAlignment, add_zone, partner, reset_alignment
from bayescat.model.indels.history import (
    History,
    add_event,
    event_positions,
    index_zones,
    reset_history,
)
from bayescat.model.random import Stream, uniform
from bayescat.sampler.aligning.band import diagonal_band
from bayescat.sampler.aligning.junction import Junction, cut_path, retime_loose, set_junction, widen
from bayescat.sampler.aligning.pair_hmm import PairHMM, log_total_weight, run_forward
from bayescat.sampler.aligning.traceback import draw_alignment, score_alignment
from bayescat.sampler.likelihood.partials import make_partials
from bayescat.tempering.ladder import first_ladder, respace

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
    propagated, partials = make_partials(2, 4, 40)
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
            anchors = [(-1, -1), *zip(sources, targets, strict=True), (rows, columns)]
            gaps = [(i + 1, k - i - 1, m - j - 1) for (i, j), (k, m) in itertools.pairwise(anchors)]
            weight = math.prod(ratios[match] for match in anchors[1:-1])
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


def homologies(alignment):
    pairs = ((residue, partner(alignment, residue)) for residue in range(alignment.source))
    return {pair for pair in pairs if pair[1] != GAP}


@given(st.integers(0, 2**32), st.floats(0.01, 0.99), st.floats(0, 0.99))
def test_skipping_blocks_of_the_full_node_equals_retiming_its_events(seed, cut, pick):
    generator, stream = np.random.default_rng(seed), Stream(np.random.SeedSequence(seed))
    path, retimed, near, far = (History(8) for _ in range(4))
    reset_history(path, 25)
    for time in np.sort(generator.random(8)):
        change = int(generator.choice([-2, -1, 1, 3]))
        add_event(path, time, int(generator.integers(event_positions(path.target, change))), change)
    index_zones(path)
    node = Junction(*make_partials(1, 4, 8), 8)
    with np.errstate(over="ignore"):  # the stream's words wrap
        set_junction(node, path, cut, pick, stream, retimed)
        blocks = node.blocks[: node.count]
        blocks["skipped"] = generator.integers(2, size=node.count)
        retime_loose(node, path, stream, False, retimed)
    assert homologies(retimed.alignment) == homologies(path.alignment)
    for drawn, history in ((False, path), (True, retimed)):
        missing = blocks[blocks["skipped" if drawn else "absent"] == 1]
        gone = {i for block in missing for i in range(block["start"], block["stop"])}
        cut_path(history, cut, near, far)
        for part, full in ((near, node.near), (far, node.far)):
            widened = widen(node, part.alignment, drawn, PairAlignment(16))
            assert widened.target == full.target
            assert homologies(widened) == {
                p for p in homologies(full.alignment) if p[1] not in gone
            }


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
        assert rejections(betas) == pytest.approx(0.4 * math.sqrt(3 / 7), abs=0.01)
    else:
        assert betas[-1] == beta_min
