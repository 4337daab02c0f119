"""Each kind of barrier in a small case, with the moves that are meant for it and without."""

import argparse
import functools
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from bayescat.data.start import Start
from bayescat.inputs.study.loci import Reading, load_study
from bayescat.model.specification import menu
from bayescat.model.state import State
from bayescat.sampler.mcmc import MCMC
from bayescat.sampler.scouting.notes import ScoutNotes
from bayescat.sampler.sweep import MOVE_NAMES
from bayescat.summary.diagnostics import ess
from benchmarks import cases
from benchmarks.data import EXAMPLES, aligned_ef_tu
from tests.support.mirrors import MIRROR, mirrored, nearer, split_sides

SEEDS = (1, 2)
BACTERIA = 0xFFF << 36  # the last twelve of the 48 proteins


class Case(NamedTuple):
    sequences: Callable[[], dict[str, str] | Path]
    moves: tuple[str, ...]
    watch: Callable[[State, Sequence[str]], float]
    seconds: float = 4.0  # for each seed
    warmup: int = 300
    model: dict[str, Any] | None = None


def first_two_are_sisters(state: State, _names: Sequence[str]) -> float:
    return float(0b11 in split_sides(state))


def count_deletions(state: State, _names: Sequence[str]) -> float:
    return float(np.count_nonzero(state.loci[0].events["change"] < 0))


def beside(clade: int, sister: str) -> Callable[[State, Sequence[str]], float]:
    def watch(state: State, names: Sequence[str]) -> float:
        taxon = next(t for t, name in enumerate(names) if name.startswith(sister))
        return float(clade | 1 << taxon in split_sides(state))

    return watch


def _mirror(sequences: Callable[[], dict[str, str] | Path]) -> Case:
    return Case(sequences, JUMP, nearer("long", "a0", "b0"), 30.0, 600)


JUMP, PROTEIN = ("spr_jump",), {"name": "LG+G4"}
CASES = {
    "pinned-edge": Case(cases.pinned_edge, ("nni", "spr_keep", "spr_leap"), first_two_are_sisters),
    "repeats": Case(cases.repeats, ("ancestors",), count_deletions),
    "ef-tu-fixed": Case(
        aligned_ef_tu, JUMP, beside(BACTERIA, "Nano"), 20.0, 300, PROTEIN | {"alignment": "fixed"}
    ),
    "mirror": _mirror(lambda: MIRROR),
    "mirror-tripled": _mirror(functools.partial(mirrored, 1, 900, 3, 3)),
    "mirror-12-taxa": _mirror(functools.partial(mirrored, 2, 600, 5, 2)),
    "microbotryum": Case(
        lambda: EXAMPLES / "microbotryum/37.fasta", JUMP, beside(0x83FF, "m.majus"), 20.0, 600
    ),
    "ef-tu": Case(
        lambda: EXAMPLES / "EF-Tu/48b.fasta", JUMP, beside(BACTERIA, "Nano"), 20.0, 300, PROTEIN
    ),
    "ferns": Case(
        lambda: EXAMPLES / "ferns/cleaned.fasta", JUMP, nearer("Vittaria", "Asplen", "Dryopt"), 20.0
    ),
}


def traces(mcmc: MCMC, case: Case, seed: int) -> tuple[list[float], list[float]]:
    """After one warm-up: with all moves, and then without those for this barrier."""
    replica = mcmc.start(np.random.SeedSequence(seed), 1.0)
    for sweep in range(case.warmup + 1):
        replica.adapt(sweep, case.warmup)
        mcmc.advance(replica)

    def trace() -> list[float]:
        values, end = [], time.process_time() + case.seconds
        while time.process_time() < end:
            mcmc.advance(replica)
            values.append(case.watch(replica.state, mcmc.study.names))
        return values

    whole = trace()
    replica.moves["weight"][:, [MOVE_NAMES.index(name) for name in case.moves]] = 0
    if case.moves == JUMP:
        replica.scout_notes = ScoutNotes()  # and so no rounds at the rival places
    return whole, trace()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES))
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies every run's time")
    arguments = parser.parse_args()
    for name in arguments.cases:
        case = CASES[name]._replace(seconds=CASES[name].seconds * arguments.scale)
        config = {"model": case.model or {"name": "paper"}}
        study = load_study(case.sequences(), config, menu, lambda _note: None, Reading(), None)
        mcmc = MCMC(study, Start())
        results = zip(*(traces(mcmc, case, seed) for seed in SEEDS), strict=True)
        labels = "all moves", f"without {', '.join(case.moves)}"
        for label, runs in zip(labels, results, strict=True):
            values = np.array([run[: min(map(len, runs))] for run in runs])
            changes = sum(np.count_nonzero(np.diff(run)) for run in runs)
            print(
                f"{name}, {label}: means {values.mean(axis=1).round(2)}, {changes} changes and "
                f"ESS {ess(values, 'mean') or 0:.0f} in {case.seconds * len(SEEDS):.0f} s",
                flush=True,
            )


if __name__ == "__main__":
    main()
