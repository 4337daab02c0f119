"""Whole jobs on mirrored sets, whose right answer is one half, and how best to use 16 ranks."""

import argparse
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from bayescat.store.reader import Reader
from bayescat.writing.files import fasta
from benchmarks.data import SETS, sampler_command
from tests.support.mirrors import MIRROR, mirrored, share_with_a

# Residues, tips in each clade, and copies, for the sets after the first.
SHAPES = ((900, 3, 2), (600, 3, 2), (600, 4, 1), (900, 3, 3))
LAYOUTS = ((8, 2), (4, 4), (2, 8))  # runs and temperatures


class Job(NamedTuple):
    converged: bool
    seconds: float
    sweeps: int  # of a replica, after warm-up

    def describe(self) -> str:
        outcome = "converged" if self.converged else "not converged"
        return f"{outcome} after {self.seconds:.0f} s and {self.sweeps:,} sweeps past warm-up"


def run_job(source: Path, store: Path, ranks: int, **options: object) -> Job:
    began = time.monotonic()
    command = sampler_command(source, store, ranks, model="paper", **options)
    status = subprocess.run([*command, "--until-converged"], check=False).returncode
    if status not in (0, 75):
        raise SystemExit("the job failed")
    seconds, reader = time.monotonic() - began, Reader(store)
    return Job(status == 0, seconds, reader.draws * reader.analysis.settings.thin)


def sources(folder: Path, jobs: range) -> Iterator[tuple[int, Path]]:
    """Every fifth job is on the set that comes with the tests."""
    for job in jobs:
        source = folder / "mirrored.fasta"
        if job % 5:
            source.write_text(fasta(mirrored(job, *SHAPES[job % 5 - 1])))
        yield job, source if job % 5 else MIRROR


def try_jobs(folder: Path, jobs: range, seconds: float, ranks: int) -> None:
    """Jobs 0, 6, 12 and 18 have ladders, and so on."""
    for number, source in sources(folder, jobs):
        store, temperatures = folder / "run.zarr", 1 if number % 6 else 3
        options = {"seed": number + 1, "temperatures": temperatures, "max_time": seconds}
        job = run_job(source, store, ranks, **options)
        share = f"{share_with_a(store):.2f}" if job.sweeps else "no"
        print(
            f"job {number}, {temperatures} temperatures: {job.describe()}; {share} share",
            flush=True,
        )


def compare_layouts(folder: Path, jobs: range, seconds: float, ranks: int) -> None:
    """Draws are close together, so that the first check comes before any job could pass."""
    for seed in jobs:
        for name, source in (("5s-25", SETS["5s-25"]), ("mirror", MIRROR)):
            for runs, temperatures in LAYOUTS:
                options = {"runs": runs, "temperatures": temperatures, "warmup": 300, "thin": 2}
                store = folder / f"{name}-{seed}-{runs}.zarr"
                job = run_job(source, store, ranks, seed=seed, max_time=seconds, **options)
                print(f"{name}, seed {seed}, {runs} × {temperatures}: {job.describe()}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--layouts", action="store_true", help="compare ways to use 16 replicas")
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=20)
    parser.add_argument("--seconds", type=float, default=180.0, help="the limit for each job")
    parser.add_argument("--ranks", type=int, default=2)
    parser.add_argument("--keep", type=Path, help="a folder for the stores")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        jobs = range(arguments.first, arguments.first + arguments.jobs)
        benchmark = compare_layouts if arguments.layouts else try_jobs
        benchmark(arguments.keep or Path(folder), jobs, arguments.seconds, arguments.ranks)


if __name__ == "__main__":
    main()
