"""Starting states: dispersed by default, and as the user says otherwise."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayescat
from bayescat.data.start import Start
from bayescat.inputs.sequences.loading import load_sequences
from bayescat.inputs.trees.loading import load_tree
from bayescat.model.indels.lineage import Lineage, spell_alignment, taxa_below
from bayescat.writing.newick import from_edges, write_newick
from tests.support import reference
from tests.support.models import CHOICES, EXAMPLE, draw_exact, make_mcmc, make_model

SHORT = {"warmup": 20, "draws": 30, "thin": 1, "seed": 1, "quiet": True}
TREE = "((Homo:0.4,Escherichia:0.5),Halobacterium,(Pyrococcus,Sulfolobus));"


def test_starts_are_dispersed():
    mcmc = make_mcmc(make_model(), load_sequences(EXAMPLE).residues)
    states = [mcmc.start(np.random.SeedSequence(seed), 1.0).state.loci[0] for seed in range(30)]
    assert len({frozenset(taxa_below(state)) for state in states}) >= 10
    assert len({state.log_likelihood for state in states}) == 30


def test_long_sequences_start_near_their_tree():
    model = make_model(length=600, indel_rate=0.02, gamma=15.0)
    truth, residues = draw_exact(model, 30, np.random.default_rng(0), length=600)
    start = make_mcmc(model, residues).start(np.random.SeedSequence(1), 1.0).state.loci[0]
    inner = {mask for mask in taxa_below(truth) if 1 < mask.bit_count() < 29}
    assert len(inner & set(taxa_below(start))) > len(inner) / 3  # a random tree has next to none


@pytest.mark.parametrize("name", ["geometric", "tkf91", "power-law"])
def test_sequences_of_very_different_lengths_start(name):
    residues = ("ACGT" * 400, "A", "GATTACA" * 9)
    mcmc = make_mcmc(make_model(name), residues)
    replica = mcmc.start(np.random.SeedSequence(1), 1.0)
    mcmc.advance(replica)
    assert np.isfinite(replica.state.log_posterior)


def columns_of(state):
    return sorted(map(tuple, Lineage(state).alignment().T.tolist()))


@given(st.sampled_from(list(CHOICES)), st.integers(2, 9), st.integers(0, 10**6))
def test_a_given_tree_and_alignment_are_the_start(name, taxa, seed):
    model = make_model(name, length=15)
    truth, residues = draw_exact(model, taxa, np.random.default_rng(seed))
    names = [f"t{taxon}" for taxon in range(taxa)]
    tree = load_tree(write_newick(from_edges(truth.edges, names)), names)
    start = Start(tree.edges, False, spell_alignment(Lineage(truth).alignment(), residues))
    state = (
        make_mcmc(model, residues, start=start).start(np.random.SeedSequence(1), 1.0).state.loci[0]
    )
    expected = dict(zip(taxa_below(truth), np.maximum(truth.edges["length"], 1e-3), strict=True))
    assert dict(zip(taxa_below(state), state.edges["length"], strict=True)) == pytest.approx(
        expected
    )
    assert columns_of(state) == columns_of(truth)
    assert np.isfinite(reference.log_history(model, state))


def test_a_fixed_topology_stays_and_a_starting_tree_does_not(tmp_path):
    fixed = bayescat.sample(EXAMPLE, topology=TREE, output=tmp_path / "fixed", **SHORT)
    (only,) = fixed.summary()["topologies"]
    assert only["newick"] == "(Halobacterium,(Pyrococcus,Sulfolobus),(Homo,Escherichia));"
    assert np.ptp(fixed.scalars()["tree_length"]) > 0
    free = bayescat.sample(EXAMPLE, start_tree=TREE, output=tmp_path / "free", **SHORT)
    assert len(free.summary()["topologies"]) > 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"topology": "(Homo,Escherichia,Halobacterium,Pyrococcus,Sulfolobus);"}, "polytomy"),
        ({"start_tree": "(Homo,Escherichia,Zea);"}, "'Zea' is not among"),
        ({"start_tree": "(Homo,Escherichia);"}, "lacks the sequence 'Halobacterium'"),
        ({"start_tree": "((Homo,"}, "cannot be read"),
        ({"start_alignment": EXAMPLE}, "not aligned"),
    ],
)
def test_bad_starts_are_refused(options, message, tmp_path):
    with pytest.raises(bayescat.InputError, match=message):
        bayescat.sample(EXAMPLE, output=tmp_path / "run", **options)
    assert not list(tmp_path.iterdir())
