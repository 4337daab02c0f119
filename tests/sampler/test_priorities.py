"""What a replica learns about changes of topology, and that using it keeps the posterior."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayescat.jit.compile import compiled
from bayescat.model.random import Stream
from bayescat.model.tree import turn
from bayescat.sampler.rearranging import priorities as learnt
from bayescat.sampler.rearranging.projection import list_outwards
from bayescat.sampler.rearranging.routes import Route, draw_leap, follow_route
from bayescat.sampler.replica import Replica
from bayescat.sampler.sweep import MOVE_NAMES
from tests.support.models import draw_exact, make_mcmc, make_model, make_replica, same_state

leap = compiled(
    lambda tree, stream, half_edge, trail: tuple(draw_leap(tree, stream, half_edge, trail))
)


def setting(taxa, seed, **options):
    model = make_model(**options)
    state, residues = draw_exact(model, taxa, np.random.default_rng(seed))
    mcmc, replica = make_mcmc(model, residues), make_replica(state, seed)
    mcmc.advance(replica)
    return mcmc, replica


def plain_code(study, half_edge):
    tree = study.tree
    if half_edge < tree.taxa:
        return study.priorities.codes[half_edge]
    one, other = turn(tree, half_edge), turn(tree, turn(tree, half_edge))
    return plain_code(study, tree.mate[one]) ^ plain_code(study, tree.mate[other])


@given(st.integers(2, 9), st.integers(0, 10**6))
def test_codes_follow_the_tree(taxa, seed):
    study = setting(taxa, seed)[0].study_state
    assert study.priorities.codes.tolist() == [plain_code(study, s) for s in range(4 * taxa - 6)]


@pytest.mark.parametrize("seed", range(8))
def test_a_route_and_its_reverse_have_one_priority(seed):
    study, generator = setting(9, seed)[0].study_state, np.random.default_rng(seed)
    tree, priorities, stream = study.tree, study.priorities, Stream(np.random.SeedSequence(seed))
    priorities.learning, seen = True, set()

    def rate(route):
        key = learnt.route_key(priorities, tree, learnt.KEEPING, route)
        return key, learnt.walk_priority(priorities, tree, learnt.KEEPING, route, study.trail)

    def draw(half_edge, target=None):
        for _ in range(1000):
            route = Route(*leap(tree, stream, half_edge, study.trail))
            if route.steps > 0 and (
                target is None or target in (route.target, tree.mate[route.target])
            ):
                return route
        return None

    def follow(route):
        follow_route(tree, route)
        list_outwards(tree, study.outwards)
        learnt.hash_half_edges(priorities, tree, study.outwards)

    for half_edge in generator.integers(9, 30, 150).tolist():
        if route := draw(half_edge):
            forward = rate(route)
            follow(route)
            back = draw(half_edge, route.behind)
            assert rate(back) == forward
            follow(back)
            seen.add(
                (route.steps > 1 and forward[0] not in priorities.table["key"], forward[1] < 1)
            )
            if route.steps == 1:
                learnt.remember(priorities, forward[0], 0.1, -30 - 5 * generator.random(), False)
    assert (True, True) in seen  # some route was rated by its parts


def test_priorities_go_to_what_is_plausible_and_seldom_made():
    priorities = learnt.Priorities(5)
    hopeless, easy, hard, unknown = 1, 2, 3, 4
    learnt.remember(priorities, unknown, 0.1, -90.0, False)
    priorities.learning = True
    for _ in range(50):
        learnt.remember(priorities, hopeless, 0.1, -60.0, False)
        learnt.remember(priorities, easy, 0.1, 0.5, True)
        learnt.remember(priorities, hard, 0.1, -4.0, False)
    averages = [learnt.priority(priorities, key) for key in (hopeless, easy, hard, unknown)]
    assert averages == [learnt.LOWEST, 1, learnt.HIGHEST, 1]


def warm_up(mcmc, replica, sweeps, warmup=80):
    for sweep in sweeps:
        replica.adapt(sweep, warmup)
        mcmc.advance(replica)


def test_learning_survives_a_checkpoint_and_ends_with_warm_up():
    mcmc, replica = setting(8, 1, length=150, indel_rate=0.02)
    warm_up(mcmc, replica, range(40))
    restored = Replica.restore(replica.state, replica.record())
    for twin in replica, restored:
        warm_up(mcmc, twin, range(40, 80))
    table, averages = replica.priority_table.copy(), replica.moves["priority"].copy()
    assert table["tries"].sum() > 100 and averages[0, MOVE_NAMES.index("spr_keep")] != 1
    for twin in replica, restored:
        warm_up(mcmc, twin, range(80, 100))
        assert np.array_equal(twin.priority_table, table)
        assert np.array_equal(twin.moves["priority"], averages)
    assert same_state(replica.state, restored.state)
