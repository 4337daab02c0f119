"""Effective draws per CPU second, beside an earlier commit's sampler.

The two run at once and change cores halfway, so that the machine's swings befall both.
"""

import argparse
import os
import subprocess
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks.data import SETS
from benchmarks.versus_baliphy import Timed, run_ours, score

CHECKOUT = Path(__file__).resolve().parent.parent
SECONDS = {"5s-5": 12, "5s-25": 45, "env": 8, "its": 30}  # for each of four runs
HALVES = ((1, 2), (3, 4))  # seeds


def unpack_commit(commit: str, folder: Path) -> None:
    command = ["git", "archive", "--end-of-options", commit, "bayescat"]
    archive = subprocess.check_output(command, cwd=CHECKOUT)
    subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)


def run_from(source: Path, core: int, name: str, seconds: float, half: int) -> list[Timed]:
    """Changes its process, so it needs one of its own."""
    os.sched_setaffinity(0, {core})
    os.environ["PYTHONPATH"] = str(source)
    with tempfile.TemporaryDirectory() as folder:
        return run_ours(SETS[name], Path(folder), seconds, HALVES[half])


def compare(name: str, seconds: float, release: Path) -> None:
    cores = sorted(os.sched_getaffinity(0))
    runs: dict[Path, list[Timed]] = {CHECKOUT: [], release: []}
    with ProcessPoolExecutor(len(runs)) as pool:
        for half in range(len(HALVES)):
            pending = {
                source: pool.submit(run_from, source, core, name, seconds, half)
                for source, core in zip(runs, (cores[0], cores[-1]), strict=True)
            }
            for source, future in pending.items():
                runs[source] += future.result()
            cores.reverse()
    today, then = map(score, runs.values())
    print(f"{name}: {today[0] / then[0]:.2f} times the release")
    print(f"  today   {today[0]:.3g}: {today[1]}")
    print(f"  release {then[0]:.3g}: {then[1]}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("sets", nargs="*", default=list(SECONDS))
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies every run's time")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        unpack_commit(arguments.commit, Path(folder))
        for name in arguments.sets:
            compare(name, SECONDS[name] * arguments.scale, Path(folder))


if __name__ == "__main__":
    main()
