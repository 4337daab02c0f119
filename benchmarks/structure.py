"""Summary alignments against structural references, beside MUSCLE 5 and MAFFT.

A folder has in/NAME.fasta, unaligned, and ref/NAME.fasta, whose core columns are in upper case.
"""

import argparse
import itertools
import subprocess
import tempfile
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from Bio import SeqIO
from numpy.typing import NDArray

import bayescat
from bayescat.summary.draws.reads import table_of
from benchmarks.data import children_seconds, sampler_command

GAP_WEIGHTS = (1.0, 0.5, 0.25, 0.1, 0.0)
SURE = 0.95
PEERS = {
    "MUSCLE 5": "muscle -threads 1 -output /dev/stdout -align",
    "MAFFT L-INS-i": "mafft --quiet --localpair --maxiterate 1000",
}
Rows = dict[str, str]


class Outcome(NamedTuple):
    scores: dict[str, tuple[float, float, float]]  # recall, precision and F, for each method
    sure: NDArray[np.float64]  # judged pairs given SURE: how many, their total chance, those right
    seconds: float
    converged: bool


def read_rows(path: Path) -> Rows:
    return {own.id: str(own.seq).replace(".", "-") for own in SeqIO.parse(path, "fasta")}


def pairing(rows: Rows, one: str, other: str, core: bool = False) -> NDArray[np.bool_]:
    """[residue of one, residue of the other]."""
    table = table_of([rows[name].replace("?", "-") for name in (one, other)])
    paired, kept = np.zeros(table.max(axis=1) + 1, bool), np.asarray((table >= 0).all(axis=0))
    if core:
        kept &= [(a + b).isupper() for a, b in zip(rows[one], rows[other], strict=True)]
    paired[tuple(table[:, kept])] = True
    return paired


def judged(core: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The pairs in which either residue has a core partner in the other sequence."""
    return np.logical_or.outer(core.any(axis=1), core.any(axis=0))


def score(rows: Rows, reference: Rows) -> tuple[float, float, float]:
    right = wanted = claimed = 0
    for pair in itertools.combinations(reference, 2):
        core, found = pairing(reference, *pair, core=True), pairing(rows, *pair)
        right, wanted = right + (core & found).sum(), wanted + core.sum()
        claimed += (found & judged(core)).sum()
    return right / wanted, right / max(claimed, 1), 2 * right / (wanted + claimed)


def sure_pairs(run: bayescat.Run, reference: Rows) -> NDArray[np.float64]:
    totals = np.zeros(3)
    for pair in itertools.combinations(reference, 2):
        core, chances = pairing(reference, *pair, core=True), run.homologies(*pair)
        sure = (chances >= SURE) & judged(core)
        totals += sure.sum(), chances[sure].sum(), (sure & core).sum()
    return totals


def try_family(source: Path, options: dict[str, Any], stores: Path) -> Outcome:
    reference, store = read_rows(source.parents[1] / "ref" / source.name), stores / source.stem
    before = children_seconds()
    subprocess.run(sampler_command(source, store, **options), check=True, capture_output=True)
    seconds, run = children_seconds() - before, bayescat.open_run(store)
    found = {f"gap weight {own}": run.alignment(gap_weight=own).rows for own in GAP_WEIGHTS}
    for name, command in PEERS.items():
        with store.with_suffix(".fasta").open("w") as file:
            words = [*command.split(), str(source)]
            subprocess.run(words, check=True, stdout=file, stderr=subprocess.DEVNULL)
        found[name] = read_rows(store.with_suffix(".fasta"))
    scores = {name: score(rows, reference) for name, rows in found.items()}
    return Outcome(scores, sure_pairs(run, reference), seconds, run.summary()["converged"])


def describe(outcomes: list[Outcome]) -> None:
    scores = defaultdict(list)
    for name, own in (item for outcome in outcomes for item in outcome.scores.items()):
        scores[name].append(own)
    for name, rows in scores.items():
        recall, precision, f = np.mean(rows, axis=0)
        lead = np.subtract(rows, scores["MUSCLE 5"])[:, 2]
        print(
            f"  {name:16} recall {recall:.3f}, precision {precision:.3f}, F {f:.3f}; "
            f"over MUSCLE {lead.mean():+.3f} ± {lead.std(ddof=1) / len(lead) ** 0.5:.3f}"
        )
    count, given, right = np.sum([outcome.sure for outcome in outcomes], axis=0)
    print(f"  {count:.0f} pairs given {SURE} or more: mean {given / count:.3f}, ", end="")
    print(f"right {right / count:.3f}")
    print(f"  {np.mean([own.seconds for own in outcomes]):.0f} CPU s a family; ", end="")
    print(f"{sum(own.converged for own in outcomes)} of {len(outcomes)} converged", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--model", default="rich")
    parser.add_argument("--indel-size")
    for name in ("--warmup", "--draws", "--thin"):
        parser.add_argument(name, type=int)
    parser.add_argument("--every", type=int, default=1, help="take only every so many families")
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--keep", type=Path, help="a folder for the stores")
    arguments = vars(parser.parse_args())
    folders, every, jobs, keep = map(arguments.pop, ("folders", "every", "jobs", "keep"))
    options = {name: value for name, value in arguments.items() if value is not None} | {"seed": 1}
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(jobs) as pool:
        for folder in folders:
            sources = sorted(folder.glob("in/*.fasta"))[::every]
            others = itertools.repeat(options), itertools.repeat(keep or Path(scratch))
            print(f"{folder.name}, {len(sources)} families, {options}")
            describe(list(pool.map(try_family, sources, *others)))


if __name__ == "__main__":
    main()
