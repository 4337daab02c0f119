"""Indel histories: their density, and the homologies that they imply."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayescat.model.indels.lineage import Lineage
from tests.support import reference
from tests.support.models import (
    CHOICES,
    draw_exact,
    make_model,
)

names, taxa, seeds = st.sampled_from(list(CHOICES)), st.integers(2, 7), st.integers(0, 10**6)


@given(names, taxa, seeds)
def test_history_density_is_the_same_from_every_root(name, taxa, seed):
    model = make_model(name, length=12)
    state, _ = draw_exact(model, taxa, np.random.default_rng(seed))
    densities = [reference.log_history(model, state, root) for root in range(2 * taxa - 2)]
    assert densities == pytest.approx([densities[0]] * len(densities))


@given(names, taxa, seeds)
def test_lineage_gives_an_alignment_of_the_reference_homologies(name, taxa, seed):
    state, residues = draw_exact(make_model(name, length=12), taxa, np.random.default_rng(seed))
    table, labels = Lineage(state).alignment(), reference.columns(state)
    for row, sequence in zip(table, residues, strict=True):
        assert row[row >= 0].tolist() == list(range(len(sequence)))
    found = [{labels[taxon][i] for taxon, i in enumerate(column) if i >= 0} for column in table.T]
    assert all(len(column) == 1 for column in found)
    assert len(set().union(*found)) == len(found)
