"""The false discovery rate over genes, on scores whose Bayes factors are known."""

import numpy as np
import pytest
from scipy.stats import norm

from bayescat.summary.genes.discovery import (
    cautious_chances,
    chances_of_selection,
    q_values,
)
from bayescat.summary.sites.evidence import bayes_factors

MEAN_SHIFT = 1.5  # of the exponential prior on how far selection shifts a gene's score


def factors_of(scores, generator):
    """As 1,000 draws would estimate them."""
    beyond = scores - 1 / MEAN_SHIFT
    odds = norm.cdf(beyond) / norm.pdf(beyond) / MEAN_SHIFT
    return bayes_factors(generator.binomial(1000, odds / (1 + odds)) / 1000, 1000, 0.5)


@pytest.mark.parametrize("prior", [0.5, 0.2])
def test_q_is_the_share_of_false_calls_though_few_genes_are_selected(prior):
    """Each gene is one normal score, shifted if it is selected, so its Bayes factor is known."""
    generator = np.random.default_rng(0)
    selected = generator.random(20_000) < 0.1
    odds = np.exp(2.5 * generator.normal(2.5 * selected) - 2.5**2 / 2) * prior / (1 - prior)
    shares = generator.binomial(2000, odds / (1 + odds)) / 2000
    chances = chances_of_selection(bayes_factors(shares, 2000, prior))
    called = q_values(chances) <= 0.1
    assert chances.mean() == pytest.approx(0.1, abs=0.01)
    assert called.sum() > 1000 and np.mean(~selected[called]) == pytest.approx(0.1, abs=0.03)
    assert np.mean(~selected[q_values(shares) <= 0.1]) > 0.14  # the prior's share would not do


@pytest.mark.parametrize("share", [0.1, 0.5])
def test_selection_stronger_than_the_prior_expects_does_not_inflate_the_calls(share):
    generator = np.random.default_rng(0)
    selected = generator.random(5000) < share
    factors = factors_of(generator.normal(3.5 * selected), generator)
    called = q_values(cautious_chances(factors)) <= 0.1
    assert np.mean(~selected[called]) < 0.1 and called[selected].mean() > 0.5
    assert np.mean(~selected[q_values(chances_of_selection(factors)) <= 0.1]) > 0.13


def test_selection_as_the_prior_expects_is_called_with_few_errors():
    generator = np.random.default_rng(0)
    selected = generator.random(5000) < 0.1
    scores = generator.normal(selected * generator.exponential(MEAN_SHIFT, len(selected)))
    called = q_values(cautious_chances(factors_of(scores, generator))) <= 0.1
    assert called[scores > 5].all() and np.mean(~selected[called]) < 0.1


def test_a_few_genes_are_judged_by_their_own_evidence():
    assert cautious_chances(np.array([1.5])) == pytest.approx([0.6], abs=1e-4)
    assert cautious_chances(np.full(3, 2001.0)).min() > 0.999
    assert 0 < cautious_chances(np.full(3, 0.5)).max() < 0.2


def test_stronger_evidence_never_has_a_higher_q_and_order_does_not_matter():
    factors = np.exp(np.random.default_rng(0).normal(-1, 3, 300).round(1))  # with ties
    order, found = np.argsort(factors), q_values(cautious_chances(factors))
    assert np.all(np.diff(found[order]) <= 1e-12)
    assert q_values(cautious_chances(factors[order])) == pytest.approx(found[order])
