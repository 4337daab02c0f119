"""The hot spots' kernels and caches, against the plain twin."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bayescat.data.start import Start
from bayescat.jit import blocks
from bayescat.sampler.mcmc import MCMC
from bayescat.sampler.state.workspaces import Capacity
from bayescat.sampler.sweep import MOVE_NAMES
from tests.support import reference
from tests.support.models import make_model, make_replica, same_state
from tests.support.studies import Design, make_study

PROTEINS = ("MKSSSSGDEPLIVAAF", "MKSSGDEPXXXXXLIVAF", "KSSSSSSGDLIVAAFW", "MKSGDEPNNLIVA")
REPEATS = ("ACGGGGGGGTCACACACAT", "ACGGGGTCACANNNNNCACAT", "CGGGGGGTCACAT", "AGGGGGTCACACATT")


def setting(name, **choices):
    model = make_model(name, length=15, indel_rates="hotspots", shortest_hole=4, **choices)
    return make_study([Design(model, (0, 1, 2, 3))], [PROTEINS if name == "protein" else REPEATS])


@given(
    st.sampled_from(["geometric", "tkf91", "protein"]),
    st.sampled_from(["whole", "open"]),
    st.integers(0, 10**6),
    st.lists(st.sampled_from(MOVE_NAMES), min_size=4, unique=True),
)
def test_the_density_matches_after_any_moves(name, ends, seed, moves):
    """A hot replica makes histories whose events overlap."""
    study = setting(name, ends=ends)
    mcmc = MCMC(study, Start())
    replica = mcmc.start(np.random.SeedSequence(seed), 0.2)
    mcmc.advance(replica, 3)
    replica = make_replica(replica.state, seed, 0.2, moves)
    mcmc.advance(replica, 3)
    expected = reference.study_densities(study, replica.state)[1]
    assert replica.state.log_posterior == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("factor", [1e5, 1e100])
def test_extreme_evidence_neither_overflows_nor_is_lost(factor):
    study = setting("geometric", fixed={"hot_factor": factor, "lambda": 0.1 / factor**0.99})
    state = MCMC(study, Start()).start(np.random.SeedSequence(1), 1.0).state
    assert state.log_posterior == pytest.approx(
        reference.study_densities(study, state)[1], abs=1e-6
    )


@settings(max_examples=6)
@given(st.integers(0, 10**6))
def test_the_draws_do_not_depend_on_the_buffers(seed):
    study, states = setting("geometric", ends="open"), []
    for mcmc in (MCMC(study, Start()), MCMC(study, Start(), Capacity(8, 2, 64, 8))):
        replica = mcmc.start(np.random.SeedSequence(seed), 0.3)
        mcmc.advance(replica, 10)
        states.append(replica.state)
    assert same_state(*states)


def test_the_exponential_of_a_block():
    block = np.array([-700, -30.5, -0.35, 0, 1e-9, 0.34, 12.25, 700])
    np.testing.assert_allclose(blocks.exp(block), np.exp(block), rtol=1e-13)
