"""The way out of an alignment that leaves a long stretch unaligned."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayescat.data.start import Start
from bayescat.inputs.study.loci import Reading, load_study
from bayescat.inputs.trees.start import load_start
from bayescat.model.indels.lineage import Lineage, spell_alignment
from bayescat.model.specification import menu
from bayescat.sampler.mcmc import MCMC
from bayescat.sampler.starting import mending
from bayescat.sampler.starting.columns import between_taxa, presence_of
from bayescat.sampler.starting.stretches import realigned
from tests.support import reference
from tests.support.models import ROOT, draw_exact, make_model
from tests.support.traps import TRAPS, identities, plant

TRAPPED = ROOT / "tests/fixtures/hard/trapped"


def study_of(sequences, config=None):
    return load_study(sequences, config, menu, lambda _: None, Reading(), None)


def warm_up(mcmc, seed, sweeps):
    replica = mcmc.start(np.random.SeedSequence(seed), 1.0)
    for sweep in range(sweeps):
        replica.adapt(sweep, 300)
        mcmc.advance(replica)
    return replica.state


def test_mending_is_for_warm_up_alone():
    assert [sweep for sweep in range(2000) if mending.is_due(sweep, 400)] == [20, 60, 140, 300]
    assert not any(mending.is_due(sweep, 0) for sweep in range(2000))


@given(st.integers(3, 8), st.integers(0, 10**6))
def test_new_matches_replace_only_those_that_they_cross(taxa, seed):
    generator = np.random.default_rng(seed)
    state = draw_exact(make_model(length=25), taxa, generator, length=25)[0]
    present, side = presence_of(state), np.arange(2 * taxa - 2) == 0
    count = min(3, present[0].sum(), present[1].sum())
    residues = [np.sort(generator.choice(present[t].sum(), count, replace=False)) for t in (0, 1)]
    pairs = np.array([np.flatnonzero(present[t])[chosen] for t, chosen in enumerate(residues)])
    new, changed = realigned(present, side, pairs)
    assert np.array_equal(new.sum(axis=1), present.sum(axis=1))
    assert np.array_equal(*(np.flatnonzero(new[t])[chosen] for t, chosen in enumerate(residues)))
    assert np.array_equal(*(table[1:, table[1:].any(axis=0)] for table in (new, present)))
    assert (new >= between_taxa(state.edges, new[:taxa]))[:, ~changed].all()
    assert set(map(bytes, new.T[~changed])) <= set(map(bytes, present.T))


@pytest.mark.parametrize("seed", range(3))
def test_a_run_leaves_the_real_trap(seed):
    study = study_of(TRAPPED / "start.fasta")
    start = load_start(study, None, TRAPPED / "tree.nwk", TRAPPED / "start.fasta", None, print)
    mcmc = MCMC(study, start)
    before, after = (
        identities(study, warm_up(mcmc, seed, sweeps), "Cucumis", "Betula") for sweeps in (0, 70)
    )
    assert before < 170 and after > 235


@pytest.mark.parametrize("name", TRAPS)
def test_a_run_leaves_a_planted_trap(name):
    trap = plant(name, 1)
    mcmc = MCMC(trap.study, trap.start)
    assert trap.share_found(warm_up(mcmc, 1, 0)) == 0
    state = warm_up(mcmc, 1, 70)
    assert trap.share_found(state) > 0.7
    assert [state.log_likelihood] == pytest.approx(reference.study_densities(trap.study, state)[0])


def test_the_moves_alone_do_not_leave_it(monkeypatch):
    monkeypatch.setattr(mending, "is_due", lambda *_: False)
    trap = plant("none-lost", 1)
    assert trap.share_found(warm_up(MCMC(trap.study, trap.start), 1, 70)) < 0.1


def test_no_locus_of_a_study_starts_in_a_trap():
    traps = [plant("clade", seed) for seed in (1, 2)]
    loci = {
        f"locus{number}": dict(
            zip(trap.study.names, trap.study.loci[0].sequences.residues, strict=True)
        )
        for number, trap in enumerate(traps)
    }
    mcmc = MCMC(study_of(loci, {"model": {"ends": "whole"}}), Start(traps[0].start.tree))
    for seed in range(4):
        state = warm_up(mcmc, seed, 0)
        assert min(trap.share_found(state, number) for number, trap in enumerate(traps)) > 0.7


def test_a_stretch_with_no_kin_stays_unaligned():
    trap = plant("taxon", 1, kin=False)
    state = warm_up(MCMC(trap.study, trap.start), 1, 70)
    assert trap.share_found(state) < 0.1
    rows = spell_alignment(
        Lineage(state.loci[0]).alignment(), trap.study.loci[0].sequences.residues
    )
    assert len(rows[0]) > len(trap.start.alignment[0]) - 40
