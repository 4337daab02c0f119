"""Effective draws per CPU second, beside BAli-Phy, one after the other on one core."""

import argparse
import contextlib
import functools
import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import dendropy
import numpy as np

from bayescat.inputs.sequences import load_sequences
from bayescat.store.reader import Reader
from bayescat.summary.diagnostics import describe_scalar, ess
from bayescat.summary.files import fasta
from bayescat.summary.splits import Splits
from benchmarks.data import SETS

# Seconds for each of two runs: ours, BAli-Phy's.
SECONDS = {
    "5s-5": (15, 50),
    "5s-25": (35, 100),
    "env": (12, 35),
    "its": (20, 45),
    "ef-tu": (18, 30),
}
QUANTITIES = ("log likelihood", "tree length", "indels")
DISCARDED = 0.25
SAMPLER = Path(sys.executable).with_name("bayescat-pt")


def cpu_seconds(command, folder, timeout=None):
    """Run on one core. BAli-Phy has no time limit of its own, so it is stopped."""

    def spent():
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    before, core = spent(), {max(os.sched_getaffinity(0))}
    with contextlib.suppress(subprocess.TimeoutExpired):
        result = subprocess.run(
            list(map(str, command)), cwd=folder, timeout=timeout, capture_output=True, text=True,
            preexec_fn=lambda: os.sched_setaffinity(0, core),
        )  # fmt: skip
        if result.returncode not in (0, 75):
            sys.exit(result.stdout + result.stderr)
    return spent() - before


def run_ours(folder, seed, seconds):
    """(traces, each draw's splits, iterations before the first, CPU seconds after start-up)."""
    store, warmup = folder / f"ours-{seed}.zarr", 200
    options = ["--runs", 1, "--thin", 1, "--warmup", warmup, "--draws", 10**9, "--seed", seed]
    command = [SAMPLER, "in.fasta", "-o", store, "--force", "--quiet", *options, "--max-time"]
    startup = cpu_seconds([*command, 0], folder)
    cpu = cpu_seconds([*command, seconds], folder) - startup
    reader = Reader(store)
    values = {name: own[0] for name, own in reader.scalars().items()}
    traces = (
        values["log_likelihood"],
        values["tree_length"],
        values["insertions"] + values["deletions"],
    )
    splits = Splits(reader.edges(), reader.analysis.sequences.names)
    return (
        np.array(traces).T,
        [{splits.masks[s] for s in tree} for tree in splits.ids[0]],
        warmup,
        cpu,
    )


@functools.cache
def baliphy_startup(folder, model):
    return cpu_seconds(["bali-phy", "in.fasta", "-S", model, "--iterations", 0], folder)


def run_baliphy(folder, seed, seconds, sequences):
    model = "lg08" if sequences.alphabet.name == "protein" else "hky85"
    command = ["bali-phy", "in.fasta", "-S", model, "--seed", seed, "--name", f"peer{seed}"]
    startup = baliphy_startup(folder, model)
    cpu = cpu_seconds(command, folder, startup + seconds) - startup
    output = folder / f"peer{seed}-1"
    header, *lines = (line.split("\t") for line in (output / "C1.log").read_text().split("\n")[:-1])
    length = next(name for name in header if name.lower().endswith("*|t|"))
    columns = [header.index(name) for name in ("likelihood", length, "#indels")]
    texts = (output / "C1.trees").read_text().split("\n")[:-1][: len(lines)]
    namespace, everyone = dendropy.TaxonNamespace(sequences.names), (1 << len(sequences.names)) - 1
    trees = []
    for text in texts:
        tree = dendropy.Tree.get(data=text, schema="newick", taxon_namespace=namespace)
        masks = (part.leafset_bitmask for part in tree.encode_bipartitions())
        trees.append({mask ^ everyone if mask & 1 else mask for mask in masks})
    return np.array(lines[: len(trees)])[:, columns].astype(float), trees, 0, cpu


def score(runs):
    """Both programs lose the first quarter of their iterations, and its share of the CPU time."""
    totals = [skipped + len(trees) for _, trees, skipped, _ in runs]
    kept = min(
        min(int(t * (1 - DISCARDED)), len(run[1])) for t, run in zip(totals, runs, strict=True)
    )
    cpu = sum(run[3] * kept / total for total, run in zip(totals, runs, strict=True))
    traces = np.array([run[0][-kept:] for run in runs])
    described = [describe_scalar(traces[:, :, k]) for k in range(len(QUANTITIES))]
    sizes = {name: row["ess"] for name, row in zip(QUANTITIES, described, strict=True)}
    trees = [run[1][-kept:] for run in runs]
    split_sizes, difference = [], 0.0
    for split in set().union(*(tree for own in trees for tree in own)):
        present = np.array([[split in tree for tree in own] for own in trees], float)
        difference = max(difference, np.ptp(present.mean(axis=1)))
        if 0.1 < present.mean() < 0.9:
            split_sizes.append(ess(present, "mean") or kept)
    sizes["splits"] = float(np.median(split_sizes)) if split_sizes else None
    slowest = min((size for size in sizes.values() if size), default=len(runs) * kept)
    rates = ", ".join(f"{name} {size / cpu:.3g}" for name, size in sizes.items() if size)
    rhat = max(row["rhat"] or 1 for row in described)
    return slowest / cpu, (
        f"{rates}; least ESS {slowest:.0f} in {cpu:.0f} s and {len(runs)} x {kept} iterations; "
        f"R-hat {rhat:.3f}; splits differ by {difference:.2f}"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", default=list(SETS))
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies every run's time")
    arguments = parser.parse_args()
    for name in arguments.sets:
        sequences = load_sequences(SETS[name])
        names = tuple(f"t{number}" for number in range(len(sequences.names)))
        sequences = type(sequences)(names, sequences.residues, sequences.alphabet)
        mine, theirs = (seconds * arguments.scale for seconds in SECONDS[name])
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            (folder / "in.fasta").write_text(
                fasta(dict(zip(names, sequences.residues, strict=True)))
            )
            cpu_seconds(
                [SAMPLER, "in.fasta", "--warmup", 0, "--draws", 1, "--quiet"], folder
            )  # compiles
            ours = score([run_ours(folder, seed, mine) for seed in (1, 2)])
            peer = score([run_baliphy(folder, seed, theirs, sequences) for seed in (1, 2)])
        print(f"{name}: {ours[0] / peer[0]:.1f} times BAli-Phy")
        print(
            f"  ours     {ours[0]:.3g}: {ours[1]}\n  BAli-Phy {peer[0]:.3g}: {peer[1]}", flush=True
        )


if __name__ == "__main__":
    main()
