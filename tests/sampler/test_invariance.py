"""Each move alone, cold and heated. `make validate` repeats this with far more draws."""

import functools
import itertools
import math

import numpy as np
import pytest

from bayescat.model.snapshot import EDGE, EVENT, Snapshot
from bayescat.sampler.sweep import MOVE_NAMES
from tests.support import reference
from tests.support.invariance import EVERY_MOVE, HEATED, LIMIT, Trial, assert_invariant
from tests.support.models import make_explorer, make_model, make_replica
from tests.support.studies import design

END_MOVES = ("flank", "overhang")
LOCAL_MOVES = [m for m in MOVE_NAMES[: MOVE_NAMES.index("tree_scale")] if m not in END_MOVES]
CASES = [
    *(("geometric", move) for move in LOCAL_MOVES),
    *(
        ("free", move)
        for move in ("tree_scale", "gamma", "r", "size_first", "kappa", "pi", "lambda")
    ),
    *(
        ("negative-binomial", m)
        for m in ("size_first", "size_second", "rate_shape", "exchangeabilities")
    ),
    *(
        ("tkf91", move)
        for move in ("edge_realign", "zone_rewrite", "node_flip", "node_retime", "spr_realign")
    ),
    ("tkf91", "spr_keep"),
    ("tkf91", "reach"),
    ("tkf91", "spr_leap"),
    ("tkf91", "spr_jump"),
    *((model, "ancestors") for model in ("geometric", "tkf91", "negative-binomial")),
    *(("power-law", move) for move in ("size_first", "edge_realign", "edge_guided")),
    *(("geometric-mixture", move) for move in ("size_first", "size_second", "size_third")),
    ("geometric-mixture", "edge_realign"),
    ("geometric-mixture", "node_within"),
    *(("frame", move) for move in ("size_first", "size_second", "edge_realign", "zone_divide")),
]
# The importance sampler knows only nucleotides with gamma rates, so these have no heated trial.
SITE_CASES = [
    *(("free-rates", move) for move in ("invariant", "category_weights", "category_steps")),
    *(("codon", move) for move in ("omega", "pi", "node_retime")),
    *(("selection", m) for m in ("omega_0", "omega_2", "class_weights", "positive_selection")),
    ("selection-holes", "positive_selection"),
    ("tied-rates", "exchangeabilities"),
    *(("own-profile", move) for move in ("class_weights", "pi")),
    *(("profiles", move) for move in ("ancestors", "spr_realign", "node_realign")),
]
STUDY_CASES = [
    *(("holes", m) for m in ("branch_length", "nni", "spr_keep", "spr_realign", "node_retime")),
    *(("holes", m) for m in ("spr_leap", "spr_jump")),
    *(("no-whole-locus", m) for m in ("spr_realign", "spr_guided", "spr_leap")),
    *((name, "scale") for name in ("two-fixed", "longest-branches", "selection-holes")),
    *(("free-holes", m) for m in ("tree_scale", "scale", "gamma", "r", "kappa", "pi", "lambda")),
    *(("open", m) for m in ("flank", "overhang", "spr_keep", "edge_realign", "ancestors")),
    *(("open-holes", m) for m in ("flank", "overhang", "nni", "spr_jump")),
]
# Long enough for a band to exclude something, which rules out the heated trial.
BANDED_MOVES = (
    "edge_realign",
    "node_retime",
    "node_realign",
    "spr_realign",
    "spr_leap",
    "spr_jump",
    "ancestors",
)


