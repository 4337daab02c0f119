"""How long two runs on two ranks take to agree on hard data, or how far apart they stay."""

import argparse
import itertools
import subprocess
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np

import bayescat
from bayescat.store.reader import Reader
from benchmarks.data import EXAMPLES, SETS, sampler_command
from benchmarks.efficiency import measure, read_traces

# The file, its model, and the minutes allowed.
HARD = {
    "ferns": (EXAMPLES / "ferns/cleaned.fasta", "HKY", 20.0),
    "microbotryum": (EXAMPLES / "microbotryum/37.fasta", "HKY", 20.0),
    "ef-tu-48": (EXAMPLES / "EF-Tu/48b.fasta", "LG+G4", 30.0),
    "env-codons": (SETS["env-codons"], "GY+M2a", 10.0),
}


def converge(source: Path, store: Path, ranks: int, **options: object) -> None:
    command = [*sampler_command(source, store, ranks, **options), "--until-converged"]
    began = time.monotonic()
    if subprocess.run(command, check=False).returncode not in (0, 75):
        raise SystemExit("the job failed")
    taken, summary = (time.monotonic() - began) / 60, bayescat.open_run(store).summary()
    settings = Reader(store).analysis.settings
    sweeps = settings.warmup + summary["draws"] * settings.thin
    verdict = "converged" if summary["converged"] else " ".join(summary["problems"])
    print(f"{store.stem}: {taken:.1f} minutes, {sweeps:,} sweeps: {verdict}")
    print(f"  {measure(read_traces(store)).describe(1.0)}; {summary['outlook']}", flush=True)


def split_probabilities(store: Path) -> dict[int, float]:
    trees = [tree for trace in read_traces(store) for tree in trace.trees]
    return {split: count / len(trees) for split, count in Counter(itertools.chain(*trees)).items()}


def compare_jobs(stores: list[Path]) -> None:
    """Two runs that agree may yet share a trap."""
    tables = [split_probabilities(store) for store in stores]
    rows = [[table.get(split, 0.0) for table in tables] for split in set().union(*tables)]
    print(f"Between seeds, splits differ by {np.ptp(rows, axis=1).max():.3f}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", default=list(HARD), help="or files")
    parser.add_argument("--model", default="HKY+G4", help="for files")
    parser.add_argument("--minutes", type=float, help="in place of each set's own limit")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1])
    parser.add_argument("--temperatures", type=int, default=1)
    parser.add_argument("--ranks", type=int, default=2)
    parser.add_argument("--keep", type=Path, help="a folder for the stores")
    arguments = parser.parse_args()
    for name in arguments.sets:
        source, model, minutes = HARD.get(name, (Path(name), arguments.model, 10.0))
        options = {
            "model": model,
            "max_time": 60 * (arguments.minutes or minutes),
            "temperatures": arguments.temperatures,
        }
        with tempfile.TemporaryDirectory() as scratch:
            folder = arguments.keep or Path(scratch)
            stores = [folder / f"{Path(name).stem}-{seed}.zarr" for seed in arguments.seeds]
            for seed, store in zip(arguments.seeds, stores, strict=True):
                converge(source, store, arguments.ranks, seed=seed, **options)
            if len(stores) > 1:
                compare_jobs(stores)


if __name__ == "__main__":
    main()
