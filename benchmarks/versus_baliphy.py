"""Effective draws per CPU second, beside BAli-Phy, one after the other on one core."""

import argparse
import contextlib
import dataclasses
import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import dendropy
import numpy as np

from bayescat.data.sequences import Sequences
from bayescat.inputs.sequences.loading import load_sequences
from bayescat.writing.files import fasta
from benchmarks.data import SETS, children_seconds, sampler_command
from benchmarks.efficiency import Trace, measure, read_traces

# Seconds for each of two runs: ours, BAli-Phy's.
SECONDS = {
    "5s-5": (20, 240),
    "5s-25": (150, 540),
    "env": (15, 140),
    "its": (120, 330),
    "ef-tu": (120, 240),
    "env-codons": (120, 240),
}
# Our model's name, and BAli-Phy's options for the same.
USUAL_MODEL = ("HKY", "-S hky85")
MODELS = {
    "ef-tu": ("LG+G4", "-S lg08+Rates.gamma[n=4]"),
    "env-codons": ("GY", "-A Codons -S gy94[pi=f3x4]"),
}
SEEDS = (1, 2)
WARMUP, DISCARDED = 400, 0.25
FEWEST_DRAWS = 20  # in a run, for an ESS to mean anything


class Timed(NamedTuple):
    trace: Trace
    iterations: int  # with any made before the trace begins
    seconds: float  # of CPU, after start-up


def cpu_seconds(command: list[str], folder: Path, timeout: float | None = None) -> float:
    """Run on one core. BAli-Phy has no time limit of its own, so it is stopped."""
    before, core = children_seconds(), {max(os.sched_getaffinity(0))}
    with contextlib.suppress(subprocess.TimeoutExpired):
        result = subprocess.run(
            command, cwd=folder, timeout=timeout, capture_output=True, text=True,
            preexec_fn=lambda: os.sched_setaffinity(0, core),
        )  # fmt: skip
        if result.returncode not in (0, 75):
            sys.exit(result.stdout + result.stderr)
    return children_seconds() - before


def run_ours(
    path: Path, folder: Path, seconds: float, seeds: Sequence[int], **options: object
) -> list[Timed]:
    store = folder / "ours.zarr"

    def run(**length: object) -> float:
        return cpu_seconds(sampler_command(path, store, 0, runs=1, **options, **length), folder)

    def run_for(seed: int, limit: float) -> float:
        return run(thin=1, warmup=WARMUP, draws=10**9, seed=seed, max_time=limit)

    run(warmup=0, draws=1)  # compiles, which a time limit would cut short
    startup, runs = run_for(0, 0), []
    for seed in seeds:
        cpu = run_for(seed, startup + seconds) - startup
        (trace,) = read_traces(store)
        runs.append(Timed(trace, WARMUP + len(trace.trees), cpu))
    return runs


def read_baliphy(output: Path, names: tuple[str, ...]) -> Trace:
    header, *lines = (line.split("\t") for line in (output / "C1.log").read_text().split("\n")[:-1])
    length = next(name for name in header if name.lower().endswith("*|t|"))
    columns = [header.index(name) for name in ("likelihood", length, "#indels")]
    namespace, everyone, trees = dendropy.TaxonNamespace(names), (1 << len(names)) - 1, []
    for text in (output / "C1.trees").read_text().split("\n")[:-1][: len(lines)]:
        tree = dendropy.Tree.get(data=text, schema="newick", taxon_namespace=namespace)
        masks = (part.leafset_bitmask for part in tree.encode_bipartitions())
        trees.append({mask ^ everyone if mask & 1 else mask for mask in masks})
    return Trace(np.array(lines[: len(trees)])[:, columns].astype(float), trees)


def run_baliphy(path: Path, seconds: float, sequences: Sequences, model: str) -> list[Timed]:
    command, folder = ["bali-phy", path.name, *model.split()], path.parent
    startup, runs = cpu_seconds([*command, "--iterations=0"], folder), []
    for seed in SEEDS:
        options = [f"--seed={seed}", f"--name=peer{seed}"]
        cpu = cpu_seconds([*command, *options], folder, startup + seconds) - startup
        trace = read_baliphy(folder / f"peer{seed}-1", sequences.names)
        runs.append(Timed(trace, len(trace.trees), cpu))
    return runs


def score(runs: list[Timed]) -> tuple[float, str]:
    """Both programs lose the first quarter of their iterations, and its share of the CPU time."""
    kept = min(min(int(run.iterations * (1 - DISCARDED)), len(run.trace.trees)) for run in runs)
    cpu = sum(run.seconds * kept / run.iterations for run in runs)
    extent = f"{len(runs)} x {kept} iterations in {cpu:.0f} s"
    if kept < FEWEST_DRAWS:
        return len(runs) * kept / cpu, f"a ceiling, as if all were independent; {extent}"
    efficiency = measure([run.trace.last(kept) for run in runs])
    return efficiency.least / cpu, f"{efficiency.describe(cpu)}; {extent}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", default=list(SECONDS))
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies every run's time")
    arguments = parser.parse_args()
    for name in arguments.sets:
        sequences = load_sequences(SETS[name])
        names = tuple(f"t{number}" for number in range(len(sequences.names)))
        sequences = dataclasses.replace(sequences, names=names)
        mine, theirs = (seconds * arguments.scale for seconds in SECONDS[name])
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "in.fasta")
            path.write_text(fasta(dict(zip(names, sequences.residues, strict=True))))
            our_model, their_model = MODELS.get(name, USUAL_MODEL)
            ours = score(run_ours(path, path.parent, mine, SEEDS, model=our_model))
            peer = score(run_baliphy(path, theirs, sequences, their_model))
        print(f"{name}: {ours[0] / peer[0]:.1f} times BAli-Phy")
        print(f"  ours     {ours[0]:.3g}: {ours[1]}")
        print(f"  BAli-Phy {peer[0]:.3g}: {peer[1]}", flush=True)


if __name__ == "__main__":
    main()
