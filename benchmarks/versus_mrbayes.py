"""Split probabilities on a fixed alignment of 48 EF-Tu proteins, beside MrBayes's."""

import argparse
import subprocess
import tempfile
from collections import Counter
from pathlib import Path

import dendropy
import numpy as np

from benchmarks.converging import split_probabilities
from benchmarks.data import aligned_ef_tu, sampler_command
from benchmarks.efficiency import measure, read_traces

GAMMA = 6.0  # the rate of the branch lengths' prior, which MrBayes cannot sample


def write_mrbayes(rows: dict[str, str], folder: Path, generations: int) -> list[str]:
    matrix = "".join(f"t{taxon} {row}\n" for taxon, row in enumerate(rows.values()))
    (folder / "mb.nex").write_text(
        f"#NEXUS\nbegin data;\ndimensions ntax={len(rows)} nchar={max(map(len, rows.values()))};\n"
        f"format datatype=protein gap=- missing=X;\nmatrix\n{matrix};\nend;\nbegin mrbayes;\n"
        "set autoclose=yes nowarn=yes seed=1 swapseed=1;\nlset rates=gamma;\n"
        f"prset aamodelpr=fixed(lg) brlenspr=unconstrained:exponential({GAMMA});\n"
        f"mcmc ngen={generations} nruns=2 nchains=1 samplefreq=100 printfreq=10000;\nend;\n"
    )
    return ["mb", "mb.nex"]


def mrbayes_splits(file: Path, taxa: int) -> dict[int, float]:
    """Of one run, without its first fifth. A run that was stopped early can be read too."""
    lines = [line for line in file.read_text().splitlines() if "[&U]" in line and line[-1] == ";"]
    counts: Counter[int] = Counter()
    for line in (kept := lines[len(lines) // 5 :]):
        tree = dendropy.Tree.get(data=line.partition("[&U]")[2], schema="newick")
        masks = {sum(1 << int(leaf.taxon.label) - 1 for leaf in node.leaf_iter()) for node in tree}
        counts.update({mask ^ (1 << taxa) - 1 if mask & 1 else mask for mask in masks} - {0})
    return {split: count / len(kept) for split, count in counts.items()}


def compare(folder: Path, taxa: int) -> None:
    runs = [mrbayes_splits(folder / f"mb.nex.run{run}.t", taxa) for run in (1, 2)]
    tables = [split_probabilities(folder / "ours.zarr"), *runs]
    rows = np.array([[own.get(split, 0.0) for own in tables] for split in set().union(*tables)])
    rows = rows[(rows.mean(axis=1) > 0.05) & (rows.mean(axis=1) < 0.95)]
    apart = np.abs(rows[:, 0] - rows[:, 1:].mean(axis=1))
    print(
        f"{len(rows)} uncertain splits differ by {apart.mean():.3f} on average and at most "
        f"{apart.max():.3f}; {np.count_nonzero(apart > 0.05)} by more than 0.05"
    )
    print(f"  MrBayes's runs differ by {np.ptp(rows[:, 1:], axis=1).max():.3f}")
    print(f"  ours: {measure(read_traces(folder / 'ours.zarr')).describe(1.0)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--generations", type=int, default=500_000)
    parser.add_argument("--draws", type=int, default=4000, help="two sweeps apart")
    parser.add_argument("--keep", type=Path, help="a folder; results already in it are used")
    arguments, rows = parser.parse_args(), aligned_ef_tu()
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.keep or Path(scratch)
        if not (folder / "mb.nex.run1.t").exists():
            command = write_mrbayes(rows, folder, arguments.generations)
            subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
        if not (folder / "ours.zarr").exists():
            source, config = folder / "aligned.fasta", folder / "config.toml"
            source.write_text("".join(f">{name}\n{row}\n" for name, row in rows.items()))
            config.write_text(f'[model]\nalignment = "fixed"\n[fixed]\ngamma = {GAMMA}\n')
            lengths = {"warmup": 600, "draws": arguments.draws, "thin": 2}
            options = {"config": config, "model": "LG+G4", "seed": 1, **lengths}
            subprocess.run(sampler_command(source, folder / "ours.zarr", 2, **options), check=True)
        compare(folder, len(rows))


if __name__ == "__main__":
    main()
