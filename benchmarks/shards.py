"""One study's loci over many ranks: the gain on two, a large study, and a projection."""

import argparse
import gc
import math
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import dendropy
import numpy as np
from dendropy.calculate.treecompare import symmetric_difference

import bayescat
from bayescat.job.planning.sharding import Dealer
from bayescat.model.scalars import tally
from bayescat.sampler.mcmc import MCMC
from bayescat.sampler.replica import Replica
from bayescat.sampler.shards.team import ALONE, Team
from bayescat.store.checkpoint import read_checkpoint
from bayescat.store.reader import Reader
from bayescat.store.writer import Writer
from bayescat.tempering.network import connect
from bayescat.writing.files import fasta
from benchmarks.data import BIN, sampler_command
from tests.support.lockstep import Lockstep

TRUTH = {"gamma": 25.0, "kappa": 2.0, "lambda": 0.02, "r_d": 0.3, "pi": [0.25] * 4}
TAXA, LENGTH, ABSENT = 30, 400, (1, 7)  # each locus lacks one to six taxa
MEETING = 30e-6, 10e-6  # assumed seconds: for any sum over ranks, and for each doubling of them
REPEATS = 3


def write_loci(folder: Path, count: int) -> str:
    """Returns the true tree."""
    tree = bayescat.simulate(taxa=TAXA, config={"fixed": TRUTH}, seed=0).tree
    folder.mkdir(parents=True, exist_ok=True)
    for number in range(count):
        drawn = bayescat.simulate(tree=tree, config={"fixed": TRUTH}, length=LENGTH, seed=number)
        generator = np.random.default_rng(number)
        absent = generator.choice(list(drawn.sequences), generator.integers(*ABSENT), False)
        kept = {name: own for name, own in drawn.sequences.items() if name not in absent}
        (folder / f"locus{number:03}.fasta").write_text(fasta(kept))
    return str(tree)


def timed(command: list[str]) -> tuple[float, float]:
    """Seconds on the clock, and the megabytes of the largest process."""
    began = time.monotonic()
    _, status, usage = os.wait4(subprocess.Popen(command).pid, 0)
    if status:
        raise SystemExit("the job failed")
    return time.monotonic() - began, usage.ru_maxrss / 1000


def compare_ranks(folder: Path) -> None:
    store = folder / "fifty.zarr"
    if not store.exists():
        write_loci(folder / "fifty", 50)
        options = {"seed": 1, "runs": 1, "temperatures": 1, "warmup": 15, "thin": 5, "draws": 1}
        timed(sampler_command(folder / "fifty", store, 2, **options))
    program = sys.executable, "-m", "benchmarks.shards", "in-turn", "--keep", str(folder)
    timed([str(BIN / "mpirun"), "-n", "2", *program])


def take_turns(folder: Path, rounds: int = 30) -> None:
    """On two ranks: the very same sweep alone, in shards, and alone on both cores at once.

    Turns are short, since the cores' speeds drift. The third shows what the machine can give.
    """
    network, reader = connect(), Reader(folder / "fifty.zarr")
    study, saved = reader.analysis.study, read_checkpoint(reader.path)
    assert saved
    first = saved.states[0], saved.records[0]
    loci = Dealer(study).seat(1, 2, 2, print).loci_of(network.rank)
    whole, shard, twin = (
        (MCMC(study, reader.analysis.start, team=team), Replica.restore(*first))
        for team in (ALONE, Team(loci, 2, network.adder(2)), ALONE)
    )
    seconds = np.zeros((1 + rounds, 3))
    for number, kind in np.ndindex(seconds.shape):
        mcmc, replica = (whole, shard, twin)[kind]
        network.gather(network.from_first(bool))  # or a rank that rested would still be napping
        began = network.from_first(time.monotonic)
        if kind or number % 2 == network.rank:
            mcmc.advance(replica)
        seconds[number, kind] = max(network.gather(time.monotonic()), default=0) - began
        if kind == 2:  # for the rank that rested
            whole = whole[0], Replica.restore(replica.state, replica.record())
    if network.rank == 0:
        one, two, both = seconds[1:].T  # medians, since some turns must enlarge their buffers
        gains, ceiling = np.quantile(one / two, [0.25, 0.5, 0.75]), np.median(2 * one / both)
        print(f"50 loci: {np.median(one):.2f} s a sweep; quartiles of the gain {gains.round(2)}")
        print(f"  unrelated sweeps on both cores gain {ceiling:.2f}", flush=True)


def _sweeper(store: Path) -> Callable[[], float]:
    """Each call makes the same sweep, and returns its CPU time."""
    analysis, saved = Reader(store).analysis, read_checkpoint(store)
    assert saved
    mcmc = MCMC(analysis.study, analysis.start)

    def sweep() -> float:
        replica, began = Replica.restore(saved.states[0], saved.records[0]), time.process_time()
        mcmc.advance(replica)
        return time.process_time() - began

    return sweep


