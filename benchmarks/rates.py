"""Do the intervals of `bayescat rates` hold the truth? INDELible sets with known ratios.

Each set has ten sequences of 600 and an unknown tree. In each kind but the first, one ratio is 3.
"""

import argparse
import itertools
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

import bayescat
from benchmarks.indelible import evolve

KINDS = ("equal", "type", "clade", "region", "size")
TAXA, CLADE, OUTGROUP = "abcdefghij", ["a", "b", "c"], "j"
TREE = "((((aF,bF)F,cF)F,((d_,e_)_,f_)_)_,((g_,h_)_,i_)_,j_)"
LENGTH, BRANCH, RATE = 600, 0.08, 0.035  # the last of each type, for a substitution


def _model(name: str, gains: float, losses: float, loss_size: float = 2.0) -> str:
    return (
        f"[MODEL] {name} [submodel] HKY 2.5 [statefreq] 0.25 0.25 0.25 0.25 "
        f"[insertmodel] NB 0.5 1 [deletemodel] NB {1 - 1 / loss_size} 1 "
        f"[insertrate] {gains} [deleterate] {losses}"
    )


def simulate(folder: Path, kind: str, seed: int) -> tuple[dict[str, str], int]:
    """The sequences, and where the first third ends in the outgroup's."""
    gains, losses = (RATE / 2, 1.5 * RATE) if kind == "type" else (RATE, RATE)
    lines = [
        _model("usual", gains, losses, 6.0 if kind == "size" else 2.0),
        _model("fast", 3 * RATE, 3 * RATE),
        f"[TREE] t {TREE.replace('_', f':{BRANCH}').replace('F', f':{BRANCH}')};",
        f"[BRANCHES] b {TREE.replace('_', ' #usual').replace('F', ' #fast')} #usual;",
    ]
    rest = "b" if kind == "clade" else "usual"
    parts = ("fast" if kind == "region" else rest, LENGTH // 3), (rest, LENGTH - LENGTH // 3)
    first, second = (
        evolve(
            folder,
            "NUCLEOTIDE",
            2 * seed + n,
            "\n".join([*lines, f"[PARTITIONS] p [t {model} {size}]"]),
        )
        for n, (model, size) in enumerate(parts)
    )
    return {name: first[name] + second[name] for name in TAXA}, len(first[OUTGROUP])


def try_set(kind: str, seed: int, keep: Path | None) -> dict[str, list[float]]:
    """Each ratio with its interval."""
    with tempfile.TemporaryDirectory() as scratch:
        sequences, border = simulate(Path(scratch), kind, seed)
        store, bed = (keep or Path(scratch)) / f"{kind}-{seed}.zarr", Path(scratch, "third.bed")
        run = bayescat.sample(
            sequences, output=store, resume=True, seed=seed, runs=1, warmup=100, draws=150, thin=2,
            ends="whole", quiet=True,
        )  # fmt: skip
        bed.write_text(f"{OUTGROUP}\t0\t{border}\tthird\n")
        deletions = run.rates("type", outgroup=OUTGROUP)[1]
        rows: dict[str, Any] = {
            "type": deletions,
            "clade": run.rates("branch", clade=CLADE, outgroup=OUTGROUP)[0],
            "region": run.rates("region", regions=bed, reference=OUTGROUP)[0],
            "size": {
                key.removeprefix("size_"): deletions[key] for key in deletions if "size_" in key
            },
        }
    return {
        name: [row[f"ratio{end}"] for end in ("", "_lower", "_upper")] for name, row in rows.items()
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", default=KINDS)
    parser.add_argument(
        "--sets", type=int, default=40, help="of each kind; twice as many are equal"
    )
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--keep", type=Path, help="a folder; stores already in it are used")
    arguments = parser.parse_args()
    with ProcessPoolExecutor(arguments.jobs) as pool:
        for kind in arguments.kinds:
            first, truth = 1000 * KINDS.index(kind) + 1, 1 if kind == "equal" else 3
            seeds = range(first, first + arguments.sets * (2 if kind == "equal" else 1))
            found = list(
                pool.map(try_set, itertools.repeat(kind), seeds, itertools.repeat(arguments.keep))
            )
            for name in KINDS[1:] if kind == "equal" else [kind]:
                ratio, lower, upper = np.array([own[name] for own in found], float).T
                print(
                    f"{name}, truly {truth}: median {np.median(ratio):.2f} "
                    f"({np.median(lower):.2f} to {np.median(upper):.2f}); of {len(seeds)}, "
                    f"{np.sum((lower <= truth) & (truth <= upper))} hold the truth and "
                    f"{np.sum((lower > 1) | (upper < 1))} exclude 1",
                    flush=True,
                )


if __name__ == "__main__":
    main()
