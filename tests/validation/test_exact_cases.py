"""Every exact case, by the sampler and by our own importance sampler."""

import itertools
import math

import numpy as np
import pytest

from bayescat.model.indels.lineage import taxa_below
from bayescat.store.reader import Reader
from tests.job.test_hypotheses import GIVEN, assert_conditioned
from tests.support import exact
from tests.support.importance import batches
from tests.validation import results

pytestmark = pytest.mark.long
# Where weights are most uneven, standard errors are too small until the heavy draws have come.
BATCHES = {"five-taxa": 120, "free-gamma": 160}
LADDER_CASES = ("geometric-4", "overlap-3", "five-taxa", "free-gamma")


def check(name, case, sums, evidence=None):
    scores = exact.z_scores(case, sums, weighted=name == "importance")
    rows, true_evidence = exact.expected(case)
    figures = {"quantities": len(scores), "worst z": max(map(abs, scores.values()))}
    figures |= {key: exact.estimate(sums, key) for key in ("insertions", "deletions")}
    if evidence:
        scores["evidence"] = exact.z_score(evidence, true_evidence)
        figures["evidence"] = evidence
    results.record(f"{name}-{case}", figures)
    figure, (axis,) = results.panels(1, 1)
    ours = [exact.estimate(sums, key)["mean"] for key in rows]
    axis.axline((1, 1), (2, 2), color="grey", lw=0.5)
    axis.plot([row["mean"] for row in rows.values()], ours, ".")
    axis.set(xlabel="exact", ylabel=name, title=case)
    results.save(f"{name}-{case}", figure)
    exact.assert_matches(scores)


@pytest.mark.parametrize("case", exact.CASES)
def test_one_temperature(case, tmp_path):
    # Large histories come in long, rare excursions. With too few, the standard error is too small.
    thin = 16 if case in ("overlap-3", "free-gamma") else 4
    draws = 60_000 if case == "five-taxa" else 20_000  # it has many rare splits
    _, sums = exact.sample_case(
        case, tmp_path / "run", seed=2, temperatures=1, draws=draws, thin=thin
    )
    check("plain", case, sums)


@pytest.mark.parametrize("case", LADDER_CASES)
def test_a_ladder_to_the_prior(case, tmp_path):
    options = {
        "temperatures": 4,
        "beta_min": 0,
        "draws": 15_000,
        "thin": 4 if case == "overlap-3" else 2,
    }
    run, sums = exact.sample_case(case, tmp_path / "run", seed=2, **options)
    evidence = run.summary()["log_marginal_likelihood"]
    check("ladder", case, sums, {"mean": evidence["estimate"], "se": evidence["se"]})


def test_five_taxa_given_a_split(tmp_path):
    """Against a free run's draws that have it, and against weighted exact draws that have it."""
    scores = assert_conditioned(tmp_path, draws=20_000)
    sequences, model = exact.load_case("five-taxa")
    stream = batches(model, sequences.residues, 1.0, np.random.default_rng(2), thinning=100)
    sums = []
    for batch in itertools.islice(stream, BATCHES["five-taxa"]):
        weights = [
            w * (GIVEN in taxa_below(s)) for s, w in zip(batch.states, batch.weights, strict=True)
        ]
        sums.append(exact.totals(batch.states, weights, model.slots(), sequences.names))
    reader = Reader(tmp_path / "held")
    states = [state for run in range(2) for state in reader.snapshots(run)]
    held = [
        exact.totals(states[first : first + 1000], [1] * 1000, model.slots(), sequences.names)
        for first in range(0, len(states), 1000)
    ]
    keys = [key for key in scores if key[0] != "exact"]
    given = {k: exact.z_score(exact.estimate(held, k), exact.estimate(sums, k)) for k in keys}
    worst = {"filtered": max(map(abs, scores.values())), "exact": max(map(abs, given.values()))}
    results.record("constrained-five-taxa", worst | {"quantities": len(keys)})
    exact.assert_matches(given)


@pytest.mark.parametrize("case", exact.CASES)
def test_importance_sampling(case):
    sequences, model = exact.load_case(case)
    stream = batches(model, sequences.residues, 1.0, np.random.default_rng(2), thinning=100)
    drawn = list(itertools.islice(stream, BATCHES.get(case, 40)))
    sums = [exact.totals(b.states, b.weights, model.slots(), sequences.names) for b in drawn]
    ratio = exact.estimate(
        [{"evidence": b.evidence, "draws": b.lengths} for b in drawn], "evidence"
    )
    check(
        "importance",
        case,
        sums,
        {"mean": math.log(ratio["mean"]), "se": ratio["se"] / ratio["mean"]},
    )
