"""Exact checks that need more than one plain simulation: holes, and hot spots that see letters."""

import itertools
import tomllib
from collections import Counter

import numpy as np
import pytest

import bayescat
from bayescat.data.alphabet import DNA
from bayescat.model.indels.hot_spots import indel_context
from bayescat.model.indels.lineage import taxa_below
from bayescat.store.reader import Reader
from tests.support import exact
from tests.support.importance import batches, context_weight
from tests.support.models import load_model
from tests.validation import results

pytestmark = pytest.mark.long
BATCHES = 40


def config_of(case, **choices):
    config = tomllib.loads((exact.FOLDER / case / "config.toml").read_text())
    config["model"] |= choices
    return config


def summed(model, states, weights):
    sums = Counter()
    for state, weight in zip(states, weights, strict=True):
        values = dict(zip(model.slots(), state.parameters.tolist(), strict=True))
        values = {name: values[name] for name in values if name.startswith(("lambda", "hot_"))}
        values |= {"draws": 1, "events": len(state.events), "tree": state.edges["length"].sum()}
        values |= {f"split {mask}": 1 for mask in taxa_below(state) if mask.bit_count() == 2}
        values[f"b has {state.edges['residues'][state.edges['child'] == 1][0]}"] = 1
        for key, value in values.items():
            sums[key] += weight * value
    return sums


def assert_sampler_matches(name, theirs, sequences, config, output):
    run = bayescat.sample(
        sequences, config=config, output=output, seed=1, draws=20_000, thin=4, quiet=True
    )
    reader, model = Reader(run.path), load_model(config, DNA)
    states, size = itertools.chain(*map(reader.snapshots, range(2))), 2 * run.draws // BATCHES
    ours = [summed(model, list(itertools.islice(states, size)), [1] * size) for _ in range(BATCHES)]
    keys = [key for key in sum(theirs, Counter()) if key != "draws"]
    scores = {k: exact.z_score(exact.estimate(ours, k), exact.estimate(theirs, k)) for k in keys}
    results.record(name, scores)
    exact.assert_matches(scores)


def test_hot_spots_in_a_repeat(tmp_path):
    sequences = {"a": "GGGGGGT", "b": "GGGGGT", "c": "GGGGGGA", "d": "GGGGGA"}
    config = config_of("hot-spots", indel_rates="hotspots")
    config["fixed"]["gamma"] = 8.0
    model, rows = load_model(config, DNA), list(sequences.values())
    contexts, theirs = [indel_context(model, row) for row in rows], []
    for batch in itertools.islice(batches(model, rows, 1.0, np.random.default_rng(1), 20), BATCHES):
        seeing = [context_weight(model, state, contexts) for state in batch.states]
        theirs.append(summed(model, batch.states, batch.weights * seeing))
    assert_sampler_matches("exact-context", theirs, sequences, config, tmp_path / "run")


def test_a_hole(tmp_path):
    """Its posterior mixes those with each number of N, weighted by prior and evidence."""
    sequences, config = {"a": "ACGT", "b": "ANT", "c": "AGT", "d": "ACGT"}, config_of("geometric-4")
    model, theirs = load_model(config, DNA), [Counter() for _ in range(BATCHES)]
    for size in range(len(sequences["a"]) + 1):
        rows = [row.replace("N", "N" * size) for row in sequences.values()]
        stream = batches(model, rows, 1.0, np.random.default_rng(size), 20)
        for sums, batch in zip(theirs, stream, strict=False):
            weights = batch.weights * batch.evidence / batch.weights.sum() / (1 + size) ** 2
            sums.update(summed(model, batch.states, weights))
    config["model"]["shortest_hole"] = 1
    assert_sampler_matches("exact-hole", theirs, sequences, config, tmp_path / "run")
