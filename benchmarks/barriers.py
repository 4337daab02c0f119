"""Each kind of barrier in a case of seconds, with the moves that are meant for it and without."""

import argparse
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import bayescat
from bayescat.inputs.loci import Reading, load_study
from bayescat.inputs.start import Start
from bayescat.model.lineage import taxa_below
from bayescat.model.specification import menu
from bayescat.model.state import State
from bayescat.sampler.replica import Explorer
from bayescat.sampler.sweep import MOVE_NAMES
from bayescat.summary.diagnostics import ess

SECONDS, WARMUP, SEEDS = 4.0, 300, (1, 2)
TRUTH = {"gamma": 20.0, "kappa": 2.0, "lambda": 0.15, "r_d": 0.25, "pi": [0.25] * 4}


class Case(NamedTuple):
    sequences: Callable[[], dict[str, str]]
    moves: tuple[str, ...]
    watch: Callable[[State], float]


def pinned_edge() -> dict[str, str]:
    """Four taxa. The first shares eight deletions with the second, and eight with the third."""
    generator, rows = np.random.default_rng(1), dict.fromkeys("abcd", "")
    for piece in range(16):
        kept = "".join(generator.choice(list("ACG"), 30))
        for place, name in enumerate(rows):
            own = kept[: 5 * place + 5] + "T" + kept[5 * place + 6 :]
            rows[name] += own + "TTT" * (name not in ("ab" if piece % 2 else "ac"))
    return {name: row + "GACCAGA" for name, row in rows.items()}


def long_branch(residues: int) -> dict[str, str]:
    """Two clades that mirror each other, and a distant relative that suits a tip of either."""
    clade = "(((({0}0:.02{1}):.03,{0}1:.03):.03,{0}2:.03):.03,{0}3:.03):.03"
    tree = f"({clade.format('u', ',w:.2')},{clade.format('v', ',x:.2')},o:.03);"
    config = {"fixed": TRUTH}
    half = bayescat.simulate(tree=tree, config=config, length=residues // 2, seed=1).sequences
    rows = {"long": half["w"] + half["w"]}
    for k in range(4):
        rows |= {f"a{k}": half[f"u{k}"] + half[f"v{k}"], f"b{k}": half[f"v{k}"] + half[f"u{k}"]}
    return {name: f"GATTACAGATTACA{row}GATTACAGATTACA" for name, row in rows.items()}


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


def first_two_are_sisters(state: State) -> float:
    others = (1 << (len(state.branches) + 3) // 2) - 4
    return float(others in taxa_below(state.loci[0]))


def sides_with_first_clade(state: State) -> float:
    """Whether the taxon after `long` is fewer branches from it than the next one is."""
    masks = taxa_below(state.loci[0])
    return float(sum(bool(mask & 2) - bool(mask & 4) for mask in masks) < 0)


def count_deletions(state: State) -> float:
    return float(np.count_nonzero(state.loci[0].events["change"] < 0))


CASES = {
    "pinned-edge": Case(pinned_edge, ("nni", "spr_keep", "spr_leap"), first_two_are_sisters),
    "long-branch-120": Case(lambda: long_branch(120), ("spr_leap",), sides_with_first_clade),
    "long-branch-500": Case(lambda: long_branch(500), ("spr_leap",), sides_with_first_clade),
    "repeats": Case(repeats, ("ancestors",), count_deletions),
}


def trace(explorer: Explorer, case: Case, seed: int, without: tuple[str, ...]) -> list[float]:
    replica = explorer.start(np.random.SeedSequence(seed), 1.0)
    replica.dials["weight"][:, [MOVE_NAMES.index(name) for name in without]] = 0
    for sweep in range(WARMUP + 1):
        replica.adapt(sweep, WARMUP)
        explorer.explore(replica)
    values, end = [], time.process_time() + SECONDS
    while time.process_time() < end:
        explorer.explore(replica)
        values.append(case.watch(replica.state))
    return values


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES))
    for name in parser.parse_args().cases:
        case = CASES[name]
        study = load_study(case.sequences(), None, menu, lambda _note: None, Reading(), None)
        explorer = Explorer(study, Start())
        for without in ((), case.moves):
            traces = [trace(explorer, case, seed, without) for seed in SEEDS]
            values = np.array([own[: min(map(len, traces))] for own in traces])
            label = f"without {', '.join(without)}" if without else "all moves"
            print(
                f"{name}, {label}: means {values.mean(axis=1).round(2)}, "
                f"ESS {ess(values, 'mean') or 0:.0f} in {SECONDS * len(SEEDS):.0f} s",
                flush=True,
            )


if __name__ == "__main__":
    main()
