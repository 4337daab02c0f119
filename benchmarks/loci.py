"""How a job's time and memory grow with the number of loci."""

import os
import subprocess
import tempfile
from pathlib import Path

import bayescat
from benchmarks.data import BIN

TAXA, LENGTH, SWEEPS = 12, 300, 300
TRUTH = {"gamma": 15.0, "kappa": 2.0, "lambda": 0.02, "r_d": 0.3, "pi": [0.25] * 4}


def write_loci(folder: Path, count: int) -> list[str]:
    """On one tree. Each lacks one or two taxa, and every third has ragged ends."""
    tree = bayescat.simulate(taxa=TAXA, config={"fixed": TRUTH}, seed=0).tree
    for number in range(count):
        drawn = bayescat.simulate(tree=tree, config={"fixed": TRUTH}, length=LENGTH, seed=number)
        records = [
            f">{name}\n{residues[3 * k * (number % 3 == 0) :]}\n"
            for k, (name, residues) in enumerate(drawn.sequences.items())
            if k not in (number % TAXA, number * 5 % TAXA)
        ]
        (folder / f"locus{number}.fasta").write_text("".join(records))
    return [f"locus{number}.fasta" for number in range(count)]


def job(files: list[str], folder: Path, sweeps: int) -> tuple[float, float]:
    """CPU seconds and peak megabytes of one run, from its own start."""
    command = [str(BIN / "bayescat-pt"), *files, "-o", "run", "--force", "--quiet", "--seed=1"]
    command += ["--runs=1", "--warmup=0", "--thin=10", f"--draws={sweeps // 10}"]
    process = subprocess.Popen(command, cwd=folder)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit("the job failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1000


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        files = write_loci(folder, 50)
        job(files[:5], folder, 10)  # compiles
        for count in (5, 50):
            sweeps = SWEEPS * 50 // count
            (short, _), (long, memory) = (job(files[:count], folder, n) for n in (10, sweeps + 10))
            moves = bayescat.open_run(folder / "run").summary()["moves"]
            rates = (moves[m]["accepted"] / moves[m]["proposed"] for m in ("nni", "spr_keep"))
            print(
                f"{count} loci: start {short:.1f} s, sweep {(long - short) / sweeps * 1e3:.1f} ms, "
                f"peak {memory:.0f} MB; nni and spr_keep accepted {[round(r, 3) for r in rates]}",
                flush=True,
            )


if __name__ == "__main__":
    main()
