"""Ten of ten runs must leave each trap within 300 sweeps."""

import pytest

from bayescat.inputs.trees.start import load_start
from bayescat.sampler.mcmc import MCMC
from tests.sampler.test_mending import TRAPPED, study_of, warm_up
from tests.support.traps import TRAPS, identities, plant
from tests.validation import results

pytestmark = pytest.mark.long
SEEDS = range(1, 11)


def test_the_real_trap():
    study = study_of(TRAPPED / "start.fasta")
    start = load_start(study, None, TRAPPED / "tree.nwk", TRAPPED / "start.fasta", None, print)
    mcmc = MCMC(study, start)
    found = [identities(study, warm_up(mcmc, s, 300), "Cucumis", "Betula") for s in SEEDS]
    results.record("trap-real", {"identities": found})
    assert min(found) > 235


@pytest.mark.parametrize("name", TRAPS)
def test_planted_traps(name):
    """Each seed has its own sequences."""
    traps = {seed: plant(name, seed) for seed in SEEDS}
    found = [t.share_found(warm_up(MCMC(t.study, t.start), s, 300)) for s, t in traps.items()]
    results.record(f"trap-{name}", {"shares": found})
    assert min(found) > 0.7
