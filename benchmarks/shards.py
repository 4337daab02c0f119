"""One study's loci over many ranks: the gain on two, a large study, and a projection."""

import argparse
import math
import os
import pickle
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import dendropy
import numpy as np
from dendropy.calculate.treecompare import symmetric_difference

import bayescat
from bayescat.job.sharding import Dealer
from bayescat.model.scalars import tally
from bayescat.sampler.explorer import Explorer
from bayescat.sampler.replica import Replica
from bayescat.sampler.team import Team
from bayescat.store.checkpoint import read_checkpoint
from bayescat.store.reader import Reader
from bayescat.store.writer import Writer
from bayescat.summary.export.files import fasta
from benchmarks.data import sampler_command
from benchmarks.lockstep import Lockstep

TRUTH = {"gamma": 25.0, "kappa": 2.0, "lambda": 0.02, "r_d": 0.3, "pi": [0.25] * 4}
TAXA, LENGTH, ABSENT = 30, 400, (1, 7)  # each locus lacks one to six taxa
MEETING = 30e-6, 10e-6  # assumed seconds: for any sum over ranks, and for each doubling of them
PROJECTED_SWEEPS = 3


def write_loci(folder: Path, count: int) -> str:
    """Returns the true tree."""
    tree = bayescat.simulate(taxa=TAXA, config={"fixed": TRUTH}, seed=0).tree
    folder.mkdir(exist_ok=True)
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


def extend(store: Path, copy: Path, ranks: int, draws: int) -> tuple[float, float]:
    shutil.rmtree(copy, ignore_errors=True)
    shutil.copytree(store, copy)
    command = sampler_command(Path(), copy, ranks, draws=Reader(store).draws + draws)
    return timed([word for word in command if word not in (".", "--force")] + ["--resume"])


def compare_ranks(folder: Path, rounds: int = 3, draws: int = 8, thin: int = 5) -> None:
    """The very same sweeps, on one rank and on two in turn, less a job that makes none."""
    write_loci(folder / "fifty", 50)
    store, copy = folder / "fifty.zarr", folder / "copy.zarr"
    options = {"seed": 1, "runs": 1, "temperatures": 1, "warmup": 15, "thin": thin, "draws": 1}
    timed(sampler_command(folder / "fifty", store, 2, **options))
    for _ in range(rounds):
        one, two = (
            (extend(store, copy, ranks, draws)[0] - extend(store, copy, ranks, 0)[0]) / draws / thin
            for ranks in (1, 2)
        )
        print(f"50 loci: {one:.3f} s a sweep, {two:.3f} on two ranks: {one / two:.2f}", flush=True)


def grow_loci(folder: Path) -> None:
    """One replica in one process, from its start."""
    write_loci(folder / "loci", 200)
    files = sorted(map(str, (folder / "loci").iterdir()))
    for count in (25, 50, 200):
        store, options = folder / "few.zarr", {"seed": 1, "runs": 1, "warmup": 0, "thin": 1}
        start = timed(
            [*sampler_command(Path(files[0]), store, draws=1, **options), *files[1:count]]
        )
        draws, copy = 1200 // count, folder / "copy.zarr"
        (idle, _), (busy, peak) = (extend(store, copy, 0, own) for own in (0, draws))
        sweep = (busy - idle) / draws
        print(
            f"{count} loci: start {start[0]:.0f} s, sweep {sweep:.2f} s, {peak:.0f} MB", flush=True
        )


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
    """Two runs share the ranks. Between meetings, a team takes as long as its slowest shard."""
    reader = Reader(folder / "large.zarr")
    study, saved = reader.analysis.study, read_checkpoint(reader.path)
    assert saved

    def sweep(team: Team) -> bool:
        explorer = Explorer(study, reader.analysis.start, team=team)
        replica = Replica.restore(saved.states[0], saved.records[0])
        for sweeps in (1, *[1] * PROJECTED_SWEEPS):  # the first enlarges the buffers
            explorer.explore(replica, sweeps)
            if not team.loci or team.loci[0] == 0:
                marks.append(len(lockstep.spent[0]))
        return True

    writing = _writing_seconds(reader, folder)
    print(f"Writing a draw takes {writing * 1e3:.0f} ms")
    for shards in (8, 128):
        lockstep, marks = Lockstep(Dealer(study).seat(1, shards, shards, print).shares), [0]
        lockstep.run(sweep)
        spent = np.array(lockstep.spent)[:, marks[1] :] / PROJECTED_SWEEPS
        overhead = np.median(spent.min(axis=0))  # of calling Python, which one shard would not do
        work, meetings = (spent - overhead).sum(), spent.shape[1] / PROJECTED_SWEEPS
        slowest = spent.max(axis=0).sum()
        seconds = slowest + meetings * (MEETING[0] + MEETING[1] * math.log2(shards))
        gains = [round(work / shards / (seconds + writing / thin), 2) for thin in (2, 140)]
        print(
            f"{2 * shards} ranks: {work:.2f} s of work, {slowest:.3f} s for the slowest, "
            f"{meetings:.0f} meetings, {seconds:.3f} s a sweep; efficiency {gains} at thin 2, 140",
            flush=True,
        )


def main() -> None:
    parts = {"two": compare_ranks, "growth": grow_loci, "large": large_study, "projection": project}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--keep", type=Path, help="a folder; the projection needs the large store")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for name in arguments.parts:
            parts[name](arguments.keep or Path(scratch))


if __name__ == "__main__":
    main()
