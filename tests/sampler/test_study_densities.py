"""The sampler on studies: its densities, caches and starts, against plain recomputations."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bayescat.data.start import Start
from bayescat.model.indels.lineage import taxa_below
from bayescat.model.pruned_tree import prune
from bayescat.model.state import BRANCH
from bayescat.sampler.mcmc import MCMC
from bayescat.sampler.state.locus import PARTIALS, forget_all, partials_at
from bayescat.sampler.state.workspaces import Capacity
from bayescat.sampler.sweep import MOVE_NAMES
from tests.support import reference
from tests.support.models import make_replica, same_state
from tests.support.studies import design, draw_study, make_study, read_columns

names, seeds = st.sampled_from(["absent", "open", "open-absent", "auto"]), st.integers(0, 10**6)
move_lists = st.lists(st.sampled_from(MOVE_NAMES), min_size=3, unique=True)


def setting(name, seed):
    designs = design(name, length=12, indel_rate=0.15)
    state, data = draw_study(designs, np.random.default_rng(seed))
    return make_study(designs, data), state


def assert_is_whole(study, state):
    likelihoods, posterior = reference.study_densities(study, state)
    assert [snapshot.log_likelihood for snapshot in state.loci] == pytest.approx(
        likelihoods, abs=1e-8
    )
    assert state.log_posterior == pytest.approx(posterior, abs=1e-7)
    assert state.scales.mean() == pytest.approx(1)
    for locus, scale, snapshot in zip(study.loci, state.scales, state.loci, strict=True):
        pruned = np.array([edge[:3] for edge in prune(state.branches, locus.taxa)], BRANCH)
        masks = taxa_below(snapshot._replace(edges=pruned))
        assert dict(
            zip(taxa_below(snapshot), snapshot.edges["length"], strict=True)
        ) == pytest.approx(dict(zip(masks, scale * pruned["length"], strict=True)))
        if locus.open_ends:
            assert snapshot.unread.min(axis=0).tolist() == [0, 0]
            assert snapshot.unread.max() <= max(map(len, locus.sequences.residues))


def allowed(study, state):
    """The tests' bound on unread counts may exceed a tiny locus's longest read."""
    pairs = zip(study.loci, state.loci, strict=True)
    return all(
        snapshot.unread.max() <= max(map(len, locus.sequences.residues))
        for locus, snapshot in pairs
        if locus.open_ends
    )


@given(names, seeds, move_lists, st.sampled_from([1.0, 0.6]))
def test_densities_and_pruned_trees_match_after_any_moves(name, seed, moves, beta):
    study, state = setting(name, seed)
    if allowed(study, state):
        replica = make_replica(state, seed, beta, moves)
        MCMC(study, Start()).advance(replica, 3)
        assert_is_whole(study, replica.state)


@given(names, seeds, st.sampled_from(["nni", "spr_keep", "flank"]))
def test_these_moves_keep_the_alignment_of_all_that_was_read(name, seed, move):
    study, state = setting(name, seed)
    replica = make_replica(state, seed, 0.0, [move])
    MCMC(study, Start()).advance(replica, 5)
    for locus, old, new in zip(study.loci, state.loci, replica.state.loci, strict=True):
        assert locus.fixed_alignment or read_columns(locus, old) == read_columns(locus, new)


@given(names, seeds, st.sets(st.sampled_from(["nni", "spr_keep", "spr_realign", "flank"])))
def test_all_fresh_partials_equal_a_recomputation(name, seed, moves):
    study, state = setting(name, seed)
    mcmc = MCMC(study, Start())
    mcmc.advance(make_replica(state, seed, moves=[*moves, "branch_length"]), 2)

    def read(partials):
        return [partials.log_likelihood, *partials.values[:, : partials.residues].ravel()]

    for locus in mcmc.study_state.loci:
        locus = locus
        cached = {
            half_edge: read(locus.partials[half_edge])
            for half_edge in np.flatnonzero(locus.fresh & PARTIALS)
        }
        forget_all(locus)
        with np.errstate(all="ignore"):  # in the lanes beyond the last residue
            for half_edge, values in cached.items():
                np.testing.assert_allclose(values, read(partials_at(locus, half_edge)), atol=1e-10)


@settings(max_examples=12)
@given(names, seeds)
def test_a_start_is_a_whole_state_whatever_the_buffers(name, seed):
    study, _ = setting(name, seed)
    if all(all(locus.sequences.residues) for locus in study.loci):
        mcmcs = (
            MCMC(study, Start()),
            MCMC(study, Start(), Capacity(8, 2, 64, 8)),
        )
        one, other = (mcmc.start(np.random.SeedSequence(seed), 1.0) for mcmc in mcmcs)
        assert_is_whole(study, one.state)
        for mcmc, replica in zip(mcmcs, (one, other), strict=True):
            mcmc.advance(replica, 2)
        assert same_state(one.state, other.state)
        assert one.record() == other.record()
