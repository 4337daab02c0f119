"""Do two unrelated taxa become a clade because the same part of both was not read?"""

import argparse
import functools
import itertools
import math
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import bayescat
from benchmarks.slippage import evolve, random_bases

IDENTITIES = (0.99, 0.9, 0.75, 0.6)  # between taxa that are not sisters
DAMAGE: dict[str, Callable[[str], str]] = {
    "none": lambda read: read,
    "3 cut from each end": lambda read: read[3:-3],
    "7 and 5 cut": lambda read: read[7:-5],
    "30 cut": lambda read: read[:-30],
    "150 cut": lambda read: read[150:],
    "100 N for 20": lambda read: read[:200] + "N" * 100 + read[220:],
    "10 N for 80": lambda read: read[:200] + "N" * 10 + read[280:],
    "10 N for 250": lambda read: read[:100] + "N" * 10 + read[350:],
}


def try_set(case: tuple[float, int], damage: str, indel_rates: str | None) -> float:
    """The probability of a clade of a1 and b1, on the tree ((a1,a2),(b1,b2),(c1,c2))."""
    identity, seed = case
    sequences: dict[str, str] = {}
    generator = np.random.default_rng(seed)
    depth, root = -0.375 * math.log(1 - (1 - identity) / 0.75), random_bases(500, generator)
    for pair in "abc":
        ancestor = evolve(root, 0.2 * depth, 0, generator)
        sequences |= {f"{pair}{k}": evolve(ancestor, 0.8 * depth, 0, generator) for k in (1, 2)}
    sequences |= {name: DAMAGE[damage](sequences[name]) for name in ("a1", "b1")}
    with tempfile.TemporaryDirectory() as folder:
        run = bayescat.sample(
            sequences, output=Path(folder, "run"), indel_rates=indel_rates, seed=seed, runs=1,
            warmup=200, draws=300, thin=1, quiet=True,
        )  # fmt: skip
        splits = run.summary()["splits"]
    return sum(split["probability"] for split in splits if split["taxa"] == ["a1", "b1"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", type=int, default=3, help="for each identity")
    parser.add_argument("--indel-rates")
    parser.add_argument("--jobs", type=int, default=2)
    arguments = parser.parse_args()
    cases = list(itertools.product(IDENTITIES, range(arguments.sets)))
    print("The false clade's greatest probability, at identities of", *IDENTITIES)
    with ProcessPoolExecutor(arguments.jobs) as pool:
        for damage in DAMAGE:
            attempt = functools.partial(try_set, damage=damage, indel_rates=arguments.indel_rates)
            chances = np.reshape(list(pool.map(attempt, cases)), (len(IDENTITIES), -1))
            print(f"{damage:20}", *(f"{chance:.2f}" for chance in chances.max(axis=1)), flush=True)


if __name__ == "__main__":
    main()
