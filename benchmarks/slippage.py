"""Are sure splits right when repeats slip? The simulator shares nothing with the model.

Wherever a unit of one to three bases is repeated, one copy is gained or lost at a rate that grows
with the number of copies. So hot spots come and go as the letters change, which the model's do not.
"""

import argparse
import functools
import re
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import bayescat
from benchmarks.gene_trees import SURE, best_tree

Generator = np.random.Generator
_TAXA, _LENGTH, _INDEL_RATE = 10, 300, 0.04
_REPEAT = re.compile(r"(.)\1{3,}|(..)\2{2,}|(...)\3{2,}")


def random_bases(count: int, generator: Generator) -> str:
    return "".join(generator.choice(list("ACGT"), count))


def evolve(sequence: str, length: float, slippage: float, generator: Generator) -> str:
    """`slippage` is a repeat's rate for each copy beyond the second."""
    while True:
        repeats = list(_REPEAT.finditer(sequence)) if slippage else []
        units = [repeat[repeat.lastindex or 0] for repeat in repeats]
        slips = [
            slippage * (len(r[0]) / len(unit) - 2) for r, unit in zip(repeats, units, strict=True)
        ]
        rates = np.array([len(sequence), _INDEL_RATE * len(sequence), *slips])
        length -= generator.exponential(1 / rates.sum())
        if length < 0:
            return sequence
        kind, gains = generator.choice(len(rates), p=rates / rates.sum()), generator.random() < 0.5
        place = int(generator.integers(len(sequence)))
        if kind == 0:
            new, lost = str(generator.choice(sorted(set("ACGT") - {sequence[place]}))), 1
        else:
            unit = random_bases(min(generator.zipf(1.8), 30), generator)
            if kind > 1:
                place, unit = repeats[kind - 2].start(), units[kind - 2]
            new, lost = (unit, 0) if gains else ("", len(unit))
        sequence = sequence[:place] + new + sequence[place + lost :]


def _simulate(slippage: float, generator: Generator) -> tuple[dict[str, str], set[int]]:
    """Short inner branches, on which one chance slip can outweigh the substitutions."""
    pieces = [
        random_bases(_LENGTH // 7, generator)
        + random_bases(generator.choice([1, 1, 2]), generator) * int(generator.integers(5, 9))
        for _ in range(6)
    ]
    sequences, splits = {}, set()

    def grow(sequence: str, taxa: list[int]) -> None:
        length = generator.exponential(0.008) if len(taxa) > 1 else generator.uniform(0.02, 0.08)
        sequence = evolve(sequence, length, slippage, generator)
        side = sum(1 << taxon for taxon in taxa)
        splits.add(side ^ ((1 << _TAXA) - 1) * (side & 1))
        if len(taxa) == 1:
            sequences[taxa[0]] = sequence
        else:
            cut = generator.integers(1, len(taxa))
            grow(sequence, taxa[:cut])
            grow(sequence, taxa[cut:])

    grow("".join(pieces) + random_bases(20, generator), list(range(_TAXA)))
    return {f"t{taxon}": sequences[taxon] for taxon in range(_TAXA)}, splits


def try_set(seed: int, slippage: float, indel_rates: str) -> list[int]:
    """The true splits in the best tree, the sure and right, and the sure and wrong."""
    sequences, splits = _simulate(slippage, np.random.default_rng(seed))
    with tempfile.TemporaryDirectory() as folder:
        run = bayescat.sample(
            sequences, output=Path(folder, "run"), indel_rates=indel_rates, seed=seed, runs=1,
            warmup=200, draws=300, thin=2, quiet=True,
        )  # fmt: skip
        support = best_tree(run.path)
    sure = {split for split, chance in support.items() if chance >= SURE}
    return [len(splits & support.keys()), len(sure & splits), len(sure - splits)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", type=int, default=60)
    parser.add_argument("--slippage", type=float, nargs="+", default=[1.0, 0.0])
    parser.add_argument("--jobs", type=int, default=2)
    arguments = parser.parse_args()
    with ProcessPoolExecutor(arguments.jobs) as pool:
        for slippage in arguments.slippage:
            for indel_rates in ("hotspots", "uniform"):
                attempt = functools.partial(try_set, slippage=slippage, indel_rates=indel_rates)
                found, right, wrong = np.sum(list(pool.map(attempt, range(arguments.sets))), 0)
                print(
                    f"slippage {slippage:g}, {indel_rates:8}: {found} of "
                    f"{arguments.sets * (_TAXA - 3)} splits recovered; sure and right {right}, "
                    f"sure and wrong {wrong}",
                    flush=True,
                )


if __name__ == "__main__":
    main()
