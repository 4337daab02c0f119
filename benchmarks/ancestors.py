"""How far reconstructed ancestors are from the true ones, beside PRANK's and a vote by column.

INDELible evolves proteins with indels. Both programs are given the true topology and no alignment.
"""

import argparse
import itertools
import subprocess
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from rapidfuzz.distance import Levenshtein
from scipy import stats

import bayescat
from bayescat.writing.files import fasta
from benchmarks.indelible import evolve
from benchmarks.structure import read_rows
from benchmarks.summaries import partitions

SHAPE = "((((a,b),c),((d,e),f)),(((g,h),(i,j)),(k,l)))"
MODEL = "[MODEL] m [submodel] LG [rates] 0 1 4 [indelmodel] POW 1.7 20 [indelrate] 0.03"
RESIDUES, MEAN_BRANCH = 200, 0.15


def _tree(seed: int) -> str:
    generator = np.random.default_rng(seed)
    parts = (
        f"{mark}:{generator.gamma(2, MEAN_BRANCH / 2):.4f}" if mark not in "(," else mark
        for mark in SHAPE[:-1]
    )
    return "".join(parts) + ");"


def _by_node(tree: Path, sequences: dict[str, str]) -> dict[object, str]:
    """Without the root, which the data cannot place."""
    nodes = partitions(tree).items()
    return {sides: sequences[name].replace("-", "") for sides, name in nodes if len(sides) == 3}


def _prank(folder: Path, leaves: dict[str, str], tree: str) -> dict[object, str]:
    (folder / "in.fasta").write_text(fasta(leaves))
    (folder / "in.tree").write_text(tree)
    command = "prank -d=in.fasta -t=in.tree -o=prank -F -protein -showanc -once -quiet"
    subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)
    return _by_node(folder / "prank.best.anc.dnd", read_rows(folder / "prank.best.anc.fas"))


def _vote_by_column(ancestor: bayescat.Ancestor) -> str:
    present = ancestor.probabilities[ancestor.probabilities[:, -1] <= 0.5]
    return "".join(ancestor.states[state] for state in present[:, :-1].argmax(axis=1))


def try_set(seed: int, keep: Path | None) -> dict[str, float]:
    """Each method's mean edit distance from a true ancestor."""
    with tempfile.TemporaryDirectory() as scratch:
        folder, tree = Path(scratch), _tree(seed)
        blocks = f"{MODEL}\n[TREE] t {tree}\n[PARTITIONS] p [t m {RESIDUES}]"
        made = evolve(folder, "AMINOACID", seed, blocks)
        labelled = (folder / "trees.txt").read_text().strip().split("\t")[-1]
        (folder / "true.tree").write_text(labelled)
        leaves = {name: text for name, text in made.items() if len(name) == 1}
        run = bayescat.sample(
            leaves, topology=f"{SHAPE};", model="rich", output=(keep or folder) / f"{seed}.zarr",
            resume=True, seed=seed, runs=1, warmup=200, draws=200, thin=3, ends="whole", quiet=True,
        )  # fmt: skip
        newick, ours = run.ancestors()
        (folder / "ours.tree").write_text(newick)
        sequences = {name: ancestor.sequence for name, ancestor in ours.items()}
        votes = {name: _vote_by_column(ancestor) for name, ancestor in ours.items()}
        found = {
            "ours": _by_node(folder / "ours.tree", sequences),
            "a vote by column": _by_node(folder / "ours.tree", votes),
            "PRANK": _prank(folder, leaves, tree),
        }
        truth = _by_node(folder / "true.tree", made)
    return {
        name: float(np.mean([Levenshtein.distance(by_node[node], truth[node]) for node in truth]))
        for name, by_node in found.items()
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", type=int, default=20)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--keep", type=Path, help="a folder; stores already in it are used")
    arguments = parser.parse_args()
    with ProcessPoolExecutor(arguments.jobs) as pool:
        found = list(
            pool.map(try_set, range(1, arguments.sets + 1), itertools.repeat(arguments.keep))
        )
    for name in found[0]:
        edits = np.array([of_set[name] for of_set in found])
        excess = edits - [of_set["ours"] for of_set in found]
        print(f"{name}: {edits.mean():.2f} edits ({excess.mean():+.2f} ± {stats.sem(excess):.2f})")


if __name__ == "__main__":
    main()
