"""False alarms and power of the test for positive selection, beside MAFFT with codeml.

INDELible simulates codons with indels on a balanced tree of eight. codeml is given the true
topology, and rejects M1a for M2a at 5%. We are given the unaligned sequences alone.
"""

import argparse
import itertools
import re
import subprocess
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from Bio.Seq import translate

import bayescat
from bayescat.writing.files import fasta
from benchmarks.data import children_seconds, sampler_command
from benchmarks.structure import Rows, read_rows

# The weights of all classes but the last, and every ω.
CLASSES = {"none": ("0.5", "0.1 1"), "positive": ("0.5 0.4", "0.1 1 4")}
TREE = "(((a:_,b:_):_,(c:_,d:_):_):_,((e:_,f:_):_,(g:_,h:_):_):_);"
LENGTH, CODONS, INDELS = 0.3, 150, 0.05  # substitutions a codon; each kind for a substitution
CALLED, CHI_SQUARE = 0.95, 5.991
CONTROL = """[TYPE] CODON 1
[SETTINGS] [output] FASTA [randomseed] {seed}
[MODEL] m [submodel] 2.5 {weights} {omegas} [indelmodel] POW 1.7 20 [indelrate] {indels}
[TREE] t {tree}
[PARTITIONS] p [t m {codons}]
[EVOLVE] p 1 made
"""
CODEML = {
    "seqfile": "codeml.fasta", "treefile": "codeml.tree", "outfile": "codeml.out", "seqtype": 1,
    "CodonFreq": 2, "model": 0, "kappa": 2, "omega": 1.5, "cleandata": 0,
}  # fmt: skip


def simulate(folder: Path, kind: str, seed: int) -> Rows:
    (weights, omegas), tree = CLASSES[kind], TREE.replace("_", str(LENGTH))
    settings = {"weights": weights, "omegas": omegas, "indels": INDELS, "codons": CODONS}
    (folder / "control.txt").write_text(CONTROL.format(seed=seed, tree=tree, **settings))
    subprocess.run(["indelible"], cwd=folder, check=True, capture_output=True)
    return read_rows(folder / "made.fas")


def mafft_codons(folder: Path, sequences: Rows) -> Rows:
    """Aligned as proteins."""
    (folder / "in.fasta").write_text(fasta({n: translate(own) for n, own in sequences.items()}))
    with (folder / "mafft.fasta").open("w") as file:
        command = ["mafft", "--quiet", "--localpair", "--maxiterate", "1000", "in.fasta"]
        subprocess.run(command, cwd=folder, check=True, stdout=file)
    rows = {}
    for name, row in read_rows(folder / "mafft.fasta").items():
        triplets = iter(re.findall("...", sequences[name]))
        rows[name] = "".join("---" if acid == "-" else next(triplets) for acid in row)
    return rows


def run_codeml(folder: Path, tree: str, **settings: object) -> str:
    (folder / "codeml.tree").write_text(tree + "\n")
    lines = (f"{key} = {value}\n" for key, value in (CODEML | settings).items())
    (folder / "codeml.ctl").write_text("".join(lines))
    subprocess.run(["codeml"], cwd=folder, input=b"\n" * 9, capture_output=True, check=False)
    return (folder / "codeml.out").read_text()


def codeml_statistic(folder: Path, rows: Rows) -> float:
    """Twice the log likelihood ratio, with the proportions of the branches fitted under one ω."""
    (folder / "codeml.fasta").write_text(fasta(rows))
    fitted = run_codeml(folder, "(((a,b),(c,d)),(e,f),(g,h));", NSsites=0, method=1)
    tree = re.findall(r"^\(+a: .*;", fitted, re.MULTILINE)[0]
    both = run_codeml(folder, tree, NSsites="1 2", fix_blength=3)
    null, other = re.findall(r"lnL\(.*\): *(\S+)", both)
    return 2 * (float(other) - float(null))


def try_set(kind: str, seed: int, options: dict[str, int]) -> tuple[float, float, float]:
    """Our probability, our CPU time, and codeml's statistic."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        sequences, before = simulate(folder, kind, seed), children_seconds()
        command = sampler_command(
            folder / "made.fas", folder / "run", model="GY+M2a", seed=seed, **options
        )
        subprocess.run(command, check=True, capture_output=True)
        seconds, scalars = children_seconds() - before, bayescat.open_run(folder / "run").scalars()
        statistic = codeml_statistic(folder, mafft_codons(folder, sequences))
    probability = float(scalars["positive_selection"].mean())
    print(
        f"  seed {seed}: {probability:.3f} in {seconds:.0f} s; codeml {statistic:.1f}", flush=True
    )
    return probability, seconds, statistic


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--none", type=int, default=40, help="sets without positive selection")
    parser.add_argument("--positive", type=int, default=15, help="sets with it")
    parser.add_argument("--jobs", type=int, default=2)
    arguments, options = parser.parse_args(), {"runs": 1, "warmup": 150, "draws": 350, "thin": 1}
    with ProcessPoolExecutor(arguments.jobs) as pool:
        for number, kind in enumerate(CLASSES):
            seeds = range(1000 * number + 1, 1000 * number + 1 + getattr(arguments, kind))
            if not seeds:
                continue
            found = pool.map(try_set, itertools.repeat(kind), seeds, itertools.repeat(options))
            ours, seconds, theirs = np.array(list(found)).T
            print(
                f"{kind}: of {len(seeds)} sets we call {(ours >= CALLED).sum()} positive, in "
                f"{seconds.mean():.0f} CPU s each; MAFFT with codeml {(theirs > CHI_SQUARE).sum()}"
            )


if __name__ == "__main__":
    main()
