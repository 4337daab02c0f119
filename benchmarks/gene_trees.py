"""Gene trees against an accepted species tree, beside MAFFT's alignment and IQ-TREE.

A folder has species.nwk, which may have polytomies, and a folder of unaligned genes. A split is
*sure* at 0.95, and *wrong* if no tree can have both it and the accepted splits.
"""

import argparse
import functools
import json
import subprocess
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import dendropy
import numpy as np
from Bio import SeqIO

import bayescat
from bayescat.store.reader import Reader
from bayescat.summary.trees.splits import Splits

SURE = 0.95
SAMPLED: dict[str, dict[str, Any]] = {
    "default": {},
    "uniform": {"indel_rates": "uniform"},
    "fixed": {"config": {"model": {"alignment": "fixed"}}},
}
METHODS = (*SAMPLED, "iqtree")
Support = dict[int, float]  # by split, as the bits of the side without the first taxon


def _splits_of(tree: dendropy.Tree, names: list[str]) -> dict[int, str | None]:
    """Among these taxa, each with its node's label."""
    everyone, bits = (1 << len(names)) - 1, {name: 1 << k for k, name in enumerate(names)}
    found = {}
    for node in tree.internal_nodes(exclude_seed_node=True):
        side = sum(bits.get(leaf.taxon.label, 0) for leaf in node.leaf_iter())
        if 1 < side.bit_count() < len(names) - 1:
            found[side ^ everyone * (side & 1)] = node.label
    return found


def _read_tree(path: Path) -> dendropy.Tree:
    return dendropy.Tree.get(path=path, schema="newick", preserve_underscores=True)


def _conflict(one: int, other: int) -> bool:
    return one & other not in (0, one, other)


def _mafft(source: Path, folder: Path) -> Path:
    aligned = folder / f"{source.stem}.mafft.fasta"
    if not aligned.exists():
        command = ["mafft", "--quiet", "--localpair", "--maxiterate", "1000", str(source)]
        aligned.write_bytes(subprocess.check_output(command))
    return aligned


def _iqtree(aligned: Path, names: list[str]) -> Support:
    letters = set(str(next(SeqIO.parse(aligned, "fasta")).seq).upper())
    model = "LG+G4" if letters & set("EFILPQ") else "GTR+G4"
    command = ["iqtree2", "-s", str(aligned), "-m", model, "--abayes", "-T", "1", "--seed", "1"]
    subprocess.run([*command, "--keep-ident", "--redo"], check=True, capture_output=True)
    labels = _splits_of(_read_tree(Path(f"{aligned}.treefile")), names)
    return {split: float((label or "0").split("/")[-1]) for split, label in labels.items()}


def best_tree(store: Path) -> Support:
    """The likeliest splits that fit together, as many as a tree has."""
    reader = Reader(store)
    names = reader.analysis.study.names
    splits, everyone, kept = Splits(reader.edges(), names), (1 << len(names)) - 1, Support()
    chances = np.bincount(splits.ids.ravel()) / (reader.draws * len(splits.ids))
    for number in np.argsort(-chances, kind="stable"):
        side = splits.masks[number] ^ everyone * (splits.masks[number] & 1)
        is_inner = 1 < side.bit_count() < len(names) - 1
        if is_inner and not any(_conflict(side, other) for other in kept):
            kept[side] = float(chances[number])
    return kept


def score(support: Support, accepted: set[int]) -> list[float]:
    """Accepted splits, those recovered, the sure and right, and the sure and wrong."""
    sure = {split for split, chance in support.items() if chance >= SURE}
    wrong = [split for split in sure if any(_conflict(split, other) for other in accepted)]
    return [len(accepted), len(accepted & support.keys()), len(accepted & sure), len(wrong)]


def try_gene(source: Path, method: str, options: dict[str, Any], folder: Path) -> list[float]:
    """`score`, and then the CPU seconds of our sampler. A finished gene is not run again."""
    result, store = (folder / f"{source.stem}.{method}.{end}" for end in ("json", "zarr"))
    names = [record.id for record in SeqIO.parse(source, "fasta")]
    if not result.exists():
        given = _mafft(source, folder) if method in ("fixed", "iqtree") else source
        began = time.process_time()
        if method in SAMPLED:
            bayescat.sample(
                given, output=store, force=True, quiet=True, **SAMPLED[method] | options
            )
        seconds = time.process_time() - began
        support = best_tree(store) if method in SAMPLED else _iqtree(given, names)
        result.write_text(json.dumps([list(support.items()), seconds]))
    pairs, seconds = json.loads(result.read_text())
    accepted = _splits_of(_read_tree(source.parents[1] / "species.nwk"), names)
    return [*score(dict(pairs), set(accepted)), seconds]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("genes", type=Path, help="such as squamates/in")
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    parser.add_argument("--first", type=int, default=0, help="skip so many genes")
    parser.add_argument("--count", type=int)
    parser.add_argument("--ends")
    for name, usual in (("--warmup", 200), ("--draws", 400), ("--runs", 1), ("--seed", 1)):
        parser.add_argument(name, type=int, default=usual)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--keep", type=Path, help="a folder for the stores, to go on from")
    arguments = parser.parse_args()
    options = {
        name: getattr(arguments, name) for name in ("warmup", "draws", "runs", "seed", "ends")
    }
    sources = sorted(arguments.genes.glob("*.fasta"))[arguments.first :][: arguments.count]
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(arguments.jobs) as pool:
        (folder := arguments.keep or Path(scratch)).mkdir(parents=True, exist_ok=True)
        for method in arguments.methods:
            attempt = functools.partial(
                try_gene, method=method, options=options | {"thin": 1}, folder=folder
            )
            accepted, recovered, right, wrong, seconds = np.sum(list(pool.map(attempt, sources)), 0)
            print(
                f"{method:8} recovers {recovered:.0f} of {accepted:.0f} accepted splits; "
                f"sure and right {right:.0f}, sure and wrong {wrong:.0f}; {seconds:.0f} CPU s",
                flush=True,
            )


if __name__ == "__main__":
    main()
