"""Do the intervals of `bayescat rates` hold the truth? INDELible sets with known ratios.

Each set has seven divergent sequences and an unknown tree. In `equal` and `slippage` every ratio is
truly 1, and in each other kind one ratio is 3. `slippage` is simulated here, with repeats at random
places that gain and lose units.
"""

import argparse
import functools
import re
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import dendropy
import numpy as np

import bayescat
from benchmarks.indelible import evolve

KINDS = ("equal", "type", "clade", "region", "size", "slippage")
EVEN = ("equal", "slippage")
TAXA, CLADE, OUTGROUP = "abcdefg", ["a", "b", "c"], "g"
# Each branch is followed by a mark: F inside the clade, and _ outside it.
TREE = "(((a:0.1F,b:0.15F):0.1F,c:0.4F):0.1F,((d:0.1_,e:0.45_):0.1_,f:0.4_):0.1_,g:0.15_)"
LENGTH, RATE = 300, 0.025  # the second of each type, for a substitution
REPEATS, SLIP_RATE = 6, 2.0  # the second for each letter of a run beyond two


def _model(name: str, gains: float, losses: float, loss_size: float = 2.0) -> str:
    return (
        f"[MODEL] {name} [submodel] HKY 2.5 [statefreq] 0.25 0.25 0.25 0.25 "
        f"[insertmodel] NB 0.5 1 [deletemodel] NB {1 - 1 / loss_size} 1 "
        f"[insertrate] {gains} [deleterate] {losses}"
    )


def _slipped(pieces: list[str], length: float, generator: np.random.Generator) -> list[str]:
    """Along one branch. A sequence is single letters, and runs of one letter that slip."""
    pieces, time = pieces.copy(), 0.0
    while True:
        sizes = np.array(list(map(len, pieces)))
        rates = np.concatenate([sizes, np.full(len(sizes), RATE), SLIP_RATE * (sizes - 2).clip(0)])
        if (time := time + generator.exponential(1 / rates.sum())) > length:
            return pieces
        kind, place = divmod(generator.choice(len(rates), p=rates / rates.sum()), len(pieces))
        piece, gain, size = pieces[place], generator.random() < 0.5, generator.geometric(0.5)
        if kind == 0:
            at, letter = generator.integers(len(piece)), generator.choice(list("ACGT"))
            parts = piece[:at], letter, piece[at + 1 :]
            pieces[place : place + 1] = [piece] if letter == piece[0] else filter(None, parts)
        elif kind == 1:
            new = generator.choice(list("ACGT"), size * gain).tolist()
            pieces[place : place + size * (not gain)] = new
        else:
            pieces[place] = piece + piece[0] if gain else piece[1:]


def simulate_slippage(seed: int) -> tuple[dict[str, str], int]:
    """As `simulate`, on a tree a quarter as long, in which the repeats last."""
    generator = np.random.default_rng(seed)
    tree = dendropy.Tree.get(data=re.sub("[F_]", "", TREE) + ";", schema="newick")
    root = generator.choice(list("ACGT"), LENGTH).tolist()
    for place in generator.choice(LENGTH, REPEATS, replace=False):
        root[place] *= generator.integers(7, 12)
    nodes = {tree.seed_node: root}
    for node in list(tree.preorder_node_iter())[1:]:
        nodes[node] = _slipped(nodes[node.parent_node], node.edge_length / 4, generator)
    sequences = {leaf.taxon.label: "".join(nodes[leaf]) for leaf in tree.leaf_node_iter()}
    return sequences, len(sequences[OUTGROUP]) // 3


def simulate(folder: Path, kind: str, seed: int) -> tuple[dict[str, str], int]:
    """The sequences, and where the first third ends in the outgroup's."""
    if kind == "slippage":
        return simulate_slippage(seed)
    gains, losses = (RATE / 2, 1.5 * RATE) if kind == "type" else (RATE, RATE)
    shape = re.sub(r":[\d.]+", "", TREE)
    lines = [
        _model("usual", gains, losses, 6.0 if kind == "size" else 2.0),
        _model("fast", 3 * RATE, 3 * RATE),
        f"[TREE] t {re.sub('[F_]', '', TREE)};",
        f"[BRANCHES] b {shape.replace('_', ' #usual').replace('F', ' #fast')} #usual;",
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


def sample_set(folder: Path, kind: str, seed: int) -> tuple[bayescat.Run, Path]:
    """The run, and a BED file of the first third."""
    store, bed = folder / f"{kind}-{seed}.zarr", folder / f"{kind}-{seed}.bed"
    with tempfile.TemporaryDirectory() as scratch:
        sequences, border = simulate(Path(scratch), kind, seed)
    bed.write_text(f"{OUTGROUP}\t0\t{border}\tthird\n")
    run = bayescat.sample(
        sequences, output=store, resume=True, seed=seed, model="rich", runs=1, warmup=60,
        draws=120, thin=1, quiet=True,
    )  # fmt: skip
    return run, bed


def ratios(run: bayescat.Run, bed: Path) -> dict[str, list[float]]:
    """Each ratio with its interval."""
    deletions = run.rates("type", outgroup=OUTGROUP)[1]
    rows: dict[str, Any] = {
        "type": deletions,
        "clade": run.rates("branch", clade=CLADE, outgroup=OUTGROUP)[0],
        "region": run.rates("region", regions=bed, reference=OUTGROUP)[0],
        "size": {key.removeprefix("size_"): deletions[key] for key in deletions if "size_" in key},
    }
    ends = ("ratio", "ratio_lower", "ratio_upper")
    return {name: [row.get(end, np.nan) for end in ends] for name, row in rows.items()}


def try_set(kind: str, keep: Path | None, seed: int) -> dict[str, list[float]]:
    with tempfile.TemporaryDirectory() as scratch:
        return ratios(*sample_set(keep or Path(scratch), kind, seed))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", default=KINDS)
    parser.add_argument("--equal-sets", type=int, default=80)
    parser.add_argument("--sets", type=int, default=30, help="of each other kind")
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--keep", type=Path, help="a folder; stores already in it are used")
    arguments = parser.parse_args()
    with ProcessPoolExecutor(arguments.jobs) as pool:
        for kind in arguments.kinds:
            truth, sets = (1, arguments.equal_sets) if kind in EVEN else (3, arguments.sets)
            first = 1000 * KINDS.index(kind) + 1
            seeds = range(first, first + sets)
            found = list(pool.map(functools.partial(try_set, kind, arguments.keep), seeds))
            for name in found[0] if kind in EVEN else [kind]:
                ratio, lower, upper = np.array([of_set[name] for of_set in found]).T
                print(
                    f"{name}, truly {truth}: median {np.nanmedian(ratio):.2f} "
                    f"({np.nanmedian(lower):.2f} to {np.nanmedian(upper):.2f}); of {sets}, "
                    f"{np.sum((lower <= truth) & (truth <= upper))} hold the truth and "
                    f"{np.sum((lower > 1) | (upper < 1))} exclude 1",
                    flush=True,
                )


if __name__ == "__main__":
    main()
