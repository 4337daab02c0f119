"""Models for testing, and exact draws from them."""

import contextlib
from pathlib import Path

import numpy as np

from bayescat.data.alphabet import DNA, PROTEIN
from bayescat.data.codons import codons
from bayescat.data.hypotheses import Hypothesis
from bayescat.data.sequences import Sequences
from bayescat.data.start import Start
from bayescat.data.study import Study
from bayescat.inputs.config.loading import load_config
from bayescat.model import forward
from bayescat.model.indels.lineage import taxa_below
from bayescat.model.parameters import GAMMA
from bayescat.model.random import Stream
from bayescat.model.snapshot import Snapshot
from bayescat.model.specification import Model, menu
from bayescat.model.state import BRANCH, State
from bayescat.sampler.adaptation.tuning import Tuning
from bayescat.sampler.mcmc import MCMC
from bayescat.sampler.replica import Replica
from bayescat.sampler.sweep import MOVE_NAMES, MOVES

ROOT = Path(__file__).resolve().parents[2]
EXAMPLE = ROOT / "examples/5s-rrna.fasta"
NO_HYPOTHESIS = Hypothesis()

# Between them, every size law and every kind of substitution parameter.
CHOICES = {
    "geometric": {},
    "tkf91": {"indel_size": "tkf91", "substitution": "k80"},
    "negative-binomial": {
        "indel_size": "negative-binomial",
        "substitution": "gtr",
        "rate_categories": 3,
    },
    "power-law": {"indel_size": "power-law", "substitution": "jc"},
    "frame": {"indel_size": "frame"},
    "protein": {"substitution": "lg", "rate_categories": 2},
    "free-rates": {"name": "F81+I+R3", "indel_size": "geometric-mixture"},
    "profiles": {"name": "LG+C10+I+G1"},
    "tied-rates": {"name": "TIM2+F"},
    "own-profile": {"name": "Q.pfam+C10+F+G1"},
    "codon": {"name": "MGK"},
    "selection": {"name": "GY+M2a"},
    "multiple-hits": {"name": "MGK+MH+S3"},
}
_ALPHABETS = {"protein": PROTEIN, "profiles": PROTEIN, "codon": codons(2), "selection": codons(1)}
_MARKED = {"branch": {"name": "MGK+B"}, "branch-site": {"name": "GY+BS+MH"}}
_ALPHABETS |= {"own-profile": PROTEIN} | dict.fromkeys([*_MARKED, "multiple-hits"], codons(1))


def load_model(source, alphabet):
    """From a configuration file, a mapping like one, or None. What is unsaid is as in the paper."""
    config = load_config(source, menu(alphabet), lambda _note: None)
    if config.model["ends"] == "auto":
        config.model["ends"] = "whole"
    return Model(config, alphabet)


def make_model(
    name="geometric", *, length=6, indel_rate=0.25, gamma=4.0, free_gamma=False, fixed=(), **choices
):
    """The default is short sequences with many indels, so that events overlap."""
    priors = {
        "gamma": {"alpha": 1 / gamma},
        "lambda": {"rate": 1 / indel_rate},
        "r": {"alpha": 20, "beta": 20 * length},
        "r_d": {"alpha": 6, "beta": 6},
        "mean_excess": {"shape": 4, "rate": 3},
        "dispersion": {"shape": 4, "rate": 4},
        "exponent": {"shape": 8, "rate": 9},
        "long_factor": {"shape": 3, "rate": 2},
        "hot_share": {"alpha": 4, "beta": 12},
        "hot_factor": {"rate": 0.2},
    }
    config = {
        "model": (CHOICES | _MARKED)[name] | choices,
        "priors": priors,
        "fixed": dict(fixed) | ({} if free_gamma else {"gamma": gamma}),
    }
    model = load_model(config, _ALPHABETS.get(name, DNA))
    model.config.model["ends"] = choices.get("ends", "whole")
    return model


def draw_allowed_topology(taxa, generator, hypothesis):
    """Uniform among those that have the required splits."""
    while True:
        edges = forward.draw_topology(taxa, generator)
        if has_splits(edges, hypothesis.required(taxa)):
            return edges


def has_splits(edges, splits):
    """By their definition: some edge has one group on each side."""
    sides = taxa_below(Snapshot(None, np.array([(a, b, 0) for a, b, _ in edges], BRANCH), None))
    return all(
        any((one & side, other & side) in ((one, 0), (0, other)) for side in sides)
        for one, other in splits
    )


def draw_exact(model, taxa, generator, length=None, hypothesis=NO_HYPOTHESIS):
    """A state and data from the prior, so the state is an exact draw from the data's posterior."""
    state = None
    while state is None:
        parameters = forward.draw_parameters(model, 2 * taxa - 3, generator)
        edges = forward.draw_lengths(
            draw_allowed_topology(taxa, generator, hypothesis), parameters[GAMMA], generator
        )
        with contextlib.suppress(forward.Overrun):
            state = forward.draw_history(model, parameters, edges, generator, length)
    return state, tuple(forward.draw_sequences(model, state, generator, hypothesis.marks)[:taxa])


def make_mcmc(model, residues, capacity=None, start=None):
    names = tuple(f"t{taxon}" for taxon in range(len(residues)))
    study = Study.of(Sequences(names, residues, model.alphabet), model.config)
    return MCMC(study, start or Start(), capacity)


def make_replica(state, seed=0, beta=1.0, moves=None):
    """Of a state, or a lone locus's snapshot. With `moves`, it makes only those, once a visit."""
    state = state if isinstance(state, State) else State.of(state)
    replica = Replica(
        beta, Stream(np.random.SeedSequence(seed)), Tuning(MOVES, len(state.loci)), state
    )
    if moves is not None:
        replica.moves["weight"] = [name in moves for name in MOVE_NAMES]
    return replica


def with_densities(model, snapshot, residues, hypothesis=NO_HYPOTHESIS):
    replica = make_replica(snapshot)
    make_mcmc(model, residues, start=Start().holding(hypothesis)).advance(replica, 0)
    return replica.state.loci[0]


def same_state(one, other):
    """Of two states, or two snapshots."""
    if isinstance(one, tuple):
        return len(one) == len(other) and all(map(same_state, one, other))
    return np.array_equal(one, other, equal_nan=isinstance(one, float))
