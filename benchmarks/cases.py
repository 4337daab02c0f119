"""Made-up sequences, each with one kind of barrier."""

import numpy as np

import bayescat

TRUTH = {"gamma": 20.0, "kappa": 2.0, "lambda": 0.15, "r_d": 0.25, "pi": [0.25] * 4}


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


def mirrored(seed: int, residues: int = 900, tips: int = 3, copies: int = 2) -> dict[str, str]:
    """Two clades of so many tips, and a long branch that suits each exactly as well.

    Reversing every sequence turns each `a` into its `b`, and leaves `long` and `out` as they are.
    The model is the same read backwards, so a split is as probable as its mirror image. Several
    copies of each sequence, end to end, raise the barrier between the two.
    """
    u, v = "(u0:.02,w:.15)", "v0"
    for k in range(1, tips):
        u, v = f"({u}:.03,u{k}:.03)", f"({v}:.03,v{k}:.03)"
    tree, length = f"({u}:.03,{v}:.03,o:.05);", residues // (2 * copies)
    half = bayescat.simulate(tree=tree, config={"fixed": TRUTH}, length=length, seed=seed).sequences
    rows = {"long": half["w"] + half["w"][::-1], "out": half["o"] + half["o"][::-1]}
    for k in range(tips):
        rows[f"a{k}"] = half[f"u{k}"] + half[f"v{k}"][::-1]
        rows[f"b{k}"] = rows[f"a{k}"][::-1]
    return {name: row * copies for name, row in rows.items()}
