"""Data whose long branch has two places of exactly equal probability."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

import bayescat
from bayescat.model.indels.lineage import taxa_below
from bayescat.model.state import State
from bayescat.store.reader import Reader

MIRROR = Path(__file__).resolve().parents[1] / "fixtures/hard/mirror/sequences.fasta"
TRUTH = {"gamma": 20.0, "kappa": 2.0, "lambda": 0.15, "r_d": 0.25, "pi": [0.25] * 4}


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


def split_sides(state: State) -> list[int]:
    masks = taxa_below(state.loci[0])
    return masks + [mask ^ (1 << (len(masks) + 3) // 2) - 1 for mask in masks]


def nearer(moving: str, one: str, other: str) -> Callable[[State, Sequence[str]], float]:
    """Whether fewer branches part the first taxon from the second than from the third."""

    def watch(state: State, names: Sequence[str]) -> float:
        home, first, second = (
            1 << next(t for t, name in enumerate(names) if name.startswith(prefix))
            for prefix in (moving, one, other)
        )
        sides = [side for side in split_sides(state) if side & home]
        lead = sum(bool(side & first) - bool(side & second) for side in sides)
        return float(np.sign(lead) + 1) / 2

    return watch


def share_with_a(store: Path) -> float:
    """Of the draws. A place that is as near to both clades counts half."""
    reader, watch = Reader(store), nearer("long", "a0", "b0")
    runs, names = range(reader.analysis.settings.runs), reader.analysis.study.names
    return float(np.mean([watch(state, names) for run in runs for state in reader.states(run)]))