@functools.cache
def trial(name, beta, count=None):
    count = count or (2000 if name == "geometric" else 1200)
    if name == "banded":
        return Trial(make_model(length=30, indel_rate=0.1), beta, count, seed=1, windows=(24, 0))
    if name == "free-holes":
        return Trial(design("holes", indel_rate=0.05, free_gamma=True), beta, count // 2, seed=1)
    if name == "selection-holes":
        return Trial(design(name, indel_rate=0.05, free_gamma=True), beta, count // 4, seed=1)
    if name == "longest-branches":  # which press against their limit
        return Trial(design("two-fixed", gamma=0.05), beta, count, seed=1)
    if name in ("holes", "open", "open-holes", "no-whole-locus", "two-fixed"):
        return Trial(design(name), beta, count // 2, seed=1)
    length = 6 if beta == 1 else 3
    if name == "geometric-mixture":
        return Trial(make_model(length=length, indel_size=name), beta, count, seed=1)
    if name in ("codon", "selection", "profiles", "own-profile"):
        count //= 4
    if name == "free":
        return Trial(
            make_model(length=length, indel_rate=0.05, free_gamma=True), beta, count, seed=1
        )
    return Trial(make_model(name, length=length), beta, count, seed=1)


def test_every_move_is_covered():
    assert {move for _, move in CASES + SITE_CASES + STUDY_CASES} == set(MOVE_NAMES)


# Heated draws are slow to make, so `make validate` heats the other models.
@pytest.mark.parametrize(
    ("model", "move", "beta"),
    [
        *((*case, 1.0) for case in CASES),
        *((model, move, HEATED) for model, move in CASES if model == "geometric"),
    ],
)
def test_move_leaves_the_posterior_invariant(model, move, beta):
    assert_invariant(trial(model, beta).drifts(move))


@pytest.mark.parametrize(("model", "move"), SITE_CASES)
def test_move_leaves_the_posterior_of_a_mixture_invariant(model, move):
    assert_invariant(trial(model, 1.0).drifts(move))


@pytest.mark.parametrize(("study", "move"), STUDY_CASES)
def test_move_leaves_the_posterior_of_a_study_invariant(study, move):
    sweeps = 12 if move == "spr_leap" else 4  # leaps are rare on small trees
    assert_invariant(trial(study, 1.0).drifts(move, sweeps))


@pytest.mark.parametrize("move", BANDED_MOVES)
def test_move_leaves_the_posterior_invariant_in_a_band(move):
    assert_invariant(trial("banded", 1.0, 1000).drifts(move))


def test_a_sweep_with_rounds_at_rival_places_leaves_the_posterior_invariant():
    assert_invariant(trial("geometric", 1.0).drifts(EVERY_MOVE, 2))


def flip_error():
    """The z score of how often flips alone give a node a residue that it could go without.

    The choice of the residue's place matters too rarely to show in random draws, so this starts
    where it does. The first taxon is ps, the others are qs, and the node is qs, pqs or qps.
    """
    model, generator = make_model(), np.random.default_rng(0)
    parameters = model.vector({"lambda": 0.3, "r": 0.2, "r_d": 0.7, "kappa": 2, "pi": [0.25] * 4})

    def history(*changes):
        """From each edge's (position, change) pairs, at uniform times, on unit branches."""
        node = 2 + sum(change for _, change in changes[0])
        edges = [(0, 3, 1, node, len(changes[0])), *((3, t, 1, 2, len(changes[t])) for t in (1, 2))]
        times = [np.sort(generator.random(len(on_edge))) for on_edge in changes]
        events = [
            (t, *e) for t, e in zip(np.concatenate(times), itertools.chain(*changes), strict=True)
        ]
        return Snapshot(parameters, np.array(edges, EDGE), np.array(events, EVENT))

    def mass(*changes):
        return np.mean(
            [math.exp(reference.log_history(model, history(*changes))) for _ in range(400)]
        )

    ways = [(0, -1), (0, 1)], [(0, 1), (1, -1)], [(1, 1), (0, -1)]
    without = sum(mass(way, [], []) for way in ways) / 2  # two times, in order
    having = sum(mass([(1 - p, 1)], [(p, -1)], [(p, -1)]) for p in (0, 1))
    explorer = make_explorer(model, ("AC",) * 3)
    replica, seen = make_replica(history(ways[0], [], []), moves=["node_flip"]), []
    for _ in range(4000):
        explorer.explore(replica, 5)
        seen.append(len(replica.state.loci[0].events) == 3)
    share = having / (having + without)
    return (np.mean(seen) - share) / math.sqrt(share * (1 - share) / len(seen))


def test_a_flip_weighs_the_places_for_a_residue():
    assert abs(flip_error()) < LIMIT


def test_the_test_notices_a_move_that_ignores_beta():
    drifts = trial("geometric", HEATED).drifts("edge_realign", beta=1.0)
    assert max(map(abs, drifts.values())) > LIMIT


def stretch_first_branch(jacobian):
    generator = np.random.default_rng(0)

    def move(explorer, replica):
        old, step = replica.state, generator.uniform(-1, 1)
        replica.state = old._replace(branches=old.branches.copy())
        replica.state.branches["length"][0] *= math.exp(step)
        explorer.explore(replica, 0)
        new = replica.state
        log_ratio = (
            new.log_posterior - old.log_posterior + jacobian(old.loci[0].edges["events"][0]) * step
        )
        log_ratio += (replica.beta - 1) * (new.log_likelihood - old.log_likelihood)
        if not math.log(generator.random()) < log_ratio:
            replica.state = old

    return move


@pytest.mark.parametrize("beta", [1.0, HEATED])
def test_the_test_tells_a_dropped_jacobian_from_a_whole_one(beta):
    draws = trial("geometric", beta)
    assert_invariant(draws.drifts(stretch_first_branch(lambda events: 1 + events)))
    drifts = draws.drifts(stretch_first_branch(lambda _events: 0))
    assert max(map(abs, drifts.values())) > LIMIT
