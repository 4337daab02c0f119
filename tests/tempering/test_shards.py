"""One replica's loci on several ranks."""

import numpy as np
import pytest

import bayescat
from bayescat import InputError
from bayescat.data.start import Start
from bayescat.job.planning.layout import describe_needs, describe_plan
from bayescat.job.planning.plan import make_plan
from bayescat.job.request import Request
from bayescat.model.state import State
from bayescat.sampler.mcmc import MCMC
from bayescat.sampler.shards.team import ALONE
from bayescat.sampler.state.workspaces import Capacity
from bayescat.sampler.sweep import MOVE_NAMES
from bayescat.tempering.seating import Seating
from bayescat.writing.files import fasta
from tests.support.commands import assert_same_draws, python_command, run, sampler
from tests.support.invariance import scattered_jumps
from tests.support.killing import kill, running, saved, wait_for
from tests.support.lockstep import Lockstep
from tests.support.models import make_replica, same_state
from tests.support.studies import design, draw_study, make_study

TRUTH = {"fixed": {"gamma": 8.0, "lambda": 0.05}}
FLAGS = ("--seed", 4, "--temperatures", 2, "--warmup", 12, "--thin", 1, "--draws", 8)
SHARES = ((0, 1), (2, 4), (3,))  # the first two loci are linked


def small_study(name, seed):
    designs = design(name, length=25, indel_rate=0.1, free_gamma=True)
    state, data = draw_study(designs, np.random.default_rng(seed))
    return make_study(designs, data), state


def assert_same_on_shards(work, shares):
    """The shards begin with buffers that are too small, so they must often begin again."""
    whole = work(ALONE, None)
    parts = Lockstep(shares).run(lambda team: work(team, Capacity(8, 2, 64, 8)))
    assert same_state(State.joined([part.state for part in parts], shares), whole.state)
    assert [part.state.held() for part in parts] == list(map(list, shares))
    assert all(part.record() == whole.record() for part in parts)
    return whole


def test_a_start_and_a_whole_warm_up_are_the_same_on_shards(monkeypatch):
    monkeypatch.setattr("bayescat.sampler.adaptation.effort._LEAD", 1.0)  # so loci's efforts differ
    study, _ = small_study("absent", 1)

    def work(team, capacity):
        mcmc = MCMC(study, Start(), capacity, team)
        replica = mcmc.start(np.random.SeedSequence(1), 0.9)
        for sweep in range(405):
            replica.adapt(sweep, 400, team)
            mcmc.advance(replica)
        replica.merge_tuning(team)
        return replica

    replica = assert_same_on_shards(work, SHARES)
    assert replica.scout_notes.clades, "no scout went out"
    assert np.ptp(replica.moves["weight"], axis=0).any(), "the loci's efforts were not set"


@pytest.mark.parametrize(
    ("name", "shares"),
    [("absent", SHARES), ("open-absent", ((1,), (0,))), ("selection-absent", ((0,), (1,)))],
)
def test_jumps_and_all_other_moves_are_the_same_on_shards(name, shares):
    study, state = small_study(name, 2)

    def work(team, capacity):
        mcmc, replica = MCMC(study, Start(), capacity, team), make_replica(state, beta=0.3)
        replica.scout_notes.jumps = scattered_jumps(6)
        mcmc.advance(replica, 40)
        replica.merge_tuning(team)
        return replica

    accepted = assert_same_on_shards(work, shares).moves["accepted"].sum(axis=0)
    moves = "spr_jump", "scale", "spr_realign" if name == "absent" else "spr_keep"
    assert all(accepted[MOVE_NAMES.index(move)] for move in moves)


def test_shards_that_part_company_say_so():
    study, state = small_study("absent", 1)
    with pytest.raises(RuntimeError, match="same proposals"):
        Lockstep(SHARES).run(
            lambda team: MCMC(study, Start(), None, team).advance(
                make_replica(state, seed=team.loci[0])
            )
        )


@pytest.fixture(scope="module")
def loci(tmp_path_factory):
    """No locus has every taxon."""
    folder = tmp_path_factory.mktemp("loci")
    tree = bayescat.simulate(taxa=6, config=TRUTH, seed=0).tree
    for number in range(6):
        made = bayescat.simulate(tree=tree, config=TRUTH, length=30 + 5 * number, seed=number)
        rows = [row for k, row in enumerate(made.sequences.items()) if k != number]
        (folder / f"locus{number}.fasta").write_text(fasta(dict(rows)))
    return folder


@pytest.fixture(scope="module")
def alone(loci, tmp_path_factory):
    store = tmp_path_factory.mktemp("alone") / "run.zarr"
    return store, sampler(loci, "-o", store, *FLAGS).stdout