def grow_loci(folder: Path) -> None:
    """The two studies' sweeps in turn."""
    sweepers = [_sweeper(folder / f"{name}.zarr") for name in ("fifty", "large")]
    seconds = np.median([[sweep() for sweep in sweepers] for _ in range(6)][1:], axis=0)
    print(f"A sweep of 50 and of 200 loci: {seconds.round(2)} s", flush=True)


def measure_memory(folder: Path) -> None:
    """One process adds a few draws to a copy of each study."""
    for name in ("fifty", "large"):
        copy = shutil.copytree(folder / f"{name}.zarr", folder / f"{name}-copy.zarr")
        flags = "--resume", "--quiet", f"--draws={Reader(copy).draws + 5}"
        print(f"{name}: {timed([str(BIN / 'bayescat-pt'), '-o', str(copy), *flags])[1]:.0f} MB")
        shutil.rmtree(copy)


def large_study(folder: Path) -> None:
    truth, store = write_loci(folder / "loci", 200), folder / "large.zarr"
    options = {"seed": 1, "shards": 2, "warmup": 60, "draws": 30, "thin": 1}
    seconds, peak = timed(sampler_command(folder / "loci", store, 2, **options))
    began, run = time.monotonic(), bayescat.open_run(store)
    summary, names = run.summary(), dendropy.TaxonNamespace()
    trees = (
        dendropy.Tree.get(
            data=text, schema="newick", taxon_namespace=names, rooting="force-unrooted"
        )
        for text in (truth, run.consensus())
    )
    print(f"200 loci: {seconds:.0f} s, {peak:.0f} MB; summary {time.monotonic() - began:.0f} s")
    print(f"  {symmetric_difference(*trees)} splits differ from the truth; {summary['problems']}")


def _writing_seconds(reader: Reader, folder: Path) -> float:
    """What the first rank alone does for each draw of all runs."""
    runs, study = range(reader.analysis.settings.runs), reader.analysis.study
    draws = list(zip(*map(reader.states, runs), strict=True))
    sent = [pickle.dumps((states, [tally(own, study) for own in states])) for states in draws]
    writer = Writer.create(folder / "written.zarr", reader.analysis, True, print)
    saved, began = read_checkpoint(reader.path), time.monotonic()
    assert saved
    for states, tallies in map(pickle.loads, sent):
        writer.add(states, np.zeros((len(runs), 1)), None, tallies)
    writer.commit(saved, "running", {})
    writer.close()
    return (time.monotonic() - began) / len(draws)


def project(folder: Path) -> None:
    """Two runs share the ranks. Between meetings, a team takes as long as its slowest shard.

    One sweep is made several times, and each stretch of it counts at its quickest.
    """
    reader = Reader(folder / "large.zarr")
    study, saved = reader.analysis.study, read_checkpoint(reader.path)
    assert saved
    first, writing = (saved.states[0], saved.records[0]), _writing_seconds(reader, folder)
    print(f"Writing a draw takes {writing * 1e3:.0f} ms")

    def sweep(team: Team) -> int:
        mcmc, sent = MCMC(study, reader.analysis.start, team=team), []
        for _ in range(1 + REPEATS):  # the first enlarges the buffers
            replica = Replica.restore(*first)
            team.total([0])
            sent.append(len(lockstep.spent[lockstep.shares.index(team.loci)]))
            mcmc.advance(replica)
        return sent[-1] - sent[-2]

    gc.disable()
    for shards in (8, 128):
        lockstep = Lockstep(Dealer(study).seat(1, shards, shards, print).shares)
        meetings = lockstep.run(sweep)[0]
        spent = np.array(lockstep.spent)[:, -REPEATS * meetings :].reshape(shards, REPEATS, -1)
        spent = spent.min(axis=1)[:, 1:]  # without the restoring
        shared = spent.min(axis=0).min()  # what every shard does, and one process does once
        work, slowest = (spent - shared).sum(), spent.max(axis=0).sum()
        seconds = slowest + meetings * (MEETING[0] + MEETING[1] * math.log2(shards))
        gains = (f"{work / shards / (seconds + writing / thin):.2f}" for thin in (2, 140))
        print(
            f"{2 * shards} ranks: {work:.2f} s of work, {meetings} meetings, {seconds:.3f} s a "
            f"sweep; efficiency {' and '.join(gains)} with draws 2 and 140 sweeps apart",
            flush=True,
        )
        gc.collect()


def main() -> None:
    parts = {
        "two": compare_ranks,
        "large": large_study,
        "growth": grow_loci,
        "memory": measure_memory,
        "projection": project,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument(
        "--keep", type=Path, help="a folder; later parts need the earlier ones' stores"
    )
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for name in arguments.parts:
            (parts | {"in-turn": take_turns})[name](arguments.keep or Path(scratch))


if __name__ == "__main__":
    main()
