"""What a ladder buys: effective draws per sweep, and a way between alignments that hold a chain."""

import argparse
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from bayescat.model.indels.lineage import Lineage
from bayescat.store.reader import Reader
from bayescat.summary.draws.walking import each_state
from bayescat.writing.files import fasta
from benchmarks.data import SETS, sampler_command
from benchmarks.efficiency import measure, read_traces

# Temperatures -> sweeps after warm-up, in each of two runs.
SWEEPS = {
    "5s-25": {1: 16_000, 4: 4000, 8: 2400, 16: 1400},
    "its": {1: 8000, 4: 2000, 8: 1200, 16: 700},
}
WARMUP = 400


def sample(path: Path, store: Path, **options: object) -> Reader:
    command = sampler_command(path, store, ranks=2, seed=1, **options)
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return Reader(store)


def describe_ladders(reader: Reader) -> str:
    ladders = reader.attributes["statistics"]["ladders"]
    sweeps = len(ladders) * reader.draws * reader.analysis.settings.thin
    trips = sum(ladder["round_trips"] for ladder in ladders)
    return (
        f"hottest β {np.mean([ladder['betas'][-1] for ladder in ladders]):.2f}, "
        f"swap rate {np.mean([ladder['swap_rates'] for ladder in ladders]):.2f}, "
        f"{1000 * trips / sweeps:.3g} round trips"
    )


def study(name: str, store: Path) -> None:
    print(f"{name}, per 1,000 sweeps of a run:")
    for temperatures, sweeps in SWEEPS[name].items():
        reader = sample(
            SETS[name], store, temperatures=temperatures, warmup=WARMUP, draws=sweeps, thin=1
        )
        rates = measure(read_traces(store)).describe(2 * sweeps / 1000)
        line = f"  {temperatures} temperatures: {rates}"
        print(line + (f"; {describe_ladders(reader)}" if temperatures > 1 else ""), flush=True)


def rotations(taxa: int = 6, step: int = 10) -> dict[str, str]:
    """A ring of residues, cut at evenly spaced places, with a few substitutions.

    The sequences align as a staircase, and any of them can head it.
    """
    generator, size = np.random.default_rng(1), taxa * step
    ring, sequences = generator.integers(4, size=size), {}
    for k in range(taxa):
        changed = generator.random(size) < 0.04
        states = np.where(changed, generator.integers(4, size=size), np.roll(ring, -k * step))
        sequences[f"cut{k}"] = "".join("ACGT"[state] for state in states)
    return sequences


def heads(reader: Reader, run: int) -> list[int]:
    """For each draw, the sequence that lies furthest left."""
    tables = (Lineage(state).alignment() for state in each_state(reader, run, reader.draws))
    return [int(np.argmin([np.flatnonzero(row >= 0).mean() for row in table])) for table in tables]


def stuck_case(store: Path) -> None:
    """Both jobs make as many sweeps in all."""
    path, sequences, runs = store.with_name("rotations.fasta"), rotations(), 4
    path.write_text(fasta(sequences))
    for temperatures, beta_min, thin in ((1, 1, 48), (8, 0.3, 6)):
        options = {"temperatures": temperatures, "beta_min": beta_min, "warmup": 300 * thin}
        reader = sample(path, store, runs=runs, draws=1000, thin=thin, **options)
        print(f"rotations, {temperatures} temperatures:")
        for run in range(runs):
            seen = heads(reader, run)
            shares = np.bincount(seen, minlength=len(sequences)) / len(seen)
            print(f"  headed by each in {shares}, with {np.count_nonzero(np.diff(seen))} changes")
        if temperatures > 1:
            print(f"  {describe_ladders(reader)} per 1,000 sweeps", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=[*SWEEPS, "rotations"])
    for case in parser.parse_args().cases:
        with tempfile.TemporaryDirectory() as folder:
            store = Path(folder, "run.zarr")
            if case == "rotations":
                stuck_case(store)
            else:
                study(case, store)


if __name__ == "__main__":
    main()
