"""How near `bayescat align` with a time limit comes to long runs, on structural references."""

import argparse
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

import bayescat
from benchmarks.data import BIN
from benchmarks.structure import read_rows, score

LONG: dict[str, Any] = {"model": "rich", "warmup": 600, "draws": 400, "thin": 8}


def try_family(source: Path, limit: str, folder: Path) -> tuple[float, float, float, bool]:
    reference, output = read_rows(source.parents[1] / "ref" / source.name), folder / "out.fasta"
    command = [BIN / "bayescat", "align", source, "-o", output, "--max-time", limit, "--seed", "1"]
    began = time.monotonic()
    printed = subprocess.run(list(map(str, command)), check=True, capture_output=True).stdout
    seconds = time.monotonic() - began
    run = bayescat.sample(source, output=folder / source.stem, seed=2, quiet=True, **LONG)
    quick, long = (score(rows, reference)[2] for rows in (read_rows(output), run.alignment().rows))
    converged = printed.startswith(b"Converged")
    print(f"  {source.stem}: {quick:.3f} and {long:.3f}; {seconds:.0f} s, {converged}", flush=True)
    return quick, long, seconds, converged


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, help="each with in/ and ref/")
    parser.add_argument("--families", type=int, default=10, help="evenly spaced among them all")
    parser.add_argument("--max-time", default="60s")
    arguments = parser.parse_args()
    sources = [own for folder in arguments.folders for own in sorted(folder.glob("in/*.fasta"))]
    chosen = np.linspace(0, len(sources) - 1, arguments.families).round().astype(int)
    with tempfile.TemporaryDirectory() as scratch:
        found = [try_family(sources[n], arguments.max_time, Path(scratch)) for n in chosen]
    quick, long, seconds, converged = np.array(found).T
    print(
        f"F is {quick.mean():.3f}, and {long.mean():.3f} in the long runs. The jobs took "
        f"{seconds.min():.0f} to {seconds.max():.0f} s, and {converged.sum():.0f} converged."
    )


if __name__ == "__main__":
    main()
