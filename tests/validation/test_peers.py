"""Against an independent sampler on the paper's data."""

import pytest

import bayescat
from bayescat.inputs.sequences.loading import load_sequences
from tests.support.models import EXAMPLE
from tests.validation import results

pytestmark = pytest.mark.long

PAPER_PRIORS = {
    "gamma": {"alpha": 0.5},
    "kappa": {"alpha": 0.5},
    "pi": {"alpha": [13.3, 21.7, 23.1, 11.9]},
    "lambda": {"rate": 200},
    "r": {"alpha": 100, "beta": 12200},
    "r_d": {"alpha": 3, "beta": 15},
}
# From a separately written sampler, with standard errors of at most 0.005.
SPLITS = {
    "EC HS": 0.420, "EC HA": 0.079, "EC PW": 0.193, "EC SA": 0.118, "HS HA": 0.290,
    "HS PW": 0.012, "HS SA": 0.206, "HA PW": 0.256, "HA SA": 0.059, "PW SA": 0.367,
}  # fmt: skip


def test_the_papers_data(tmp_path):
    example = load_sequences(EXAMPLE)
    given = dict(zip(example.names, example.residues, strict=True))
    sequences = {
        "EC": given["Escherichia"],
        "HS": given["Homo"],
        "HA": given["Halobacterium"][:-1],  # the paper's copy lacks the last residue
        "PW": given["Pyrococcus"],
        "SA": given["Sulfolobus"],
    }
    options = {"seed": 1, "draws": 10_000, "thin": 5, "quiet": True}
    run = bayescat.sample(
        sequences, config={"priors": PAPER_PRIORS}, output=tmp_path / "run", **options
    )
    summary = run.summary()
    results.record("5s", summary)
    found = {" ".join(row["taxa"]): row["probability"] for row in summary["splits"]}
    assert {name: found[name] for name in SPLITS} == pytest.approx(SPLITS, abs=0.03)