@pytest.mark.parametrize(("ranks", "shards"), [(2, 2), (3, 3), (5, 2)])
def test_draws_and_verdict_are_the_same_on_any_ranks(ranks, shards, loci, alone, tmp_path):
    options = "-o", tmp_path / "run.zarr", "--shards", shards
    result = sampler(loci, *FLAGS, *options, ranks=ranks)
    assert f"in {shards} shards" in result.stderr
    assert_same_draws(alone[0], tmp_path / "run.zarr")
    assert result.stdout.replace(str(tmp_path), str(alone[0].parent)) == alone[1]


def test_a_killed_job_resumes_on_other_ranks_and_shards(loci, alone, tmp_path):
    store = tmp_path / "run.zarr"
    options = *FLAGS, "-o", store, "--resume", "--checkpoint-every", 0
    for ranks, sweeps in ((5, 2), (2, 13)):
        with running(loci, *options, "--shards", ranks, ranks=ranks) as job:
            wait_for(lambda sweeps=sweeps: saved(store) >= sweeps)
            kill(job)
        assert saved(store, "status") == "running"
    sampler(loci, *options[:-2], "--shards", 3, "--quiet", ranks=3)
    assert_same_draws(alone[0], store)


@pytest.mark.parametrize(
    ("trouble", "status"), [("raise MemoryError", 1), ("os.kill(os.getpid(), signal.SIGTERM)", 75)]
)
def test_trouble_on_one_shard_in_the_middle_of_a_move(trouble, status, loci, tmp_path):
    program = f"""
        import os, signal, bayescat
        from bayescat.tempering.adding import Adder
        add = Adder.__call__
        def troubled(adder, words):
            if adder._begun == 500 and os.environ["PMI_RANK"] == "2":
                {trouble}
            add(adder, words)
        Adder.__call__ = troubled
        options = dict(runs=1, shards=3, warmup=0, thin=1, draws=10**6, checkpoint_every=0)
        bayescat.sample({str(loci)!r}, output="run", **options)
    """
    result = run(python_command(program, 3), cwd=tmp_path, timeout=120)
    assert result.returncode == status, result.stderr
    assert result.stderr.count("out of memory") == (status == 1)
    assert "Traceback" not in result.stderr and "Abort" not in result.stderr
    assert bayescat.open_run(tmp_path / "run").draws > 0


def plan_for(count, length, ranks, notes=None, config=None, **options):
    letters = np.random.default_rng(0).choice(list("ACGT"), (12, length))
    locus = {f"t{k}": "".join(row) for k, row in enumerate(letters)}
    sequences = {f"locus{number}": locus for number in range(count)}
    request = Request(sequences=sequences, output="none", config=config, ends="whole", **options)
    return make_plan(request, ranks, print if notes is None else notes.append)


@pytest.mark.parametrize(
    ("count", "length", "ranks", "options", "layout"),
    [
        (1, 4000, 16, {"runs": 2}, (2, 8, 1)),
        (3, 100, 16, {"runs": 2}, (2, 8, 1)),  # a ladder can reach somewhere
        (64, 600, 16, {}, (2, 1, 8)),
        (64, 600, 16, {"temperatures": 2}, (2, 2, 4)),
        (64, 600, 16, {"shards": 2}, (2, 4, 2)),
        (64, 600, 2, {}, (2, 1, 1)),
        (64, 600, 2, {"runs": 1}, (1, 1, 2)),
        (64, 600, 3, {}, (2, 1, 3)),  # one team takes both runs in turn
    ],
)
def test_ranks_go_to_temperatures_or_to_shards(count, length, ranks, options, layout):
    plan = plan_for(count, length, ranks, **options)
    settings, seating = plan.analysis.settings, plan.seating
    assert (settings.runs, settings.temperatures, seating.shards) == layout
    assert sorted(number for share in seating.shares for number in share) == list(range(count))
    assert np.ptp(list(map(len, seating.shares))) <= 1
    assert "idle" not in describe_plan(plan, ranks)
    assert describe_needs(plan).count("  rank ") == ranks


def test_linked_loci_stay_together_and_needless_shards_get_a_note():
    notes, config = [], {"loci": {"locus2": {"like": "locus0"}}}
    assert plan_for(3, 50, 8, notes, config, shards=4).seating.shares == ((0, 2), (1,))
    assert "--shards is lowered to 2" in notes[-1]
    with pytest.raises(InputError, match="--shards must be a whole number"):
        plan_for(3, 50, 8, shards=0)


@pytest.mark.parametrize(("replicas", "teams"), [(1, 1), (7, 3), (16, 5), (4, 4)])
def test_every_replica_has_one_team(replicas, teams):
    seating = Seating(replicas, teams, ((0,), (1,)))
    ranks = range(1, 2 * teams + 4, 2)
    held = [(replica, rank) for rank in ranks for replica in seating.replicas_of(rank)]
    assert held == [(replica, seating.counterpart(1, replica)) for replica in range(replicas)]
    assert seating.most_replicas == max(len(seating.replicas_of(rank)) for rank in ranks)
