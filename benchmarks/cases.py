"""Made-up sequences, each with one kind of barrier."""

import numpy as np

import bayescat
from tests.support.mirrors import TRUTH


def pinned_edge() -> dict[str, str]:
    """Four taxa. The first shares eight deletions with the second, and eight with the third."""
    generator, rows = np.random.default_rng(1), dict.fromkeys("abcd", "")
    for piece in range(16):
        kept = "".join(generator.choice(list("ACG"), 30))
        for place, name in enumerate(rows):
            varied = kept[: 5 * place + 5] + "T" + kept[5 * place + 6 :]
            rows[name] += varied + "TTT" * (name not in ("ab" if piece % 2 else "ac"))
    return {name: row + "GACCAGA" for name, row in rows.items()}


def repeats() -> dict[str, str]:
    """Eight pairs of sisters. In six, one has a longer run of A: the ancestors may have either."""
    clades = [f"t{k}" for k in range(16)]
    while len(clades) > 1:
        clades = [f"({a}:.05,{b}:.05)" for a, b in zip(clades[::2], clades[1::2], strict=True)]
    config = {"fixed": TRUTH | {"lambda": 1e-6}}
    rows = bayescat.simulate(tree=f"{clades[0]};", config=config, length=150, seed=1).sequences
    runs = {f"t{k}": "A" * (7 if k % 2 and k < 12 else 6) for k in range(16)}
    return {
        name: f"{rows[name][:75]}GCGTC{run}GTCGC{rows[name][75:]}" for name, run in runs.items()
    }
