"""On data simulated from the prior, ancestors' gaps and residues are as probable as they say."""

from collections import Counter

import numpy as np
import pytest

import bayescat
from bayescat.data.alphabet import DNA
from bayescat.model.forward import (
    draw_history,
    draw_lengths,
    draw_parameters,
    draw_sequences,
    draw_topology,
)
from bayescat.model.indels.lineage import Lineage, taxa_below
from bayescat.model.parameters import GAMMA
from bayescat.summary.draws.distances import distances
from tests.support.models import load_model
from tests.validation.results import record

pytestmark = pytest.mark.long

SETS, BINS = 150, (0, 0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98, 1.001)
CONFIG = {
    "model": {"ends": "whole"},
    "priors": {"lambda": {"rate": 15}, "r": {"alpha": 20, "beta": 1200}},
    "fixed": {"gamma": 6.0},
}


def simulate(model, generator):
    """Choosing data sets by their lengths alone leaves each one's posterior as it is."""
    taxa = int(generator.integers(4, 8))
    while True:
        parameters = draw_parameters(model, 2 * taxa - 3, generator)
        edges = draw_lengths(draw_topology(taxa, generator), parameters[GAMMA], generator)
        state = draw_history(model, parameters, edges, generator, None)
        if all(40 <= len(tip) <= 90 for tip in Lineage(state).nodes[:taxa]):
            return state, draw_sequences(model, state, generator)


def true_ancestor(state, sequences, rows, group):
    """By the documented rule, in plain Python: each residue goes to the summary's column that holds
    most of its homologues, the nearest counting most. The root is the first taxon."""
    lineage, mask = Lineage(state), sum(1 << taxon for taxon in group)
    clades = zip(taxa_below(state), state.edges["child"].tolist(), strict=True)
    _, node = min(clade for clade in clades if clade[0] & mask == mask)
    away = distances(state)[node]
    votes = {column: Counter() for column in lineage.nodes[node]}
    for taxon, row in enumerate(rows):
        places = (place for place, letter in enumerate(row) if letter != "-")
        for column, place in zip(lineage.nodes[taxon], places, strict=True):
            if column in votes:
                votes[column][place] += (away[taxon] + 0.01) ** -2
    claims = [
        (max(tally.values()), -column, max(sorted(tally), key=tally.get), letter)
        for (column, tally), letter in zip(votes.items(), sequences[node], strict=True)
        if tally
    ]
    letters = {place: letter for _, _, place, letter in sorted(claims)}
    return "".join(letters.get(place, "-") for place in range(len(rows[0])))


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    """For gaps and for residues, each data set's probabilities beside whether they came true."""
    model, folder = load_model(CONFIG, DNA), tmp_path_factory.mktemp("ancestors")
    found = {"gaps": [], "residues": []}
    for number in range(SETS):
        state, sequences = simulate(model, np.random.default_rng(number))
        leaves = {f"t{n}": text for n, text in enumerate(sequences[: Lineage(state).taxa])}
        run = bayescat.sample(
            leaves, config=CONFIG, output=folder / "run", force=True, seed=number, runs=1,
            warmup=200, draws=150, thin=5, quiet=True, odd_sequences="keep",
        )  # fmt: skip
        rows, said, true = list(run.alignment().rows.values()), [], []
        for ancestor in run.ancestors()[1].values():
            letters = true_ancestor(
                state, sequences, rows, list(map(run.taxa.index, ancestor.group))
            )
            said += ancestor.probabilities.tolist()
            true += [[letter == symbol for symbol in ancestor.states] for letter in letters]
        both = np.array([said, true])
        found["gaps"].append(both[:, :, -1])
        found["residues"].append(both[:, :, :-1].reshape(2, -1))
    return found


@pytest.mark.parametrize("kind", ["gaps", "residues"])
def test_ancestors_are_calibrated(outcomes, kind):
    def totals(said, true):
        bins = np.digitize(said, BINS) - 1
        return [np.bincount(bins, weights, len(BINS) - 1) for weights in (None, said, true)]

    counts, said, true = np.array([totals(*outcome) for outcome in outcomes[kind]]).swapaxes(0, 1)
    cells = counts.sum(axis=0)
    errors = (true - said).std(axis=0, ddof=1) * np.sqrt(SETS) / cells  # a set's cells are related
    said, true = said.sum(axis=0) / cells, true.sum(axis=0) / cells
    figures = {"bins": BINS, "cells": cells, "said": said, "true": true, "se": errors}
    record(f"ancestral-{kind}", {key: list(values) for key, values in figures.items()})
    # With 150 draws, a probability is known only to 1/150.
    assert np.all(np.abs(true - said) < 4 * errors + 1 / 150)
