"""The kernels' densities and caches against the slow reference."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayescat.sampler.state.locus import PARTIALS, forget_all, partials_at
from bayescat.sampler.state.workspaces import Capacity
from bayescat.sampler.sweep import MOVE_NAMES
from tests.support import reference
from tests.support.models import (
    CHOICES,
    draw_exact,
    make_mcmc,
    make_model,
    make_replica,
    same_state,
)

names, taxa, seeds = st.sampled_from(list(CHOICES)), st.integers(2, 7), st.integers(0, 10**6)
move_lists = st.lists(st.sampled_from(MOVE_NAMES), min_size=1, unique=True)


def setting(name, taxa, seed, length=12):
    model = make_model(name, length=length)
    state, residues = draw_exact(model, taxa, np.random.default_rng(seed))
    return model, state, residues, make_mcmc(model, residues)


def assert_matches_reference(model, state, residues):
    likelihood = reference.log_likelihood(model, state, residues)
    rest = reference.log_history(model, state) + reference.log_prior(model, state)
    assert state.log_likelihood == pytest.approx(likelihood, rel=1e-9, abs=1e-8)
    assert state.log_posterior == pytest.approx(likelihood + rest, rel=1e-9, abs=1e-8)


@given(names, taxa, seeds, move_lists, st.sampled_from([1.0, 0.6]))
def test_densities_match_after_any_moves(name, taxa, seed, moves, beta):
    model, state, residues, mcmc = setting(name, taxa, seed)
    replica = make_replica(state, seed, beta, moves)
    replica.tuning.window = 4
    mcmc.advance(replica, 3)
    assert_matches_reference(model, replica.state.loci[0], residues)
    values = reference.named(model, replica.state.loci[0])
    assert values["mu"] == pytest.approx(reference.IndelProcess(model, values).deletion_rate)


@given(
    names,
    taxa,
    seeds,
    st.lists(st.sampled_from(MOVE_NAMES[: MOVE_NAMES.index("tree_scale")]), min_size=1),
)
def test_all_fresh_partials_equal_a_recomputation(name, taxa, seed, moves):
    _, state, _, mcmc = setting(name, taxa, seed)
    mcmc.advance(make_replica(state, seed, moves=moves), 2)
    locus = mcmc.study_state.loci[0]

    def read(partials):
        return partials.log_likelihood, partials.values[:, : partials.residues].copy()

    cached = {
        half_edge: read(locus.partials[half_edge])
        for half_edge in np.flatnonzero(locus.fresh & PARTIALS)
    }
    assert cached
    forget_all(locus)
    for half_edge, (log_likelihood, values) in cached.items():
        with np.errstate(all="ignore"):  # in the lanes beyond the last residue
            expected = read(partials_at(locus, half_edge))
        assert log_likelihood == pytest.approx(expected[0])
        np.testing.assert_allclose(values, expected[1], rtol=1e-10, atol=1e-14)


@given(names, taxa, seeds)
def test_packing_round_trips(name, taxa, seed):
    _, state, _, mcmc = setting(name, taxa, seed)
    replica = make_replica(state, seed)
    mcmc.advance(replica, 0)
    assert sorted(reference.edges_from(replica.state.loci[0], 0)) == sorted(
        reference.edges_from(state, 0)
    )
    np.testing.assert_allclose(replica.state.loci[0].parameters, state.parameters, rtol=1e-12)


@given(names, taxa, seeds)
def test_draws_do_not_depend_on_buffer_sizes(name, taxa, seed):
    model, state, residues, roomy = setting(name, taxa, seed)
    cramped = make_mcmc(model, residues, Capacity(max(map(len, residues)) + 1, 1, 1, 1))
    one, other = make_replica(state, seed), make_replica(state, seed)
    roomy.advance(one, 3)
    cramped.advance(other, 3)
    assert same_state(one.state, other.state)
    assert one.record() == other.record()


@pytest.mark.parametrize(("taxa", "length"), [(3, 5000), (700, 12)])
def test_nothing_underflows(taxa, length):
    model = make_model(length=length, indel_rate=0.002, gamma=1.5)
    _, residues = draw_exact(model, taxa, np.random.default_rng(1), length)
    mcmc = make_mcmc(model, residues)
    replica = mcmc.start(np.random.SeedSequence(1), 1.0)
    mcmc.advance(replica)
    assert replica.state.log_likelihood < -5000
    assert_matches_reference(model, replica.state.loci[0], residues)
