"""The moves under constraints and marks. `make validate` repeats this with far more draws."""

import functools

import numpy as np
import pytest

from bayescat.data.hypotheses import Hypothesis, Mark, conflict
from bayescat.data.start import Start
from bayescat.model import forward
from bayescat.model.indels.lineage import taxa_below
from bayescat.sampler.mcmc import MCMC
from bayescat.sampler.starting.distances import join_neighbours
from bayescat.sampler.sweep import MOVE_NAMES
from tests.support import reference
from tests.support.invariance import EVERY_MOVE, Trial, assert_invariant, scattered_jumps
from tests.support.models import has_splits, make_model, make_replica
from tests.support.studies import Design, design, draw_study, make_study

TOPOLOGY = ("nni", "spr_keep", "spr_realign", "spr_guided", "spr_leap", "spr_jump")
PARTIAL = Hypothesis(((0b00011, 0b01100),))
STEM = Hypothesis(marks=(Mark(0b001011),))
CLADE = Hypothesis(((0b000011, 0b011000),), (Mark(0b000111, inside=True), Mark(0b010000)))
CASES = [
    *((subject, move) for subject in ("partial", "absent") for move in TOPOLOGY),
    *(("branch", move) for move in (*TOPOLOGY, "omega", "omega_2", EVERY_MOVE)),
    *(("branch-site", move) for move in ("omega_0", "omega_2", "class_weights")),
    *(("branch-site", move) for move in ("positive_selection", "spr_keep", "spr_realign")),
]


@functools.cache
def trial(name, count=1000):
    if name == "partial":
        return Trial(make_model(), 1.0, count, seed=1, hypothesis=PARTIAL)
    if name == "absent":
        return Trial(design("absent"), 1.0, count // 2, seed=1, hypothesis=CLADE._replace(marks=()))
    hypothesis = STEM if name == "branch" else CLADE
    return Trial([Design(make_model(name), tuple(range(6)))], 1.0, count // 4, 1, None, hypothesis)


@pytest.mark.parametrize(("subject", "move"), CASES)
def test_move_leaves_the_constrained_posterior_invariant(subject, move):
    assert_invariant(trial(subject).drifts(move, 12 if move == "spr_leap" else 4))


def random_hypothesis(taxa, generator):
    """Some splits of a random tree among most of its taxa, and marks on some of its branches."""
    edges = forward.draw_lengths(forward.draw_topology(taxa, generator), 1.0, generator)
    everyone, kept = (1 << taxa) - 1, sum(1 << t for t in range(taxa) if generator.random() < 0.7)
    sides = taxa_below(
        forward.Snapshot(None, np.array([(*e, 0, 0) for e in edges], forward.EDGE), None)
    )
    splits = [(side & kept, ~side & kept) for side in sides if generator.random() < 0.6]
    chosen = generator.choice(len(sides), 2, replace=False)
    marks = [
        Mark(sides[n] ^ everyone * int(generator.integers(2)), generator.random() < 0.5)
        for n in chosen
    ]
    return Hypothesis(tuple(split for split in splits if min(split)), tuple(marks))


@pytest.mark.parametrize("taxa", [4, 7, 12, 150])
def test_neighbour_joining_always_finds_an_allowed_tree(taxa):
    generator = np.random.default_rng(taxa)
    for _ in range(600 // taxa):
        required, noise = (
            random_hypothesis(taxa, generator).required(taxa),
            generator.random((taxa, taxa)),
        )
        assert not any(conflict(one, other) for one in required[:2] for other in required)
        assert has_splits(join_neighbours(noise + noise.T, required), required)


def test_more_splits_than_a_word_holds_are_all_kept():
    generator, taxa = np.random.default_rng(0), 170
    hypothesis, locus = (
        random_hypothesis(taxa, generator),
        Design(make_model(alignment="fixed"), tuple(range(taxa))),
    )
    assert len(hypothesis.splits) > 126
    mcmc = MCMC(make_study([locus], [("A",) * taxa]), Start().holding(hypothesis))
    replica, seen = mcmc.start(np.random.SeedSequence(0), 1.0), set()
    for _ in range(10):
        mcmc.advance(replica)
        assert has_splits(replica.state.branches.tolist(), hypothesis.required(taxa))
        seen.add(frozenset(taxa_below(replica.state.loci[0])))
    assert len(seen) == 10


@pytest.mark.parametrize("name", ["branch", "branch-site"])
@pytest.mark.parametrize("seed", range(3))
def test_likelihoods_with_marks_match_a_plain_recomputation(name, seed):
    """The likelihood that a move has weighed stays as the state's, so an error in it would show."""
    generator = np.random.default_rng(seed)
    hypothesis = random_hypothesis(7, generator)
    designs = [Design(make_model(name, length=4), tuple(range(7))), Design(make_model(), (0, 2, 5))]
    designs = designs[: 1 + seed % 2]
    state, data = draw_study(designs, generator, hypothesis)
    study = make_study(designs, data)
    mcmc = MCMC(study, Start().holding(hypothesis))
    for move in (*TOPOLOGY, "branch_length", "omega_2"):
        replica = make_replica(state, seed, 0.3, [move])
        replica.moves["weight"][:, MOVE_NAMES.index(move)] = 8
        replica.scout_notes.jumps = (
            scattered_jumps(7) if move == "spr_jump" else replica.scout_notes.jumps
        )
        mcmc.advance(replica, 2)
        state = replica.state
        assert has_splits(state.branches.tolist(), hypothesis.required(7))
        likelihoods, _ = reference.study_densities(study, state, hypothesis.marks)
        assert state.log_likelihood == pytest.approx(sum(likelihoods), abs=1e-5)
