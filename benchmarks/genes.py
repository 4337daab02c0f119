"""Many separate genes: a job that is killed, a large table, and the false discovery rate."""

import argparse
import os
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import bayescat
from bayescat.writing.files import fasta
from benchmarks.data import BIN
from tests.support.killing import kill

SMALL = {"fixed": {"gamma": 10.0, "lambda": 0.05}}
BAD = {"empty": "", "letters": ">a\nAC%GT\n>b\nACGT\n", "twice": ">a\nACGT\n>a\nACGA\n"}
CODING = {
    "gamma": 2.5,
    "lambda": 0.01,
    "kappa": 2.5,
    "omega_0": 0.1,
    "omega_2": 6.0,
    "class_weights": [0.5, 0.3, 0.2],
}


def each(genes: Path, folder: Path, ranks: int, *flags: str) -> list[str]:
    launcher = [str(BIN / "mpirun"), "-n", str(ranks)] if ranks > 1 else []
    command = [str(BIN / "bayescat-pt"), "--each", str(genes), "-o", str(folder), "--seed=1"]
    return [*launcher, *command, "--resume", "--quiet", *flags]


def killed_twice(folder: Path, ranks: int) -> None:
    genes, flags = folder / "small", ("--warmup=30", "--thin=2", "--draws=30")
    genes.mkdir(exist_ok=True)
    for seed in range(200 - len(BAD)):
        made = bayescat.simulate(taxa=4 + seed % 3, length=60, config=SMALL, seed=seed)
        (genes / f"gene{seed}.fasta").write_text(fasta(made.sequences))
    for name, text in BAD.items():
        (genes / f"{name}.fasta").write_text(text)
    began = time.monotonic()
    subprocess.run(each(genes, folder / "whole", ranks, *flags), check=True)
    print(f"200 genes in {time.monotonic() - began:.0f} s", flush=True)
    for stores, own_ranks in ((50, 3), (120, 1)):
        job = subprocess.Popen(each(genes, folder / "broken", own_ranks, *flags))
        while len(list((folder / "broken").glob("[!.]*.zarr"))) < stores:
            time.sleep(0.1)
        kill(job)
    subprocess.run(each(genes, folder / "broken", 2, *flags), check=True)
    whole, broken = (bayescat.collect(folder / name) for name in ("whole", "broken"))
    print(f"The same table: {whole.equals(broken)}; {whole['status'].value_counts().to_dict()}")


def large_table(folder: Path, _ranks: int) -> None:
    """Of copies of the small genes' stores."""
    stores = sorted((folder / "whole").glob("[!.]*.zarr"))
    for number in range(2000):
        copy = folder / f"many/gene{number}.zarr"
        shutil.copytree(stores[number % len(stores)], copy, copy_function=os.link)
    began = time.monotonic()
    table = subprocess.check_output([BIN / "bayescat", "collect", folder / "many"], text=True)
    print(f"{len(table.splitlines()) - 1} rows in {time.monotonic() - began:.1f} s", flush=True)


def false_discoveries(folder: Path, ranks: int, count: int = 600) -> None:
    """Every tenth gene has positive selection at a fifth of its codons."""
    genes = folder / "coding"
    genes.mkdir(exist_ok=True)
    for seed in range(count):
        fixed = CODING | {"positive_selection": int(seed % 10 == 0)}
        made = bayescat.simulate(
            taxa=5, length=100, model="GY+M2a", config={"fixed": fixed}, seed=seed
        )
        (genes / f"{seed}.fasta").write_text(fasta(made.sequences))
    flags = "--model=GY+M2a", "--runs=1", "--warmup=100", "--thin=1", "--draws=200"
    subprocess.run(each(genes, folder / "scan", ranks, *flags), check=True)
    table = bayescat.collect(folder / "scan", fdr=0.1)
    truth, called = table["gene"].astype(int) % 10 == 0, table["selected"].astype(bool)
    naive = table["positive_selection"] > 0.5
    for rule, own in (("q at most 0.1", called), ("probability over 0.5", naive)):
        print(f"{rule}: {own.sum()} called, {(own & ~truth).sum()} falsely; {truth.sum()} selected")


def main() -> None:
    parts = {"killed": killed_twice, "table": large_table, "fdr": false_discoveries}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--ranks", type=int, default=2)
    parser.add_argument("--keep", type=Path, help="a folder; the table needs the killed part's")
    arguments = parser.parse_args()
    if arguments.keep:
        arguments.keep.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        for name in arguments.parts:
            parts[name](arguments.keep or Path(scratch), arguments.ranks)


if __name__ == "__main__":
    main()
