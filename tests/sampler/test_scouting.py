"""Finding the rival places of a long branch, and jumping between them."""

import json

import numpy as np
import pytest

from bayescat.data.start import Start
from bayescat.inputs.study.loci import Reading, load_study
from bayescat.model.indels.lineage import taxa_below
from bayescat.model.specification import menu
from bayescat.sampler.mcmc import MCMC
from bayescat.sampler.replica import Replica
from bayescat.sampler.scouting import scout
from bayescat.sampler.scouting.notes import CladeNotes, Estimate, RivalPlace, ScoutNotes
from bayescat.sampler.shards.team import ALONE
from bayescat.sampler.sweep import MOVE_NAMES
from bayescat.sampler.tasks import FORCE
from tests.support import reference
from tests.support.invariance import scattered_jumps
from tests.support.mirrors import mirrored
from tests.support.models import make_replica, same_state
from tests.support.studies import design, draw_study, make_study

LONG, A0, B0 = 1, 4, 8


def mcmc_of(sequences, config=None):
    return MCMC(load_study(sequences, config, menu, lambda _: None, Reading(), None), Start())


def advance(mcmc, replica, sweeps, warmup):
    for sweep in sweeps:
        replica.adapt(sweep, warmup)
        mcmc.advance(replica)
    return replica


@pytest.fixture(scope="module")
def mirror():
    return mcmc_of(mirrored(1, 400))


def warmed(mcmc, sweeps):
    return advance(mcmc, mcmc.start(np.random.SeedSequence(1), 1.0), range(sweeps), 300)


def test_odds_are_recovered_from_the_ratios_each_way():
    """If log ratios are normal with variance 2b, their means are ± the log odds, less b."""
    generator = np.random.default_rng(0)
    for log_odds, barrier in ((0, 8), (3, 2), (-5, 0.1)):
        out, back = (
            generator.normal(mean - barrier, np.sqrt(2 * barrier), 20_000)
            for mean in (log_odds, -log_odds)
        )
        assert scout.log_odds_from(out, back) == pytest.approx(log_odds, abs=0.15)


def test_a_scout_perseveres_at_a_place_whose_alignment_is_slow_to_adapt():
    """A stand-in for the sampler, in which the rival is underrated for its first 500 rounds."""
    state = draw_study(design("absent"), np.random.default_rng(0))[0]

    def run(given, task, probe):
        rounds = given.log_likelihood  # spent at the rival, or NaN at home
        probe.count = probe.count or 1
        probe.readings["point"] = 0.5
        probe.readings["log_ratio"] = -1 if rounds < 500 else -40
        return given._replace(log_likelihood=0 if task == FORCE else rounds + probe.count)

    def log_odds(spare):
        party = scout.Scout(state, ScoutNotes(), run, ALONE)
        party._spare = spare
        ((_, trial),) = party._try_rivals(1, {2: 0.5}, CladeNotes())
        return trial.log_odds

    assert (log_odds(0), log_odds(1000)) == pytest.approx((-19.5, 0), abs=0.01)


def test_an_estimate_made_before_the_alignment_had_adapted_is_left_out():
    scout_notes, rival = ScoutNotes(), RivalPlace(1, 2, 4)
    for log_odds in (-22.0, -1.0, -3.0):
        scout_notes.note_odds({rival: Estimate(log_odds, 8.0)})
    assert scout_notes.rivals() == {rival: Estimate(-2.0, 4.0)}


def test_scouts_go_three_times_in_warm_up_and_then_seldom():
    assert [s for s in range(5000) if scout.is_due(s, 900)] == [300, 600, 900, 1800, 3600]
    assert [s for s in range(500) if scout.is_due(s, 0)] == [100, 200, 400]


def test_the_mirror_image_is_found_and_jumped_to(mirror):
    replica, rest = warmed(mirror, 301), 0xFF ^ LONG
    found = {
        frozenset(min(side, side ^ rest) for side in rival[1:])
        for rival in replica.scout_notes.rivals()
        if rival.clade == LONG
    }
    assert {A0, B0} in found
    replica.reset_counts()
    sides = []
    for _ in range(600):
        mirror.advance(replica)
        sides.append(0xFF ^ LONG ^ A0 in taxa_below(replica.state.loci[0]))
    assert replica.moves["accepted"][0, MOVE_NAMES.index("spr_jump")] > 10
    assert np.count_nonzero(np.diff(sides)) > 10


def test_the_scouts_notes_survive_a_checkpoint(mirror):
    replica = warmed(mirror, 150)
    record = json.loads(json.dumps(replica.record()))
    assert record["rivals"] and record["atlas"]["itinerary"][0]
    restored = Replica.restore(replica.state, record)
    for twin in replica, restored:
        advance(mirror, twin, range(150, 220), 300)
    assert same_state(replica.state, restored.state)
    assert json.dumps(replica.record()) == json.dumps(restored.record())


def test_after_warm_up_a_scout_changes_nothing_but_the_rivals(mirror):
    replica = warmed(mirror, 301)
    twin, before = Replica.restore(replica.state, replica.record()), replica.scout_notes.record()
    advance(mirror, replica, range(600, 605), 300)
    advance(mirror, twin, range(610, 615), 300)
    assert same_state(replica.state, twin.state)
    after = replica.scout_notes.record()
    assert after["rivals"] != before["rivals"] == twin.scout_notes.record()["rivals"]
    assert after["atlas"]["itinerary"] == before["atlas"]["itinerary"]


def test_a_store_without_scouts_notes_resumes_with_none():
    assert ScoutNotes.restore({}).record() == ScoutNotes().record()


@pytest.mark.parametrize("name", ["absent", "open-absent"])
def test_jumps_keep_every_locus_on_the_tree_and_its_densities_right(name):
    designs, accepted = design(name), 0
    for seed in range(15):
        state, data = draw_study(designs, np.random.default_rng(seed))
        study = make_study(designs, data)
        replica = make_replica(state, seed, moves=["spr_jump"])
        replica.scout_notes.jumps = scattered_jumps(6)
        MCMC(study, Start()).advance(replica, 40)
        accepted += replica.moves["accepted"].sum()
        likelihoods, posterior = reference.study_densities(study, replica.state)
        assert [locus.log_likelihood for locus in replica.state.loci] == pytest.approx(likelihoods)
        assert replica.state.log_posterior == pytest.approx(posterior)
    assert accepted > 30
