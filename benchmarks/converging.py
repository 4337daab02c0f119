"""How long two runs on two ranks take to agree on hard data, or how far apart they stay."""

import argparse
import subprocess
import tempfile
import time
from pathlib import Path

import bayescat
from benchmarks.data import EXAMPLES, SETS, sampler_command

# The file, its model, and the minutes allowed.
HARD = {
    "ferns": (EXAMPLES / "ferns/cleaned.fasta", "HKY", 20.0),
    "microbotryum": (EXAMPLES / "microbotryum/37.fasta", "HKY", 20.0),
    "ef-tu-48": (EXAMPLES / "EF-Tu/48b.fasta", "LG+G4", 30.0),
    "env-codons": (SETS["env-codons"], "GY+M2a", 10.0),
}


def converge(source: Path, model: str, minutes: float, seed: int) -> str:
    with tempfile.TemporaryDirectory() as folder:
        store = Path(folder, "run.zarr")
        command = sampler_command(source, store, 2, model=model, seed=seed, max_time=60 * minutes)
        began = time.monotonic()
        if subprocess.run([*command, "--until-converged"], check=False).returncode not in (0, 75):
            raise SystemExit("the job failed")
        taken, summary = (time.monotonic() - began) / 60, bayescat.open_run(store).summary()
    verdict = "converged" if summary["converged"] else " ".join(summary["problems"])
    return f"{taken:.1f} minutes, {summary['draws']} draws: {verdict} {summary['outlook'] or ''}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", default=list(HARD), help="or files")
    parser.add_argument("--model", default="HKY+G4", help="for files")
    parser.add_argument("--minutes", type=float, help="in place of each set's own limit")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    for name in arguments.sets:
        source, model, minutes = HARD.get(name, (Path(name), arguments.model, 10.0))
        outcome = converge(source, model, arguments.minutes or minutes, arguments.seed)
        print(f"{name}: {outcome}", flush=True)


if __name__ == "__main__":
    main()
